"""Plots of a day that is re-planned."""

import numpy as np

from showup.planning import Replan
from showup.plots import scales
from showup.plots.panel import Panel
from showup.plots.style import BAD, MAIN, colour, grey, ink, line_width, paper, points, shade, thin
from showup_model.presentation.display import figure, with_margin


def draw_moves(result: Replan, panel: Panel) -> None:
    old, new, now = result.previous.times, result.schedule.times, result.now
    ax, main, start = panel.ax, colour(MAIN), result.schedule.start
    rows, moved = np.arange(1, len(new) + 1), old != new
    saving = with_margin(
        result.saving, result.estimates["saving"].margin if result.estimates else 0
    )
    saves = f"Moving {moved.sum()} saves {saving} of {figure(result.cost_before)}"
    title = (saves if moved.any() else "Nobody moves") + " (simulated)" * bool(result.estimates)
    panel.describe(title, scales.time_label(result.scenario, start), scales.CUSTOMER)
    if not moved.all():
        ax.plot(old[~moved], rows[~moved], label="stays", **points(grey(), "o"))
    if moved.any():
        ax.hlines(rows[moved], old[moved], new[moved], color=main, lw=line_width(2 / 3), zorder=1)
        ax.plot(old[moved], rows[moved], mfc=paper(), label="moves from", **points(main, "o"))
        ax.plot(new[moved], rows[moved], label="moves to", **points(main, "s"))
    ax.axvline(now, label="now", **thin(ink()))
    if result.notice:
        ax.axvspan(now, now + result.notice, label="notice", **shade(grey(), 0.15))
    if (close := result.scenario.close) is not None:
        ax.axvline(close, label="close", **thin(colour(BAD), "--"))
    scales.shade_breaks(ax, result.scenario.breaks)
    ax.set_ylim(len(new) + 0.7, 0.3)
    scales.tick_whole_numbers(ax.yaxis)
    scales.tick_the_clock(ax, start)
