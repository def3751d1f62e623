"""What a validation reports."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from analytic import Evaluation
from showup_model import Result, Scenario, Schedule
from showup_model.arrays import Floats
from showup_model.display import Block, Table, figure, with_margins
from showup_model.result import result
from validation.checks import Rejection
from validation.convergence import Convergence
from validation.trial import Trial, Verdict, overall_verdict

_MAX_LISTED = 12


@result
class Validation(Result):
    """Whether simulated days agree with the exact answer, or with a `claimed` one."""

    scenario: Scenario
    schedule: Schedule
    alpha: float
    seed: int | None
    exact: Evaluation
    claimed: Floats | None
    trials: tuple[Trial, ...]
    convergence: Convergence
    _exported: ClassVar[tuple[str, ...]] = ("verdict", "days_needed")

    @property
    def verdict(self) -> Verdict:
        return overall_verdict(trial.verdict for trial in self.trials)

    @property
    def days_needed(self) -> int | None:
        """The days that would settle an inconclusive verdict."""
        short = [
            t.days_needed for t in self.trials if t.verdict == "inconclusive" and t.days_needed
        ]
        return max(short, default=None) if self.verdict == "inconclusive" else None

    @property
    def rejections(self) -> tuple[Rejection, ...]:
        return tuple(rejection for trial in self.trials for rejection in trial.rejections)

    @property
    def references(self) -> dict[str, Floats]:
        """The waits that the simulated ones are set against."""
        claimed = {} if self.claimed is None else {"claimed": self.claimed}
        return {"exact": self.exact.waits, **claimed}

    def summary(self) -> dict[str, Any]:
        trial = self.trials[-1]
        return {
            "verdict": self.verdict,
            "mean_wait": self.exact.mean_wait,
            "largest_error": float(np.abs(trial.waits - self.exact.waits).max()),
            "replications": trial.days,
            "alpha": self.alpha,
        }

    def columns(self) -> Mapping[str, Any]:
        columns = self._leading_columns()
        for trial in self.trials:
            columns[trial.source] = trial.waits
            columns[f"{trial.source}_se"] = trial.waits_se
            columns[f"{trial.source}_half_width"] = trial.half_widths
        return columns

    def blocks(self) -> list[Block]:
        waits = self._leading_columns()
        waits |= {t.source: with_margins(t.waits, t.half_widths) for t in self.trials}
        trials = (
            {
                "source": trial.source,
                "days": trial.days,
                "tolerance": f"{100 * trial.tolerance:.3g}%",
                "tests": trial.tests,
                "rejected": len(trial.rejections),
                "verdict": trial.verdict,
            }
            for trial in self.trials
        )
        seed = "" if self.seed is None else f" Seed {self.seed}."
        return [
            self.scenario.describe(self.schedule.start),
            *self.notes,
            f"Mean waits, given that the customer shows. Chance stays within each ±.{seed}",
            Table(waits),
            *self.convergence.blocks(),
            Table.of_rows(trials),
            *self._rejection_blocks(),
            self.conclusion(),
        ]

    def conclusion(self) -> str:
        """The verdict, and what it rests on."""
        risk = f"The chance of a false alarm over all checks is at most {self.alpha:g}."
        if self.verdict == "agree":
            reason = f"No check rejects, and every mean wait is confirmed to the tolerance. {risk}"
        elif self.verdict == "disagree":
            failed = ", ".join(dict.fromkeys(rejection.check for rejection in self.rejections))
            reason = f"These checks reject: {failed}. {risk}"
        elif self.days_needed is None:
            reason = "No check rejects, but the figures are too coarse for the tolerance."
        else:
            reason = f"No check rejects, but the tolerance needs about {self.days_needed:,} days."
        return f"Verdict: {self.verdict}. {reason}"

    def _leading_columns(self) -> dict[str, Any]:
        customers = np.arange(1, self.scenario.customers + 1)
        return {
            "customer": customers,
            "time": self.schedule.clock or self.schedule.times,
            **self.references,
        }

    def _rejection_blocks(self) -> list[Block]:
        rows = [
            {
                "source": trial.source,
                "rejected check": rejection.check,
                "of": rejection.subject,
                "found": figure(rejection.found),
                "expected": figure(rejection.expected),
            }
            for trial in self.trials
            for rejection in trial.rejections
        ]
        more = [f"... and {len(rows) - _MAX_LISTED} more."] if len(rows) > _MAX_LISTED else []
        return [Table.of_rows(rows[:_MAX_LISTED]), *more] if rows else []
