"""How a real day departs from the punctual, independent one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar, Literal, TypeAlias

from showup_model import checks
from showup_model.completion import HidesInternals
from showup_model.errors import InputError
from showup_model.laws import Constant, Law, as_duration, as_law

MAX_WALK_INS = 1_000
_CHANCE_AND_LAW = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*[,:](.+)")


@dataclass(frozen=True, init=False)
class Interruptions:
    """Time that a server loses after some services, such as for a phone call.

    Parameters
    ----------
    probability
        The chance that a service is followed by an interruption.
    duration
        The law of its length, or a number for a fixed length.

    Examples
    --------
    >>> import showup as su
    >>> noise = su.Noise(interruptions=su.Interruptions(probability=0.5, duration=4))
    >>> day = su.Scenario(2, service=su.Constant(10), noise=noise)
    >>> su.evaluate(day, [0, 10]).waits.tolist()  # Half the time, the second waits 4.
    [0.0, 2.0]
    """

    probability: float
    duration: Law

    def __init__(self, probability: float, duration: object) -> None:
        vars(self).update(
            probability=checks.fraction(
                "interruptions probability", probability, zero=True, one=True
            ),
            duration=as_duration("interruptions duration", _fixed_if_number(duration)),
        )

    def to_dict(self) -> dict[str, Any]:
        """The probability and the law, in plain types."""
        return {"probability": self.probability, "duration": self.duration.to_dict()}

    def __str__(self) -> str:
        return f"{self.probability:g},{self.duration}"


# The independent pauses that may follow one service. Their lengths add up.
TimeAway: TypeAlias = tuple[Interruptions, ...]


@dataclass(frozen=True, init=False)
class Noise(HidesInternals):
    """How a real day departs from one where all are punctual and independent of each other.

    Every source of noise is absent by default. Where a law is wanted, a number is a constant. Use
    `why_inexact` to see whether a day with some noise has an exact answer.

    Parameters
    ----------
    offset
        The law of a customer's arrival time minus their appointment time. Negative is early.
    late_start
        The law of when the servers begin work. Negative draws count as 0.
    walk_ins
        The expected number of unbooked customers a day. They come at random until the time that
        the scenario's `walk_ins_until` names.
    turnover
        The law of the time that a server needs after each service, such as to clean the room. If
        only some services need it, give an `Interruptions`.
    interruptions
        An `Interruptions`, or a pair of probability and law. They come on top of any turnover.
    show_correlation
        The correlation between any two customers' showing up on one day, in [0, 1). Each day draws
        its own show rate from a beta law.
    pace
        The law of a factor, drawn once a day, on all of that day's service times.
    extra
        A second `Noise`, drawn independently, that comes on top of the rest. Offsets, late starts,
        walk-ins and pauses add up, paces multiply, and correlations ρ₁ and ρ₂ become
        1 − (1 − ρ₁)(1 − ρ₂). A day with two laws for one source is simulated.

    Examples
    --------
    >>> import showup as su
    >>> noise = su.Noise(late_start=5, offset=su.Normal(mean=-10, sd=8))
    >>> list(noise.sources())
    ['offset', 'late_start']
    >>> su.evaluate(su.Scenario(1, noise=su.Noise(late_start=5)), [0]).waits.tolist()
    [5.0]
    >>> su.Noise(walk_ins=2, extra=su.Noise(walk_ins=1)).walk_ins
    3.0
    """

    offset: Law | None
    late_start: Law | None
    walk_ins: float
    turnover: Interruptions | None
    interruptions: Interruptions | None
    show_correlation: float
    pace: Law | None
    extra: Noise | None
    _internal: ClassVar[tuple[str, ...]] = ("changed", "laws_of", "layers", "plus", "time_away")

    def __init__(
        self,
        *,
        offset: object = None,
        late_start: object = None,
        walk_ins: float = 0.0,
        turnover: object = None,
        interruptions: object = None,
        show_correlation: float = 0.0,
        pace: object = None,
        extra: object = None,
    ) -> None:
        sources: dict[str, Any] = {
            "offset": _unless_always(0, _optional_law("offset", offset)),
            "late_start": _unless_always(0, _optional_law("late_start", late_start)),
            "walk_ins": checks.non_negative("walk_ins", walk_ins),
            "turnover": _turnover(turnover),
            "interruptions": _interruptions("interruptions", interruptions),
            "show_correlation": checks.fraction("show_correlation", show_correlation, zero=True),
            "pace": _unless_always(1, _pace(pace)),
            "extra": None,
        }
        if extra is not None:
            sources = _stacked(sources, as_noise(extra, "extra"))
        if (walk_ins := sources["walk_ins"]) > MAX_WALK_INS:
            raise InputError(f"walk_ins must be at most {MAX_WALK_INS:,}, got {walk_ins:g}")
        vars(self).update(sources)

    @property
    def layers(self) -> list[Noise]:
        """This noise and each `extra` in turn. A layer has only sources that the one before has."""
        return [self, *(self.extra.layers if self.extra else ())]

    @property
    def time_away(self) -> TimeAway:
        """The turnover and the interruptions, as far as they are present."""
        return tuple(pause for pause in (self.turnover, self.interruptions) if pause)

    def plus(self, more: object) -> Noise:
        """This noise with more on top, which leaves its own draws as they were."""
        return as_noise(vars(self) | {"extra": self.extra.plus(more) if self.extra else more})

    def changed(self, **sources: Any) -> Noise:
        """This noise with some sources replaced, whatever `extra` added to them."""
        absent = {name: getattr(Noise(), name) for name in sources}
        extra = self.extra and self.extra.changed(**absent)
        return as_noise(vars(self) | {"extra": extra} | sources)

    def sources(self) -> dict[str, Any]:
        """The sources that are present, by name."""
        return {name: source for name, source in vars(self).items() if source}

    def laws_of(self, source: Literal["offset", "late_start", "pace"]) -> list[Law]:
        """The law of this source in each layer that has it."""
        return [law for layer in self.layers if (law := getattr(layer, source))]

    def laws(self) -> list[Law]:
        """The laws that these sources draw from."""
        sources = (source for layer in self.layers for source in vars(layer).values())
        found = (s.duration if isinstance(s, Interruptions) else s for s in sources)
        return [law for law in found if isinstance(law, Law)]

    def to_dict(self) -> dict[str, Any]:
        """The sources that are present, in plain types."""
        return {
            name: source if isinstance(source, float) else source.to_dict()
            for name, source in self._as_written().items()
        }

    def _as_written(self) -> dict[str, Any]:
        always = self.turnover and self.turnover.probability == 1 and self.turnover.duration
        return self.sources() | ({"turnover": always} if always else {})

    def __str__(self) -> str:
        sources = self._as_written()
        if self.extra:
            sources["extra"] = f"({self.extra})"
        return "; ".join(f"{name} {source}" for name, source in sources.items()) or "no noise"

    def __bool__(self) -> bool:
        return any(vars(self).values())


SOURCES = tuple(field.name for field in fields(Noise))
# Those that are written as one law. Annotations are text in this file.
LAW_SOURCES = ("turnover", *(field.name for field in fields(Noise) if field.type == "Law | None"))


def as_noise(noise: object, name: str = "noise") -> Noise:
    """A `Noise`, or its dict."""
    if isinstance(noise, Mapping):
        return Noise(**{checks.choice("source of noise", k, SOURCES): v for k, v in noise.items()})
    return checks.instance(name, noise, Noise)


def _stacked(own: Mapping[str, Any], more: Noise) -> dict[str, Any]:
    """The sources with `more` on top. Only a second law for one source stays in "extra"."""
    sources, doubled = dict(own), {}
    for name, source in more.sources().items():
        if name == "walk_ins":
            sources[name] += source
        elif name == "show_correlation":
            sources[name] += source * (1 - own[name])
        elif name == "extra" or own[name]:
            doubled[name] = source
        else:
            sources[name] = source
    return sources | {"extra": Noise(**doubled) or None}


def _fixed_if_number(value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*", value):
        return f"constant:{value}"
    return {"law": "constant", "value": value} if isinstance(value, Real) else value


def _optional_law(name: str, value: object) -> Law | None:
    return None if value is None else as_law(name, _fixed_if_number(value))


def _unless_always(neutral: float, law: Law | None) -> Law | None:
    return None if isinstance(law, Constant) and law.value == neutral else law


def _pace(value: object) -> Law | None:
    if value is None:
        return None
    law = as_duration("pace", _fixed_if_number(value))
    checks.positive("pace", law.mean if law.atoms is None else law.lowest)
    return law


def _turnover(value: object) -> Interruptions | None:
    has_probability = isinstance(value, Interruptions | tuple | list) or (
        (isinstance(value, Mapping) and "probability" in value)
        or (isinstance(value, str) and _CHANCE_AND_LAW.fullmatch(value))
    )
    if value is None or has_probability:
        return _interruptions("turnover", value)
    law = _unless_always(0, as_duration("turnover", _fixed_if_number(value)))
    return Interruptions(1, law) if law else None


def _interruptions(name: str, value: object) -> Interruptions | None:
    if isinstance(value, str) and (match := _CHANCE_AND_LAW.fullmatch(value)):
        value = float(match[1]), match[2]
    if isinstance(value, Mapping):
        for key in value:
            checks.choice(f"setting of {name}", key, ("probability", "duration"))
        value = value.get("probability"), value.get("duration")
    if isinstance(value, tuple | list) and len(value) == 2:
        value = Interruptions(*value)
    if value is not None and not isinstance(value, Interruptions):
        raise InputError(
            f"{name} must be a probability and a law, such as '0.1,exponential:mean=5', "
            f"got {checks.shown(value)}"
        )
    return value if value and value.probability else None
