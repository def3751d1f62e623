"""What can be solved, and the reason where it cannot. docs/model.md has the same as a table."""

from __future__ import annotations

import math

import numpy as np

from analytic.day import Day
from analytic.methods.choice import is_textbook
from analytic.methods.effort import seconds_for
from analytic.methods.single_server import SingleServer
from analytic.methods.solution import TooLargeError
from analytic.methods.stepping import offsets
from showup_model import InputError, Scenario, checks
from showup_model.booking import book
from showup_model.measures import MEASURES, OF_THE_WORK
from showup_model.schedule import ScheduleLike

# The sources of noise that the exact methods allow for. A day with any other is simulated.
_SOLVED_SOURCES = (*SingleServer.SOURCES, "offset", "walk_ins", "show_correlation", "pace")
# In the seconds of `analytic.methods.effort`: for one answer, and for all that a search asks for.
_SLOWEST_ANSWER, SLOWEST_SEARCH = 60.0, 15.0
# A search costs about this many exact answers: in all with gradients, or per customer without.
_ANSWERS_WITH_GRADIENTS, _ANSWERS_A_CUSTOMER = 3, 40
# With unlike show rates and a higher correlation, the daily rates vary too abruptly to integrate.
_MOST_CORRELATION = 0.9
_LEAST_CORRELATED_SHOW = 1e-8  # Rounding in the quadrature would swamp a smaller rate.


def why_inexact(
    scenario: Scenario, measure: str = "cost", schedule: ScheduleLike | None = None
) -> str | None:
    """Say why `evaluate` cannot give a measure exactly.

    Parameters
    ----------
    scenario
        The day in question.
    measure
        The name of a measure, as an attribute of a result.
    schedule
        The times decide whether unpunctual customers can overtake each other, and whether the day
        is too large. Without them, overtaking is assumed, and size is not judged. A rule's name
        or an optimum will do.

    Returns
    -------
    str or None
        The reason, or None if the measure is exact here.

    Examples
    --------
    >>> import showup as su
    >>> su.why_inexact(su.Scenario(5, servers=2), "waits") is None
    True
    >>> su.why_inexact(su.Scenario(5, service="gamma:mean=1,sd=0.5", servers=2), "waits")
    'no exact answer exists with several servers, unless all share one exponential service law'
    """
    checks.instance("measure", measure, str)
    checks.instance("scenario", scenario, Scenario)
    day = None
    if schedule is not None:
        scenario, schedule = book(scenario, schedule)
        day = Day.of(scenario, schedule.times)
    if reason := _why_no_method(scenario) or (day and _why_too_large(day)):
        return reason
    if measure not in MEASURES or not MEASURES[measure].can_be_exact:
        return f"no exact answer exists for {checks.shown(measure)}"
    return None if measure in OF_THE_WORK else why_no_waits(scenario, day)


def why_unproven(scenario: Scenario) -> str | None:
    """Say why `optimize` cannot prove its schedule to be the best.

    A proof needs an exact cost that is convex in the appointment times. With one server it is
    convex under a late start, interruptions, pace and correlated show-ups.

    Parameters
    ----------
    scenario
        The day in question.

    Returns
    -------
    str or None
        The reason, or None if the optimum comes with a proof.

    Examples
    --------
    >>> import showup as su
    >>> su.why_unproven(su.Scenario(5, noise={"late_start": 1})) is None
    True
    >>> su.why_unproven(su.Scenario(5, noise={"walk_ins": 1}))
    'the cost is not known to be convex with walk_ins'
    """
    if is_textbook(checks.instance("scenario", scenario, Scenario)):
        return None
    reason = why_unsearchable(scenario)
    if not reason and (settings := _not_convex(scenario)):
        return f"the cost is not known to be convex with {' and '.join(settings)}"
    return reason


def why_unsearchable(scenario: Scenario, seconds: float = SLOWEST_SEARCH) -> str | None:
    """Why the exact cost cannot guide a search, with or without a proof."""
    if is_textbook(scenario):
        return None
    if (reason := _why_no_method(scenario) or why_no_waits(scenario)) or _has_own_limit(scenario):
        return reason
    if scenario.noise.offset:  # A search may try bookings so dense that their answer is too large.
        return "the exact cost is not searched with an offset"
    answers = _ANSWERS_WITH_GRADIENTS
    if _not_convex(scenario):
        answers = _ANSWERS_A_CUSTOMER * scenario.customers
    slots = scenario.mean_service / scenario.servers * np.arange(float(scenario.customers))
    if _seconds_for(Day.of(scenario, slots)) * answers > seconds:
        return f"the exact cost is too slow to search with {_settings(scenario)}"
    return None


