"""Puts the manager's page together: the doubts, the answer, each list, and the assumptions."""

import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from showup.io.tables.table import PathLike
from showup.plots.figures import plot
from showup.plots.judging import draw_agreement, draw_waits_by_time
from showup.plots.style import house_style, without_font_warnings
from showup.reports import tables, timetable
from showup.reports.answer import answer, overall_answer
from showup.reports.assumptions import assumptions, command_notes, method
from showup.reports.clinic import Clinic
from showup.reports.doubts import doubts, doubts_of_the_log
from showup.reports.pages import image_uri, write_page
from showup.reports.recommendation import Recommendation
from showup.reports.stresses import Stresses
from showup.reports.words import each_once
from showup_model import Result
from showup_model.presentation.display import printable
from validation import Validation

# In inches. On a phone, a figure this narrow shows its letters about 11 pixels high.
_IMAGE_SIZE = (4.4, 3.0)
_IMAGE_DPI = 200


def write_report(path: PathLike, lists: Mapping[str, tuple[Recommendation, Result]]) -> None:
    """Write one self-contained page for all the lists.

    Each list's name maps to its recommendation and the command's own result. A lone list has the
    name "".
    """
    lists = {name: (replace(each, list_name=name), found) for name, (each, found) in lists.items()}
    advice = {name: recommendation for name, (recommendation, _) in lists.items()}
    stresses = {name: Stresses.of(*pair) for name, pair in lists.items()}
    own_doubts = {name: doubts(*pair, stresses[name]) for name, pair in lists.items()}
    clinic, several = Clinic(advice), len(lists) > 1
    log_check = clinic.first.log_check
    backtest = log_check and log_check.backtest
    log_doubts = doubts_of_the_log(clinic)
    notes = {
        name: command_notes(each, result, {*log_doubts, *own_doubts[name], *each.counted})
        for name, (each, result) in lists.items()
    }
    write_page(
        Path(path),
        "manager.html",
        doubts=[*map(printable, log_doubts), *each_once(own_doubts)],
        answer=overall_answer(clinic) if several else answer(clinic.first),
        has_ranges=clinic.uncertainty is not None,
        totals=tables.totals(clinic) if several else None,
        counted=each_once({name: each.counted for name, each in advice.items()}),
        log=log_check and printable(log_check.description),
        sections=[_section(name, *pair, stresses[name]) for name, pair in lists.items()],
        backtest=backtest,
        backtest_image=backtest and _image(lambda ax: plot(backtest, ax)),
        assumptions=each_once({name: assumptions(each) for name, each in advice.items()}),
        notes=each_once(notes),
        method=each_once({n: [*method(each), stresses[n].basis()] for n, each in advice.items()}),
    )


def _section(
    name: str, advice: Recommendation, result: Result, stresses: Stresses
) -> dict[str, Any]:
    """What the page shows of one list."""
    waits = {n: (advice.schedules[n], advice.waits[n]) for n in advice.distinct}
    return {
        "name": printable(name),
        "advice": advice,
        "answer": answer(advice),
        "changes": timetable.changes(advice),
        "timetable": timetable.timetable(advice),
        "rounded": timetable.is_rounded(advice),
        "measures": tables.measures(advice),
        "ranges": tables.ranges(advice),
        "limits": tables.limits(advice) if advice.limited else None,
        "waits_image": _image(lambda ax: draw_waits_by_time(advice.scenario, waits, ax)),
        "stresses": stresses,
        "rivals": tables.rivals(advice, result),
        "check": tables.check(result),
        "check_image": isinstance(result, Validation)
        and _image(lambda ax: draw_agreement(result, ax)),
    }


def _image(draw: Callable[[Axes], object]) -> str:
    png = io.BytesIO()
    with house_style(), without_font_warnings():
        figure = Figure(_IMAGE_SIZE, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(png, format="png", dpi=_IMAGE_DPI)
    return image_uri(png.getvalue())
