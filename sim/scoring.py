"""Which measures a run reports, and the table of daily totals that they need."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from showup_model import Costs
from showup_model.arrays import Floats
from sim.engines.choice import Caveat
from sim.own_measures import OwnMeasures, measured
from sim.statistics.moments import JointMoments, RowMoments
from sim.totals import FORMULAS, DayTotals, Formula
from sim.visits import Visits


class Linearised(NamedTuple):
    """A measure's value, and its gradient in the means that it was made from."""

    value: float
    gradient: Floats


class Sample(NamedTuple):
    """An estimate, with what its interval needs: the standard error, sample size and skewness.

    `per_unit` is how much the estimate changes per unit of the daily total behind it. Under Sobol
    sampling, `se` comes from the `scrambles`, and `plain_se` is what as many independent days would
    give. `size` is that of the figures whose difference this is, which sets its rounding error. A
    `certain` one is known to be the same on every day.
    """

    value: Floats
    se: Floats
    samples: Floats
    skewness: Floats
    per_unit: float = 1.0
    scrambles: int = 0
    plain_se: Floats | None = None
    size: float = 0.0
    certain: bool = False

    def between(self, scrambles: int, se: Floats) -> Self:
        """The same with the standard error between scrambles, unless nothing varied at all."""
        se = np.where(self.se > 0, se, self.se)
        return self._replace(se=se, scrambles=scrambles, plain_se=self.se)


class Scoring:
    """The measures to estimate, ours and then the user's, and the daily totals behind them.

    `rows` gives each total's row in `table`. `threshold` is the wait above which one counts as
    long. A user's measure takes two rows: its value, and whether the day has one. Their ratio is
    its mean over the days on which it is not NaN.
    """

    def __init__(
        self,
        costs: Costs,
        threshold: float = 0.0,
        measures: Iterable[str] = ("cost",),
        own: OwnMeasures | None = None,
    ) -> None:
        self.costs, self.threshold, self.own = costs, threshold, own or {}
        ours = [name for name in measures if name in FORMULAS]
        self.measures = [*ours, *self.own]
        self._totals = list(dict.fromkeys(t for name in ours for t in FORMULAS[name].totals))
        self._formulas = FORMULAS | {name: Formula((name,), f"_has {name}") for name in self.own}
        totals = [*self._totals, *(t for name in self.own for t in self._formulas[name].totals)]
        self.rows = {total: row for row, total in enumerate(totals)}

    def table(self, visits: Visits) -> Floats:
        """A row for each total and a column per day."""
        table = np.empty((len(self.rows), visits.days))
        day = DayTotals(visits, self.costs, self.threshold)
        for row, total in enumerate(self._totals):
            table[row] = getattr(day, total)
        for name, function in self.own.items():
            values, row = measured(name, function, visits), self.rows[name]
            table[row], table[row + 1] = np.nan_to_num(values), ~np.isnan(values)
        return table

    def daily(self, measure: str, table: Floats) -> Floats:
        """A measure on each day of a table; NaN where there is nobody to average over."""
        values, over = table[self.rows_added_in(measure)].sum(axis=0), self._formulas[measure].over
        if over is None:
            return values
        return values / np.where(table[self.rows[over]] > 0, table[self.rows[over]], np.nan)

    def rows_added_in(self, measure: str) -> list[int]:
        """The rows of the totals whose sum is the measure, or its numerator if it is a ratio."""
        return [self.rows[total] for total in self._formulas[measure].added if total in self.rows]

    def sample(
        self,
        measure: str,
        found: Linearised,
        joint: JointMoments,
        rows: RowMoments,
        caveats: Caveat,
    ) -> Sample:
        """An estimate, with the skewness of the total that varies most among those behind it."""
        added = self.rows_added_in(measure)
        skewness = rows.skewnesses[max(added, key=rows.variances.__getitem__)] if added else 0.0
        per_unit = float(np.abs(found.gradient[..., added]).max(initial=0)) or 1.0
        gradient = found.gradient.ravel()
        se = np.array(joint.standard_error(gradient))
        seen = Sample(np.array(found.value), se, rows.counts[0], np.array(skewness), per_unit)
        seen = seen._replace(
            certain=measure == "gave_up_share" and Caveat.MAY_GIVE_UP not in caveats
        )
        if joint.scrambles:
            return seen.between(len(joint.scrambles), joint.error_between_scrambles(gradient))
        return seen

    def linearised(self, measure: str, means: Floats) -> Linearised:
        """A measure, from the means of the rows. A total that the day cannot have counts as 0."""
        rows, over = self.rows_added_in(measure), self._formulas[measure].over
        gradient = np.zeros(len(means))
        if over is not None and not (over in self.rows and means[self.rows[over]]):
            return Linearised(np.nan, gradient + np.nan)
        divisor = 1.0 if over is None else float(means[self.rows[over]])
        value, gradient[rows] = float(means[rows].sum()) / divisor, 1 / divisor
        if over is not None:
            gradient[self.rows[over]] = -value / divisor
        return Linearised(value, gradient)
