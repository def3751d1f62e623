"""Ticks and labels for the axes that many plots have: times, customers and counts."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, MultipleLocator

from showup.plots.style import BREAK, colour, shade
from showup_model import Break, Scenario
from showup_model.clock import clock_text

CUSTOMER = "Customer (booking position)"


def time_unit(scenario: Scenario, start: float | None) -> str:
    if start is not None:
        return "minutes"
    return "mean services" if scenario.mean_service == 1 else "time units"


def time_label(scenario: Scenario, start: float | None) -> str:
    return f"Time ({time_unit(scenario, start)})" if start is None else "Time of day"


def tick_whole_numbers(axis: Axis) -> None:
    """Call this after drawing. Two ticks give the scale, unless there is only one number."""
    low, high = sorted(axis.get_data_interval())
    least = 2 if 1 <= high - low < math.inf else 1
    axis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=least)
    )


def tick_the_clock(ax: Axes, start: float | None) -> None:
    """Show the x axis, which counts from the opening, as times of day if the opening has one."""
    if start is not None:
        ax.xaxis.set_major_locator(_ClockLocator(start))
        ax.xaxis.set_major_formatter(_ClockFormatter(start))


def include_zero(ax: Axes, *, x: bool = False, y: bool = True) -> None:
    """Start an axis at zero. Fixing its limits instead would cut off what is drawn later."""
    ax.update_datalim([(0, 0)], updatex=x, updatey=y)
    edges = ax.lines[-1].sticky_edges
    if x:
        edges.x.append(0)
    if y:
        edges.y.append(0)
    ax.autoscale_view()


def shade_breaks(ax: Axes, breaks: Iterable[Break], **extent: Any) -> None:
    """Shade the planned breaks on a time axis."""
    for planned in breaks:
        look = shade(colour(BREAK), 0.13, **extent)
        ax.axvspan(planned.start, planned.end, label="break", zorder=0, **look)


class _ClockLocator(Locator):
    """Ticks at round times of day, as many as the axis has room for when it is drawn."""

    def __init__(self, start: float) -> None:
        self._start = start

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        # matplotlib allows three font sizes for a label, and "08:30" with a gap needs four.
        least = (high - low) / max(1, min(10, 0.75 * self.axis.get_tick_space()))
        step = next((s for s in (5, 15, 30, 60, 120) if s >= least), 60 * (least // 60 + 1))
        return MultipleLocator(step, offset=-self._start % step).tick_values(low, high)


class _ClockFormatter(Formatter):
    def __init__(self, start: float) -> None:
        self._start = start

    def __call__(self, x: float, pos: int | None = None) -> str:
        return clock_text(max(self._start + x, 0))
