"""Where no exact answer exists, a long run of the compiled engine says what to expect.

That run is the reference. Its own sampling error is bounded, at any sample size, and added to what
the tests allow. So the tests and their false-alarm rate are the same as with an exact answer.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from showup_model import Costs
from showup_model.arrays import Floats
from sim import Arm, Simulation, simulate
from sim.engines.choice import COMPILED
from sim.own_measures import OwnMeasures
from sim.run import run_days
from sim.sampling.streams import child_seed
from validation.verification import bounds
from validation.verification.null_hypothesis import (
    CUTS,
    Expectation,
    cuts_for,
    day_rows,
    row_labels,
)
from validation.verification.runs import REFERENCE, REFERENCE_PILOT, affordable_days, pilot_days
from validation.verification.sample_statistics import Evidence, counts_beyond

# With this many times the days under test, the reference's error is a quarter of theirs.
_LONGER = 16
_LEAST_DAYS = 100_000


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


def provisional(pilot: Simulation, *, whole_day: bool, resolution: float = 0.0) -> Expectation:
    """A draft expectation from a pilot run, to plan with.

    It fixes the rows, caps and cuts. Its means and variances are rough, and its tails allow any
    distribution, until `simulated_expectation` fills them in.
    """
    scenario, arm = pilot.scenario, Arm(pilot.scenario, pilot.schedule)
    labels, rows = row_labels(arm, whole_day=whole_day), day_rows(arm)
    # The pilot has only the total delay of all the breaks, which serves for each one's.
    day = [getattr(pilot, row.total) - row.origin for row in rows]
    means = np.nan_to_num(np.append(pilot.waits, day)[: len(labels)])
    day_variances = pilot.daily_totals[[row.total for row in rows]].var()
    variances = np.nan_to_num(np.append(pilot.wait_variance, day_variances)[: len(labels)])
    cuts = cuts_for(scenario, pilot.schedule, means, variances, resolution)
    return Expectation(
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


def simulated_expectation(
    draft: Expectation, days_under_test: int, risk: float, seed: int, workers: int | None
) -> tuple[Expectation, int]:
    """Run the reference. Return the draft with its simulated rows filled in, and the days run."""
    wanted = max(_LONGER * days_under_test, _LEAST_DAYS)
    days = max(min(wanted, affordable_days(draft.scenario, COMPILED)), days_under_test)
    evidence = run_days(
        [Arm(draft.scenario, draft.schedule)],
        partial(Evidence, draft),
        days=days,
        seed=child_seed(seed, REFERENCE),
        workers=workers,
    )
    samples, moments = evidence.moments.counts, evidence.moments
    means, variances = np.nan_to_num(moments.means), np.nan_to_num(moments.variances)
    # Capping never raises a variance, so the plain one bounds that of the capped values.
    errors = bounds.empirical_half_width(variances, draft.caps, samples, risk)
    errors[draft.fixed & (samples > 0)] = 0.0
    sds = np.sqrt(variances) + draft.caps * np.sqrt(2 * math.log(1 / risk) / (samples - 1).clip(1))
    beyond = counts_beyond(evidence.bin_counts)
    low, high = bounds.binomial_interval(beyond, samples[:, None], risk / (CUTS + 1))
    if draft.zero > 1e-6 * draft.scenario.mean_service and _has_point_masses(draft):
        low, high = _next(low, 0.0), _next(high[:, ::-1], 1.0)[:, ::-1]
    figures = {
        "means": means,
        "variances": sds**2,
        "capped_means": means - evidence.excess_sums / np.maximum(samples, 1),
        "mean_errors": np.fmin(errors, draft.caps),
        "tails_low": low,
        "tails_high": high,
    }
    for name, rows in figures.items():
        rows[draft.exact_rows] = getattr(draft, name)[draft.exact_rows]
    return replace(draft, **figures), days


def _has_point_masses(draft: Expectation) -> bool:
    """Whether any law is discrete. A wait may then lie just on a cut, and round to either side."""
    return any(
        law.atoms is not None
        for law in (*draft.scenario.distinct_laws, *draft.scenario.noise.laws())
    )


def _next(tails: Floats, last: float) -> Floats:
    """Each cut's entry replaced by the next cut's, with `last` for the final one."""
    return np.column_stack((tails[:, 1:], np.full(len(tails), last)))
