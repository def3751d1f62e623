"""How plots reach axes, figures and files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgba
from matplotlib.figure import Figure, SubFigure
from matplotlib.typing import ColorType

from showup.io.atomic import replacing
from showup.planning import ListTotals
from showup.plots import frames
from showup.plots.kinds import chosen_kind, unasked_kinds
from showup.plots.layout import drawing, fit
from showup.plots.panel import Layer
from showup.plots.style import is_set, users_style, without_font_warnings
from showup.plots.text import short
from showup_model import InputError, checks

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")
_MAX_LISTS = 24


def plot(
    result: object,
    ax: Axes | Figure | SubFigure | None = None,
    *,
    kind: str | None = None,
    label: str | None = None,
    color: ColorType | None = None,
    customer: int | None = None,
) -> Axes:
    """Draw a result, or the DataFrame of a study or a sweep.

    The plot follows matplotlib's rcParams, and our own style fills in only those that are at their
    defaults. No rcParam is changed. Titles and labels are wrapped to the size of the axes, and the
    legend goes where it covers no data. That works best on a figure with ``layout="constrained"``.

    Parameters
    ----------
    result : Result or pandas.DataFrame
        What to draw.
    ax : matplotlib Axes, Figure or SubFigure, optional
        Where to draw; by default on a new figure. Results that are drawn on the same axes take
        successive colours and share a legend. The totals of several lists need a panel for each
        list, so they take a figure or a subfigure. On one of those, a study gets all its panels.
    kind : str, optional
        Which plot to draw. The default is the first that applies in the table below. For a
        DataFrame, it is the column to draw, on a single axes.

        ====================== ==================================================================
        Result                 Kinds. Those with a star can share axes.
        ====================== ==================================================================
        Evaluation, Optimum    waits*, gaps*, distribution*
        Simulation             waits*, gaps*, distribution*, qq*
        Validation             end, waits, claims, convergence*, distribution*, qq*
        CrossCheck             waits
        Trace                  timeline
        Comparison             costs, times
        Stress                 tornado, ranking
        StressCurve            costs, crossings
        NoShowCost             costs*
        Tradeoff               tradeoff*
        Capacity               capacity*
        Overbooking            profit*
        Replan                 moves
        BestPolicy             gaps, ages
        Fit                    durations
        Backtest               waits, finishes
        ====================== ==================================================================

    label : str, optional
        The result's name in the legend, for a kind that can share axes. It is drawn as plain text.
    color : matplotlib colour, optional
        The result's colour, for a kind that can share axes. By default the next in the cycle.
    customer : int, optional
        Whose wait ``"distribution"`` and ``"qq"`` show, by booking position, counting from 1. By
        default the last. For ``"ages"``, the customer after whom the gap is chosen.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, or the first if there are several.

    Raises
    ------
    InputError
        If the result has no such plot, if the kind cannot use an option that was given, or if it
        is given a `label` or `color` but cannot share the axes with the plot already there.

    Examples
    --------
    >>> import showup as su
    >>> day = su.Scenario(customers=3, show=0.8)
    >>> ax = su.plot(su.evaluate(day, [0, 1, 2]), kind="distribution", label="spread")
    >>> ax = su.plot(su.evaluate(day, [0, 0, 0]), ax, kind="distribution", label="together")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['spread, exact', 'together, exact']
    >>> ax.figure.savefig("waits.png")
    """
    kind = checks.optional_text("kind", kind)
    layer = Layer(checks.optional_text("label", label), _checked_colour(color), customer)
    given = {"label": label, "color": color, "customer": customer}
    options = [name for name, value in given.items() if value is not None]
    if isinstance(ax, Figure | SubFigure) or ax is None:
        return _plot_on_figure(result, ax, kind, layer, options)
    ax = checks.instance("ax", ax, Axes)
    if isinstance(result, ListTotals):
        raise InputError(
            "each list needs axes of its own; pass a subfigure as ax, or plot result.lists[NAME]"
        )
    draw = chosen_kind(result, kind, options).draw
    with users_style(new_axes=False), drawing(ax, layer) as panel:
        draw(result, panel)
    return ax


def figure_of(result: object) -> Figure:
    """A result's plots side by side, on a figure that needs no screen."""
    figure = Figure(layout="constrained")
    if isinstance(result, pd.DataFrame):
        _resize(figure, result)
        plot(result, figure)
        return figure
    lists = result.lists if isinstance(result, ListTotals) else {"": result}
    rows = {name: (each, unasked_kinds(each)) for name, each in lists.items()}
    _resize(figure, result, across=max(len(kinds) for _, kinds in rows.values()))
    with users_style(new_axes=True):
        _draw_rows(rows, figure, Layer(), [])
    return figure


