"""Line charts of tidy DataFrames. A frame carries the names of its axes in `attrs["chart"]`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from showup.plots import style
from showup_model import InputError, checks

_SYMBOLS = {"customers": "n = ", "show": "p = ", "gamma": "γ = ", "customer": "customer "}
_MAX_LEGEND = 24
_AXIS_LABELS = {
    "gamma": "Server's share of the cost rates, γ",
    "show": "Show rate, p",
    "customer": "Customer (booking position)",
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


def draw_frame(frame: pd.DataFrame, ax: Axes, measure: str | None) -> None:
    """One measure on one axes. What would be panels become further lines."""
    chart, frame = _chart_of(frame), _drawable(frame)
    y = checks.choice("kind of plot", measure or chart["y"][0], list(frame.select_dtypes("number")))
    keys = [key for key in chart["panels"] + chart["series"] if frame[key].nunique() > 1]
    style.legend(ax, _draw_lines(frame, chart["x"], y, _line_styles(frame, keys), keys, ax))


def draw_panels(frame: pd.DataFrame, figure: Figure) -> None:
    """Every measure and panel, with one legend."""
    chart, frame = _chart_of(frame), _drawable(frame)
    panels = _groups(frame, chart["panels"])
    cells = [(label, part, y) for label, part in panels.items() for y in chart["y"]]
    across = len(chart["y"]) if len(panels) > 1 and len(chart["y"]) > 1 else min(len(cells), 2)
    down = -(-len(cells) // across)
    figure.set_size_inches(
        *((6.4, 4.6) if len(cells) == 1 else (1 + 3.3 * across, 0.6 + 2.7 * down))
    )
    styles = _line_styles(frame, chart["series"])
    entries: dict[str, Artist] = {}
    for number, (label, part, y) in enumerate(cells, 1):
        ax = figure.add_subplot(down, across, number)
        entries |= _draw_lines(part, chart["x"], y, styles, chart["series"], ax)
        ax.set_title(label)
    if not 1 < len(entries) <= _MAX_LEGEND:
        return
    longest = max(map(len, entries))
    columns = max(1, min(len(entries), int(figure.get_figwidth() / (0.75 + 0.065 * longest))))
    columns = -(-len(entries) // -(-len(entries) // columns))  # Rows of even length.
    style.legend(figure, entries, loc="outside lower center", ncols=columns, handlelength=3)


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
        as_text[chart["x"]] = as_text[chart["x"]].map(style.literal)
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


def _line_styles(frame: pd.DataFrame, keys: list[str]) -> dict[str, dict[str, Any]]:
    groups, styles = _groups(frame, keys), {}
    levels = [list(frame[key].unique()) for key in keys]
    crossed = len(keys) == 2 and len(levels[0]) * len(levels[1]) == len(groups)
    for index, (label, part) in enumerate(groups.items()):
        colour = dash = index
        if crossed:  # Colour tells the first setting, and dashes the second.
            colour, dash = (
                level.index(part[key].iloc[0]) for key, level in zip(keys, levels, strict=True)
            )
        styles[label] = style.series(colour) | {"ls": style.DASHES[dash % len(style.DASHES)]}
        if len(groups) > len(style.COLOURS) and not crossed:
            styles[label] |= {
                "color": mpl.colormaps["viridis"](0.9 * index / len(groups)),
                "ls": "-",
            }
    return styles


def _draw_lines(
    frame: pd.DataFrame,
    x: str,
    y: str,
    styles: dict[str, dict[str, Any]],
    keys: list[str],
    ax: Axes,
) -> dict[str, Artist]:
    lines: dict[str, Artist] = {}
    for label, part in _groups(frame, keys).items():
        look = styles[label] | ({"marker": None} if len(part) > 20 else {"ms": 3.5})
        (lines[label],) = ax.plot(x, y, data=part.sort_values(x), label=label, **look)
    labels = [
        _AXIS_LABELS.get(name, name.replace("_", " ").replace(".", " ").capitalize())
        for name in (x, y)
    ]
    if not frame.attrs.get("in_mean_services"):
        labels = [label.replace("mean services", "time units") for label in labels]
    ax.set(xlabel=labels[0], ylabel=labels[1])
    if frame[x].dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return lines
