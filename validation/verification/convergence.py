"""How the error of the simulated waits shrinks with the number of days."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from analytic import Evaluation
from showup_model import Result
from showup_model.arrays import Floats, Ints
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from sim.statistics.moments import RowMoments
from validation.verification.null_hypothesis import NullHypothesis, exact_moments

_FIRST_CHECKPOINT = 64


@result
class Convergence(Result):
    """How the error of the simulated waits fell as a validation ran more days.

    It is the `convergence` of a `Validation`. For a correct simulator the error stays near the
    expected one, which halves when the days are multiplied by four. A bias makes it level off.

    Attributes
    ----------
    days
        The numbers of days after which the error was taken: 64, 256, 1,024 and so on, and last the
        whole run.
    error
        After each of those, the root mean square over the customers of the simulated mean wait
        minus the exact one, or minus the reference where none is exact. It is a length of time.
    expected_error
        What chance alone would make it, after each of those.
    subject
        What the error is of: "waits", or "end" or "end and overtime" where theory gives only those.

    Notes
    -----
    If customer i of n shows with probability pᵢ, and their wait has the variance σᵢ², then::

        expected_error = √(Σ σᵢ²/pᵢ / (n × days))

    Examples
    --------
    >>> import showup as su
    >>> result = su.validate(su.Scenario(2), [0, 0], engine="compiled", replications=4096, rng=1)
    >>> result.convergence.days.tolist()
    [64, 256, 1024, 4096]
    >>> result.convergence.expected_error.round(3).tolist()  # √(1 / (2 × days))
    [0.088, 0.044, 0.022, 0.011]
    """

    days: Ints
    error: Floats
    expected_error: Floats
    subject: str = "waits"

    def columns(self) -> Mapping[str, Any]:
        return {"days": self.days, "error": self.error, "expected_error": self.expected_error}

    def blocks(self) -> list[Block]:
        columns = {
            "days": self.days,
            f"rms error of the {self.subject}": self.error,
            "expected (1/√days)": self.expected_error,
            "ratio": self.error / np.where(self.expected_error > 0, self.expected_error, np.nan),
        }
        return [Table(columns)]


class Checkpoints:
    """A tally of the `confirmed` rows' means, in stretches that end at day 64, 256, 1,024, …."""

    def __init__(self, expected: NullHypothesis) -> None:
        self._rows = len(expected.labels[expected.confirmed])
        self._stretches: dict[int, RowMoments] = {}

    def add(self, first_day: int, waits: Floats) -> None:
        start, stop = 0, _FIRST_CHECKPOINT
        while start < first_day + waits.shape[1]:
            if stop > first_day:
                part = waits[:, max(start - first_day, 0) : stop - first_day]
                self._stretch(stop).add(np.ascontiguousarray(part))
            start, stop = stop, 4 * stop

    def merge(self, later: Self) -> None:
        for stop, moments in later._stretches.items():
            self._stretch(stop).merge(moments)

    def convergence(self, expected: NullHypothesis, days: int) -> Convergence:
        so_far, errors, rows = RowMoments(self._rows), [], expected.confirmed
        for _, moments in sorted(self._stretches.items()):
            so_far.merge(moments)
            seen = (so_far.means - expected.means[rows])[so_far.counts > 0]
            errors.append(np.sqrt(np.mean(seen**2)) if seen.size else np.nan)
        stops = np.minimum(sorted(self._stretches), days)
        variances = expected.variances[rows]
        # The null hypothesis's variances are inflated to allow for numerical error. Use the plain
        # ones.
        if isinstance(expected.exact, Evaluation) and expected.exact_rows[rows].all():
            variances = exact_moments(expected.exact)[1][rows]
        variance = np.mean(variances / expected.rates[rows])
        of_the_day = "end" if expected.scenario.close is None else "end and overtime"
        return Convergence(
            days=stops,
            error=np.array(errors),
            expected_error=np.sqrt(variance / stops),
            subject="waits" if expected.judges_waits else of_the_day,
        )

    def _stretch(self, stop: int) -> RowMoments:
        return self._stretches.setdefault(stop, RowMoments(self._rows))
