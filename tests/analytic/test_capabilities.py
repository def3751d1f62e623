"""The table in docs/model.md is what the code does, and the rest is refused by name."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import showup as su

from support import ROOT, ticking

TIMES = [0, 0.5, 2]
FIRST_FOUR = {
    "late_start": su.Exponential(0.5),
    "interruptions": (0.2, su.Exponential(0.5)),
    "pace": su.Empirical([0.9, 1.1]),
    "show_correlation": 0.1,
}
# The settings behind each row of the table, and the laws behind each word for them.
ROWS = {
    "One server": {},
    "`walk_ins`": {"noise": {"walk_ins": 0.2}},
    '`offset`, with `queue="arrival"`': {
        "queue": "arrival",
        "noise": {"offset": su.Uniform(-1, 1)},
    },
    "`offset`, where nobody can overtake": {"noise": {"offset": su.Uniform(-0.25, 0.25)}},
    "Any other `offset`": {"noise": {"offset": su.Uniform(-1, 1)}},
    "`offset` and `walk_ins`": {"noise": {"offset": su.Uniform(-1, 1), "walk_ins": 0.2}},
    "Several servers": {"servers": 2},
    "Several servers and `walk_ins`": {"servers": 2, "noise": {"walk_ins": 0.2}},
    "Several servers and `offset`": {"servers": 2, "noise": {"offset": su.Uniform(-1, 1)}},
}
LAWS = {
    "exponential": su.Exponential(),
    "density": [su.Gamma(1, 0.7), su.Exponential(), su.Lognormal(1, 1)],
    "discrete": su.Empirical([0.5, 1.5]),
}
ADMITTED = {
    "any": set(LAWS),
    "any with a density": {"exponential", "density"},
    "one exponential": {"exponential"},
    "none": set(),
}


def table():
    text = (ROOT / "docs" / "model.md").read_text("utf-8").partition("## What is exact")[2]
    lines = itertools.dropwhile(lambda line: not line.startswith("|"), text.splitlines())
    rows = itertools.takewhile(lambda line: line.startswith("|"), lines)
    cells = [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]
    return {row[0]: dict(zip(cells[0], row, strict=True)) for row in cells[2:]}


def scenario_of(day, law, sources=()):
    settings = dict(ROWS[day])
    noise = settings.pop("noise", {}) | {source: FIRST_FOUR[source] for source in sources}
    return su.Scenario(3, 0.8, LAWS[law], close=3, noise=noise, **settings)


def test_the_table_has_these_rows():
    assert list(table()) == list(ROWS)


@pytest.mark.slow
@pytest.mark.parametrize(("day", "law"), list(itertools.product(ROWS, LAWS)))
def test_the_table_holds(day, law):
    row = table()[day]
    combines = {
        source for source in FIRST_FOUR if row["With"] == "all four" or source in row["With"]
    }
    for size in range(5):
        for sources in itertools.combinations(FIRST_FOUR, size):
            scenario = scenario_of(day, law, sources)
            is_exact = law in ADMITTED[row["Service laws"]] and set(sources) <= combines
            assert (su.why_inexact(scenario, "end", TIMES) is None) == is_exact, sources
            has_waits = is_exact and row["Exact measures"] == "all"
            assert (su.why_inexact(scenario, "waits", TIMES) is None) == has_waits
            is_proven = is_exact and row["`optimize`"] == "proves"
            assert (su.why_unproven(scenario) is None) == is_proven
            if not is_exact:
                with pytest.raises(su.InputError, match="no exact answer exists with"):
                    su.evaluate(scenario, TIMES)
    scenario = scenario_of(day, law)
    if is_exact := law in ADMITTED[row["Service laws"]]:
        exact = su.evaluate(scenario, TIMES, tolerance=0.01)
        assert exact.end > 2
        assert math.isfinite(exact.cost) == (row["Exact measures"] == "all")
    with ticking(1):
        best = su.optimize(scenario, time_limit=0, replications=100, rng=1)
    assert isinstance(best, su.Optimum) == (is_exact and row["`optimize`"] != "simulates")


class Shifted(su.Law):
    """Its survival function is right only from 0 up, which is all that a law must give."""

    mean, sd = 0.0, 1.0

    def sample(self, rng, size):
        return rng.exponential(size=size) - 1

    def survival(self, points):
        return np.exp(-np.abs(points) - 1)

    def excess(self, points):
        return self.survival(points)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"servers": 2, "service": su.Gamma(1, 0.5)}, "several servers, unless"),
        ({"servers": 2, "noise": {"interruptions": (0.1, 1)}}, "servers and interruptions"),
        ({"noise": {"offset": 1, "walk_ins": 1}}, "offset and walk_ins"),
        ({"service": su.Constant(1), "noise": {"walk_ins": 1}}, "walk_ins and a discrete"),
        ({"show": 1e-15, "noise": {"show_correlation": 0.5}}, "show rate under"),
        (
            {"service": su.Gamma(1, 0.4), "noise": {"pace": "empirical:0.001,1", "walk_ins": 1}},
            "too large",
        ),
        ({"noise": {"pace": stats.pareto(1.5)}}, "pace of infinite variance"),
        ({"show": [0.5, 0.8] * 20, "noise": {"show_correlation": 0.95}}, "show_correlation above"),
        ({"noise": {"offset": Shifted()}}, "Shifted.*your own class"),
        ({"noise": {"late_start": Shifted().scaled(2)}}, "Shifted.*your own class"),
        ({"noise": {"late_start": stats.geom(1e-6)}}, "geom.*more than 1,000,000 values"),
        ({"noise": {"offset": su.Normal(0, 4)}}, "too large for this day with offset"),
        ({"noise": {"offset": stats.t(3)}}, "too large for this day with offset"),
        ({"noise": {"offset": su.Normal(0, 1e-5)}}, "too large for this day with offset"),
        ({"service": su.Gamma(1, 0.5), "noise": {"walk_ins": 1000}}, "too large .* walk_ins"),
    ],
)
def test_the_rest_is_refused_with_the_setting(settings, cause, monkeypatch):
    monkeypatch.delattr("analytic.evaluation.solved")  # So it is refused before any work.
    with pytest.raises(su.InputError, match=f"{cause}.*; use simulate"):
        su.evaluate(su.Scenario(40, **settings), range(40))


def test_with_overtaking_the_result_says_first_what_it_lacks():
    scenario = scenario_of("Any other `offset`", "exponential")
    exact = su.evaluate(scenario, TIMES)
    assert not exact.has_waits
    assert exact.notes[0].code == "no_exact_waits"
    assert "mean wait" not in repr(exact)
    assert [exact.to_dict()[name] for name in ("cost", "mean_wait", "wait_p90")] == [
        None,
        None,
        [None] * 3,
    ]
    for call in (exact.wait_cdf, exact.wait_quantile):
        with pytest.raises(su.InputError, match="overtake"):
            call(0.5)
    assert su.evaluate(scenario, TIMES, su.Costs(waiting=0)).cost == exact.end
