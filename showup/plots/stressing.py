"""Plots of stress tests."""

import numpy as np

from showup.plots.panel import Panel
from showup.plots.scales import time_unit
from showup.plots.style import BAD, MAIN, colour, grey, ink, marker_size, paper, points, shade, thin
from showup.plots.text import short
from showup_model.presentation.display import sentence_case
from validation import Stress, StressCurve
from validation.stress_tests.disturbances import DIALS


def draw_tornado(result: Stress, panel: Panel) -> None:
    ax, schedule = panel.ax, result.focus
    panel.describe(f"What hurts {short(repr(schedule))}", "Change in a day's cost (95% interval)")
    names = result.by_harm(schedule)
    changes = [result.change(name, schedule) for name in names]
    ax.barh(
        np.arange(len(names)),
        [change.value for change in changes],
        xerr=[change.margin for change in changes],
        color=[colour(BAD if change.value > 0 else MAIN) for change in changes],
        hatch=["//" if name == result.combined else "" for name in names],
        edgecolor=paper(),
        ecolor=ink(),
        capsize=0,
        height=0.7,
    )
    calm = result.calm.exact[schedule].get("cost", np.nan)
    exact = np.array([result.days[n].exact[schedule].get("cost", np.nan) for n in names]) - calm
    if (rows := np.flatnonzero(~np.isnan(exact))).size:
        ax.plot(exact[rows], rows, mfc=paper(), label="exact", **points(ink(), "D", 0.9))
    ax.axvline(0, **thin(ink()))
    panel.name_rows(names)


def draw_standings(result: Stress, panel: Panel) -> None:
    if ranked := bool(result.calm.ranking):
        layer = panel.describe("Does the ranking hold?", "Cost above the cheapest schedule")
    else:  # Losing people has no price, so show how many are lost.
        layer = panel.describe("Who gives up?", "Share of those who come")
    days = {"calm": result.calm} | {n: result.days[n] for n in result.by_harm(result.focus)}
    for index, name in enumerate(result.schedules):
        values = [
            day.estimates[name]["cost"].value - day.estimates[day.ranking[0]]["cost"].value
            if ranked
            else day.estimates[name]["gave_up_share"].value
            for day in days.values()
        ]
        look = layer.series(index, ls="none", alpha=0.85)
        layer.show(panel.ax.plot(values, np.arange(len(days)), **look), name)
    panel.name_rows(days)


def draw_cost_curves(result: StressCurve, panel: Panel) -> None:
    title = "Cost against the size of the disturbance"
    _draw_curves(result, panel, title, "Expected cost of a day", relative=False)


def draw_crossings(result: StressCurve, panel: Panel) -> None:
    ylabel = f"Cost minus that of {short(repr(next(iter(result.schedules))))}"
    _draw_curves(result, panel, "Where schedules cross", ylabel, relative=True)


def _draw_curves(
    result: StressCurve, panel: Panel, title: str, ylabel: str, *, relative: bool
) -> None:
    start = next(iter(result.schedules.values())).start
    unit = f" ({time_unit(result.scenario, start)})" if DIALS[result.disturbance].is_time else ""
    layer = panel.describe(title, sentence_case(result.label) + unit, ylabel)
    ax, curves = panel.ax, result.differences if relative else result.curves
    for index, (name, curve) in enumerate(curves.items()):
        values, lows, highs = np.array([(e.value, e.low, e.high) for e in curve]).T
        look = layer.series(index)
        layer.show(ax.plot(result.sizes, values, ms=marker_size(0.7), **look), name)
        ax.fill_between(result.sizes, lows, highs, **shade(look["color"]))
    exact = np.array(list(result.exact.values()))
    exact -= exact[0] if relative else 0
    if (known := ~np.isnan(exact)).any():
        sizes = np.broadcast_to(result.sizes, exact.shape)
        ax.plot(sizes[known], exact[known], label="exact", **points(ink(), "_", 2))
    for crossing in result.crossings:
        costs = [estimate.value for estimate in curves[crossing.cheaper_below]]
        height = np.interp(crossing.size, result.sizes, costs)
        ax.plot(crossing.size, height, mfc="none", label="crossing", **points(grey(), "o", 2))
