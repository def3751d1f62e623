"""Every kind of plot fits a panel of a paper's 2 × 2 figure, 6.5 inches wide at 8 points."""

import dataclasses
from functools import cache
from itertools import combinations

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

import showup as su
from showup.plots.kinds import KINDS
from validation import Convergence

from support import ROOT

pytestmark = pytest.mark.slow

DAY = su.Scenario(6, 0.8, su.Exponential(13), close=100)
TIMES = su.Schedule(15 * np.arange(6), start="8:30")
WALLED = dataclasses.replace(DAY, breaks=[(35, 44)], last_booking=90)
NOISY = dataclasses.replace(WALLED, noise=su.Noise(offset=su.Normal(0, 5), walk_ins=2))
LONG_NAME = "the template that the clinic has used since it moved"
SCHEDULES = {LONG_NAME: TIMES, "equal": "equal", "bailey-welch": "bailey-welch"}
FEW = {"replications": 200, "rng": 1}
LOG = ROOT / "examples" / "visits.csv"

MAKERS = {
    su.Evaluation: lambda: su.evaluate(WALLED, TIMES),
    su.Simulation: lambda: su.simulate(DAY, TIMES, **FEW),
    su.BestPolicy: lambda: su.best_policy(su.Scenario(6, 0.8, su.Uniform(5, 15))),
    su.Trace: lambda: su.trace(NOISY, TIMES, rng=1),
    su.Validation: lambda: su.validate(DAY, TIMES, **FEW),
    "end": lambda: su.validate(
        dataclasses.replace(DAY, noise={"offset": su.Uniform(-9, 9)}), TIMES, **FEW
    ),
    "claims": lambda: su.validate(su.Scenario(40), range(40), claimed={"waits": [1] * 40}, **FEW),
    Convergence: lambda: made(su.Validation).convergence,
    su.NoShowCost: lambda: su.no_show_cost(DAY),
    su.Tradeoff: lambda: su.tradeoff(DAY, SCHEDULES),
    su.Capacity: lambda: su.capacity(DAY, max_wait=10, max_overtime_probability=0.2),
    su.Overbooking: lambda: su.overbook(DAY, su.Costs(overtime=3), revenue=40),
    su.Replan: lambda: su.reschedule(DAY, TIMES, now=20, waiting=1, in_service_for=3, notice=15),
    su.Backtest: lambda: su.backtest(LOG, {"service": "constant:5"}, rng=1),
    su.Fit: lambda: su.fit(LOG),
    su.CrossCheck: lambda: su.validate(NOISY, TIMES, replications=20, rng=1),
    su.Comparison: lambda: su.compare(DAY, SCHEDULES, **FEW),
    su.Stress: lambda: su.stress(DAY, SCHEDULES, **FEW),
    su.StressCurve: lambda: su.stress_curve(DAY, SCHEDULES, sizes=[0, 10, 40], **FEW),
    "study": lambda: su.study.optimal_gaps(customers=5),
    "sweep": lambda: su.sweep(
        "evaluate",
        {"schedule": ["equal", "equal-corrected", "bailey-welch", "blocks-of-2", "best-equal"]},
        customers=3,
        workers=1,
    ),
}
PLOTS = [
    *((kind if kind in MAKERS else made_by, kind) for made_by in KINDS for kind in KINDS[made_by]),
    ("study", None),
    ("sweep", None),
]
FIGURES = [PLOTS[first : first + 4] for first in range(0, len(PLOTS), 4)]


@cache
def made(maker):
    return MAKERS[maker]()


@pytest.fixture(autouse=True)
def at_eight_points():
    with mpl.rc_context({"font.size": 8}):
        yield
    plt.close("all")


def shown_texts(figure):
    """Ticks beyond an axis's limits keep their labels, but are not drawn."""
    undrawn = set()
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        places = [*axis.get_majorticklocs(), *axis.get_minorticklocs()]
        ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
        undrawn |= {t.label1 for t, x in zip(ticks, places, strict=True) if not low <= x <= high}
    return [t for t in set(figure.findobj(Text)) - undrawn if t.get_visible() and t.get_text()]


def assert_fits(figure):
    figure.canvas.draw()
    boxes = {text: text.get_window_extent() for text in shown_texts(figure)}
    page = figure.bbox.padded(1)
    assert [text for text, box in boxes.items() if page.count_contains(box.corners()) < 4] == []
    assert min(text.get_size() for text in boxes) >= 5
    # Slanted labels lie side by side although their upright boxes overlap.
    assert [
        (a, b)
        for a, b in combinations(boxes, 2)
        if boxes[a].padded(-0.5).overlaps(boxes[b].padded(-0.5))
        and not a.get_rotation() == b.get_rotation() == 45
    ] == []
    assert_legends_cover_nothing(figure)


def assert_legends_cover_nothing(figure):
    """With the legends and the grid taken away, the place of each legend is blank."""
    legends = figure.findobj(mpl.legend.Legend)
    places = [legend.get_window_extent().frozen() for legend in legends]
    figure.set_layout_engine("none")
    for legend in legends:
        legend.set_visible(False)
    for ax in figure.axes:
        ax.grid(visible=False)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1]
    for legend, place in zip(legends, places, strict=True):
        x0, y0, x1, y1 = place.padded(-1).extents.round().astype(int)
        assert (pixels[y0:y1, x0:x1] == 255).all(), legend.get_texts()


@pytest.mark.parametrize("plots", FIGURES, ids=lambda plots: " ".join(str(k) for _, k in plots))
def test_every_kind_fits_beside_its_neighbours(plots):
    figure, axes = plt.subplots(2, 2, figsize=(6.5, 5), layout="constrained")
    for ax, (maker, kind) in zip(axes.flat, plots, strict=False):
        su.plot(made(maker), ax, kind=kind)
    assert_fits(figure)
    assert all((ax.bbox.size > 0.9 * figure.dpi).all() for ax in axes.flat)


def test_shared_panels_fit():
    figure, axes = plt.subplots(2, 2, figsize=(6.5, 5), layout="constrained")
    makers = su.Simulation, su.NoShowCost, su.Tradeoff, su.Capacity
    for ax, maker in zip(axes.flat, makers, strict=True):
        for label in "today", "proposed":
            su.plot(made(maker), ax, label=label)
    assert_fits(figure)


def test_results_with_several_panels_take_a_subfigure_and_refuse_one_axes():
    figure = plt.figure(figsize=(6.5, 5), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(3, 2))
    lists = su.add_up(dict.fromkeys(["Dr A", "Dr B"], made(su.Evaluation)))
    assert su.plot(made("study"), left) is left.axes[0]
    su.plot(lists, right, kind="gaps")
    assert (len(left.axes), len(right.axes)) == (4, 2)
    assert_fits(figure)
    with pytest.raises(su.InputError, match="pass a subfigure"):
        su.plot(lists, right.axes[0])


def test_without_a_layout_engine_the_axes_make_room_for_their_legend():
    figure, ax = plt.subplots(figsize=(4.5, 3.6))
    su.plot(su.trace(dataclasses.replace(NOISY, breaks=[(1, 14), (35, 44)]), TIMES, rng=1), ax)
    assert ax.get_legend().get_window_extent().y1 < ax.bbox.y0
    assert_fits(figure)


def test_a_later_panel_leaves_the_users_changes_alone():
    top, bottom = plt.subplots(2, figsize=(3.25, 5), layout="constrained")[1]
    su.plot(made(su.Evaluation), top).set_title("(a)")
    top.get_legend().remove()
    su.plot(made(su.NoShowCost), bottom)
    assert (top.get_title(), top.get_legend()) == ("(a)", None)
