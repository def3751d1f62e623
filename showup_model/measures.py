"""The one list of measures. Tables, JSON, sweeps and claims all follow it.

`sim.totals` computes each from visits, and `analytic` from the laws, each on its own.
"""

import enum
from collections.abc import Callable
from dataclasses import dataclass

from showup_model.scenario import Scenario


class Kind(enum.Enum):
    """What sort of number a measure is. That decides how it is printed and how it is tested."""

    DURATION = "a mean length of time"
    MOMENT = "a mean time of day"
    COST = "a mean cost"
    CHANCE = "the chance that a day turns out some way"
    SHARE = "a share of the customers"
    COUNT = "a mean number of events for each booking"
    SPREAD = "the spread of a wait"
    QUANTILE = "a quantile of a wait"
    DISTRIBUTION = "the distribution function of a wait"
    NUMBER = "the mean of a number that the user defines"


@dataclass(frozen=True)
class Measure:
    """A number that describes a schedule's days, under the attribute `name` of a result.

    `label` is what tables call it, and `applies` tells whether it says anything about a scenario.
    Some exist only with a user's engine or under a policy. One that `analytic` does not compute is
    `simulated_only`.
    """

    name: str
    label: str
    kind: Kind
    per_customer: bool = False
    applies: Callable[[Scenario], bool] = lambda scenario: True
    needs_own_engine: bool = False
    needs_policy: bool = False
    simulated_only: bool = False

    @property
    def always_exists(self) -> bool:
        """Whether fixed times in the standard model have it."""
        return not (self.needs_own_engine or self.needs_policy)

    @property
    def can_be_exact(self) -> bool:
        """Whether an `Evaluation` has it, under the same name."""
        return self.always_exists and not self.simulated_only


def _closes(scenario: Scenario) -> bool:
    return scenario.close is not None


def _has_breaks(scenario: Scenario) -> bool:
    return bool(scenario.breaks)


def _unpunctual(scenario: Scenario) -> bool:
    return scenario.noise.offset is not None


def _has_walk_ins(scenario: Scenario) -> bool:
    return bool(scenario.noise.walk_ins)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("waits", "mean wait", Kind.DURATION, per_customer=True),
        Measure("wait_sd", "sd", Kind.SPREAD, per_customer=True),
        Measure("wait_variance", "variance", Kind.SPREAD, per_customer=True),
        Measure("wait_p90", "90th percentile", Kind.QUANTILE, per_customer=True),
        Measure("wait_cdf", "distribution", Kind.DISTRIBUTION, per_customer=True),
        Measure(
            "from_arrival",
            "arrival to start",
            Kind.DURATION,
            per_customer=True,
            applies=_unpunctual,
        ),
        Measure("mean_wait", "mean wait", Kind.DURATION),
        Measure("long_wait_share", "waits over {threshold:.4g}", Kind.SHARE),
        Measure("gave_up_share", "gave up", Kind.SHARE, needs_own_engine=True),
        Measure("mean_from_arrival", "arrival to start", Kind.DURATION, applies=_unpunctual),
        Measure("walk_in_wait", "walk-ins' wait", Kind.DURATION, applies=_has_walk_ins),
        Measure("end", "end of day", Kind.MOMENT),
        Measure("idle", "idle time", Kind.DURATION),
        Measure("break_delay", "break delayed by", Kind.DURATION, applies=_has_breaks),
        Measure("overtime", "overtime", Kind.DURATION, applies=_closes),
        Measure("overtime_probability", "runs over", Kind.CHANCE, applies=_closes),
        Measure("moved_share", "appointments moved", Kind.SHARE, needs_policy=True),
        Measure("moves", "moves per booking", Kind.COUNT, needs_policy=True),
        Measure("move_distance", "mean move", Kind.DURATION, needs_policy=True),
        Measure("cost", "cost", Kind.COST),
        Measure("phi", "phi", Kind.COST),
        Measure("omega", "omega", Kind.COST),
    )
}
# These depend on how much work there is, and not on who is served first.
OF_THE_WORK = ("end", "idle", "overtime", "overtime_probability")


def day_measures(*scenarios: Scenario, own_engine: bool = False, policy: bool = False) -> list[str]:
    """The measures that are one number a day, and say something about any of these scenarios."""
    return [
        name
        for name, measure in MEASURES.items()
        if not measure.per_customer
        and (own_engine or not measure.needs_own_engine)
        and (policy or not measure.needs_policy)
        and any(map(measure.applies, scenarios))
    ]


def kind_of(name: str) -> Kind:
    """The kind of a measure of ours, or of the user's own."""
    return MEASURES[name].kind if name in MEASURES else Kind.NUMBER


def is_per_customer(name: str) -> bool:
    return name in MEASURES and MEASURES[name].per_customer
