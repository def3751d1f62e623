import dataclasses
import io
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import showup as su
from showup.plots.figures import figure_of

from support import ROOT, ticking

pytestmark = pytest.mark.slow

SCENARIO, TIMES = su.Scenario(4, 0.8), [0, 1, 2, 3]
CALM = su.Scenario(4, 0.8, su.Lognormal(1, 0.5), close=5)
NOISY = dataclasses.replace(CALM, noise=su.Noise(offset=su.Normal(0, 1), walk_ins=3))
CLOCK = su.Schedule(TIMES, start="8:30")
HOSTILE = ["<script>alert(1)</script>", "[red]x[/blue]", r"$\frac{$", "_quiet", "\x1b[2Jbell\a"]


class Hasty(su.Behaviour):
    def gives_up_after(self, visitor):
        return 0.1


def hurried_optimum():
    with ticking(0.01):
        return su.optimize(NOISY, replications=100, time_limit=0, rng=1)


RESULTS = {
    "own simulation": lambda: su.simulate(NOISY, CLOCK, engine=Hasty, replications=50, rng=1),
    "own trace": lambda: su.trace(NOISY, CLOCK, engine=Hasty, rng=1),
    "own stress": lambda: su.stress(CALM, CLOCK, engine=Hasty, replications=5, rng=1),
    "scenarios": lambda: su.compare([CALM, NOISY], CLOCK, replications=100, rng=1),
    "exact claims": lambda: su.validate(CALM, TIMES, claimed={"idle": 0}, replications=9, rng=1),
    "simulated claims": lambda: su.validate(
        NOISY, TIMES, claimed={"waits": [0, 1, 1, 1], "end": 5}, replications=3, rng=1
    ),
    "own engine under noise": lambda: su.validate(
        NOISY, TIMES, engine=Hasty, replications=9, rng=1
    ),
    "evaluation": lambda: su.evaluate(SCENARIO, TIMES),
    "optimum": lambda: su.optimize(SCENARIO),
    "simulation": lambda: su.simulate(SCENARIO, TIMES, replications=100, rng=1),
    "re-plan": lambda: su.reschedule(NOISY, CLOCK, now=1.5, waiting=2, in_service_for=0.2),
    "no-show cost": lambda: su.no_show_cost(SCENARIO),
    "cross-check": lambda: su.validate(NOISY, TIMES, replications=20, rng=1),
    "validation under noise": lambda: su.validate(
        dataclasses.replace(CALM, noise=su.Noise(late_start=1)), CLOCK, replications=20, rng=1
    ),
    "validation of the end": lambda: su.validate(
        su.Scenario(4, noise={"offset": su.Uniform(-1, 1)}),
        TIMES,
        claimed={"mean_wait": 1, "end": 5},
        replications=20,
        rng=1,
    ),
    "noisy simulation": lambda: su.simulate(NOISY, CLOCK, replications=100, rng=1),
    "noisy trace": lambda: su.trace(NOISY, CLOCK, rng=1),
    "noisy comparison": lambda: su.compare(NOISY, CLOCK, replications=100, rng=1),
    "lattice optimum": lambda: su.optimize(CALM, slot=1, start="8:30"),
    "simulated optimum": hurried_optimum,
    "stress": lambda: su.stress(CALM, CLOCK, replications=100, rng=1),
    "stress curve": lambda: su.stress_curve(CALM, CLOCK, replications=100, rng=1),
    "trade-off": lambda: su.tradeoff(SCENARIO, TIMES),
    "capacity": lambda: su.capacity(CALM, max_wait=0.5, max_overtime_probability=0.2),
    "overbooking": lambda: su.overbook(CALM, su.Costs(overtime=9), revenue=3, slot=1),
    "fit": lambda: su.fit(ROOT / "examples" / "visits.csv", by="Type"),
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
    figure_of(result).savefig(io.BytesIO(), dpi=30)


@pytest.mark.parametrize("judge", [su.compare, su.stress, su.stress_curve, su.tradeoff])
def test_users_names_stay_text(judge):
    days = {} if judge is su.tradeoff else {"replications": 100}
    result = judge(SCENARIO, dict.fromkeys(HOSTILE, TIMES), rng=1, **days)
    assert all(name in str(result) or repr(name) in str(result) for name in HOSTILE[:-1])
    assert "\x1b" not in str(result)
    assert "<script>" not in result._repr_html_()
    figure_of(result).savefig(io.BytesIO())


@pytest.mark.parametrize("task", [su.simulate, su.compare, su.stress, su.validate])
def test_the_names_of_own_measures_stay_text(task):
    names = [name for name in (*HOSTILE, "{threshold}") if name[0] != "_"]
    measures = dict.fromkeys(names, lambda visits: visits.end)
    claims = {"claimed": dict.fromkeys(names, 1)} if task is su.validate else {}
    result = task(SCENARIO, TIMES, measures=measures, replications=50, rng=1, **claims)
    assert all(name in str(result) for name in names if name.isprintable())
    assert "\x1b" not in str(result)
    assert "<script>" not in result._repr_html_()
    figure_of(result).savefig(io.BytesIO())


def test_a_very_long_table_prints_its_ends():
    text = str(su.evaluate(su.Scenario(1000), np.arange(1000) * 2))
    assert "1,000" in text
    assert len(text.splitlines()) < 130
