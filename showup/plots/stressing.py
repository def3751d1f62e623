"""Plots of stress tests."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from showup.plots.style import BLACK, BLUE, GREY, RED, legend, literal, series, time_unit
from validation import Stress, StressCurve
from validation.stressing.disturbances import DIALS


def draw_tornado(result: Stress, ax: Axes, schedule: str | None = None) -> None:
    schedule = result.focus if schedule is None else schedule
    names = result.by_harm(schedule)
    changes = [result.change(name, schedule) for name in names]
    ax.barh(
        np.arange(len(names)),
        [change.value for change in changes],
        xerr=[change.margin for change in changes],
        color=[RED if change.value > 0 else BLUE for change in changes],
        hatch=["//" if name == result.combined else "" for name in names],
        edgecolor="white",
        height=0.7,
    )
    calm = result.calm.exact[schedule].get("cost", np.nan)
    exact = np.array([result.days[n].exact[schedule].get("cost", np.nan) for n in names]) - calm
    if (rows := np.flatnonzero(~np.isnan(exact))).size:
        ax.plot(exact[rows], rows, "D", ms=4, mfc="white", color=BLACK, label="exact")
        ax.legend(loc="lower right")
    ax.axvline(0, color=BLACK, lw=1)
    ax.set_yticks(np.arange(len(names)), map(literal, names))
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_title(f"What hurts {literal(repr(schedule))}")
    ax.set_xlabel("Change in a day's cost (95% interval)")


def draw_standings(result: Stress, ax: Axes) -> None:
    days = [("calm", result.calm), *((n, result.days[n]) for n in result.by_harm(result.focus))]
    entries: dict[str, Artist] = {}
    for index, name in enumerate(result.schedules):
        excess = [
            day.estimates[name]["cost"].value - day.estimates[day.ranking[0]]["cost"].value
            for _, day in days
        ]
        (entries[name],) = ax.plot(
            excess, np.arange(len(days)), ls="none", alpha=0.85, **series(index)
        )
    ax.set_yticks(np.arange(len(days)), [literal(name) for name, _ in days])
    ax.set_ylim(len(days) - 0.5, -0.5)
    ax.set(title="Does the ranking hold?", xlabel="Cost above the cheapest schedule")
    legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0)


def draw_cost_curves(result: StressCurve, ax: Axes) -> None:
    _draw_curves(result, ax, relative=False)
    ax.set(title="Cost against the size of the disturbance", ylabel="Expected cost of a day")


def draw_crossings(result: StressCurve, ax: Axes) -> None:
    _draw_curves(result, ax, relative=True)
    first = literal(repr(next(iter(result.schedules))))
    ax.set(title="Where schedules cross", ylabel=f"Cost minus that of {first}")


def _draw_curves(result: StressCurve, ax: Axes, *, relative: bool) -> None:
    curves = result.differences if relative else result.curves
    entries: dict[str, Artist] = {}
    for index, (name, curve) in enumerate(curves.items()):
        values, lows, highs = np.array([(e.value, e.low, e.high) for e in curve]).T
        (entries[name],) = ax.plot(result.sizes, values, ms=3, lw=1.2, **series(index))
        ax.fill_between(result.sizes, lows, highs, color=series(index)["color"], alpha=0.2, lw=0)
    exact = np.array(list(result.exact.values()))
    exact -= exact[0] if relative else 0
    if (known := ~np.isnan(exact)).any():
        sizes = np.broadcast_to(result.sizes, exact.shape)
        (entries["exact"],) = ax.plot(sizes[known], exact[known], "_", ms=9, color=BLACK)
    for crossing in result.crossings:
        height = np.interp(
            crossing.size, result.sizes, [e.value for e in curves[crossing.cheaper_below]]
        )
        (entries["crossing"],) = ax.plot(crossing.size, height, "o", ms=9, mfc="none", color=GREY)
    start = next(iter(result.schedules.values())).start
    unit = f" ({time_unit(result.scenario, start)})" if DIALS[result.disturbance].is_time else ""
    ax.set_xlabel(f"{result.label[0].upper()}{result.label[1:]}{unit}")
    legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))
