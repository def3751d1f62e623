"""Several results on one axes can be told apart, and a plot that cannot share says so."""

import io
import pickle
from itertools import pairwise

import matplotlib.pyplot as plt
import pytest
from matplotlib.colors import to_hex

import showup as su

DAY = su.Scenario(4, 0.8, su.Exponential(2))
SPREAD, TIGHT = su.evaluate(DAY, [0, 3, 6, 9]), su.evaluate(DAY, [0, 0.5, 1, 1.5])
BLUE, RED, GREEN = "#0072b2", "#d55e00", "#009e73"


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def legend(ax):
    """The colour of each entry, by its text."""
    shown = ax.get_legend()
    colours = [
        key.get_color() if hasattr(key, "get_color") else key.get_facecolor()
        for key in shown.legend_handles
    ]
    names = [text.get_text().strip() for text in shown.get_texts()]
    return dict(zip(names, map(to_hex, colours), strict=True))


def test_results_take_successive_colours_under_one_legend(ax):
    su.plot(SPREAD, ax, label="spread")
    su.plot(TIGHT, ax, label="tight")
    assert legend(ax) == {
        "spread, mean": BLUE,
        "spread, 90th percentile": BLUE,
        "tight, mean": RED,
        "tight, 90th percentile": RED,
    }
    assert ax.get_ylim()[0] == 0
    assert ax.get_ylim()[1] > TIGHT.wait_p90.max() > SPREAD.wait_p90.max()


def test_the_users_own_colours_and_lines_are_respected(ax):
    ax.plot([0, 1], label="my formula")
    su.plot(SPREAD, ax, kind="distribution", label="a", color=GREEN)
    su.plot(TIGHT, ax, kind="distribution", label="b")
    found = legend(ax)
    assert (found["a, exact"], found["my formula"]) == (GREEN, "#1f77b4")
    assert found["b, exact"] not in (GREEN, BLUE)


def test_results_without_labels_are_named_and_the_title_holds_for_all(ax):
    su.plot(SPREAD, ax)
    assert ax.get_title() == "Exact waits"
    su.plot(su.simulate(DAY, SPREAD.schedule, replications=50, rng=1), ax)
    assert ax.get_title() == "Waits"
    assert list(legend(ax))[::2] == ["exact, mean", "simulated, mean"]
    su.plot(TIGHT, ax)
    assert list(legend(ax))[::2] == [f"result {k}, mean" for k in (1, 2, 3)]


def test_two_customers_are_named_and_unlike_units_become_general(ax):
    su.plot(TIGHT, ax, kind="distribution", customer=2)
    su.plot(su.evaluate(su.Scenario(3), [0, 0, 0]), ax, kind="distribution")
    assert list(legend(ax)) == ["customer 2, exact", "customer 3, exact"]
    assert ax.get_title() == "Distribution of the wait"
    assert ax.get_xlabel() == "Wait, given a show (time units)"


def test_bars_stand_side_by_side_around_their_customer(ax):
    longer = su.evaluate(su.Scenario(4, 0.8, su.Exponential(3), breaks=[(4, 5)]), [0, 1, 6, 7])
    for label, result in {"spread": SPREAD, "tight": TIGHT, "longer": longer}.items():
        su.plot(result, ax, kind="gaps", label=label)
    third = [bars[1] for bars in ax.containers]
    assert [bar.get_height() for bar in third] == [3, 0.5, 4]
    assert all(a.get_bbox().x1 <= b.get_bbox().x0 + 1e-9 for a, b in pairwise(third))
    assert third[1].get_center()[0] == pytest.approx(3)
    lines = {line.get_label(): line for line in ax.lines}
    assert lines["longer, plus a break"].get_xdata() == pytest.approx([third[2].get_center()[0]])
    assert [lines[name].get_ydata()[0] for name in ("mean service", "longer, mean service")] == [
        2,
        3,
    ]


def test_sweeps_share_axes(ax):
    for rule in "equal", "bailey-welch":
        su.plot(
            su.sweep("evaluate", {"customers": [2, 3]}, schedule=rule, workers=1), ax, label=rule
        )
    assert legend(ax) == {"equal": BLUE, "bailey-welch": RED}


@pytest.mark.slow
@pytest.mark.parametrize("label", [r"$\frac{$", "$5 or $6", "_quiet"])
def test_a_label_stays_text(ax, label):
    su.plot(SPREAD, ax, kind="gaps", label=label)
    with plt.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    assert f"{label}</text>" in svg.getvalue()


@pytest.mark.parametrize(("option", "value"), [("label", "a"), ("color", "red"), ("customer", 1)])
def test_an_option_that_a_kind_cannot_use_is_refused_by_name(ax, option, value):
    with pytest.raises(su.InputError, match=f"'timeline' plot of this Trace takes no {option}"):
        su.plot(su.trace(DAY, SPREAD.schedule, rng=1), ax, **{option: value})


def test_unlike_plots_do_not_share_axes_until_those_are_cleared(ax):
    trace = su.trace(DAY, SPREAD.schedule, rng=1)
    su.plot(SPREAD, ax)
    with pytest.raises(su.InputError, match="cannot share axes with 'Exact waits'"):
        su.plot(SPREAD, ax, kind="gaps", label="gaps")
    assert (len(ax.lines), len(ax.patches)) == (2, 0)
    ax.clear()
    assert su.plot(trace, ax).get_title() == "One simulated day"


def test_with_no_label_or_colour_an_unlike_plot_is_drawn_over_the_other_with_a_warning(ax, caplog):
    su.plot(SPREAD, ax)
    assert su.plot(su.trace(DAY, SPREAD.schedule, rng=1), ax).get_title() == "One simulated day"
    assert "cannot share axes with 'Exact waits'" in caplog.text
    ax.figure.canvas.draw()


def test_a_pickled_figure_takes_another_result(ax):
    copy = pickle.loads(pickle.dumps(su.plot(SPREAD, ax, kind="gaps", label="a")))
    assert legend(su.plot(TIGHT, copy, kind="gaps", label="b"))["b"] == RED
