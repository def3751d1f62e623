"""How much a rare delay, which a run may have missed, could move the user's own measures."""

from dataclasses import replace

import numpy as np

from sim import Arm, Visits
from sim.engines.choice import ChosenEngine
from sim.own_measures import OwnMeasures, measured
from sim.run import draws_of_days

_PROBED_DAYS = 200


def effects_of_a_delay(
    own: OwnMeasures, arm: Arm, engine: ChosenEngine, delay: float, seed: int
) -> dict[str, float]:
    """How far each own measure can move per unit of delay, found by delaying one visit a day."""
    draws = draws_of_days(arm, seed, engine, 0, _PROBED_DAYS)
    customers, days = draws.services.shape
    one_a_day = np.arange(customers)[:, None] == np.arange(days) % customers
    delayed = replace(draws, services=draws.services + delay * one_a_day)
    before, after = (Visits(arm, each, engine.run(arm, each)[0]) for each in (draws, delayed))
    changes = {
        name: measured(name, f, after) - measured(name, f, before) for name, f in own.items()
    }
    return {name: np.nanmax(np.abs(c), initial=0) / delay for name, c in changes.items()}
