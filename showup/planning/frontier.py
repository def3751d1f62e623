"""The trade-off between waiting and idle time, for those who cannot yet name a cost ratio."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import analytic
from analytic.request import Spacing
from analytic.simplification import simplified
from showup.planning.scoring import method_notes, score
from showup_model import Costs, Result, Scenario, Schedule
from showup_model.presentation import progress
from showup_model.presentation.display import Block, Table, figure
from showup_model.presentation.result import result
from sim.streams import RngLike, as_seed
from validation.lineup import Schedules, line_up

# What a unit of the server's time is worth, in units of one customer's wait.
_RATIOS = 2.0 ** np.arange(-6, 7.5, 0.5)


@dataclass(frozen=True)
class Point:
    """A schedule that is optimal at `gamma`, or one of the user's, with no `gamma`."""

    schedule: Schedule
    gamma: float | None
    mean_wait: float
    idle: float
    end: float


@result
class Tradeoff(Result):
    """The least mean wait for each amount of idle time, with the user's schedules `marked`."""

    scenario: Scenario
    curve: tuple[Point, ...]
    marked: Mapping[str, Point]

    def wait_at(self, idle: float) -> float:
        """The least mean wait with this idle time or less, by interpolation; NaN if none."""
        return _between(self.curve, "idle", idle, "mean_wait")

    def idle_at(self, mean_wait: float) -> float:
        return _between(self.curve, "mean_wait", mean_wait, "idle")

    def columns(self) -> Mapping[str, Any]:
        named = [*(("optimal", point) for point in self.curve), *self.marked.items()]
        return Table.of_rows({**vars(point), "schedule": name} for name, point in named).columns

    def blocks(self) -> list[Block]:
        curve = (
            {
                "gamma": p.gamma,
                "mean wait": p.mean_wait,
                "idle time": p.idle,
                "length of day": p.end,
            }
            for p in self.curve[::2]
        )
        remarks = (self._remark(name, point) for name, point in self.marked.items())
        return [
            self.scenario.describe(self.curve[0].schedule.start),
            *self.notes,
            Table.of_rows(curve),
            *remarks,
        ]

    def _remark(self, name: str, point: Point) -> str:
        wait, idle = self.wait_at(point.idle), self.idle_at(point.mean_wait)
        remark = (
            f"{name!r} has a mean wait of {figure(point.mean_wait)} and {figure(point.idle)} "
            "of idle time."
        )
        if wait < point.mean_wait * (1 - 1e-6) and idle < point.idle:
            return (
                f"{remark} With no more idle time, the curve has a wait of about "
                f"{figure(wait)}, or "
                f"with no more waiting, about {figure(idle)} idle."
            )
        return f"{remark} The curve has nothing better on both counts."


def tradeoff(
    scenario: Scenario,
    schedules: Schedules = None,
    *,
    spacing: Spacing = "free",
    rng: RngLike = None,
) -> Tradeoff:
    """Trace the optimal schedules from dear waiting to dear idle time, and mark yours."""
    lineup, seed = line_up(scenario, schedules, None, beside_rules=False), as_seed(rng)
    scenario, own = lineup.scenario, lineup.schedules
    start = next((schedule.start for schedule in own.values()), None)

    def point(schedule: Schedule, gamma: float | None) -> Point:
        day = score(scenario, schedule, None, seed)
        return Point(schedule, gamma, day.mean_wait, day.idle, day.end)

    curve = []
    with progress.task("Tracing the trade-off", len(_RATIOS)) as advance:
        for ratio in _RATIOS:
            costs = Costs(server=ratio)
            model = simplified(scenario, costs)
            best = analytic.optimize(
                model.scenario, model.costs, spacing=spacing, start=start, tolerance=1e-3
            )
            curve.append(point(best.schedule, costs.gamma))
            advance(1)
    notes = method_notes(scenario, seed)
    if model.description:
        notes.append(f"The curve's schedules are optimal for {model.description}.")
    marked = {str(name): point(schedule, None) for name, schedule in own.items()}
    return Tradeoff(scenario=scenario, curve=tuple(curve), marked=marked, notes=tuple(notes))


def _between(curve: tuple[Point, ...], known: str, value: float, wanted: str) -> float:
    pairs = sorted((getattr(point, known), getattr(point, wanted)) for point in curve)
    knowns, wanteds = np.array(pairs).T
    return float(np.interp(value, knowns, wanteds, left=np.nan))
