"""Running means, variances and higher moments, which two tallies can merge without their data.

Means and variances merge as in Chan, Golub and LeVeque (1983), and the third and fourth moments as
in Pébay (2008).
"""

from typing import Self

import numpy as np

from showup_model.arrays import Floats
from showup_model.jit import kernel, summing_kernel
from sim.statistics.scrambles import ScrambleSums


class RowMoments:
    """The count, mean and variance of each row, over its entries that are not NaN."""

    def __init__(self, rows: int) -> None:
        self._state = np.zeros((rows, 5))  # count, mean, sums of deviations to the powers 2 to 4
        self.scrambles = ScrambleSums()

    def add(self, values: Floats) -> None:
        _add_rows(self._state, values)

    def merge(self, other: Self) -> None:
        _merge_rows(self._state, other._state)
        self.scrambles.merge(other.scrambles)

    def assign_to(self, scramble: int) -> None:
        """Record that all the values so far are from this scramble."""
        counts, means, squares = self._state.T[:3]
        sums = [counts, counts * means, squares + counts * means**2]
        self.scrambles.add(scramble, np.array(sums))

    def errors_between_scrambles(self, of_variances: bool = False) -> Floats:
        """The standard errors of the means, or of the variances, under Sobol sampling."""
        means, ones = self.means, np.ones(len(self._state))
        slopes = [-means, ones, 0 * ones]
        if of_variances:
            slopes = [means**2 - self.variances, -2 * means, ones]
        return self.scrambles.standard_error(np.array(slopes) / np.maximum(self.counts, 1))

    @property
    def counts(self) -> Floats:
        return self._state[:, 0].copy()

    @property
    def means(self) -> Floats:
        return np.where(self.counts > 0, self._state[:, 1], np.nan)

    @property
    def variances(self) -> Floats:
        return self._state[:, 2] / np.where(self.counts > 1, self.counts - 1, np.nan)

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(self.variances / self.counts)

    @property
    def skewnesses(self) -> Floats:
        """NaN where nothing varied."""
        squares = np.where(self._state[:, 2] > 0, self._state[:, 2], np.nan)
        return np.sqrt(self.counts) * self._state[:, 3] / squares / np.sqrt(squares)

    @property
    def variance_errors(self) -> Floats:
        """The standard errors of the variances."""
        counts = np.where(self.counts > 1, self.counts, np.nan)
        spread = self._state[:, 4] / counts - self.variances**2 * (counts - 3) / (counts - 1)
        return np.sqrt(np.maximum(spread, 0) / counts)


class JointMoments:
    """The means and covariances of the rows of a table with a column per day."""

    def __init__(self, rows: int) -> None:
        self.count = 0
        self.means = np.zeros(rows)
        self._products = np.zeros((rows, rows))
        self.scrambles = ScrambleSums()

    def add(self, table: Floats) -> None:
        means, products = np.empty_like(self.means), np.zeros(self._products.shape)
        _centred_products(table, means, products)
        self._absorb(table.shape[1], means, products)

    def merge(self, other: Self) -> None:
        self._absorb(other.count, other.means, other._products)
        self.scrambles.merge(other.scrambles)

    def assign_to(self, scramble: int) -> None:
        """Record that all the days so far are from this scramble."""
        self.scrambles.add(scramble, self.count * self.means)

    def error_between_scrambles(self, gradient: Floats) -> Floats:
        """`standard_error` under Sobol sampling."""
        return self.scrambles.standard_error(gradient / self.count)

    def standard_error(self, gradient: Floats) -> float:
        """The standard error of a function of the means with this gradient (the delta method)."""
        if self.count < 2:
            return np.nan
        used = np.flatnonzero(gradient)  # A row that is unknown must not spoil the others.
        slopes = gradient[used]
        variance = slopes @ self._products[np.ix_(used, used)] @ slopes / (self.count - 1)
        return float(np.sqrt(np.maximum(variance, 0.0) / self.count))

    def _absorb(self, count: int, means: Floats, products: Floats) -> None:
        _merge_joint(self.count, self.means, self._products, count, means, products)
        self.count += count


@kernel
def _merge_row(
    state: Floats, count: float, mean: float, squares: float, cubes: float, fourths: float
) -> None:
    if count:
        share, step = count / (state[0] + count), mean - state[1]
        rest, between = 1 - share, step * step * state[0] * share
        state[4] += fourths + between * step * step * (1 - 3 * share * rest)
        state[4] += 6 * step * step * (rest * rest * squares + share * share * state[2])
        state[4] += 4 * step * (rest * cubes - share * state[3])
        state[3] += cubes + between * step * (rest - share)
        state[3] += 3 * step * (rest * squares - share * state[2])
        state[2] += squares + between
        state[1] += step * share
        state[0] += count


@kernel
def _merge_rows(state: Floats, other: Floats) -> None:
    for row in range(len(state)):
        more = other[row]
        _merge_row(state[row], more[0], more[1], more[2], more[3], more[4])


@summing_kernel
def _add_rows(state: Floats, values: Floats) -> None:
    for row in range(len(state)):
        # Measuring from one of the values avoids cancellation, and keeps a constant row exact.
        origin = 0.0
        for day in range(values.shape[1]):
            if not np.isnan(values[row, day]):
                origin = values[row, day]
                break
        count = total = squares = cubes = fourths = 0.0
        for day in range(values.shape[1]):
            present = not np.isnan(values[row, day])
            deviation = values[row, day] - origin if present else 0.0
            square = deviation * deviation
            count += 1.0 if present else 0.0
            total += deviation
            squares += square
            cubes += square * deviation
            fourths += square * square
        shift = total / count
        fourths -= shift * (4 * cubes - shift * (6 * squares - 3 * shift * total))
        cubes -= shift * (3 * squares - 2 * shift * total)
        squares -= shift * total
        _merge_row(state[row], count, origin + shift, max(squares, 0.0), cubes, max(fourths, 0.0))


@summing_kernel
def _centred_products(table: Floats, means: Floats, products: Floats) -> None:
    rows, days = table.shape
    centred, varies = np.empty((rows, days)), np.empty(rows, np.bool_)
    for row in range(rows):
        origin, total = table[row, 0], 0.0
        for day in range(days):
            total += table[row, day] - origin
        mean = means[row] = origin + total / days
        for day in range(days):
            centred[row, day] = table[row, day] - mean
        for other in range(row, -1, -1):
            if other == row or varies[other]:
                total = 0.0
                for day in range(days):
                    total += centred[row, day] * centred[other, day]
                products[row, other] = products[other, row] = total
            varies[row] = products[row, row] > 0
            if not varies[row]:
                break


@kernel
def _merge_joint(
    count: int, means: Floats, products: Floats, more: int, its_means: Floats, its_products: Floats
) -> None:
    share = more / (count + more)
    for row in range(len(means)):
        weight = (its_means[row] - means[row]) * count * share
        for other in range(len(means)):
            step = its_means[other] - means[other]
            products[row, other] += its_products[row, other] + weight * step
    for row in range(len(means)):
        means[row] += (its_means[row] - means[row]) * share
