"""Turn whatever was passed as `engine=` into a checked engine for the run loop."""

import difflib
import enum
import inspect
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from showup_model import Costs, InputError, Policy, Schedule, checks
from showup_model.notes import Code, Note
from showup_model.policy import is_a_function
from sim.break_times import serves_in_a_break
from sim.engines.behaviour import HOOKS, Behaviour
from sim.engines.compiled import compiled_engine, run_compiled
from sim.engines.event_engine import simpy_engine
from sim.engines.own_outcomes import checked_outcomes
from sim.outcomes import Arm, Engine, Outcomes
from sim.sampling.draws import Draws
from sim.visits import Visits

# Rough speeds, in visits a second. Run lengths are planned from these and never from a clock, so
# that a seed gives one result on any machine.
_COMPILED_SPEED, _FUNCTION_SPEED, _SIMPY_SPEED = 4e7, 1e7, 2e5
# The longest runs allowed, in customers times days. Either is hours of work.
_MAX_SIMPY_VISITS, _MAX_VISITS = 2e9, 1e13


class Caveat(enum.Flag):
    """Something that a user's engine did or left out on some day, which a result must allow for."""

    NO_SERVICES = enum.auto()
    NO_STARTS = enum.auto()
    NO_WALK_INS = enum.auto()
    CHANGED_WORK = enum.auto()
    MAY_GIVE_UP = enum.auto()
    GAVE_UP = enum.auto()
    IGNORED_BREAK = enum.auto()


NO_CAVEAT = Caveat(0)
# For each part of `Outcomes` that an engine may leave out, the measures that are then unknown.
_LEFT_OUT = {
    Caveat.NO_SERVICES: ("services", ("idle", "phi", "omega")),
    Caveat.NO_STARTS: ("from_arrival", ("from_arrival", "mean_from_arrival")),
    Caveat.NO_WALK_INS: ("walk_in_waits", ("idle", "walk_in_wait")),
}