def why_no_waits(scenario: Scenario, day: Day | None = None) -> str | None:
    """Why a day with an exact end has no exact waits, or None if it has them.

    The exact methods serve in order of arrival. Serving by appointment is the same only where no
    customer can arrive before one who is booked earlier.
    """
    offset = scenario.noise.offset
    if not offset or scenario.queue == "arrival" or not offset.sd or scenario.customers == 1:
        return None
    if day and not offsets.can_overtake(day, offset):
        return None
    return (
        "no exact waits exist with an offset that lets customers overtake under queue='appointment'"
    )


def is_cheap(day: Day, seconds: float) -> bool:
    """Whether a day has an exact answer, at least for its end, in about this time or less."""
    return not _why_no_method(day.scenario) and _seconds_for(day) <= seconds


def require_exact(day: Day) -> None:
    if reason := _why_no_method(day.scenario):
        raise InputError(f"{reason}; use simulate")
    if reason := _why_too_large(day):
        raise TooLargeError(f"{reason}; use simulate")


def require_searchable(scenario: Scenario) -> None:
    if reason := why_unsearchable(scenario):
        raise InputError(f"{reason}; use showup.optimize, which searches simulated days")


def _why_no_method(scenario: Scenario) -> str | None:
    for law in (*scenario.distinct_laws, *scenario.noise.laws()):
        if clause := law.why_only_drawn:
            return f"no exact answer exists with {law}, which {clause}"
    if not scenario.complications:
        return None
    noise, settings = scenario.noise, None
    unlike_rates = len(set(scenario.show_rates.tolist()) - {1.0}) > 1
    if noise.extra:
        twice = [source for source in noise.extra.sources() if source != "extra"]
        settings = f"two laws for {' and '.join(twice)}"
    elif unknown := [source for source in noise.sources() if source not in _SOLVED_SOURCES]:
        settings = " and ".join(unknown)
    elif scenario.servers > 1 and not scenario.has_exponential_service:
        settings = "several servers, unless all share one exponential service law"
    elif scenario.servers > 1 and (noise.offset or noise.time_away):
        source = next(s for s in ("offset", "turnover", "interruptions") if s in noise.sources())
        settings = f"several servers and {source}"
    elif scenario.breaks and (noise.offset or noise.walk_ins):
        settings = f"breaks and {'offset' if noise.offset else 'walk_ins'}"
    elif noise.offset and noise.walk_ins:
        settings = "offset and walk_ins together"
    elif noise.walk_ins and any(law.atoms is not None for law in scenario.distinct_laws):
        settings = "walk_ins and a discrete service law"
    elif noise.pace and noise.pace.sd == math.inf:
        settings = "a pace of infinite variance"
    elif noise.show_correlation > _MOST_CORRELATION and unlike_rates:
        settings = f"unlike show rates and a show_correlation above {_MOST_CORRELATION}"
    elif noise.show_correlation and scenario.show_rates.min() < _LEAST_CORRELATED_SHOW:
        settings = f"show_correlation and a show rate under {_LEAST_CORRELATED_SHOW:g}"
    return settings and f"no exact answer exists with {settings}"


def _why_too_large(day: Day) -> str | None:
    if _has_own_limit(day.scenario) or _seconds_for(day) <= _SLOWEST_ANSWER:
        return None
    return (
        f"the exact answer would be too large for this day with {_settings(day.scenario)} (the "
        f"limit is about {_SLOWEST_ANSWER:g} seconds of work, or what fits in memory)"
    )


def _seconds_for(day: Day) -> float:
    offset = day.scenario.noise.offset
    if offset and not offsets.can_be_followed(day, offset):
        return math.inf
    return seconds_for(day) * (1 + len(day.scenario.breaks))


def _has_own_limit(scenario: Scenario) -> bool:
    """Whether the day is one `SingleServer`, whose method refuses too large a day by itself."""
    return set(scenario.complications) <= SingleServer.SOURCES


def _not_convex(scenario: Scenario) -> list[str]:
    return [s for s in scenario.complications if s in ("walk_ins", "several servers")]


def _settings(scenario: Scenario) -> str:
    return ", ".join(scenario.complications)
