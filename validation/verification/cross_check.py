"""Check our two engines against each other on the same draws, which needs no theory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.policy import is_a_function
from showup_model.presentation.display import Block, Table, sentence_case
from showup_model.presentation.result import result
from sim import Arm, Outcomes, compiled_engine
from sim.engines.choice import SIMPY
from sim.run import Chunk, run_days
from sim.statistics.moments import RowMoments
from validation.verification.policy_check import replayed
from validation.verification.trial import MIN_SHOWS, ValidationResult, Verdict

DEFAULT_DAYS = 5_000
_MATCH = 1e-9  # in mean services


@result
class CrossCheck(ValidationResult):
    """Whether our two engines give the same days when they are given the same draws.

    `validate` returns this where there is no exact answer. It proves much less than a test against
    theory: a fault in the draws, or one that both engines share, would pass.

    Attributes
    ----------
    scenario, schedule
        What was simulated.
    seed
        The seed that replays the run.
    replications
        The number of days that both engines ran.
    largest_difference
        The largest difference between them in any wait, time from arrival or end of a day. It is
        infinite if they differ on who came.
    waits
        Each customer's mean wait, as an array under "simpy" and one under "compiled".
    measures
        An `Estimate` of each of your own measures, by name.

    Examples
    --------
    Two servers with unpunctual customers have no exact answer.

    >>> import showup as su
    >>> day = su.Scenario(3, servers=2, noise=su.Noise(offset=su.Normal(0, 1)))
    >>> check = su.validate(day, [0, 0, 1], replications=1_000, rng=1)
    >>> type(check).__name__, check.verdict, check.largest_difference < 1e-9
    ('CrossCheck', 'agree', True)
    """

    seed: int
    replications: int
    largest_difference: float
    waits: Mapping[str, Floats]
    _why_no_theory: str = "theory was not consulted"
    _exported: ClassVar[tuple[str, ...]] = ("verdict", "days_needed")

    @property
    def verdict(self) -> Verdict:
        """The verdict: "agree", "disagree" or "inconclusive".

        The engines disagree if any time differs by more than 10⁻⁹ mean services. Otherwise they
        agree, once they have run 1,000 days.
        """
        if not self._engines_match:
            return "disagree"
        return "agree" if self.replications >= MIN_SHOWS else "inconclusive"

    @property
    def days_needed(self) -> int | None:
        """The number of days that would settle an inconclusive verdict; None for any other."""
        return MIN_SHOWS if self.verdict == "inconclusive" else None

    @property
    def _engines_match(self) -> bool:
        return self.largest_difference <= _MATCH * self.scenario.mean_service

    def columns(self) -> Mapping[str, Any]:
        return self._customer_columns() | dict(self.waits)

    def summary(self) -> dict[str, Any]:
        """The verdict, the largest difference and your own measures, as a flat dict."""
        verdict = {"verdict": self.verdict, "largest_difference": self.largest_difference}
        return verdict | super().summary()

    def conclusion(self) -> str:
        """The sentences that give the verdict and what it rests on."""
        more = f" A verdict needs {self.days_needed:,} days." if self.days_needed else ""
        reason = sentence_case(self._why_no_theory)
        return (
            f"Verdict: {self.verdict}. {reason}, so all that was checked is "
            "the two engines against each other. That proves much less than a check against "
            "theory: a fault in the draws, or one that both engines share, would pass. "
            f"{self._difference()}{more} Seed {self.seed}."
        )

    def _difference(self) -> str:
        replay = "The compiled engine took each day's last times as a fixed schedule. "
        return replay * is_a_function(self.schedule) + (
            f"Over {self.replications:,} days on the same draws, the two engines differ by at "
            f"most {self.largest_difference:.2g}."
        )

    def blocks(self) -> list[Block]:
        heading = self.scenario.describe(self.schedule.start)
        tables = [Table(self.columns()), *self._measure_blocks()]
        return [heading, *self.notes, *tables, self.conclusion()]


class _Differences:
    """A tally of SimPy's days that reruns each of them on the compiled engine."""

    def __init__(self, customers: int) -> None:
        self.largest = 0.0
        self.waits = {"simpy": RowMoments(customers), "compiled": RowMoments(customers)}

    def add(self, chunks: Iterator[Chunk]) -> None:
        _, arm, draws, events, _ = next(chunks)
        if is_a_function(arm.schedule):
            compiled = replayed(arm, draws, events)
        else:
            compiled = compiled_engine(arm, draws)
        self.waits["simpy"].add(events.waits)
        self.waits["compiled"].add(compiled.waits)
        self.largest = max(self.largest, largest_difference(events, compiled))

    def merge(self, later: Self) -> None:
        self.largest = max(self.largest, later.largest)
        for engine, moments in self.waits.items():
            moments.merge(later.waits[engine])


def largest_difference(first: Outcomes, second: Outcomes) -> float:
    """The largest difference in any time that both report; infinite if they differ on who came."""
    largest = 0.0
    for name in ("waits", "ends", "from_arrival", "walk_in_waits"):
        ours, theirs = getattr(first, name), getattr(second, name)
        if ours is not None or theirs is not None:
            if ours is None or theirs is None or (np.isnan(ours) != np.isnan(theirs)).any():
                return np.inf
            largest = max(largest, float(np.nan_to_num(np.abs(ours - theirs)).max(initial=0)))
    return largest


def cross_check(scenario: Scenario, schedule: Schedule, days: int | None, seed: int) -> CrossCheck:
    days = days or (MIN_SHOWS if is_a_function(schedule) else DEFAULT_DAYS)
    tally = run_days(
        [Arm(scenario, schedule)],
        lambda: _Differences(scenario.customers),
        days=days,
        seed=seed,
        engine=SIMPY,
    )
    return CrossCheck(
        scenario=scenario,
        schedule=schedule,
        seed=seed,
        replications=int(days),
        largest_difference=tally.largest,
        waits={engine: moments.means for engine, moments in tally.waits.items()},
    )
