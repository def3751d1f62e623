"""Finding the likely cause when a scenario does not match its log.

Each suspect is something that the log shows and the scenario lacks, such as a late start. We add
one at a time to the model, replay the log, and see how much of the mismatch goes away.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from showup.fitting.backtesting.days import LoggedDays
from showup.fitting.backtesting.judging import Judged
from showup.fitting.backtesting.model import Model, mean_show_and_service
from showup.fitting.backtesting.replay import replay
from showup.fitting.candidates import two_moment_law
from showup.fitting.result import Fit
from showup.fitting.whole_day import OVERLAP
from showup_model import Lognormal, Noise
from showup_model.arrays import Floats, Ints
from showup_model.presentation import progress
from showup_model.presentation.display import percent

_COPIES = 200
# A suspect is named as a cause if it removes at least this share of the mismatch.
_WORTH_NAMING = 0.2
_MOST_NAMED = 2
_SLOT_CLASSES = 5
_SHORTEST_BREAK = 20
_GROUPS_DIFFER = 0.001
_LENGTHS = "visit lengths"


@dataclass(frozen=True)
class Cause:
    """A way in which the log differs from the scenario, and the share of the miss it explains."""

    name: str
    description: str
    explains: float


class _Suspect(NamedTuple):
    """A possible cause. `mend` returns a model that includes it.

    `refines` names a simpler suspect. This one is then credited only with the further improvement.
    `significant` says that the log and the scenario clearly differ in this. Such a suspect is named
    if no other removes enough of the mismatch.
    """

    name: str
    description: str
    mend: Callable[[Model], Model]
    refines: str | None = None
    significant: bool = False


def likely_causes(
    logged: LoggedDays, models: Mapping[int, Model], fit: Fit, judged: Judged, seed: int
) -> tuple[Cause, ...]:
    """Return the suspects that explain most of the mismatch, likeliest first."""
    suspects = list(_suspects(logged, models, fit))
    total = (len(suspects) + 1) * len(logged.sessions)
    with progress.task("Looking for the cause", total) as advance:

        def miss(mend: Callable[[Model], Model]) -> float:
            mended = replay(logged, {c: mend(m) for c, m in models.items()}, _COPIES, seed, advance)
            off = judged.observed - mended.expected.summed().means
            scores = off / judged.reaches.mean(axis=0) * judged.weights
            return float(np.sqrt(np.nansum(scores**2)))

        before = miss(lambda model: model)
        left = {suspect.name: miss(suspect.mend) for suspect in suspects}
    causes = [
        Cause(
            name, description, (min(left.get(refines or "", before), before) - left[name]) / before
        )
        for name, description, _, refines, _ in suspects
    ]
    named = [cause for cause in causes if cause.explains >= _WORTH_NAMING]
    named = named or [
        replace(cause, explains=max(cause.explains, 0.0))
        for cause, suspect in zip(causes, suspects, strict=True)
        if suspect.significant
    ]
    return tuple(sorted(named, key=lambda cause: -cause.explains)[:_MOST_NAMED])


def _suspects(logged: LoggedDays, models: Mapping[int, Model], fit: Fit) -> Iterator[_Suspect]:
    yield from _noise_suspects(logged, models[logged.sessions[0].list].day.noise, fit)
    log, (stated, mean_service) = logged.log, mean_show_and_service(logged, models)
    if (show := fit.show) and abs(show - stated) > 0.01:
        low, high = fit.show_interval or (0, 1)
        yield _Suspect(
            "show rate",
            f"the show rate, which is {percent(show)} in the log and {percent(stated)} in the "
            "scenario",
            lambda model: replace(model, day=replace(model.day, show=show)),
            significant=not low <= stated <= high,
        )
    if fit.not_estimated.get("turnover") == OVERLAP:
        yield _Suspect(
            "servers",
            "visits that overlap, so that the log has more servers than the scenario",
            lambda model: replace(model, day=replace(model.day, servers=model.day.servers + 1)),
        )
    if fit.mean_service is None:
        return
    if fit.origin and fit.origin.options.get("start_to_start"):
        yield from _idle_time(logged)
    yield from _late_return(logged, fit.mean_service, fit.turnover.value if fit.turnover else 0)
    types = np.zeros(len(logged.due), np.int64) if log.types is None else log.types + 1
    lists, slots = np.zeros_like(types), np.zeros(len(types))
    for session in logged.sessions:
        due = logged.due[session.rows]
        lists[session.rows], slots[session.rows] = session.list, np.diff(due, append=due[-1] - 1)
    edges = np.quantile(slots[logged.rows], np.arange(1, _SLOT_CLASSES) / _SLOT_CLASSES)
    with_lengths = partial(_with_lengths, log.durations)
    yield _Suspect(
        _LENGTHS,
        f"the visits' lengths, whose mean is {fit.mean_service:.1f} min in the log (sd "
        f"{fit.sd_service or 0:.1f}) and {mean_service:.1f} in the scenario",
        partial(with_lengths, types),
    )
    if np.ptp(lists[logged.rows]):
        yield _Suspect(
            "lists",
            "visits that last longer in some lists than in others; fit each with --list",
            partial(with_lengths, types * (lists.max() + 1) + lists),
            _LENGTHS,
        )
    if np.ptp(edges):
        yield _Suspect(
            "visit types",
            "longer visits being booked into longer slots; fit the visit types with --by",
            partial(with_lengths, types * _SLOT_CLASSES + edges.searchsorted(slots)),
            _LENGTHS,
        )
    places = np.unique(np.c_[types, lists, np.nan_to_num(logged.due)], axis=0, return_inverse=True)
    if _differ(log.durations, places[1].ravel(), within=types * (lists.max() + 1) + lists):
        yield _Suspect(
            "time of day",
            "visits that last longer at some appointment times; if their types differ, fit those "
            "with --by",
            partial(with_lengths, places[1].ravel()),
            _LENGTHS,
        )


def _idle_time(logged: LoggedDays) -> Iterator[_Suspect]:
    """Suspect that durations taken from one start to the next include idle time.

    If the next customer was not waiting, such a duration is only an upper bound on the visit. So a
    lognormal law is fitted with those durations treated as censored.
    """
    lengths, bounds, ready = list[float](), list[float](), logged.ready
    for session in logged.sessions:
        rows = session.rows[~np.isnan(logged.starts[session.rows])]
        rows = rows[logged.starts[rows].argsort()]
        durations, waited = logged.log.durations[rows[:-1]], (logged.starts > ready)[rows[1:]]
        lengths.extend(durations[(durations > 0) & waited])
        bounds.extend(durations[(durations > 0) & ~waited])
    if len(set(lengths)) < 2 or not bounds:
        return
    centre, spread = stats.norm.fit(stats.CensoredData(np.log(lengths), left=np.log(bounds)))
    mean = float(np.exp(centre + spread**2 / 2))
    law = two_moment_law(Lognormal, mean, mean * float(np.sqrt(np.expm1(spread**2))))
    yield _Suspect(
        "idle time",
        "idle time in the durations from one start to the next; without it, a visit has a mean of "
        f"about {law.mean:.1f} min and an sd of {law.sd:.1f}, which --service can give",
        lambda model: replace(model, day=replace(model.day, service=law)),
        significant=4 * len(bounds) > len(lengths),
    )


def _late_return(logged: LoggedDays, mean_service: float, turnover: float) -> Iterator[_Suspect]:
    """Suspect that work resumes late after the day's longest gap, such as lunch.

    The model's breaks end on time, but real ones may be taken in full, however late they begin.
    """
    resumes, delays, ready = np.full(len(logged.due), -np.inf), [], logged.ready
    for session in logged.sessions:
        steps = np.diff(logged.due[session.rows])
        if not steps.size or steps.max() < np.median(steps) + max(_SHORTEST_BREAK, mean_service):
            continue
        before, after = np.split(session.rows, [steps.argmax() + 1])
        resumes[after] = logged.due[after[0]]
        if (seen := after[~np.isnan(logged.starts[after])]).size:
            free = np.nanmax(logged.ends[before], initial=-np.inf) + turnover
            delays.append(logged.starts[seen].min() - max(free, ready[seen].min()))
    if delays and (delay := float(np.mean(delays))) > 1:
        yield _Suspect(
            "late return",
            f"work resuming {delay:.1f} min late after the day's long gap, such as lunch, where "
            "the scenario resumes on time; plan the morning and the afternoon apart, each with "
            "its own --late-start",
            lambda model: replace(model, earliest=resumes + delay),
        )


def _differ(durations: Floats, groups: Ints, within: Ints) -> bool:
    """Whether mean durations differ between `groups` more than between the coarser `within`.

    This is an F test. Without it, fitting many small groups would reduce any mismatch by chance.
    """
    timed = ~np.isnan(durations)

    def left_over(codes: Ints) -> tuple[float, int]:
        counts, totals = np.bincount(codes[timed]), np.bincount(codes[timed], durations[timed])
        means = (totals / np.maximum(counts, 1))[codes[timed]]
        return float(np.sum((durations[timed] - means) ** 2)), int(timed.sum() - np.sum(counts > 0))

    (coarse, more_freedom), (fine, freedom) = left_over(within), left_over(groups)
    if not 0 < freedom < more_freedom:
        return False
    critical = stats.f.isf(_GROUPS_DIFFER, more_freedom - freedom, freedom)
    return bool((coarse - fine) / (more_freedom - freedom) > critical * fine / freedom)


def _noise_suspects(logged: LoggedDays, stated: Noise, fit: Fit) -> Iterator[_Suspect]:
    """Yield a suspect for each source of noise on which the fit and the scenario differ."""

    def suspect(
        name: str, what: str, source: str, found: float, given: float
    ) -> Iterator[_Suspect]:
        value = (fit.noise | {"walk_ins": found}).get(source, getattr(Noise(), source))
        if value != getattr(stated, source):
            in_scenario = f"{given:.3g}" if getattr(stated, source) else "none"
            description = f"{what.format(f'{found:.3g}')}, where the scenario has {in_scenario}"
            yield _Suspect(name, description, partial(_with_noise, {source: value}))

    late, pace, offset = stated.late_start, stated.pace, stated.offset
    # The log's turnover is the whole gap between two visits, with any interruptions in it.
    gaps: dict[str, Any] = {"turnover": fit.noise.get("turnover"), "interruptions": None}
    if fit.turnover and Noise(**gaps).time_away != stated.time_away:
        given = sum(away.probability * away.duration.mean for away in stated.time_away)
        yield _Suspect(
            "turnover",
            f"turnover between visits, of {fit.turnover.value:.3g} min in the log, where the "
            f"scenario has {f'{given:.3g}' if stated.time_away else 'none'}",
            partial(_with_noise, gaps),
        )
    if fit.late_start:
        given = float(late.excess(np.zeros(1))[0]) if late else 0
        what = "the late start, of {} min in the log"
        yield from suspect("late start", what, "late_start", fit.late_start.value, given)
    if fit.pace:
        what = "a pace that varies by day, with an sd of {} in the log"
        yield from suspect("pace", what, "pace", fit.pace.value, pace.sd if pace else 0)
    if fit.show_correlation:
        what = "no-shows that come together, with a correlation of {} in the log"
        found, given = fit.show_correlation.value, stated.show_correlation
        yield from suspect("correlated no-shows", what, "show_correlation", found, given)
    if fit.offset_mean is not None:
        what = "punctuality, with arrival minus appointment averaging {} min in the log"
        given = offset.mean if offset else 0
        yield from suspect("punctuality", what, "offset", fit.offset_mean, given)
    what = "walk-ins, at {} visits a session with no appointment in the log"
    found = logged.unbooked / len(logged.sessions)
    yield from suspect("walk-ins", what, "walk_ins", found, stated.walk_ins)


def _with_noise(sources: Mapping[str, Any], model: Model) -> Model:
    noise = model.day.noise.changed(**sources)
    return replace(model, day=replace(model.day, noise=noise))


def _with_lengths(durations: Floats, groups: Ints, model: Model) -> Model:
    """Give each group of rows the mean and sd of its own visits."""
    pairs, kinds = np.unique(np.c_[model.kinds, groups], axis=0, return_inverse=True)
    day, timed = model.day.select(pairs[:, 0].tolist()), ~np.isnan(durations)
    samples = [durations[timed & (groups == group)] for group in pairs[:, 1]]
    laws = tuple(
        two_moment_law(Lognormal, sample.mean(), sample.std()) if sample.size > 1 else law
        for sample, law in zip(samples, day.laws, strict=True)
    )
    return replace(model, day=replace(day, service=laws), kinds=kinds.ravel())
