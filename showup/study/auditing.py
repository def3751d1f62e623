"""Run every claim over its grid, and confirm the counterexamples by simulation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from showup.study import no_show_claims, schedule_claims
from showup.study.cases import Case, Grid, StudyClaim
from showup_model import Result, checks
from showup_model.estimate import Estimate
from showup_model.presentation import progress
from showup_model.presentation.display import Block, Table, figure, with_margin
from showup_model.presentation.result import result
from sim import simulate
from sim.sampling.streams import RngLike, as_seed, child_seed
from sim.statistics.intervals import critical_value

CLAIMS = (*schedule_claims.CLAIMS, *no_show_claims.CLAIMS)
_SYMBOLS = {"customers": "n", "show": "p", "gamma": "γ", "gamma_tilde": "γ̃"}
_PILOT_DAYS, _MAX_DAYS = 20_000, 50_000_000


@dataclass(frozen=True)
class Finding:
    """How one claim fared.

    `simulated` is the counterexample's shortfall on simulated days; it is `confirmed` when the
    interval lies above 0. Both are None for a claim about the schedule, which needs no simulation.
    """

    claim: str
    cases: int
    held: int
    fails_at: str | None
    counterexample: str | None
    simulated: Estimate | None
    confirmed: bool | None

    @property
    def verdict(self) -> str:
        if not self.cases:
            return "not on the grid"
        return "holds" if self.held == self.cases else "holds in part" if self.held else "fails"

    def evidence(self) -> str:
        if self.simulated is None:
            return "It rests on the proven optima; simulation has nothing to add."
        interval = with_margin(self.simulated.value, self.simulated.margin)
        outcome = "confirmed" if self.confirmed else "not confirmed"
        return f"Simulated difference {interval}: {outcome}."

    def to_dict(self) -> dict[str, Any]:
        return {**vars(self), "verdict": self.verdict}


@result
class Audit(Result):
    """Which of the study's claims hold, as `audit` found.

    Attributes
    ----------
    findings
        A record for each claim, which `to_frame` gives as a row. It has the `claim` in words, the
        number of `cases` checked, how many `held`, and the `verdict`: "holds", "holds in part",
        "fails" or "not on the grid". For a claim that fails anywhere, `fails_at` gives the range of
        settings and `counterexample` the worst case. `simulated` is then an `Estimate` of how far
        that case is from holding, and `confirmed` says whether its interval lies above 0. Those two
        are None for a claim about the appointment times, which simulation cannot check.
    grid
        The `Grid` of settings at which the claims were checked.
    alpha
        The largest chance that any simulated interval misses its true value, by the normal
        approximation.
    seed
        The seed of the simulated days.

    Examples
    --------
    >>> import showup as su
    >>> table = {"table_systems": ((5, 0.6),), "table_gammas": (1,), "peak_shows": (0.5, 1)}
    >>> small = su.study.Grid(customers=(3,), shows=(0.5, 1), gammas=(0.5,), **table)
    >>> findings = {each.claim: each for each in su.study.audit(grid=small, rng=1).findings}
    >>> finding = findings["At high γ the largest wait is over five mean services"]
    >>> finding.verdict, finding.held, finding.cases, finding.confirmed
    ('fails', 0, 2, True)
    """

    grid: Grid
    alpha: float
    seed: int
    findings: tuple[Finding, ...]
    _cases: tuple[dict[str, Any], ...]

    @property
    def cases(self) -> pd.DataFrame:
        """A DataFrame with a row for each claim at each point of its grid.

        A row has the `claim`, the settings, and whether it `holds`: whether the value
        `claimed_lower` is indeed below `claimed_higher`.
        """
        return pd.DataFrame(self._cases)

    def columns(self) -> Mapping[str, Any]:
        rows = []
        for finding in self.findings:
            row = finding.to_dict()
            estimate = row.pop("simulated")
            simulated = estimate.to_dict() if estimate else {}
            rows.append(row | {f"simulated_{name}": value for name, value in simulated.items()})
        return Table.of_rows(rows).columns

    def blocks(self) -> list[Block]:
        verdicts = (
            {"claim": f.claim, "verdict": f.verdict, "holds at": f"{f.held} of {f.cases}"}
            for f in self.findings
        )
        failures = (
            f"{f.claim}: fails at {f.fails_at}. Worst: {f.counterexample}. {f.evidence()}"
            for f in self.findings
            if f.counterexample
        )
        return [self.grid.describe(), Table.of_rows(verdicts), *failures, self.method()]

    def method(self) -> str:
        """Say in words how far the simulated intervals can be trusted, and give their seed."""
        return (
            f"The simulated intervals hold together with probability {1 - self.alpha:g}, by the "
            f"normal approximation. Seed {self.seed}."
        )


def audit(*, grid: Grid | None = None, alpha: float = 0.001, rng: RngLike = None) -> Audit:
    """Check each claim of the published study at every point of a grid.

    Each claim is stated as an inequality, and checked on the exact figures of optimal schedules.
    Where a claim about waits or costs fails, simulation also checks its worst counterexample.

    Parameters
    ----------
    grid
        The settings to check, and the readings of vague words. None means `Grid()`.
    alpha
        The largest chance that any simulated interval misses its true value, by the normal
        approximation.
    rng
        The seed of the simulated days: an integer or a NumPy generator. None draws a new one.

    Returns
    -------
    Audit
        For each claim, where it holds and, if it fails, its worst counterexample.

    Examples
    --------
    `su.study.audit()` checks the whole study. A small grid is quicker:

    >>> import showup as su
    >>> table = {"table_systems": ((5, 0.6),), "table_gammas": (1,), "peak_shows": (0.5, 1)}
    >>> small = su.study.Grid(customers=(3,), shows=(0.5, 1), gammas=(0.5,), **table)
    >>> verdicts = su.study.audit(grid=small, rng=1).to_frame().set_index("claim").verdict
    >>> verdicts["Optimal gaps form a dome"]
    'holds'
    >>> verdicts["Those who show wait less as p falls, at fixed γ"]
    'fails'
    """
    grid = Grid() if grid is None else checks.instance("grid", grid, Grid)
    alpha, seed = checks.fraction("alpha", alpha), as_seed(rng)
    findings, rows = [], []
    with progress.task("Auditing the claims", len(CLAIMS)) as advance:
        for number, claim in enumerate(CLAIMS):
            cases = list(claim.cases(grid))
            findings.append(_finding(claim, cases, alpha / len(CLAIMS), child_seed(seed, number)))
            for case in cases:
                sides = dict(zip(("claimed_lower", "claimed_higher"), case.values, strict=True))
                rows.append({"claim": claim.text, **case.settings, **sides, "holds": case.holds})
            advance(1)
    return Audit(grid=grid, alpha=alpha, seed=seed, findings=tuple(findings), _cases=tuple(rows))


def _finding(claim: StudyClaim, cases: list[Case], risk: float, seed: int) -> Finding:
    failed = [case for case in cases if not case.holds]
    if not failed:
        return Finding(
            claim.text,
            cases=len(cases),
            held=len(cases),
            fails_at=None,
            counterexample=None,
            simulated=None,
            confirmed=None,
        )
    worst = min(failed, key=lambda case: case.margin)
    point = ", ".join(f"{_SYMBOLS[name]} = {value:g}" for name, value in worst.settings.items())
    sides = (
        f"{what} ({figure(value)})" for what, value in zip(worst.what, worst.values, strict=True)
    )
    simulated = _simulated_shortfall(worst, risk, seed) if worst.terms else None
    return Finding(
        claim=claim.text,
        cases=len(cases),
        held=len(cases) - len(failed),
        fails_at=_extent(failed),
        counterexample=f"at {point}, the claim needs {' to be below '.join(sides)}",
        simulated=simulated,
        confirmed=None if simulated is None else simulated.low > 0,
    )


def _extent(cases: list[Case]) -> str:
    """In words, how many these cases are, and the range of each setting among them."""
    spans = []
    for name in cases[0].settings:
        low, high = (end(case.settings[name] for case in cases) for end in (min, max))
        spans.append(f"{_SYMBOLS[name]} = {low:g}" + (f" to {high:g}" if high > low else ""))
    return f"{len(cases)} within {', '.join(spans)}"


def _simulated_shortfall(case: Case, risk: float, seed: int) -> Estimate:
    """Estimate by simulation how far the case is from holding.

    A short pilot run chooses the number of days, so that the interval's half-width is about a third
    of the exact shortfall.
    """
    pilot = _estimate(case, _PILOT_DAYS, risk, child_seed(seed, 0))
    widening = 3 * pilot.margin / max(abs(case.margin), 1e-9)
    days = int(np.clip(_PILOT_DAYS * widening**2, 10 * _PILOT_DAYS, _MAX_DAYS))
    return _estimate(case, days, risk, child_seed(seed, 1))


def _estimate(case: Case, days: int, risk: float, seed: int) -> Estimate:
    """Estimate the shortfall on this many days, with a standard error by the delta method.

    Each term is simulated on days of its own, so that their errors are independent.
    """
    values, errors = np.empty((2, len(case.terms)))
    for k, term in enumerate(case.terms):
        best = term.optimum
        run = simulate(
            best.scenario, best.schedule, best.costs, replications=days, rng=child_seed(seed, k)
        )
        values[k], errors[k] = term.read(run), term.read(run, "_se")

    def shortfall(at: Any) -> float:
        lower, higher = case.sides(*at)
        return float(lower - higher)

    effects = [(shortfall(values + e) - shortfall(values - e)) / 2 for e in np.diag(errors)]
    se = float(np.linalg.norm(effects))
    return Estimate(shortfall(values), se, se * float(critical_value(1 - risk, days)))
