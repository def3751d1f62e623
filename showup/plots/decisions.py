"""Plots of the planner's questions: no-shows, the trade-off, capacity, profit and policies."""

from typing import Any

import numpy as np

from analytic import BestPolicy
from showup.planning import Capacity, NoShowCost, Overbooking, Tradeoff
from showup.plots import scales
from showup.plots.panel import Panel
from showup.plots.style import DASHES, colour, ink, points, series
from showup_model import InputError
from showup_model.presentation.display import figure, percent

_BESIDE: dict[str, Any] = {"textcoords": "offset fontsize", "size": "small"}

_MOST_PRESENT = 4


def draw_no_show_cost(result: NoShowCost, panel: Panel) -> None:
    title, ax, columns = "What no-shows cost", panel.ax, result.columns()
    layer = panel.describe(title, "Expected cost of a day", shared_title=title)
    costs = columns["cost"]
    layer.bars = ax.barh(range(len(costs)), costs, color=layer.series()["color"])
    layer.show(layer.bars)
    for bar, cost in zip(layer.bars, costs, strict=True):
        # Tied to its bar, a figure follows it when another result's bars move it aside.
        ax.annotate(figure(cost), (1, 0.5), (0.4, 0), bar, va="center", **_BESIDE)
    ax.margins(x=0.25)
    panel.name_rows(columns["day"])


def draw_tradeoff(result: Tradeoff, panel: Panel) -> None:
    title, ax = "Waiting against idle time", panel.ax
    unit = scales.time_unit(result.scenario, result.curve[0].schedule.start)
    layer = panel.describe(
        title, f"Idle time a day ({unit})", f"Mean wait ({unit})", shared_title=title
    )
    idle, waits = zip(*((point.idle, point.mean_wait) for point in result.curve), strict=True)
    look = layer.series(marker="none")
    layer.show(ax.plot(idle, waits, **look), _schedules(proven=result.proven))
    for point in result.curve[4:-2:4]:
        place, text = (point.idle, point.mean_wait), f"γ = {point.gamma:.2f}"
        ax.plot(*place, **points(look["color"], "."))
        panel.notes.append(ax.annotate(text, place, (0.6, 0.5), color=look["color"], **_BESIDE))
    for index, (name, point) in enumerate(result.marked.items(), 1):
        look = layer.series(index)
        mark = points(look["color"], look["marker"], 1.5)
        layer.show(ax.plot(point.idle, point.mean_wait, **mark), name)
    scales.include_zero(ax, x=True)


def draw_capacity(result: Capacity, panel: Panel) -> None:
    layer = panel.describe(
        f"{result.customers} fit, with a mean wait of at most {result.max_wait:g}",
        "Customers booked",
        f"Chance of running over{', breaks too' if result.scenario.breaks else ''} (%)",
        shared_title="How many fit",
    )
    ax, look = panel.ax, layer.series()
    for fits, part in (True, "within both limits"), (False, "not within"):
        tried = [attempt for attempt in result.attempts if attempt.fits == fits]
        numbers = [attempt.customers for attempt in tried]
        chances = [100 * attempt.worst_chance for attempt in tried]
        mark = points(look["color"], look["marker"] if fits else "x", 1.5)
        layer.show(ax.plot(numbers, chances, **mark), part)
    panel.level(100 * result.max_overtime_probability, "limit")
    scales.tick_whole_numbers(ax.xaxis)


def draw_profit(result: Overbooking, panel: Panel) -> None:
    layer = panel.describe(
        f"Book {result.customers or 'nobody'}, for a profit of {figure(result.profit)}",
        "Customers booked",
        "Expected profit a day",
        shared_title="Profit against the number booked",
    )
    # Booking nobody, if it is far from the numbers tried, would flatten their peak.
    near_nobody = not result.customers or result.options[1].customers == 1
    options = result.options if near_nobody else result.options[1:]
    numbers, profits, margins = np.array([(o.customers, o.profit, o.margin) for o in options]).T
    ax, look = panel.ax, layer.series()
    color, proven = look["color"], all(option.proven for option in options)
    layer.show(ax.plot(numbers, profits, **look), _schedules(proven=proven))
    if margins.any():
        intervals = ax.vlines(numbers, profits - margins, profits + margins, color=color)
        layer.show(intervals, "95% interval")
    if (unfit := np.isnan(profits)).any():
        foot = points(color, "x", transform=ax.get_xaxis_transform())
        crosses = ax.plot(numbers[unfit], np.full(unfit.sum(), 0.03), **foot)
        layer.show(crosses, "none found within the limits")
    ring = ax.plot(result.customers, result.profit, mfc="none", **points(color, "o", 2.6))
    layer.show(ring, "best" if result.proven else "best found")
    ax.margins(y=0.08)
    scales.tick_whole_numbers(ax.xaxis)


def _schedules(*, proven: bool) -> str:
    return "optimal schedules" if proven else "best schedules found"


def draw_gaps(result: BestPolicy, panel: Panel) -> None:
    title = f"The best policy saves {percent(result.gain)} of waiting and idleness"
    panel.describe(title, scales.CUSTOMER, f"Gap to the next appointment ({_unit(result)})")
    ax, customers = panel.ax, np.arange(1, result.scenario.customers)
    for present, gaps in enumerate(result.gaps.T[: _MOST_PRESENT + 1]):
        ax.plot(customers, gaps, label=f"{present} present", **series(present))
    fixed = result.fixed.schedule.gaps
    ax.plot(customers, fixed, ls="--", color=ink(), label="best fixed schedule")
    scales.tick_whole_numbers(ax.xaxis)


def draw_ages(result: BestPolicy, panel: Panel) -> None:
    ax, customers, law = panel.ax, result.scenario.customers, result.scenario.laws[0]
    if customers < 2:
        raise InputError("one customer has no gaps to draw")
    customer = panel.layer.customer_among(customers - 1, default=(customers + 1) // 2)
    panel.describe(
        f"After customer {customer}",
        f"Age of the current visit ({_unit(result)})",
        f"Gap to the next appointment ({_unit(result)})",
    )
    ages = np.linspace(0, min(law.mean + 3 * law.sd, 4 * law.mean, law.highest), 200)[:-1]
    for present in range(1, min(customer, _MOST_PRESENT) + 1):
        gaps = [result.gap(customer - 1, present, age) for age in ages]
        label = f"{present} present"
        ax.plot(ages, gaps, label=label, color=colour(present), ls=DASHES[present - 1])
    scales.include_zero(ax)


def _unit(result: BestPolicy) -> str:
    return scales.time_unit(result.scenario, result.schedule.start)
