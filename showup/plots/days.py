"""Plots of one schedule: its waits, its gaps, and a day as it happened."""

import numpy as np

from analytic import Evaluation, why_inexact
from showup.plots import scales
from showup.plots.panel import Panel
from showup.plots.style import BAD, MAIN, WARNING, colour, grey, ink, points, shade, thin
from showup_model import InputError, Policy
from sim import Simulation, Trace

_MOST_MARKERS = 60


def require_waits(result: Evaluation | Simulation) -> None:
    if isinstance(result, Evaluation) and not result.has_waits:
        reason = why_inexact(result.scenario, "waits", result.schedule)
        raise InputError(f"{reason}; plot the kind 'gaps', or a simulation")


def draw_waits(result: Evaluation | Simulation, panel: Panel) -> None:
    require_waits(result)
    ax, simulated = panel.ax, isinstance(result, Simulation)
    layer = panel.describe(
        "Simulated waits, with 95% intervals" if simulated else "Exact waits",
        scales.CUSTOMER,
        f"Wait, given a show ({scales.time_unit(result.scenario, result.schedule.start)})",
        shared_title="Waits",
    )
    layer.name = "simulated" if simulated else "exact"
    customers, look = np.arange(1, result.scenario.customers + 1), layer.series()
    if len(customers) > _MOST_MARKERS:
        look["marker"] = "none"
    dashed = look | {"ls": "--", "mfc": "none"}
    for name, part, line in ("waits", "mean", look), ("wait_p90", "90th percentile", dashed):
        layer.show(ax.plot(customers, getattr(result, name), **line), part)
        if isinstance(result, Simulation):
            ax.fill_between(customers, *result.interval(name), **shade(look["color"], 0.25))
    scales.include_zero(ax)
    scales.tick_whole_numbers(ax.xaxis)


def draw_gaps(result: Evaluation | Simulation, panel: Panel) -> None:
    ax, scenario, times = panel.ax, result.scenario, result.schedule.times
    layer = panel.describe(
        "Gaps before any move"
        if isinstance(result.schedule, Policy)
        else "Gaps between appointments",
        scales.CUSTOMER,
        f"Gap before the customer ({scales.time_unit(scenario, result.schedule.start)})",
        shared_title="Gaps as first booked",
    )
    gaps, resumes = np.diff(times, prepend=0.0), np.zeros(len(times), bool)
    for planned in scenario.breaks:  # A break's length would dwarf every other gap.
        if (first := times.searchsorted(planned.end)) < len(times):
            gaps[first] -= planned.length
            resumes[first] = True
    # The first customer's gap is from the opening, and is usually 0.
    customers = np.arange(1 if gaps[0] else 2, len(times) + 1)
    color = layer.series()["color"]
    layer.bars = ax.bar(customers, gaps[customers - 1], color=color)
    layer.show(layer.bars)
    if resumes.any():
        after = np.flatnonzero(resumes) + 1
        look = points(color, "^", 2, mec=ink(), clip_on=False)
        (layer.on_bars,) = ax.plot(after, gaps[resumes], **look)
        layer.show(layer.on_bars, "plus a break")
    panel.level(scenario.mean_service, "mean service")
    ax.margins(y=0.2)
    scales.tick_whole_numbers(ax.xaxis)


def draw_timeline(trace: Trace, panel: Panel) -> None:
    ax, scenario, start = panel.ax, trace.scenario, trace.schedule.start
    rows, came, booked = np.arange(1, len(trace.came) + 1), trace.came, scenario.customers
    unknown = ", with unknown departures" if np.isnan(trace.left[came]).any() else ""
    panel.describe(
        f"One simulated day{unknown}",
        scales.time_label(scenario, start),
        "Customer" if len(rows) == booked else f"Customer (walk-ins after {booked})",
    )
    ax.use_sticky_edges = False
    spans = (
        ("waiting room", trace.arrived, np.fmin(trace.started, trace.left), WARNING, 0.3),
        ("in service", trace.started, trace.left, MAIN, 0.6),
    )
    for label, begin, end, place, height in spans:
        if (there := ~np.isnan(end - begin)).any():
            lengths = (end - begin)[there]
            ax.barh(rows[there], lengths, height, begin[there], color=colour(place), label=label)
    marks = (
        ("gave up", trace.left, trace.gave_up, points(colour(BAD), ">")),
        ("booked", trace.booked, came, points(ink(), "|", 2)),
        ("no-show", trace.booked, ~came, points(colour(BAD), "x", 1.4)),
    )
    for label, times, which, look in marks:
        if which.any():
            ax.plot(times[which], rows[which], label=label, **look)
    ax.axvline(trace.end, label="end of day", **thin(grey(), "--"))
    scales.shade_breaks(ax, scenario.breaks)
    if scenario.last_booking is not None:
        ax.axvline(scenario.last_booking, label="last booking", **thin(ink(), ":"))
    ax.set_ylim(len(rows) + 0.7, 0.3)
    scales.tick_whole_numbers(ax.yaxis)
    scales.tick_the_clock(ax, start)