def check_number_of_lists(lists: int) -> None:
    if lists > _MAX_LISTS:
        raise InputError(
            f"a plot holds {_MAX_LISTS} lists at most, not {lists}; keep one with --list"
        )


def image_format(path: Path) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def save_figure(figure: Figure, path: Path) -> None:
    with users_style(new_axes=True), without_font_warnings(), replacing(path) as file:
        figure.savefig(file, format=image_format(path))


def _checked_colour(color: ColorType | None) -> ColorType | None:
    """A name such as "C1" is looked up at once, in the user's own cycle."""
    if color is None:
        return None
    if not (isinstance(color, str | tuple | list | np.ndarray) and is_color_like(color)):
        raise InputError(f"color must be a colour that matplotlib knows, got {checks.shown(color)}")
    return to_rgba(color)


def _plot_on_figure(
    result: object,
    given: Figure | SubFigure | None,
    kind: str | None,
    layer: Layer,
    options: list[str],
) -> Axes:
    import matplotlib.pyplot as plt

    # A notebook's first figure switches on its display, which leaving our style would undo.
    figure = plt.figure(layout="constrained") if given is None else given
    before, in_panels = len(figure.axes), isinstance(result, pd.DataFrame) and not (kind or options)
    try:
        if isinstance(figure, Figure) and given is None:
            _resize(figure, result if in_panels or isinstance(result, ListTotals) else None)
        with users_style(new_axes=True):
            if in_panels:
                frames.draw_panels(result, figure)
            else:
                lists = result.lists if isinstance(result, ListTotals) else {"": result}
                rows = {name: (each, [kind]) for name, each in lists.items()}
                _draw_rows(rows, figure, layer, options)
    except InputError:
        if isinstance(figure, Figure) and given is None:
            plt.close(figure)  # A notebook would show it, empty, beside the message.
        raise
    return figure.axes[before]


def _resize(figure: Figure, result: object, across: int = 1) -> None:
    """Size a new figure. `figure.figsize` is that of a whole study, or else of each panel."""
    chosen = is_set("figure.figsize")
    with users_style(new_axes=True):
        size = np.array(mpl.rcParams["figure.figsize"])
    if isinstance(result, pd.DataFrame) and not chosen:
        size = np.array(frames.size_of_panels(result))
    down = len(result.lists) if isinstance(result, ListTotals) else 1
    check_number_of_lists(down)
    figure.set_size_inches(size[0] * across, size[1] * down)


def _draw_rows(
    rows: Mapping[str, tuple[object, Sequence[str | None]]],
    figure: Figure | SubFigure,
    layer: Layer,
    options: list[str],
) -> None:
    """A row of panels for each list, with the named plots of its result."""
    across = max(len(kinds) for _, kinds in rows.values())
    for row, (name, (result, kinds)) in enumerate(rows.items()):
        for column, kind in enumerate(kinds, 1):
            draw = chosen_kind(result, kind, options).draw
            ax = figure.add_subplot(len(rows), across, row * across + column)
            with drawing(ax, deepcopy(layer), last=False) as panel:
                panel.heading = short(name)
                draw(result, panel)
    fit(figure)
