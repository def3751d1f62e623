"""What a validation reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from analytic import Evaluation
from analytic.policies import PolicyEvaluation
from showup_model.arrays import Floats
from showup_model.presentation.display import Block, Table, figure, with_margin, with_margins
from showup_model.presentation.result import result
from validation.claims.judge import rejections_among
from validation.claims.verdicts import EQUAL, EXACT_PRECISION, SIMULATED_PRECISION, ClaimCheck
from validation.verification.bounds import Rejection
from validation.verification.convergence import Convergence
from validation.verification.cross_check import CrossCheck
from validation.verification.trial import Trial, ValidationResult, Verdict, overall_verdict

if TYPE_CHECKING:
    import pandas as pd

_MAX_LISTED = 12


@result
class Validation(ValidationResult):
    """The verdict of `validate`, and the evidence for it.

    Read `verdict` first. If it is "disagree", `rejections` says which checks failed. If it is
    "inconclusive", `days_needed` says how long a run would settle it.

    `to_frame()` has a row for each customer. It has the `exact` mean wait and, under each engine's
    name, the simulated one, with columns for its standard error and its interval's half-width.

    Attributes
    ----------
    scenario, schedule
        What was tested.
    alpha
        The largest chance of a false alarm, over all the checks.
    rtol
        The share of a claim within which the true value had to lie; None if none was given.
    seed
        The seed that replays the runs; None if only observed waits were tested, against theory.
    exact
        The exact answer, or None if there is none. It may lack the waits: see `only_the_end`.
    reference
        The compiled engine's mean wait for each customer, if those stood in for exact ones;
        otherwise None.
    claimed
        The claimed mean wait of each customer; None if those were not claimed.
    claims
        A `ClaimCheck` for each claimed number.
    trials
        A record for each source of days, which is an engine or the observed waits. It has the
        `source`, its `verdict`, the number of `days` and of `tests`, the `tolerance` and any
        `rejections`. Its arrays `shows`, `waits`, `waits_se` and `half_widths` have an entry for
        each customer. For an engine, `day_means` has the mean end, overtime and delays of breaks.
    convergence
        A `Convergence`, which shows how the error fell with the days, for the last engine or the
        observed waits. It is None if only claims were tested.
    cross_check
        The `CrossCheck` of our two engines on the same draws, which is made under noise, a policy
        or several servers; otherwise None.
    measures
        An `Estimate` of each of your own measures, by name.

    Examples
    --------
    Too few days cannot confirm anything, and the result says how many would.

    >>> import showup as su
    >>> day, times = su.Scenario(3, show=0.8), [0, 1, 2]
    >>> short = su.validate(day, times, engine="compiled", replications=100, rng=1)
    >>> short.verdict, short.rejections
    ('inconclusive', ())
    >>> enough = su.validate(day, times, engine="compiled", replications=short.days_needed, rng=1)
    >>> [(trial.source, trial.verdict) for trial in enough.trials]
    [('compiled', 'agree')]
    """

    alpha: float
    rtol: float | None
    seed: int | None
    exact: Evaluation | PolicyEvaluation | None
    reference: Floats | None
    claimed: Floats | None
    claims: tuple[ClaimCheck, ...]
    trials: tuple[Trial, ...]
    convergence: Convergence | None
    cross_check: CrossCheck | None = None
    _exported: ClassVar[tuple[str, ...]] = ("verdict", "days_needed")

    @property
    def verdict(self) -> Verdict:
        """The overall verdict: "agree", "disagree" or "inconclusive".

        It is "disagree" if any trial, claim or cross-check disagrees, and "agree" only if all the
        trials and claims agree.
        """
        if self._engines_apart:
            return "disagree"
        return overall_verdict(
            [*(t.verdict for t in self.trials), *(c.verdict for c in self.claims)]
        )

    @property
    def days_needed(self) -> int | None:
        """The number of days that would settle an inconclusive verdict.

        It is None for any other verdict, and where more days are not known to help.
        """
        short = [
            t.days_needed for t in self.trials if t.verdict == "inconclusive" and t.days_needed
        ]
        return max(short, default=None) if self.verdict == "inconclusive" else None

    @property
    def rejections(self) -> tuple[Rejection, ...]:
        """The checks that failed.

        Each has the name of the `check`, its `subject` such as "customer 3", and the values `found`
        and `expected`.
        """
        direct = rejections_among([check for check in self.claims if check.method == "exact"])
        tried = (rejection for trial in self.trials for rejection in trial.rejections)
        return (*direct, *tried, *self._engines_apart)

    @property
    def _engines_apart(self) -> list[Rejection]:
        check = self.cross_check
        if check is None or check.verdict != "disagree":
            return []
        return [Rejection("same draws", "the two engines", check.largest_difference, 0.0)]

    @property
    def references(self) -> dict[str, Floats]:
        """The mean waits to compare with, by name: any of "exact", "reference" and "claimed"."""
        exact = self.exact.waits if self.exact and self.exact.has_waits else None
        waits = {"exact": exact, "reference": self.reference, "claimed": self.claimed}
        return {name: values for name, values in waits.items() if values is not None}

    @property
    def only_the_end(self) -> bool:
        """Whether theory could test only the end of the day and the overtime, and not the waits."""
        return self.exact is not None and not self.exact.has_waits and self.reference is None

    def claims_frame(self) -> pd.DataFrame:
        """The checks of the claims as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each `ClaimCheck`, and a column for each of its attributes.

        Examples
        --------
        >>> import showup as su
        >>> result = su.validate(su.Scenario(2), [0, 0], claimed={"end": 2.1}, replications=100)
        >>> result.claims_frame()[["claimed", "found", "verdict"]]
           claimed  found   verdict
        0      2.1    2.0  disagree
        """
        import pandas as pd

        return pd.DataFrame(map(asdict, self.claims), columns=list(ClaimCheck.__annotations__))

    def summary(self) -> dict[str, Any]:
        """The verdict and its main figures as a flat dict, such as the largest error in a wait."""
        # Prefer the last trial of an engine or of observed waits. The trial of the claims, if there
        # is one, comes after those.
        trials = self.trials[:-1] if self._simulates_claims else self.trials
        trial = next(reversed(trials or self.trials), None)
        mean_wait, largest_error = self.exact.mean_wait if self.exact else np.nan, None
        if trial and np.isnan(mean_wait):
            mean_wait = float(np.nansum(trial.waits * trial.shows) / (trial.shows.sum() or np.nan))
        if trial and self.references:
            expected = next(iter(self.references.values()))
            largest_error = float(np.fmax.reduce(np.abs(trial.waits - expected)))
        errors = [abs(check.relative_error) for check in self.claims]
        crossed = self.cross_check
        return {
            "verdict": self.verdict,
            "mean_wait": mean_wait,
            "largest_error": largest_error,
            "replications": trial.days if trial else 0,
            "alpha": self.alpha,
            **({"largest_relative_error": float(np.fmax.reduce(errors))} if errors else {}),
            **({"largest_difference": crossed.largest_difference} if crossed else {}),
            **super().summary(),
        }

    @property
    def _simulates_claims(self) -> bool:
        return any(check.method == "simulated" for check in self.claims)

    def columns(self) -> Mapping[str, Any]:
        columns = self._customer_columns() | self.references
        for trial in self.trials:
            columns[trial.source] = trial.waits
            columns[f"{trial.source}_se"] = trial.waits_se
            columns[f"{trial.source}_half_width"] = trial.half_widths
        return columns

    def blocks(self) -> list[Block]:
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
        return [
            self.scenario.describe(self.schedule.start),
            *self.notes,
            *self._wait_blocks(),
            *self._measure_blocks(),
            *self._claim_blocks(),
            *([Table.of_rows(trials)] if self.trials else []),
            *self._rejection_blocks(),
            self.conclusion() + ("" if self.seed is None else f" Seed {self.seed}."),
        ]

    def conclusion(self) -> str:
        """The sentences that give the verdict and what it rests on."""
        risk = f"The chance of a false alarm over all checks is at most {self.alpha:g}."
        if self._simulates_claims:
            risk = f"The chance of a false alarm over all checks is held to {self.alpha:g}."
        if self.verdict == "agree":
            means = "every mean wait is"
            if self.only_the_end:
                closes = self.scenario.close is not None
                means = "the mean end and overtime are" if closes else "the mean end of the day is"
            confirmed = [f"{means} confirmed to the tolerance"] if self.convergence else []
            confirmed += [self._how_the_claims_hold()] if self.claims else []
            reason = f"No check rejects, and {' and '.join(confirmed)}. {risk}"
        elif self.verdict == "disagree":
            failed = ", ".join(dict.fromkeys(rejection.check for rejection in self.rejections))
            reason = f"These checks reject: {failed}. {risk}"
        else:
            reason = f"No check rejects, but {' and '.join(self._shortfalls())}."
        return f"Verdict: {self.verdict}. {reason}{self._on_the_cross_check()}"

    def _on_the_cross_check(self) -> str:
        if self.cross_check is None:
            return ""
        noise, waits = self.scenario.noise, self.exact is not None and self.exact.has_waits
        rest = [] if waits else ["the waits"]
        if noise.offset:
            rest.append("the times from arrival")
        if noise.walk_ins:
            rest.append("the walk-ins' own waits")
        only = f" That is the only check of the engines on {' and '.join(rest)}." if rest else ""
        return f" {self.cross_check._difference()}{only}"

    def _how_the_claims_hold(self) -> str:
        if self.rtol:
            return f"every claim holds to {100 * self.rtol:g}%"
        exactly = "equals the exact value, to its digits and our numerical error"
        roughly = f"holds to {SIMULATED_PRECISION:.0%} on simulated days"
        if all(check.method == "simulated" for check in self.claims):
            return f"every claim {roughly}"
        if self._simulates_claims:
            return f"every claim {exactly}, or else {roughly}"
        return f"every claim {exactly}"

    def _shortfalls(self) -> list[str]:
        reasons = []
        if self.days_needed:
            reasons.append(f"the tolerance needs about {self.days_needed:,} days")
        stuck = [c for c in self.claims if c.verdict == "inconclusive" and not c.days_needed]
        if unseen := [c for c in stuck if not np.isfinite(c.high - c.low)]:
            reasons.append(f"too few non-zero days were seen to judge {_named(unseen)}")
        if rough := [c for c in stuck if np.isfinite(c.high - c.low)]:
            share = f"{100 * (self.rtol or EXACT_PRECISION):g}%"
            advice = "" if self.rtol else "; give rtol to claim closeness instead of equality"
            reasons.append(f"we cannot find {_named(rough)} to within {share}{advice}")
        return reasons or ["the figures are too coarse for the tolerance"]

    def _wait_blocks(self) -> list[Block]:
        if self.convergence is None:  # Only claims were judged, in a table of their own.
            return []
        waits = self._customer_columns() | self.references
        if self.exact and self.only_the_end:
            return [
                "Mean waits, given that the customer shows. No theory stands behind these.",
                Table(waits | {trial.source: trial.waits for trial in self.trials}),
                "Means of the day. Chance stays within each ±.",
                self._day_table(self.exact),
                *self.convergence.blocks(),
            ]
        waits |= {t.source: with_margins(t.waits, t.half_widths) for t in self.trials}
        return [
            "Mean waits, given that the customer shows. Chance stays within each ±.",
            Table(waits),
            *([self._day_table(self.exact)] if self._has_a_policys_end else []),
            *self.convergence.blocks(),
        ]

    @property
    def _has_a_policys_end(self) -> bool:
        return isinstance(self.exact, PolicyEvaluation) and bool(self.trials[0].day_means)

    def _day_table(self, exact: Evaluation | PolicyEvaluation | None) -> Table:
        trials = [trial for trial in self.trials if trial.day_means]
        return Table.of_rows(
            {"measure": name, "exact": getattr(exact, name)}
            | {t.source: with_margin(t.day_means[name], t.day_half_widths[name]) for t in trials}
            for name in trials[0].day_means
        )

    def _claim_blocks(self) -> list[Block]:
        rows = [
            {
                "claim": check.measure,
                "of": check.subject,
                "claimed": _to_tell_apart(check, check.claimed),
                "found": _to_tell_apart(check, check.found),
                "error": _share(check.relative_error, "+"),
                "precision": _share(check.precision),
                "method": check.method,
                "verdict": check.verdict,
            }
            for check in self.claims
        ]
        return [Table.of_rows(rows)] if rows else []

    def _rejection_blocks(self) -> list[Block]:
        of_claims = rejections_among(list(self.claims))  # Shown in the table of claims.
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
            if rejection not in of_claims
        ]
        more = [f"... and {len(rows) - _MAX_LISTED} more."] if len(rows) > _MAX_LISTED else []
        return [Table.of_rows(rows[:_MAX_LISTED]), *more] if rows else []


def _named(checks: list[ClaimCheck]) -> str:
    more = f" and {len(checks) - 1} more" if len(checks) > 1 else ""
    return f"{checks[0].measure} of {checks[0].subject}{more}"


def _to_tell_apart(check: ClaimCheck, value: float) -> str:
    """A check's claimed or found value, with enough digits to show why they disagree."""
    looks_equal = abs(check.claimed - check.found) < 0.01 * abs(check.found)
    return f"{value:,.7g}" if check.verdict == "disagree" and looks_equal else figure(value)


def _share(value: float, sign: str = "") -> str:
    if not np.isfinite(value):
        return "-"
    if EQUAL <= abs(value) < 1e-4 or (not sign and 0 < value < EQUAL):
        return f"{100 * value:{sign}.1g}%"
    return f"{value:{sign}z,.2%}"
