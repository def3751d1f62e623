"""Plots of validations, and the images of the manager's page that are not a result's own."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from showup.plots import scales
from showup.plots.layout import drawing, rows_that_fit
from showup.plots.panel import Panel
from showup.plots.style import (
    BAD,
    MAIN,
    WARNING,
    colour,
    grey,
    ink,
    line_width,
    marker_size,
    paper,
    points,
    series,
    shade,
    thin,
)
from showup_model import Scenario, Schedule
from showup_model.arrays import Floats
from validation import Convergence, CrossCheck, Validation
from validation.claims.verdicts import EQUAL, ClaimCheck

_MAX_CLAIMS = 32
_MAX_CHECKS_NAMED = 3
_VERDICT_LOOKS = {"disagree": (BAD, "s"), "inconclusive": (WARNING, "^"), "agree": (MAIN, "o")}


def draw_ends(result: Validation, panel: Panel) -> None:
    xlabel = f"Simulated minus exact mean ({_unit(result)})"
    ax, layer = panel.ax, panel.describe(_verdict(result), xlabel)
    trials = [trial for trial in result.trials if trial.day_means]
    names = list(trials[0].day_means)
    exact = np.array([getattr(result.exact, name) for name in names])
    ax.axvline(0, label="exact", **thin(ink()))
    for index, trial in enumerate(trials):
        means = np.array(list(trial.day_means.values()))
        errors = ax.errorbar(
            means - exact,
            np.arange(len(names)) + 0.2 * (index - (len(trials) - 1) / 2),
            xerr=_bars(means, np.transpose(list(trial.day_intervals.values()))),
            **series(index, ls="none"),
        )
        layer.show(errors, f"{trial.source}, {trial.days:,} days")
    panel.name_rows(names)


def draw_waits(result: Validation, panel: Panel) -> None:
    title = "The waits have no exact answer" if result.only_the_end else _verdict(result)
    layer = panel.describe(title, scales.CUSTOMER, f"Mean wait, given a show ({_unit(result)})")
    ax, customers = panel.ax, np.arange(1, result.scenario.customers + 1)
    for name, waits in result.references.items():
        look = thin(ink(), "--") | {"marker": "x"} if name == "claimed" else thin(ink())
        ax.plot(customers, waits, label=name, **look)
    for index, trial in enumerate(result.trials):
        look = series(index, ls="none")
        if index < len(result.trials) - 1:
            look |= {"mfc": paper(), "ms": marker_size(1.6)}
        means = ax.errorbar(customers, trial.waits, _bars(trial.waits, trial.intervals), **look)
        layer.show(means, f"{trial.source}, {trial.days:,} days")
    if wrong := [c for c in result.claims if (c.measure, c.verdict) == ("waits", "disagree")]:
        places = np.transpose([(check.customer, check.claimed) for check in wrong])
        look = points(colour(BAD), "X", 2, zorder=3)
        ax.plot(*places, label="claim that disagrees", **look)
    scales.tick_whole_numbers(ax.xaxis)


def _verdict(result: Validation) -> str:
    """A title that names the checks that reject, since the bars show only the check of means."""
    failed = list(dict.fromkeys(rejection.check for rejection in result.rejections))
    if not failed:
        return f"Verdict: {result.verdict}"
    more = ", …" if len(failed) > _MAX_CHECKS_NAMED else ""
    return f"Verdict: {result.verdict} (by {', '.join(failed[:_MAX_CHECKS_NAMED])}{more})"


def _bars(means: Floats, intervals: Floats) -> Floats:
    return np.maximum([means - intervals[0], intervals[1] - means], 0)


def draw_claims(result: Validation, panel: Panel) -> None:
    ax, checks = panel.ax, list(result.claims)
    if len(checks) > (most := min(_MAX_CLAIMS, rows_that_fit(ax))):
        worst = sorted(checks, key=_badness)[:most]
        checks = [check for check in checks if check in worst]
    shown = f" (the worst {len(checks)})" if len(checks) < len(result.claims) else ""
    panel.describe(f"Claims{shown}: {result.verdict}", "Claimed minus found (%)")
    errors, lows, highs = 100 * np.transpose([_error_and_band(check) for check in checks])
    sizes = np.abs([errors, lows, highs])
    edge = 1.2 * sizes[np.isfinite(sizes)].max(initial=100 * EQUAL)
    # A band with no known end runs off the plot.
    lows, highs = np.fmax(lows, -2 * edge), np.fmin(highs, 2 * edge)
    ax.barh(range(len(checks)), highs - lows, 0.7, lows, label="not rejected", **shade(grey(), 0.4))
    ax.axvline(0, **thin(ink()))
    for verdict, (place, marker) in _VERDICT_LOOKS.items():
        if rows := [row for row, check in enumerate(checks) if check.verdict == verdict]:
            ax.plot(errors[rows], rows, label=verdict, **points(colour(place), marker))
    widths = (highs - lows)[highs - lows >= 100 * EQUAL]
    if (narrowest := widths.min(initial=edge)) < edge / 10:  # A linear scale would hide that band.
        linear = 10 ** np.floor(np.log10(narrowest))
        ax.set_xscale("symlog", linthresh=linear)
        ax.locator_params("x", numticks=7)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlim(-1.2 * edge, 1.2 * edge)
    panel.name_rows(
        c.measure if c.customer is None else f"{c.measure}, {c.subject}" for c in checks
    )


def _error_and_band(check: ClaimCheck) -> Floats:
    """A claim's relative error, and the least and the greatest that would not be rejected."""
    if np.isinf(check.found):
        return np.array([-1.0, 0, 0])
    places = np.array([check.claimed, check.low - check.margin, check.high + check.margin])
    return (places - check.found) / (check.scale or abs(check.claimed) or 1)


