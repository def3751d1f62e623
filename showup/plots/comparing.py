"""Plots that set schedules, or scenarios, side by side."""

import numpy as np
from matplotlib.axes import Axes

from showup.plots import scales
from showup.plots.panel import Panel
from showup.plots.style import MAIN, colour, grey, ink, points, series, thin
from showup_model import Policy, Scenario
from validation import Comparison


def draw_costs(result: Comparison, panel: Panel) -> None:
    subject = "scenario" if result.scenarios else "schedule"
    panel.describe(f"Cost of each {subject}", "Expected cost of a day")
    ax, costs = panel.ax, [estimates["cost"] for estimates in result.simulated.values()]
    ax.errorbar(
        [cost.value for cost in costs],
        np.arange(len(costs)),
        xerr=[cost.margin for cost in costs],
        label="simulated, 95% interval",
        **points(colour(MAIN), "o"),
    )
    exact = {
        row: result.value(name, "cost")
        for row, name in enumerate(result.schedules)
        if result.is_exact("cost", name)
    }
    if exact:
        ax.plot(list(exact.values()), list(exact), label="exact", **points(ink(), "|", 3))
    if result.optimum_cost is not None and result.is_exact("cost"):
        label = "optimum" if result.optimum_proven else "best found"
        ax.axvline(result.optimum_cost, label=label, **thin(grey(), "--"))
    panel.name_rows(result.schedules)


def draw_times(result: Comparison, panel: Panel) -> None:
    ax, start = panel.ax, result.wording.start
    moving = any(isinstance(each, Policy) for each in result.schedules.values())
    title = "Appointment times before any move" if moving else "Appointment times"
    panel.describe(title, scales.time_label(result.scenario, start))
    for row, schedule in enumerate(result.schedules.values()):
        times = schedule.times
        # Customers who are booked together are stacked around their row.
        first, stop = np.searchsorted(times, times), np.searchsorted(times, times, side="right")
        place = np.arange(len(times)) - (first + stop - 1) / 2
        heights = row + place * np.minimum(0.25, 0.8 / (stop - first))
        ax.plot(times, heights, **series(row, ls="none"))
    _draw_booking_limits(
        [result.scenarios.get(name, result.scenario) for name in result.schedules], ax
    )
    panel.name_rows(result.schedules)
    scales.tick_the_clock(ax, start)


def _draw_booking_limits(days: list[Scenario], ax: Axes) -> None:
    """Each row's breaks, and the close and the last booking if all rows share them."""
    rows, first = len(days), days[0]
    if all(day.breaks == first.breaks for day in days):
        scales.shade_breaks(ax, first.breaks)
    else:
        for row, day in enumerate(days):
            scales.shade_breaks(ax, day.breaks, ymin=1 - (row + 1) / rows, ymax=1 - row / rows)
    if first.close is not None and all(day.close == first.close for day in days):
        ax.axvline(first.close, label="close", **thin(grey(), "--"))
    last = first.last_booking
    if last is not None and all(day.last_booking == last for day in days):
        ax.axvline(last, label="last booking", **thin(ink(), ":"))
