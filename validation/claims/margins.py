"""How far a claim may lie from the truth, and how precisely the truth must be known to agree."""

from typing import NamedTuple

import numpy as np

from showup_model import Scenario
from showup_model.arrays import Floats
from showup_model.measures import Kind
from validation.claims.reading import Claim

# A claim of equality may be off by this share of itself, for the error of the user's own numerics.
EQUAL = 1e-6
# It may also be rounded, by at most this share. So a claim of 2 does not stand for 2.4.
_MOST_ROUNDING = 1e-3
# No interval proves an equality. One agrees once the truth is shown to lie within these shares of
# it: by an exact answer, beyond the claim's own margin, or else by simulated days.
EXACT_PRECISION = 1e-4
SIMULATED_PRECISION = 0.01
# A chance below this, or a time below this many mean services, is rounding and counts as 0.
_NEGLIGIBLE = 1e-13


class Margins(NamedTuple):
    """Two distances from each claimed value.

    A claim disagrees if the truth is shown to lie further off than `allowed`. If not, it agrees if
    the truth is shown to lie within `confirming`.
    """

    allowed: Floats
    confirming: Floats


def margins_for(claim: Claim, scenario: Scenario, rtol: float | None) -> Margins:
    """The margins of a claim of closeness, to within `rtol`, or without one, of equality."""
    floor, scale = negligible(claim.kind, scenario), claim.scale(claim.values)
    if rtol is not None:
        return Margins(rtol * scale + floor, rtol * scale + floor)
    allowed = EQUAL * claim.size + np.minimum(claim.rounding, _MOST_ROUNDING * claim.size) + floor
    if claim.has_exact_value:
        return Margins(allowed, allowed + EXACT_PRECISION * claim.size)
    return Margins(allowed, SIMULATED_PRECISION * scale + floor)


def negligible(kind: Kind, scenario: Scenario) -> float:
    if kind in (Kind.CHANCE, Kind.SHARE, Kind.DISTRIBUTION):
        return _NEGLIGIBLE
    return _NEGLIGIBLE * scenario.mean_service if kind in (Kind.DURATION, Kind.MOMENT) else 0.0
