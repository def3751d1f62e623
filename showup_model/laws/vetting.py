"""A law from outside is checked once, on entry.

The exact code reads a law's mean, sd and tail, and the simulation only its draws. If those do not
describe one law, the two would answer different questions.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from showup_model import checks
from showup_model.arrays import Floats
from showup_model.deadline import Deadline
from showup_model.errors import InputError
from showup_model.laws.base import Law

_MOST_DRAWS, _SECONDS_FOR_DRAWS = 50_000, 0.3
_RISK = 1e-12  # The chance that a right law is refused because of unlucky draws.
# Many survival functions are 1 − cdf, which is noise below this.
_FAINTEST = 1e-12
_SLACK = 1e-4


class _Tail(NamedTuple):
    points: Floats
    chances: Floats

    def moment_between(self, power: int) -> tuple[Floats, Floats]:
        """Bounds on E(Sᵖ − yᵖ)⁺ at each point y. Past the last, the tail goes on as a power."""
        steps, (last, chance) = np.diff(self.points**power), (part[-1] for part in self)
        rest = 0.0
        if chance > 0:
            earlier = int(self.points.searchsorted(last / 2)) - 1
            index = math.log(self.chances[earlier] / chance) / math.log(last / self.points[earlier])
            falls_fast = index > power * (1 + 1e-6)
            rest = last**power * chance * power / (index - power) if falls_fast else math.inf
        low, high = (
            np.append((steps * chances)[::-1].cumsum()[::-1], 0.0)
            for chances in (self.chances[1:], self.chances[:-1])
        )
        return low + rest / 2, high + 2 * rest


def vetted(law: Law) -> Law:
    """The law itself, if its mass, moments, tail and draws agree with each other."""
    if not vars(law).get("_vetted"):
        label = str(law) if law.is_built_in() else f"the law {type(law).__name__}"
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                _check(law)
        except InputError as error:
            raise InputError(f"{label} {error}") from None
        except Exception as error:
            raise InputError(f"{label} raised {type(error).__name__}: {error}") from error
        vars(law)["_vetted"] = True
    return law


def _check(law: Law) -> None:
    mean = checks.finite("must have a mean, which", getattr(law, "mean", None))
    sd = getattr(law, "sd", None)
    sd = math.inf if sd == math.inf else checks.non_negative("must have an sd, which", sd)
    draws = _draws(law)
    tail = _tail(law, draws)
    _check_draws(draws, tail)
    if law.atoms is not None:
        _check_atoms(*law.atoms, tail)
    if law.lowest < 0:  # Its mean does not follow from its tail above 0.
        return
    low, high = tail.moment_between(1)
    _check_within("mean", mean, low[0], high[0], mean)
    if sd < math.inf:
        least, most = (ends[0] for ends in tail.moment_between(2))
        _check_within("mean² + sd²", mean**2 + sd**2, least, most, mean**2)
    if not law.is_built_in():
        for k, excess in enumerate(law.excess(tail.points)):
            _check_within(f"excess at {tail.points[k]:.4g}", excess, low[k], high[k], mean)
        if not math.isclose(law.scaled(2.0).mean, 2 * mean):
            raise InputError("must double its mean when scaled by 2")


def _draws(law: Law) -> Floats:
    """Sorted draws to check the law with. A law that is slow to draw from gives fewer."""
    table, again = (law.sample(np.random.default_rng(0), (2, 5)) for _ in range(2))
    if not (isinstance(table, np.ndarray) and table.shape == (2, 5) and table.dtype.kind in "fiu"):
        raise InputError("must draw an array of numbers in the shape that is asked for")
    if not np.array_equal(table, again, equal_nan=True):
        raise InputError("must draw from the generator that it is given, so that a seed replays")
    rng, draws, deadline = np.random.default_rng(1), np.empty(0), Deadline.after(_SECONDS_FOR_DRAWS)
    while len(draws) < _MOST_DRAWS and not (len(draws) and deadline.passed):
        draws = np.append(draws, law.sample(rng, max(len(draws), 50)))
    draws.sort()
    slack = 1e-9 * abs(law.mean)
    if draws[0] < 0 and type(law).lowest is Law.lowest:  # It never said how low it goes.
        law._set(_lowest=-math.inf)
    inside = law.lowest - slack <= draws[0] and draws[-1] <= law.highest + slack
    if not (inside and np.isfinite(draws).all()):
        raise InputError(
            f"draws values from {draws[0]:.4g} to {draws[-1]:.4g}, but its lowest and highest are "
            f"{law.lowest:g} and {law.highest:g}"
        )
    return draws


def _tail(law: Law, draws: Floats) -> _Tail:
    """The survival function, densely where the draws lie and then until it fades."""
    bulk = max(draws[int(0.99 * len(draws))], abs(law.mean)) or 1.0
    # The odd factor keeps every point off a round value, where an atom might be.
    points = np.union1d(np.linspace(0, bulk, 512), draws[:: 1 + len(draws) // 128].clip(0))
    points *= 1 + 1e-7 / math.pi
    chances = np.asarray(law.survival(points), float)
    while chances[-1] > _FAINTEST and points[-1] < 1e60 * bulk:
        further = points[-1] * 2 ** (np.arange(1, 33) / 16)
        more = np.asarray(law.survival(further), float)
        kept = int(np.argmax(np.append(more, 0) <= _FAINTEST)) + 1
        points, chances = np.append(points, further[:kept]), np.append(chances, more[:kept])
    steady = (
        np.diff(chances) <= 1e-7
    ).all() and -1e-7 <= chances.min() <= chances.max() <= 1 + 1e-7
    if not steady or chances[-1] > 1e-6:
        raise InputError("must have a total chance of 1: its survival function must fall to 0")
    return _Tail(points, chances.clip(0, 1))


def _check_draws(draws: Floats, tail: _Tail) -> None:
    """An exact binomial test at each point, which sees a thin tail as well as the bulk."""
    within = draws.searchsorted(tail.points, "right")
    beyond, chances = len(draws) - within, tail.chances
    as_many = np.where(beyond, betainc(beyond.clip(1), within + 1, (chances + 1e-7).clip(0, 1)), 1)
    as_few = np.where(
        within, betainc(within.clip(1), beyond + 1, (1 - chances + 1e-7).clip(0, 1)), 1
    )
    k = int(np.minimum(as_many, as_few).argmin())
    if min(as_many[k], as_few[k]) < _RISK / (2 * len(chances)):
        raise InputError(
            f"has draws that its survival function contradicts: {beyond[k] / len(draws):.2%} of "
            f"them pass {tail.points[k]:.4g}, not {chances[k]:.2%}"
        )


def _check_atoms(values: Floats, chances: Floats, tail: _Tail) -> None:
    above = np.append(chances[::-1].cumsum()[::-1], 0.0)
    listed = above[np.searchsorted(values, tail.points, "right")]
    if (
        abs(above[0] - 1) > 1e-7
        or (np.diff(values) < 0).any()
        or not np.allclose(listed, tail.chances)
    ):
        raise InputError("must list rising atoms whose chances sum to 1 and match its survival")


def _check_within(what: str, stated: float, low: float, high: float, size: float) -> None:
    if not low - _SLACK * size <= stated <= high + _SLACK * size:
        implied = "infinite" if low == math.inf else f"about {(low + high) / 2:.4g}"
        raise InputError(f"gives its {what} as {stated:.4g}, but by its own tail that is {implied}")