@dataclass(frozen=True, eq=False)
class ChosenEngine:
    """An engine with its name and rough speed. `own` marks a user's, which may model anything.

    `serves_everyone` marks a behaviour that has no hook by which anyone could give up.
    """

    name: str
    function: Engine
    speed: float
    own: bool = False
    serves_everyone: bool = False

    @property
    def in_simpy(self) -> bool:
        return self.speed == _SIMPY_SPEED

    @property
    def is_compiled(self) -> bool:
        return self.function is run_compiled

    def for_schedules(self, schedules: Iterable[Schedule]) -> "ChosenEngine":
        """This engine, or SimPy where the compiled one cannot run a policy among them."""
        policies = [schedule for schedule in schedules if isinstance(schedule, Policy)]
        if policies and self.own and not self.in_simpy:
            raise InputError(
                f"the engine {self.name!r} is given fixed times, so cannot run a policy; a "
                "Behaviour can"
            )
        return SIMPY if self.is_compiled and any(map(is_a_function, policies)) else self

    def run(self, arm: Arm, draws: Draws) -> tuple[Outcomes, Caveat]:
        """The outcomes of these days. A user's are checked, and what they leave out is NaN."""
        if not self.own:
            return self.function(arm, draws), NO_CAVEAT
        copy = draws.copy()  # Other arms share the draws, and the engine may write to them.
        outcomes = checked_outcomes(self.name, arm, draws, self.function(arm, copy))
        outcomes, caveats = _with_unknowns(outcomes, draws)
        if arm.scenario.breaks:  # A break's delay is worked out from all the visits.
            self.require_known(None, caveats)
        visits = Visits(arm, draws, outcomes)
        groups = (visits, visits.walk_ins)
        if arm.scenario.breaks and serves_in_a_break(arm, groups, visits.break_delays):
            caveats |= Caveat.IGNORED_BREAK
        served = np.nan_to_num(visits.services)
        if not np.array_equal(served.T, draws.shows * draws.services):
            caveats |= Caveat.CHANGED_WORK
        if outcomes.gave_up is not None and not self.serves_everyone:
            caveats |= Caveat.MAY_GIVE_UP
        if outcomes.gave_up is not None and outcomes.gave_up.any():
            caveats |= Caveat.GAVE_UP
        return outcomes, caveats

    def require_known(self, measures: Collection[str] | None, caveats: Caveat) -> None:
        """Refuse a measure that needs what the engine left out. None means the planned breaks."""
        for caveat, (part, unknown) in _LEFT_OUT.items():
            needed = ["the breaks' delay"] if measures is None else set(unknown) & set(measures)
            if caveat in caveats and needed:
                raise InputError(
                    f"the engine {self.name!r} gives no {part}, so {min(needed)} is unknown; "
                    f"return Outcomes with {part}="
                )

    def notes(self, caveats: Caveat, costs: Costs | None = None) -> tuple[Note, ...]:
        """The sentences that tell the user about these caveats."""
        notes = {
            Caveat.NO_SERVICES: Note(
                Code.UNREPORTED,
                f"The engine {self.name!r} does not say how long each service "
                "took, so idle time and departures are unknown. Give Outcomes its services.",
            ),
            Caveat.NO_STARTS: Note(
                Code.UNREPORTED,
                f"The engine {self.name!r} does not say who was served early, so "
                "starts and times from arrival are unknown. Give Outcomes its from_arrival.",
            ),
            Caveat.NO_WALK_INS: Note(
                Code.UNREPORTED,
                f"The engine {self.name!r} does not say what became of the "
                "walk-ins, so their wait and the idle time are unknown. Give Outcomes its "
                "walk_in_waits.",
            ),
            Caveat.IGNORED_BREAK: Note(
                Code.IGNORED_BREAK,
                f"The engine {self.name!r} starts services during a planned "
                "break, so these figures are not those of a day that keeps it. Idle and paid time "
                "still take the break off. The breaks are in arm.scenario.breaks.",
            ),
        }
        if costs and has_unpriced_losses(caveats, costs):
            notes[Caveat.GAVE_UP] = Note(
                Code.UNPRICED_LOSSES,
                "Some give up, and the cost has only the time that they waited. It cannot rank "
                "schedules until Costs(lost=) puts a price on each.",
            )
        return tuple(note for caveat, note in notes.items() if caveat in caveats)

    def seconds_for(self, days: float, arms: Sequence[Arm]) -> float:
        """Roughly how long it would take to run these arms for this many days."""
        return (
            days * sum(a.scenario.customers + a.scenario.noise.walk_ins for a in arms) / self.speed
        )

    def check_days(self, days: float, customers: int) -> int:
        """The days as a whole number. A run that would take more than hours is refused."""
        limit = _MAX_SIMPY_VISITS if self.in_simpy else _MAX_VISITS
        if days * customers > limit:
            raise InputError(
                f"{days:.3g} days of {customers:,} customers pass the {self.name} engine's "
                f"limit of {limit:.0e} customer-days; ask for fewer days or less precision"
            )
        return checks.count("replications", days)


def has_unpriced_losses(caveats: Caveat, costs: Costs) -> bool:
    """Whether people gave up for free, so that the worst schedule may look the cheapest."""
    return Caveat.GAVE_UP in caveats and costs.lost is None


def without(outcomes: Outcomes, draws: Draws, caveats: Caveat) -> Outcomes:
    """The outcomes as an engine with these caveats would have given them."""
    parts: dict[str, Any] = {part: None for c, (part, _) in _LEFT_OUT.items() if c in caveats}
    if Caveat.NO_SERVICES not in caveats and outcomes.services is None:
        parts["services"] = draws.everyones_services
    return _with_unknowns(replace(outcomes, **parts), draws)[0]


