"""Line charts of tidy DataFrames. A frame carries the names of its axes in `attrs["chart"]`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure

from showup.plots import legends, scales, style
from showup.plots.layout import drawing, fit
from showup.plots.panel import Layer, Panel
from showup.plots.text import literal, short
from showup_model import InputError, checks
from sim.statistics.intervals import critical_value

_SYMBOLS = {"customers": "n = ", "show": "p = ", "gamma": "γ = ", "customer": "customer "}
_MOST_NAMED = 12
_AXIS_LABELS = {
    "gamma": "Server's share of the cost rates, γ",
    "show": "Show rate, p",
    "customer": scales.CUSTOMER,
    "position": "Gap after customer",
    "critical_gamma": "Least γ at which they are booked together",
    "time": "Time (mean services)",
    "gap": "Gap (mean services)",
    "wait": "Wait (mean services)",
    "mean_wait": "Mean wait (mean services)",
    "phi": "Φ (mean services)",
    "omega": "Ω (mean services)",
    "phi_per_attendee": "Φ / np (mean services)",
    "omega_per_attendee": "Ω / np (mean services)",
    "percent_increase": "Increase of the mean wait over S(np, 1) (%)",
    "mean_wait_increase": "Increase of mean wait (%)",
    "largest_wait_increase": "Increase of largest wait (%)",
    "phi_increase": "Increase of Φ (%)",
    "omega_increase": "Increase of Ω (%)",
}


def charted(
    rows: Iterable[Mapping[str, Any]],
    *,
    x: str,
    y: Sequence[str],
    series: Sequence[str],
    panels: Sequence[str] = (),
) -> pd.DataFrame:
    """A DataFrame that `plot` draws: a line per value of `series`, an axes per `y` and panel."""
    frame = pd.DataFrame(list(rows))
    frame.attrs["chart"] = {"x": x, "y": list(y), "series": list(series), "panels": list(panels)}
    frame.attrs["in_mean_services"] = True
    return frame


def draw_frame(measure: str | None, frame: pd.DataFrame, panel: Panel) -> None:
    """One measure on one axes. What would be panels become further lines."""
    chart, frame = _chart_of(frame), _drawable(frame)
    y = checks.choice("kind of plot", measure or chart["y"][0], list(frame.select_dtypes("number")))
    keys = [key for key in chart["panels"] + chart["series"] if frame[key].nunique() > 1]
    _draw_lines(frame, frame, y, keys, panel)


def size_of_panels(frame: pd.DataFrame) -> tuple[float, float]:
    """The inches that `draw_panels` needs."""
    cells, down, across = _grid(frame)
    return (6.4, 4.6) if len(cells) == 1 else (1 + 3.3 * across, 0.6 + 2.7 * down)


def draw_panels(frame: pd.DataFrame, figure: Figure | SubFigure) -> None:
    """Every measure and panel, with one legend."""
    cells, down, across = _grid(frame)
    whole, keys = _drawable(frame), _chart_of(frame)["series"]
    entries: dict[str, Any] = {}
    for number, (heading, part, y) in enumerate(cells, 1):
        with drawing(figure.add_subplot(down, across, number), last=False) as panel:
            panel.heading, panel.has_legend = heading, False
            _draw_lines(part, whole, y, keys, panel)
        entries |= legends.entries_of(panel)
    if len(entries) > 1:
        width, height = 0.97 * figure.bbox.width, 0.3 * figure.bbox.height
        legends.in_columns(
            figure, entries, width, height, loc="outside lower center", handlelength=3
        )
    fit(figure)


def _grid(frame: pd.DataFrame) -> tuple[list[tuple[str, pd.DataFrame, str]], int, int]:
    """The heading, rows and measure of each panel, and how many panels go down and across."""
    chart = _chart_of(frame)
    panels, measures = _groups(_drawable(frame), chart["panels"]), chart["y"]
    cells = [(heading, part, y) for heading, part in panels.items() for y in measures]
    across = len(measures) if len(panels) > 1 and len(measures) > 1 else min(len(cells), 2)
    return cells, -(-len(cells) // across), across


def _chart_of(frame: pd.DataFrame) -> dict[str, Any]:
    chart = frame.attrs.get("chart")
    if (
        not chart
        or frame.empty
        or not {chart["x"], *chart["series"], *chart["panels"]} <= set(frame)
    ):
        raise InputError(
            "this DataFrame has no plot; pass a study's or a sweep's, with rows and columns intact"
        )
    return chart


def _drawable(frame: pd.DataFrame) -> pd.DataFrame:
    """A sweep's settings may be lists, None or users' text, which can only serve as labels."""
    chart = _chart_of(frame)
    words = [key for key in (chart["x"], *chart["series"]) if frame[key].dtype.kind not in "if"]
    as_text = {key: frame[key].map(str) for key in words}
    if chart["x"] in as_text:
        as_text[chart["x"]] = as_text[chart["x"]].map(short).map(literal)
    return frame.assign(**as_text)


def _groups(frame: pd.DataFrame, keys: list[str]) -> dict[str, pd.DataFrame]:
    if not keys:
        return {"": frame}
    return {
        ", ".join(map(_setting, keys, values)): part
        for values, part in frame.groupby(keys, sort=False, dropna=False)
    }


def _setting(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{value} spacing" if key == "spacing" else value
    return f"{_SYMBOLS.get(key, f'{key} = ')}{value:g}"


def _line_styles(
    frame: pd.DataFrame, keys: list[str], layer: Layer
) -> tuple[dict[str, dict[str, Any]], set[str]]:
    """The look of each line by its name, and the names that the legend needs."""
    groups, styles, named = _groups(frame, keys), {}, set()
    levels = [list(frame[key].unique()) for key in keys]
    crossed = len(keys) == 2 and len(levels[0]) * len(levels[1]) == len(groups)
    # Where the cycle has too few colours, a colour map takes over.
    graded = len(groups) > max(8, style.cycle_length()) and not crossed and layer.color is None
    for index, (name, part) in enumerate(groups.items()):
        colour = dash = index
        if crossed:  # Colour tells the first setting, and dashes the second.
            colour, dash = (
                level.index(part[key].iloc[0]) for key, level in zip(keys, levels, strict=True)
            )
        styles[name] = look = layer.series(colour)
        if graded:
            look["color"] = mpl.colormaps[mpl.rcParams["image.cmap"]](0.9 * index / len(groups))
        elif dash:
            look["ls"] = style.DASHES[dash % len(style.DASHES)]
        # One line of each colour and of each dash is enough to explain a large crossed set.
        if not (crossed and len(groups) > _MOST_NAMED and colour and dash):
            named.add(name)
    return styles, named


def _draw_lines(
    frame: pd.DataFrame, whole: pd.DataFrame, y: str, keys: list[str], panel: Panel
) -> None:
    """A line for each value of `keys`. Each looks the same in every panel of the `whole` frame."""
    x = _chart_of(whole)["x"]
    xlabel, ylabel = (_axis_label(name, whole) for name in (x, y))
    title = "" if _interval(whole, y) is None else "With 95% intervals"
    layer = panel.describe(title, xlabel, ylabel, shared_title="")
    styles, named = _line_styles(whole, keys, layer)
    for name, part in _groups(frame, keys).items():
        marks = {"marker": "none"} if len(part) > 20 else {"ms": style.marker_size(0.8)}
        part = part.sort_values(x)
        (line,) = panel.ax.plot(part[x], part[y], **styles[name] | marks)
        if (ends := _interval(part, y)) is not None:
            _draw_interval(part[x], *ends, line.get_color(), panel)
        if name in named:
            layer.show(line, name)
    if frame[x].dtype.kind == "i":
        scales.tick_whole_numbers(panel.ax.xaxis)


def _interval(frame: pd.DataFrame, y: str) -> tuple[pd.Series, pd.Series] | None:
    """The ends of each row's 95% interval, or None if no row has one. An exact row has no width.

    They are the columns `_low` and `_high`, or else Student's from the column `_se`.
    """
    values = frame[y]
    if {f"{y}_low", f"{y}_high"} <= set(frame):
        low, high = (_numbers(frame[f"{y}_{end}"]) for end in ("low", "high"))
    elif f"{y}_se" in frame:
        days = _numbers(frame["replications"]).fillna(np.inf) if "replications" in frame else np.inf
        margin = critical_value(0.95, days) * _numbers(frame[f"{y}_se"])
        low, high = values - margin, values + margin
    else:
        return None
    return (low.fillna(values), high.fillna(values)) if (low < high).any() else None


def _numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column, errors="coerce")


def _draw_interval(x: pd.Series, low: pd.Series, high: pd.Series, color: Any, panel: Panel) -> None:
    """A band along numbers. Words and lone points have nothing between them, and get bars."""
    known = low.notna()
    alone = known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)
    if x.dtype.kind in "if":
        panel.ax.fill_between(x, low, high, **style.shade(color))
    if (barred := alone if x.dtype.kind in "if" else known).any():
        look = style.shade(color, 0.35, lw=style.line_width(4))
        panel.ax.vlines(x[barred], low[barred], high[barred], **look)


def _axis_label(column: str, frame: pd.DataFrame) -> str:
    words = short(column).replace("_", " ").replace(".", " ").capitalize()
    label = _AXIS_LABELS.get(column, words)
    in_mean_services = frame.attrs.get("in_mean_services")
    return label if in_mean_services else label.replace("mean services", "time units")
