"""A validation's extra runs: its pilots and its reference.

A pilot is a short run, on other days, that is used only to plan the real one. Where no exact answer
exists, a long run of the compiled engine, the reference, says what to expect. Its own sampling
error is bounded, at any sample size, and added to what the tests allow. So the tests and their
false-alarm rate are the same as with an exact answer.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from showup_model import Costs, Scenario
from showup_model.arrays import Floats
from sim import Arm, Simulation, simulate
from sim.engines.choice import COMPILED, ChosenEngine
from sim.own_measures import OwnMeasures
from sim.run import run_days
from sim.sampling.streams import child_seed
from validation.verification import bounds
from validation.verification.null_hypothesis import (
    CUTS,
    NullHypothesis,
    cuts_for,
    day_rows,
    row_labels,
)
from validation.verification.sample_statistics import SampleStatistics, counts_beyond

# With this many times the days under test, the reference's error is a quarter of theirs.
_LONGER = 16
_LEAST_DAYS = 100_000

# Keys for `child_seed`, so that no extra run shares a day with the run under test.
CLAIMS_PILOT, TYPICAL_WAITS, REFERENCE_PILOT, REFERENCE = range(4)

_BUDGET_SECONDS, _PILOT_SECONDS = 10, 0.5
_MOST_PILOT_VISITS = 2e6
_LEVELS = np.append(np.linspace(0.02, 0.98, 25), [0.995, 0.999])


def affordable_days(scenario: Scenario, engine: ChosenEngine) -> int:
    """The most days that we run when the user gave no length: roughly ten seconds' work."""
    return max(int(_BUDGET_SECONDS * engine.speed / _visitors(scenario)), 2)


def pilot_days(scenario: Scenario, engine: ChosenEngine) -> int:
    visits = min(_PILOT_SECONDS * engine.speed, _MOST_PILOT_VISITS)
    return max(int(visits / _visitors(scenario)), 2)


def typical_waits(arm: Arm, engine: ChosenEngine, seed: int) -> Floats:
    """Where to test a claimed distribution: at 0, and at waits that span those of a pilot."""
    waits = simulate(
        arm.scenario,
        arm.schedule,
        replications=max(pilot_days(arm.scenario, engine) // 5, 2),
        rng=child_seed(seed, TYPICAL_WAITS),
        engine=engine,
        keep=True,
    ).daily_waits
    points = arm.scenario.mean_service * 2.0 ** np.arange(-2, 3)
    if (waits > 0).any():
        values, counts = np.unique(waits[waits > 0].astype(np.float32), return_counts=True)
        picked = counts.cumsum().searchsorted(_LEVELS * counts.sum())
        # A value that recurs is a jump in the distribution function, so test on both sides of it.
        steps = values[picked[counts[picked] > 3]].astype(float) * (1 - 2e-6)
        points = np.concatenate((points, values[picked], steps))
    # Test just above each point, so that rounding cannot decide on which side a point mass falls.
    return np.unique(np.append(0.0, points * (1 + 1e-6)))


def _visitors(scenario: Scenario) -> float:
    return scenario.customers + scenario.noise.walk_ins


def reference_pilot(arm: Arm, costs: Costs, own: OwnMeasures, seed: int) -> Simulation:
    """A short run of the standard model, with its days kept."""
    return simulate(
        arm.scenario,
        arm.schedule,
        costs,
        replications=max(pilot_days(arm.scenario, COMPILED) // 5, 2),
        rng=child_seed(seed, REFERENCE_PILOT),
        measures=own,
        keep=True,
    )


def provisional(pilot: Simulation, *, whole_day: bool, resolution: float = 0.0) -> NullHypothesis:
    """A draft null hypothesis from a pilot run, to plan with.

    It fixes the rows, caps and cuts. Its means and variances are rough, and its tails allow any
    distribution, until `simulated_hypothesis` fills them in.
    """
    scenario, arm = pilot.scenario, Arm(pilot.scenario, pilot.schedule)
    labels, rows = row_labels(arm, whole_day=whole_day), day_rows(arm)
    # The pilot has only the total delay of all the breaks, which serves for each one's.
    day = [getattr(pilot, row.total) - row.origin for row in rows]
    means = np.nan_to_num(np.append(pilot.waits, day)[: len(labels)])
    day_variances = pilot.daily_totals[[row.total for row in rows]].var()
    variances = np.nan_to_num(np.append(pilot.wait_variance, day_variances)[: len(labels)])
    cuts = cuts_for(scenario, pilot.schedule, means, variances, resolution)
    return NullHypothesis(
        scenario=scenario,
        schedule=pilot.schedule,
        costs=pilot.costs,
        exact=None,
        whole_day=whole_day,
        labels=labels,
        means=means,
        variances=variances,
        caps=cuts.caps,
        capped_means=means,
        mean_slack=cuts.zero,
        mean_errors=np.zeros(len(labels)),
        zero=cuts.zero,
        widths=cuts.widths,
        tails_low=np.zeros((len(labels), CUTS + 1)),
        tails_high=np.ones((len(labels), CUTS + 1)),
        queue_tails=None,
    )


def simulated_hypothesis(
    draft: NullHypothesis, days_under_test: int, risk: float, seed: int, workers: int | None
) -> tuple[NullHypothesis, int]:
    """Run the reference. Return the draft with its simulated rows filled in, and the days run."""
    wanted = max(_LONGER * days_under_test, _LEAST_DAYS)
    days = max(min(wanted, affordable_days(draft.scenario, COMPILED)), days_under_test)
    statistics = run_days(
        [Arm(draft.scenario, draft.schedule)],
        partial(SampleStatistics, draft),
        days=days,
        seed=child_seed(seed, REFERENCE),
        workers=workers,
    )
    samples, moments = statistics.moments.counts, statistics.moments
    means, variances = np.nan_to_num(moments.means), np.nan_to_num(moments.variances)
    # Capping never raises a variance, so the plain one bounds that of the capped values.
    errors = bounds.empirical_half_width(variances, draft.caps, samples, risk)
    errors[draft.fixed & (samples > 0)] = 0.0
    sds = np.sqrt(variances) + draft.caps * np.sqrt(2 * math.log(1 / risk) / (samples - 1).clip(1))
    beyond = counts_beyond(statistics.bin_counts)
    low, high = bounds.binomial_interval(beyond, samples[:, None], risk / (CUTS + 1))
    if draft.zero > 1e-6 * draft.scenario.mean_service and _has_point_masses(draft):
        low, high = _next(low, 0.0), _next(high[:, ::-1], 1.0)[:, ::-1]
    figures = {
        "means": means,
        "variances": sds**2,
        "capped_means": means - statistics.excess_sums / np.maximum(samples, 1),
        "mean_errors": np.fmin(errors, draft.caps),
        "tails_low": low,
        "tails_high": high,
    }
    for name, rows in figures.items():
        rows[draft.exact_rows] = getattr(draft, name)[draft.exact_rows]
    return replace(draft, **figures), days


def _has_point_masses(draft: NullHypothesis) -> bool:
    """Whether any law is discrete. A wait may then lie just on a cut, and round to either side."""
    return any(
        law.atoms is not None
        for law in (*draft.scenario.distinct_laws, *draft.scenario.noise.laws())
    )


def _next(tails: Floats, last: float) -> Floats:
    """Each cut's entry replaced by the next cut's, with `last` for the final one."""
    return np.column_stack((tails[:, 1:], np.full(len(tails), last)))
