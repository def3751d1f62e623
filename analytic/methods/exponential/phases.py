"""Describes a service as a sum of exponential phases, so that `chain` can solve the day."""

from typing import NamedTuple

import numpy as np

from showup_model import PhaseType, Scenario
from showup_model.arrays import Floats

# With more phases than these, in one service and in the whole day, a lattice is quicker.
_MOST_PHASES, _MOST_IN_ALL = 100, 20_000


class Phases(NamedTuple):
    """A service is k exponential phases, each of this `mean`, with the probability `chances[k]`.

    If `chances` is None, it is always one phase.
    """

    mean: float
    chances: Floats | None = None


def phases_of(scenario: Scenario) -> Phases | None:
    """The phases of the law that all customers share, or None if the chain does not suit it."""
    if scenario.has_exponential_service:
        return Phases(scenario.mean_service)
    law, *others = scenario.distinct_laws
    # A law with scv above 1 mixes two exponentials. Writing those in phases of one mean would take
    # very many, so it is left to the lattice.
    if others or type(law) is not PhaseType or law.scv > 1:
        return None
    parts = law.parts()
    _, most, mean = parts[-1]
    if most > min(_MOST_PHASES, _MOST_IN_ALL / scenario.customers):
        return None
    chances = np.zeros(int(most) + 1)
    for weight, count, _ in parts:
        chances[int(count)] += weight
    return Phases(mean, chances)
