import dataclasses
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import showup as su

SCENARIO, TIMES = su.Scenario(4, 0.8), [0, 1, 2, 3]
HOSTILE = ["<script>alert(1)</script>", "[red]x[/blue]", r"$\frac{$", "_quiet", "\x1b[2Jbell\a"]

RESULTS = {
    "evaluation": lambda: su.evaluate(SCENARIO, TIMES),
    "optimum": lambda: su.optimize(SCENARIO),
    "simulation": lambda: su.simulate(SCENARIO, TIMES, replications=100, rng=1),
    "no-show cost": lambda: su.no_show_cost(SCENARIO),
    "trace": lambda: su.trace(SCENARIO, TIMES, rng=1),
    "validation": lambda: su.validate(SCENARIO, TIMES, replications=100, rng=1),
    "comparison": lambda: su.compare(SCENARIO, {"a": TIMES, "b": [0] * 4}, replications=100, rng=1),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_is_frozen_and_has_every_form(kind):
    result = RESULTS[kind]()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.notes = ()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False)) == result.to_dict()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert len(result.to_frame()) > 1
    assert "─" in repr(result)
    assert "<table>" in result._repr_html_()
    ax = plt.subplots()[1]
    assert su.plot(result, ax=ax) is ax
    assert ax.get_xlabel()
    assert ax.has_data()


def test_the_plot_shows_the_results_own_numbers():
    result = su.evaluate(SCENARIO, TIMES)
    drawn = {line.get_label(): line.get_ydata() for line in su.plot(result).lines}
    assert np.array_equal(drawn["mean"], result.waits)


def test_users_names_stay_text():
    result = su.compare(SCENARIO, dict.fromkeys(HOSTILE, TIMES), replications=10, rng=1)
    assert all(name in str(result) for name in HOSTILE[:-1])
    assert "\x1b" not in str(result)
    assert "<script>" not in result._repr_html_()
    su.plot(result).figure.canvas.draw()


def test_a_very_long_table_prints_its_ends():
    text = str(su.evaluate(su.Scenario(1000), np.arange(1000) * 2))
    assert "1,000" in text
    assert len(text.splitlines()) < 130
