"""Plots follow the user's rcParams, and leave them as they were."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest
from cycler import cycler
from matplotlib.colors import to_hex
from matplotlib.text import Text

import showup as su
from showup.plots.figures import figure_of
from showup.plots.style import house_style

DAY, TIMES = su.Scenario(4, 0.8), [0, 1, 2, 3]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def exact():
    return su.evaluate(DAY, TIMES)


@pytest.fixture(scope="module")
def validation():
    return su.validate(DAY, TIMES, engine="compiled", replications=100, rng=1)


def texts(ax):
    return [text for text in ax.findobj(Text) if text.get_text()]


def test_the_house_style_fills_in_the_defaults_and_changes_no_setting(exact):
    before = dict(mpl.rcParams)
    ax = su.plot(exact)
    assert dict(mpl.rcParams) == before
    assert to_hex(ax.lines[0].get_color()) == "#0072b2"
    assert ax.figure.get_size_inches().tolist() == [6.4, 4]
    assert not ax.spines["top"].get_visible()


@pytest.mark.slow
@pytest.mark.parametrize("draw", [su.plot, lambda result: figure_of(result).axes[0]])
def test_what_the_user_has_set_wins(draw):
    settings = {
        "font.family": "monospace",
        "axes.prop_cycle": cycler(color=["purple", "teal"]),
        "axes.titlesize": 7,
        "axes.titlelocation": "right",
        "figure.figsize": (5, 3),
        "legend.loc": "center",
        "lines.linewidth": 4,
        "lines.markersize": 9,
    }
    with mpl.rc_context(settings):
        ax = draw(su.validate(DAY, TIMES, replications=99, engine="compiled", rng=1).convergence)
    line = ax.lines[0]
    assert (line.get_color(), line.get_linewidth(), line.get_markersize()) == ("purple", 4, 9)
    assert ax.figure.get_size_inches().tolist() == [5, 3]
    assert {tuple(text.get_family()) for text in texts(ax)} == {("monospace",)}
    assert [t.get_size() for t in texts(ax) if t.get_text() == ax.get_title("right")] == [7]
    assert ax.get_legend().get_window_extent().contains(*ax.transAxes.transform((0.5, 0.5)))


@pytest.mark.slow
def test_text_and_marks_scale_with_the_font(validation):
    def sizes(font):
        with mpl.rc_context({"font.size": font}):
            ax = su.plot(validation)
        marks = [(line.get_linewidth(), line.get_markersize()) for line in ax.lines]
        return [*sorted({text.get_size() for text in texts(ax)}), *sum(marks, ())]

    assert sizes(12) == pytest.approx([2 * size for size in sizes(6)])


def colours(ax):
    lines = [line.get_color() for line in ax.lines]
    return {to_hex(colour) for colour in [*lines, *(bar.get_facecolor() for bar in ax.patches)]}


@pytest.mark.slow
def test_a_grey_style_has_no_colour_and_a_dark_one_no_black(validation):
    for result in validation, su.trace(DAY, TIMES, rng=1):
        with plt.style.context("grayscale"):
            assert all(each[1:3] == each[3:5] == each[5:] for each in colours(su.plot(result)))
        with plt.style.context("dark_background"):
            assert "#000000" not in colours(su.plot(result))


def test_the_users_axes_keep_their_own_frame_and_text(exact):
    ax = plt.subplots()[1]
    ax.set(title="(a)", ylabel="Delay")
    su.plot(exact, ax)
    assert [ax.get_title(side) for side in ("left", "center")] == ["", "(a)"]
    assert (ax.get_ylabel(), ax.get_xlabel()) == ("Delay", "Customer (booking position)")
    assert ax.spines["top"].get_visible()


def test_the_managers_page_keeps_its_look_but_takes_the_users_fonts():
    mine = ["dark_background", {"font.size": 30, "font.family": "serif"}]
    with plt.style.context(mine), house_style():
        found = [mpl.rcParams[key] for key in ("axes.facecolor", "font.size", "font.family")]
    assert found == ["white", 10, ["serif"]]
