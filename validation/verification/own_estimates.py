"""Estimates of the user's own measures, for a validation to report."""

from functools import partial

from showup_model.estimate import Estimate
from showup_model.notes import Note
from sim import Arm
from sim.engines.choice import ChosenEngine
from sim.run import run_days
from sim.scoring import Scoring
from sim.simulation import days_for_many_arms
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import Allowance


def run_for_measures(
    arm: Arm,
    scoring: Scoring,
    engine: ChosenEngine,
    days: int | None,
    seed: int,
    workers: int | None,
) -> Estimates | None:
    """Simulate the user's measures, if there are any, when no run for claims has done so."""
    if not scoring.own:
        return None
    new_tally, days = partial(Estimates, arm, scoring), days_for_many_arms(days, engine)
    return run_days([arm], new_tally, days=days, seed=seed, engine=engine, workers=workers)


def own_estimates(
    arm: Arm, estimates: Estimates | None, engine: ChosenEngine
) -> tuple[dict[str, Estimate], tuple[Note, ...]]:
    """An estimate of each of the user's measures, with notes on them and on the engine."""
    if estimates is None:
        return {}, ()
    allowance = Allowance(arm, estimates.scoring, engine.own)
    seen = {name: estimates.sample(name) for name in estimates.scoring.own}
    uncertain = {name: allowance.uncertainty(name, sample) for name, sample in seen.items()}
    found = {
        name: Estimate(float(sample.value), float(sample.se), float(uncertain[name].margin()))
        for name, sample in seen.items()
    }
    return found, (*engine.notes(estimates.caveats), *(allowance.notes(uncertain) if seen else ()))
