"""A claim is one of equality, or with `rtol` one of closeness, and the plots show which."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import showup as su

from oracles import lindley_waits
from support import most_by_chance, withhold_theory

NAN = np.nan
DAY, TIMES = su.Scenario(3, 0.8), [0, 0.7, 1.9]
# At 0.7 the first is still there with the chance `BUSY`. The third waits for what is left at 1.9 of
# one service, or of two.
BUSY = 0.8 * math.exp(-0.7)
THIRD = math.exp(-1.2) * (0.2 * BUSY + 0.8 * (1 - BUSY) + 0.8 * BUSY * 3.2)
QUICK = {"engine": "compiled", "replications": 10, "rng": 0}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def verdict(day, times, claimed, **options):
    (check,) = su.validate(day, times, claimed=claimed, **QUICK | options).claims
    return check.verdict


@pytest.mark.parametrize(
    ("third", "expected"),
    [
        (THIRD, "agree"),
        (THIRD * (1 + 9e-7), "agree"),
        (THIRD * (1 + 1.1e-6), "disagree"),
        (0.475717, "disagree"),
        (0.475479, "agree"),
        (0.475477, "disagree"),
        (0.4755, "agree"),
        (0.4754, "disagree"),
        (0.48, "disagree"),  # Rightly rounded, but by more than 0.1%.
        (np.float32(THIRD), "agree"),
        (np.float32(0.4755), "agree"),
        (np.float32(0.4754), "disagree"),
    ],
)
def test_a_claim_must_be_right_to_its_last_digit(third, expected):
    assert verdict(DAY, TIMES, [NAN, NAN, third]) == expected


@pytest.mark.parametrize("holder", [np.array, pd.Series])
def test_single_precision_keeps_its_digits_in_an_array(holder):
    assert verdict(DAY, TIMES, holder([NAN, NAN, 0.4755], dtype="float32")) == "agree"


@pytest.mark.parametrize(
    ("truth", "wait", "expected"),
    [
        (1234.4, 1234, "agree"),
        (1234.4, np.int64(1234), "agree"),
        (1234.4, 1234.0, "disagree"),
        (1234.6, 1234, "disagree"),
        (2.01, 2, "disagree"),
        (1e-9, 0, "disagree"),
        (1.2344e-7, 1.234e-7, "agree"),
        (1.2346e-7, 1.234e-7, "disagree"),
    ],
)
def test_whole_numbers_zero_and_exponents(truth, wait, expected):
    day = su.Scenario(2, service=su.Exponential(truth))
    assert verdict(day, [0, 0], [NAN, wait]) == expected


@pytest.mark.parametrize(
    ("wait", "chance", "expected"),
    [(1, 0.6321, "agree"), (1, 0.6322, "disagree"), (6, 0.9975, "agree"), (8, 1.0, "disagree")],
)
def test_a_point_of_a_distribution(wait, chance, expected):
    assert verdict(su.Scenario(2), [0, 0], {"wait_cdf": {wait: [NAN, chance]}}) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.toml", "end = {}"),
        ("c.json", '{{"end": {}}}'),
        ("c.csv", "end\n{}"),
        ("c.csv", "end\n{}e0"),
    ],
)
def test_a_file_is_held_to_the_digits_written(tmp_path, name, text):
    day = su.Scenario(1, service=su.Exponential(0.4752))
    for written, expected in ("0.475", "agree"), ("0.4750", "disagree"), ("0.47520", "agree"):
        (tmp_path / name).write_text(text.format(written))
        assert verdict(day, [0], su.read_claims(tmp_path / name, 1)) == expected


@pytest.mark.parametrize(
    ("written", "expected"),
    [("0,475", "agree"), ("0,4750", "disagree"), ("47,5 %", "agree"), ("47,50%", "disagree")],
)
def test_decimal_commas_and_percentages_keep_their_digits(tmp_path, written, expected):
    (tmp_path / "c.csv").write_text(f"measure;value\nend;{written}")
    claimed = su.read_claims(tmp_path / "c.csv", 1, decimal=",")
    assert verdict(su.Scenario(1, service=su.Exponential(0.4752)), [0], claimed) == expected


@pytest.mark.parametrize("rtol", [1e-8, 1e-4, 0.05])
def test_rtol_is_the_one_line_between_agree_and_disagree(rtol):
    for share, expected in (0.99, "agree"), (1.01, "disagree"):
        for side in (-1, 1):
            claimed = [NAN, NAN, THIRD / (1 + side * share * rtol)]
            assert verdict(DAY, TIMES, claimed, rtol=rtol) == expected


def test_on_simulated_days_too_a_claim_within_rtol_agrees(monkeypatch):
    withhold_theory(monkeypatch)
    day, run = su.Scenario(2, noise={"pace": 2}), {"replications": 400_000}
    assert verdict(day, [0, 0], [NAN, 2.06], **run) == "disagree"
    found = [verdict(day, [0, 0], [NAN, 2 / k], rtol=0.05, **run) for k in (0.97, 0.95, 0.93)]
    assert found == ["agree", "inconclusive", "disagree"]


@pytest.mark.slow
def test_at_the_edge_of_rtol_either_verdict_is_rare(monkeypatch):
    withhold_theory(monkeypatch)
    day = su.Scenario(1, close=2, noise={"pace": 2})
    claimed, run = {"overtime_probability": math.exp(-1) / 1.1}, {"rtol": 0.1, "alpha": 0.05}
    found = [verdict(day, [0], claimed, replications=3000, rng=k, **run) for k in range(100)]
    assert 100 - found.count("inconclusive") <= most_by_chance(100, 0.05)


def test_a_lattice_is_refined_until_it_can_tell():
    law = stats.lognorm(0.5)
    day, truth = su.Scenario(2, service=law), law.ppf(0.9) - 1
    assert verdict(day, [0, 1], {"wait_p90": [NAN, truth]}) == "agree"
    assert verdict(day, [0, 1], {"wait_p90": [NAN, truth * 1.0002]}) == "disagree"
    told = su.evaluate(day, [0, 1]).wait_p90[1]
    assert verdict(day, [0, 1], {"wait_p90": [NAN, told]}) == "agree"


def test_an_average_over_noise_is_tightened_too():
    pace = stats.lognorm(0.6)
    truth = integrate.quad(lambda m: m * math.exp(-3 / m) * pace.pdf(m), 0, np.inf)[0]
    day = su.Scenario(2, noise={"pace": su.Lognormal(pace.mean(), pace.std())})
    found = [verdict(day, [0, 3], [NAN, truth * k]) for k in (1, 1 + 2e-5)]
    assert found == ["agree", "disagree"]


def test_a_policy_is_held_to_its_programme():
    policy = su.best_policy(su.Scenario(2, 0.8))
    for factor, expected in (1, "agree"), (1.0001, "disagree"):
        for name in ("end", "cost", "mean_wait"):
            claimed = {name: factor * getattr(policy, name)}
            assert verdict(policy.scenario, policy, claimed) == expected


def test_too_rough_an_exact_answer_confirms_no_equality():
    policy = su.best_policy(su.Scenario(3, 0.8, su.Lognormal(13, 6)))
    claimed = {"mean_wait": policy.mean_wait}
    assert policy.numerical_error > 2e-4 * policy.mean_wait
    result = su.validate(policy.scenario, policy, claimed=claimed, **QUICK)
    assert [(c.method, c.verdict) for c in result.claims] == [("exact", "inconclusive")]
    assert "give rtol" in result.conclusion()
    assert verdict(policy.scenario, policy, claimed, rtol=0.01) == "agree"


def test_beside_observed_waits_and_in_a_sweep():
    waits = lindley_waits(TIMES, 0.8, 10, rng := np.random.default_rng(0), rng.standard_exponential)
    wrong = [NAN, NAN, 0.475717]
    assert su.validate(DAY, TIMES, observed=waits, claimed=wrong).verdict == "disagree"
    grid = {"claimed": [wrong, [NAN, NAN, 0.4755]]}
    options = {"engine": "compiled", "tolerance": 1, "rng": 0, "workers": 1}
    swept = su.sweep("validate", grid, scenario=DAY, schedule=TIMES, **options)
    assert swept.verdict.tolist() == ["disagree", "agree"]


def test_the_table_shows_the_digits_that_differ():
    printed = str(su.validate(DAY, TIMES, claimed=[NAN, NAN, 0.47549], **QUICK))
    assert all(text in printed for text in ("0.47549 ", "0.475479 ", "+0.002%"))


def test_an_infinite_variance_leaves_the_exact_claims():
    day = su.Scenario(2, service=stats.pareto(1.5))
    right = su.validate(day, [0, 1], claimed={"wait_p90": [0, 10 ** (2 / 3) - 1], "waits": [0, 2]})
    assert (right.verdict, right.trials, right.summary()["replications"]) == ("agree", (), 0)
    assert right.notes[0].code == "partly_judged"
    for wrong in {"wait_p90": [NAN, 3.65]}, {"wait_sd": [NAN, 100]}:
        assert verdict(day, [0, 1], wrong) == "disagree"


@pytest.mark.slow
@pytest.mark.parametrize("rtol", [None, 0.02])
@pytest.mark.parametrize("simulated", [False, True])
def test_a_claim_is_drawn_outside_its_band_just_if_it_disagrees(rtol, simulated, monkeypatch):
    withhold_theory(monkeypatch)
    factors = np.array([1, 1, 1.0005, 0.997, 1.012, 0.975, 1.3])
    claimed = {"waits": np.arange(7) * factors, "wait_cdf": {1: [0.9999999, 0.6321, *[NAN] * 5]}}
    day = su.Scenario(7, noise={"pace": 1 + 1e-12} if simulated else {})
    result = su.validate(
        day, [0] * 7, claimed=claimed, rtol=rtol, **QUICK | {"replications": 10**6}
    )
    ax = su.plot(result, kind="claims")
    bands, seen = ax.containers[0], set()
    for line in ax.lines[1:]:
        seen.add(line.get_label())
        for error, row in line.get_xydata():
            low, width = bands[int(row)].get_x(), bands[int(row)].get_width()
            assert line.get_label() == result.claims[int(row)].verdict
            assert (low <= error <= low + width) == (line.get_label() != "disagree")
    assert seen >= {"agree", "disagree"}


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "step"), [(1, 0.1), (1, 1), (1.08, 1e-9)])
def test_the_bars_miss_an_exact_wait_just_if_its_mean_is_rejected(factor, step):
    rng = np.random.default_rng(0)
    waits = factor * lindley_waits(TIMES, 0.8, 200_000, rng, rng.standard_exponential)
    result = su.validate(DAY, TIMES, observed=step * (waits / step).round())
    bars = su.plot(result, kind="waits").containers[0].lines[2][0].get_segments()
    missed = [
        f"customer {customer:.0f}"
        for ((customer, low), (_, high)), exact in zip(bars, [0, BUSY, THIRD], strict=True)
        if not low <= exact <= high
    ]
    assert missed == [r.subject for r in result.rejections if r.check == "mean"]
    assert bool(missed) == (factor != 1)


def test_the_plot_of_waits_shows_a_claim_that_is_only_slightly_wrong():
    ax = su.plot(su.validate(DAY, TIMES, claimed=[0, BUSY, 0.475717], **QUICK), kind="waits")
    (marked,) = (line for line in ax.lines if line.get_label() == "claim that disagrees")
    assert marked.get_xydata().tolist() == [[3, 0.475717]]
    assert ax.get_title("left") == "Verdict: disagree (by claimed waits)"
