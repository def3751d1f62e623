"""What an engine is given, and what it gives back."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from showup_model import Scenario, Schedule
from showup_model.arrays import Floats
from sim.draws import Draws


@dataclass(frozen=True)
class Arm:
    """One schedule in one scenario. The arms of a run share their random numbers.

    `latest_rival` is the latest appointment in the schedules that this one is compared with.
    """

    scenario: Scenario
    schedule: Schedule
    latest_rival: float = 0.0

    @property
    def walk_in_window(self) -> float:
        """Walk-ins arrive from 0 to this time. It is the same for all schedules compared."""
        if self.scenario.close is not None:
            return self.scenario.close
        return max(self.latest_rival, float(self.schedule.times[-1]))

    @property
    def earliest_end(self) -> float:
        """The servers stay until nobody more can be due."""
        last = float(self.schedule.times[-1])
        return max(last, self.walk_in_window) if self.scenario.noise.walk_ins else last


def arms_of(scenarios: Iterable[Scenario], schedules: Collection[Schedule]) -> list[Arm]:
    """Every schedule in the first scenario, then every schedule in the second, and so on."""
    latest = max(float(schedule.times[-1]) for schedule in schedules)
    return [Arm(scenario, schedule, latest) for scenario in scenarios for schedule in schedules]


@dataclass(frozen=True)
class Outcomes:
    """How each day went. Arrays are shaped like the draws, with NaN for whoever did not come.

    `from_arrival` is the time from arrival to start. It is None when everyone is punctual, since
    it then equals `waits`.
    """

    waits: Floats
    ends: Floats
    from_arrival: Floats | None = None
    walk_in_waits: Floats | None = None


Engine: TypeAlias = Callable[[Arm, Draws], Outcomes]