def _badness(check: ClaimCheck) -> tuple[int, float]:
    """A key that sorts the worst verdict first, and within a verdict the largest error."""
    error = np.nan_to_num(abs(check.relative_error), posinf=1e9)
    return list(_VERDICT_LOOKS).index(check.verdict), -round(error, 6)


def draw_engines(result: CrossCheck, panel: Panel) -> None:
    title = f"The engines against each other: {result.verdict}"
    panel.describe(title, scales.CUSTOMER, f"Mean wait, given a show ({_unit(result)})")
    ax, customers = panel.ax, np.arange(1, result.scenario.customers + 1)
    rings, dots = points(colour(0), "o", 2, mfc="none"), points(colour(1), "s", 0.7)
    for engine, look in ("simpy", rings), ("compiled", dots):
        ax.plot(customers, result.waits[engine], label=engine, **look)
    scales.tick_whole_numbers(ax.xaxis)


def draw_convergence(result: Validation | Convergence, panel: Panel) -> None:
    run = result.convergence if isinstance(result, Validation) else result
    assert run is not None
    title, of = "Error against the length of the run", run.subject.replace("waits", "mean waits")
    ylabel = f"RMS error of the {of} (time units)"
    layer = panel.describe(title, "Simulated days", ylabel, shared_title=title)
    ax, days, expected, look = panel.ax, run.days, run.expected_error, layer.series()
    layer.show(ax.plot(days, run.error, **look), "found")
    layer.show(ax.plot(days, expected, **thin(look["color"], "--")), "expected: 1/√days")
    ax.set_xscale("log")
    if (expected > 0).all():
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter("{x:g}")
    ax.tick_params(which="minor", labelleft=False)


def draw_agreement(result: Validation, ax: Axes) -> None:
    """What the verdict on the trials rests on."""
    with drawing(ax) as panel:
        (draw_ends if result.only_the_end else draw_waits)(result, panel)


def draw_waits_by_time(
    scenario: Scenario, waits: Mapping[str, tuple[Schedule, Floats]], ax: Axes
) -> None:
    """Each appointment's mean wait at its time, for some named schedules of one day."""
    ends, start = [each.end for each in scenario.breaks], next(iter(waits.values()))[0].start
    with drawing(ax) as panel:
        ylabel = f"Average wait ({scales.time_unit(scenario, start)})"
        layer = panel.describe("", scales.time_label(scenario, start), ylabel)
        for index, (name, (schedule, means)) in enumerate(reversed(list(waits.items()))):
            breaks = np.searchsorted(schedule.times, ends)  # No line is drawn across a break.
            times, means = (np.insert(row, breaks, np.nan) for row in (schedule.times, means))
            look = series(index, lw=line_width(2 / 3), ms=marker_size(0.8))
            layer.show(ax.plot(times, means, **look), name)
        scales.shade_breaks(ax, scenario.breaks)
        scales.include_zero(ax)
        scales.tick_the_clock(ax, start)


def _unit(result: Validation | CrossCheck) -> str:
    return scales.time_unit(result.scenario, result.schedule.start)