def _with_unknowns(outcomes: Outcomes, draws: Draws) -> tuple[Outcomes, Caveat]:
    """The outcomes with NaN for what the day has and the engine left out."""
    caveats = NO_CAVEAT
    everyone = np.full(draws.everyones_services.shape, np.nan)
    if outcomes.walk_in_waits is None and len(everyone) > len(outcomes.waits):
        caveats |= Caveat.NO_WALK_INS
    services = everyone[:0] if outcomes.services is None else outcomes.services
    if len(services) < len(outcomes.waits if caveats else everyone):
        outcomes = replace(outcomes, services=np.vstack((services, everyone[len(services) :])))
        caveats |= Caveat.NO_SERVICES
    if outcomes.from_arrival is None and draws.offsets is not None:
        outcomes = replace(outcomes, from_arrival=np.nan * outcomes.waits)
        caveats |= Caveat.NO_STARTS
    return outcomes, caveats


EngineLike: TypeAlias = str | Behaviour | type[Behaviour] | Engine | ChosenEngine

SIMPY = ChosenEngine("simpy", simpy_engine, _SIMPY_SPEED)
COMPILED = ChosenEngine("compiled", run_compiled, _COMPILED_SPEED)
ENGINES = {engine.name: engine for engine in (SIMPY, COMPILED)}


def chosen_engine(engine: EngineLike) -> ChosenEngine:
    """The engine that a name, a `Behaviour` or a function stands for."""
    if isinstance(engine, ChosenEngine):
        return engine
    if isinstance(engine, Behaviour) or (
        isinstance(engine, type) and issubclass(engine, Behaviour)
    ):
        behaviour = _checked_behaviour(engine)
        model = partial(simpy_engine, behaviour=behaviour)
        serves_everyone = all(
            getattr(getattr(behaviour, hook), "__func__", None) is getattr(Behaviour, hook)
            for hook in ("joins", "gives_up_after")
        )
        name = type(behaviour).__name__
        return ChosenEngine(name, model, _SIMPY_SPEED, own=True, serves_everyone=serves_everyone)
    if not callable(engine):
        return ENGINES[checks.choice("engine", engine, ENGINES)]
    name = getattr(engine, "__name__", "custom")
    if engine is compiled_engine or engine is simpy_engine:
        return replace(COMPILED if engine is compiled_engine else SIMPY, name=name)
    if not _accepts(engine, 2):
        raise InputError(
            f"engine {checks.shown(name)} must be a Behaviour, or a function of an arm and draws"
        )
    return ChosenEngine(name, engine, _FUNCTION_SPEED, own=True)


def _checked_behaviour(given: Behaviour | type[Behaviour]) -> Behaviour:
    if isinstance(given, type) and not _accepts(given, 0):
        raise InputError(
            f"{given.__name__} has parameters, so pass {given.__name__}(...) as engine"
        )
    behaviour = given() if isinstance(given, type) else given
    kind = type(behaviour)
    for hook in HOOKS:
        if not _accepts(getattr(behaviour, hook), int(hook != "begin_day")):
            wanted = ", ".join(inspect.signature(getattr(Behaviour, hook)).parameters)
            raise InputError(f"{kind.__name__}.{hook} must be a method that takes ({wanted})")
    # A misspelt hook would never be called, and the standard model would answer in its place.
    unused = [hook for hook in HOOKS if getattr(kind, hook) is getattr(Behaviour, hook)]
    extras = [
        name
        for name, _ in inspect.getmembers(kind, inspect.isfunction)
        if name[0] != "_" and name not in HOOKS
    ]
    for name in extras:
        if len(unused) == len(HOOKS) or difflib.get_close_matches(name, unused, cutoff=0.85):
            checks.choice(f"hook of {kind.__name__},", name, HOOKS)
    return behaviour


def _accepts(function: object, arguments: int) -> bool:
    """Whether the function can be called with this many positional arguments."""
    try:
        inspect.signature(function).bind(*[None] * arguments)  # type: ignore[arg-type]
    except TypeError:
        return False
    except ValueError:  # Some compiled functions have no signature to read.
        pass
    return True
