"""Turn a finished tally into the fields of a `Simulation`."""

import dataclasses
from typing import Any

import numpy as np

from showup_model.booking import booking_notes
from showup_model.measures import is_per_customer
from showup_model.objectives import objectives
from sim.engines.choice import Caveat, ChosenEngine
from sim.outcomes import Arm
from sim.result import Simulation
from sim.sampling.choice import PLAIN, Sampling
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import Allowance
from sim.totals import FORMULAS


def simulation_fields(
    arm: Arm, estimates: Estimates, seed: int, engine: ChosenEngine, sampling: Sampling = PLAIN
) -> dict[str, Any]:
    """The arguments that make a `Simulation` of a tally."""
    scoring, waits = estimates.scoring, estimates.waits
    names = ("waits", "wait_variance", "from_arrival", *FORMULAS, *scoring.own)
    seen = {name: estimates.sample(name) for name in names}
    allowance = Allowance(arm, scoring, engine.own)
    uncertain = {name: allowance.uncertainty(name, sample) for name, sample in seen.items()}
    found: dict[str, tuple[Any, Any]] = {
        name: (each.value, each.se)
        if is_per_customer(name)
        else (float(each.value), float(each.se))
        for name, each in seen.items()
    }
    notes = allowance.notes({name: uncertain[name] for name in ("waits", *scoring.measures)})

    sd = np.sqrt(waits.variances)
    found["wait_sd"] = sd, seen["wait_variance"].se / (2 * np.where(sd > 0, sd, np.inf))
    cost, of_cost = found["cost"], uncertain["cost"]
    phi, omega, unit = objectives(arm.scenario, scoring.costs, cost[0])
    for name, value in (("phi", phi), ("omega", omega)):
        found[name] = None, None
        # Φ and Ω subtract the expected work, so they do not exist if an engine changed the work.
        if unit and Caveat.CHANGED_WORK not in estimates.caveats:
            found[name] = value, cost[1] / unit
            uncertain[name] = of_cost.per(unit)

    values = {name: value for name, (value, _) in found.items()}
    values |= {f"{name}_se": error for name, (_, error) in found.items()}
    declared = {field.name for field in dataclasses.fields(Simulation)}
    return {name: value for name, value in values.items() if name in declared} | {
        "scenario": arm.scenario,
        "schedule": arm.schedule,
        "costs": scoring.costs,
        "threshold": scoring.threshold,
        "replications": estimates.totals.count,
        "seed": seed,
        "engine": engine.name,
        "sampling": sampling.name,
        "shows": waits.counts.astype(np.int64),
        "notes": (
            *booking_notes(arm.scenario, arm.schedule),
            *engine.notes(estimates.caveats, scoring.costs),
            *sampling.notes([arm.scenario]),
            *notes,
        ),
        "_uncertainties": uncertain,
        "_values": values,
        "_estimates": estimates,
        "_own_engine": engine.own,
    }
