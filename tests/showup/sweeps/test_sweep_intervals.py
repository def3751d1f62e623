"""A sweep's simulated figures have their intervals, in its rows and in its plot."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import showup as su

RUN = {"replications": 200, "rng": 1}


@pytest.fixture(autouse=True)
def closing_figures():
    yield
    plt.close("all")


def drawn(ax):
    """For each band or set of bars, its lowest and highest point at each place on the x axis."""
    found = []
    for each in ax.collections:
        x, y = np.vstack([path.vertices for path in each.get_paths()]).T
        found.append([(y[x == at].min(), y[x == at].max()) for at in np.unique(x)])
    return found


@pytest.mark.slow
@pytest.mark.parametrize("sampling", ["plain", "sobol"])
@pytest.mark.parametrize("measure", ["cost", "overtime_probability"])
def test_the_band_is_each_cells_own_interval(tmp_path, measure, sampling):
    options = {"schedule": [0, 1], "sampling": sampling, **RUN}
    su.sweep("simulate", {"close": [2, 40]}, out=tmp_path, **options)
    frame = su.read_sweep(tmp_path)
    runs = [
        su.simulate(su.Scenario(2, close=close), **options | {"rng": int(seed)})
        for close, seed in zip(frame.close, frame.seed, strict=True)
    ]
    ax = su.plot(frame, kind=measure)
    assert_allclose(drawn(ax), [[run.interval(measure) for run in runs]])
    assert "95%" in ax.get_title("left")
    # Nobody ran over on the long day, and yet the chance is not known to be 0.
    assert frame.overtime_probability_se[1] == 0 < frame.overtime_probability_high[1]


def test_words_get_bars():
    frame = su.sweep("simulate", {"schedule": ["bailey-welch", "equal"]}, customers=3, **RUN)
    assert_allclose(drawn(su.plot(frame)), [frame[["cost_low", "cost_high"]]])


def test_exact_figures_get_none():
    ax = su.plot(su.sweep("evaluate", {"show": [0.5, 1]}, schedule=[0, 1]))
    assert (drawn(ax), ax.get_title("left")) == ([], "")


@pytest.mark.parametrize(("more", "errors"), [({}, 1.959964), ({"replications": 5}, 2.776445)])
def test_an_own_standard_error_gives_students_interval(more, errors):
    frame = su.sweep(lambda x: {"y": x, "y_se": 0.5, **more}, {"x": [1, 2]})
    expected = [[(x - errors / 2, x + errors / 2) for x in (1, 2)]]
    assert_allclose(drawn(su.plot(frame)), expected, atol=1e-6)


def test_a_comparison_has_a_line_and_a_band_for_each_schedule():
    def both(scenario, rng=1):
        return su.compare(scenario, {"a": [0, 0], "b": [0, 1]}, replications=200, rng=rng)

    frame = su.sweep(both, {"show": [0.5, 1]}, customers=2, rng=1, same_days=True)
    runs = [both(su.Scenario(2, show), int(frame.seed[0])).simulated for show in (0.5, 1)]
    expected = [[(run[n]["cost"].low, run[n]["cost"].high) for run in runs] for n in "ab"]
    assert_allclose(drawn(su.plot(frame)), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "settings", "measures"),
    [
        (
            "stress",
            {"schedule": [0, 1], "disturbances": {"slow": {"service_factor": 2}}, **RUN},
            "phi",
        ),
        ("optimize", {"customers": 2, "servers": 2, "walk_ins": 1, **RUN}, "cost"),
        ("overbook", {"close": 2, "servers": 2, "revenue": 3, "overtime_cost": 9}, "profit"),
    ],
)
def test_other_simulated_tasks_have_intervals(task, settings, measures):
    frame = su.sweep(task, {"show": [0.8]}, service="gamma:mean=1,sd=0.5", **{"rng": 1} | settings)
    for name in ("cost", measures):
        assert (frame[f"{name}_low"] < frame[name]).all()
        assert (frame[name] < frame[f"{name}_high"]).all()
