"""Exact answers under noise, against reference figures, brute force, closed forms and matrices."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import showup as su

import oracles
from reference import NOISY_DAYS, NOISY_TIMES
from support import within_chance

TIMES = [0, 0.7, 0.7, 2.1, 3]


def assert_within_error(exact, **truths):
    assert exact.numerical_error <= 1e-4 * exact.scenario.mean_service
    for name, truth in truths.items():
        assert_allclose(getattr(exact, name), truth, 0, exact.numerical_error + 1e-9, err_msg=name)


@pytest.mark.parametrize("day", NOISY_DAYS, ids=lambda day: " ".join(day.get("noise", ["servers"])))
def test_reference_figures(day):
    settings = {key: day[key] for key in day.keys() & {"service", "servers", "noise"}}
    exact = su.evaluate(su.Scenario(8, 0.8, close=105, **settings), NOISY_TIMES)
    for name in day.keys() - settings.keys():
        assert_allclose(getattr(exact, name), day[name], rtol=0, atol=2e-5)


@st.composite
def discrete_days(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    size = draw(st.integers(1, 3))
    noise = {
        "late_start": one_of(None, 1.5, su.Empirical([-1, 6]), su.Empirical([0, 0.5, 1, 2, 5])),
        "interruptions": one_of(None, (0.3, 1), (1, 0.25)),
        "pace": one_of(None, 2, su.Empirical([0.5, 1.5], weights=[1, 2])),
        "show_correlation": one_of(0, 0.4),
        "offset": one_of(None, None, -0.5, su.Empirical([-1, 0.5], weights=[1, 3])),
    }
    shows = [one_of(1, 0.8, 0.3) for _ in range(size)]
    laws = [one_of(su.Constant(1), su.Empirical([0, 1.5]), su.Constant(0.5)) for _ in range(size)]
    scenario = su.Scenario(
        size,
        shows[0] if noise["show_correlation"] else shows,
        laws,
        close=one_of(0, 2, 4.5),
        queue=one_of("arrival", "appointment"),
        noise=noise,
    )
    return scenario, np.cumsum([one_of(0, 0.5, 1, 2) for _ in range(size)])


@pytest.mark.slow
@settings(max_examples=120)
@given(discrete_days())
def test_discrete_days_match_a_list_of_all_days(day):
    scenario, times = day
    exact = su.evaluate(scenario, times, threshold=0.5)
    chances, waits, from_arrival, ends = oracles.every_noisy_day(scenario, times)
    overtimes, slack = np.maximum(ends - scenario.close, 0), exact.probability_error + 1e-8
    assert_within_error(exact, end=chances @ ends, overtime=chances @ overtimes)
    assert exact.overtime_probability == pytest.approx(chances @ (overtimes > 0), abs=slack)
    assert slack < 1e-6
    assert exact.has_waits == (su.why_inexact(scenario, "waits", times) is None)
    if exact.has_waits:

        def given_a_show(values):
            return chances @ np.nan_to_num(values) / scenario.show_rates

        means = given_a_show(waits)
        assert_within_error(exact, waits=means, from_arrival=given_a_show(from_arrival))
        assert_allclose(exact.wait_variance, given_a_show(waits**2) - means**2, atol=1e-6)
        for wait in (0, 0.5, 1.2):
            assert_allclose(exact.wait_cdf(wait), given_a_show(waits <= wait), atol=slack)


def test_discrete_days_off_any_grid_match_too():
    noise = {
        "late_start": su.Empirical(np.sqrt([0, 1, 2, 3, 5])),
        "offset": su.Empirical([-0.9, 0.41]),
    }
    scenario = su.Scenario(3, 0.8, su.Empirical([0.6, math.e / 2]), queue="arrival", noise=noise)
    times = [0, math.pi / 5, 1.31]  # The third can tie with the first, who then goes first.
    chances, waits, _, ends = oracles.every_noisy_day(scenario, times)
    exact = su.evaluate(scenario, times)
    assert_within_error(exact, waits=chances @ np.nan_to_num(waits) / 0.8, end=chances @ ends)


def test_long_discrete_days_use_the_grid_and_agree_with_the_lists(monkeypatch):
    noise = {"late_start": su.Empirical(range(6)), "interruptions": (0.2, su.Empirical([1, 4]))}
    scenario = su.Scenario(6, 0.7, su.Empirical([1, 2, 4]), close=12, noise=noise)
    listed = su.evaluate(scenario, range(1, 13, 2))
    monkeypatch.setattr("analytic.methods.enumeration._MAX_SUMS", 0)
    gridded = su.evaluate(scenario, range(1, 13, 2))
    assert type(listed.solution) is not type(gridded.solution)
    for name in ("waits", "wait_sd", "wait_p90", "end", "overtime", "overtime_probability"):
        assert_allclose(getattr(gridded, name), getattr(listed, name), atol=1e-9, err_msg=name)


@pytest.mark.parametrize("law", [stats.norm(0.5, 1), stats.expon(scale=2), stats.uniform(-1, 3)])
def test_one_customer_after_a_late_start(law):
    """The day ends at the appointment if they stay away, however late the opening."""
    scenario = su.Scenario(1, 0.6, noise={"late_start": law, "interruptions": (1, 9)})
    exact = su.evaluate(scenario, [0.4])
    wait, square = (law.expect(lambda x, k=k: (x - 0.4) ** k, lb=0.4) for k in (1, 2))
    assert_within_error(exact, waits=wait, end=0.4 + 0.6 * (wait + 1), idle=0.4 + 0.6 * wait)
    assert exact.wait_variance[0] == pytest.approx(square - wait**2, abs=1e-4)
    assert exact.wait_cdf(0.5)[0] == pytest.approx(law.cdf(0.9), abs=exact.probability_error)


@pytest.mark.parametrize(
    "pace", [stats.lognorm(0.1), stats.lognorm(1), stats.expon(), stats.pareto(3.2, scale=0.7)]
)
def test_pace_against_quadrature(pace):
    exact = su.evaluate(su.Scenario(2, 0.8, noise={"pace": pace}), [0, 1])
    assert_within_error(exact, waits=[0, 0.8 * pace.expect(lambda x: x * np.exp(-1 / x))])
    beyond = 0.8 * pace.expect(lambda x: np.exp(-1.5 / x))
    assert exact.wait_cdf(0.5)[1] == pytest.approx(1 - beyond, abs=exact.probability_error)


def test_a_fixed_service_at_a_random_pace_is_that_law():
    pace = su.Lognormal(1, 0.2)
    exact = su.evaluate(su.Scenario(2, 1, su.Constant(1), noise={"pace": pace}), [0, 1.1])
    assert_within_error(exact, waits=[0, pace.excess(np.array([1.1]))[0]])
    points = np.linspace(0, 0.5, 200)
    errors = exact.wait_cdf(points)[1] - (1 - pace.survival(1.1 + points))
    assert np.abs(errors).max() <= exact.probability_error < 0.05


@pytest.mark.parametrize("correlation", [1e-9, 0.1, 0.9])
def test_unlike_show_rates_share_a_quantile(correlation):
    size = 1 / correlation - 1
    first, second = (stats.beta(p * size, (1 - p) * size) for p in (0.5, 0.85))
    both = integrate.quad(lambda u: first.ppf(u) * second.ppf(u), 0, 1, points=[0.15, 0.5])[0]
    exact = su.evaluate(
        su.Scenario(2, [0.5, 0.85], noise={"show_correlation": correlation}), [0, 0]
    )
    assert_within_error(exact, waits=[0, both / 0.85])


def test_one_show_rate_has_no_error_on_a_short_day_and_a_stated_one_on_a_long():
    short, long = (su.Scenario(n, 0.7, noise={"show_correlation": 0.3}) for n in (10, 60))
    assert su.evaluate(short, np.zeros(10)).numerical_error == 0
    # Given that one shows, each other does so with chance p + ρ(1 − p).
    assert_within_error(su.evaluate(long, np.zeros(60)), waits=0.79 * np.arange(60))


@pytest.mark.parametrize(
    ("servers", "walk_ins", "close"), [(2, 0, 4), (3, 1.5, 4), (1, 1, 2), (2, 0.5, None), (9, 1, 4)]
)
def test_servers_and_walk_ins_against_matrix_exponentials(servers, walk_ins, close):
    scenario = su.Scenario(5, 0.8, servers=servers, close=close, noise={"walk_ins": walk_ins})
    exact = su.evaluate(scenario, TIMES)
    window = close if walk_ins and close else TIMES[-1]
    waits, end, walk_in_wait = oracles.pool_by_matrices(TIMES, 0.8, servers, walk_ins, window)
    assert exact.numerical_error == 0
    assert_allclose(exact.waits, waits, atol=1e-8)
    assert (exact.end, np.nan_to_num(exact.walk_in_wait)) == pytest.approx(
        (end, walk_in_wait), abs=1e-7
    )
    assert exact.idle == pytest.approx(servers * end - 4 - walk_ins)
    assert_allclose(exact.queue_probabilities.sum(axis=1), 1)
    assert_allclose(exact.queue_probabilities[:, :servers].sum(axis=1), exact.wait_cdf(0))


def test_with_a_server_each_the_day_ends_with_the_longest_service():
    exact = su.evaluate(su.Scenario(4, servers=6, close=1), np.zeros(4))
    assert exact.end == pytest.approx(1 + 1 / 2 + 1 / 3 + 1 / 4)
    assert exact.overtime_probability == pytest.approx(1 - (1 - math.exp(-1)) ** 4)


def test_a_very_long_window_settles():
    exact = su.evaluate(su.Scenario(2, close=1e7, noise={"walk_ins": 100}), [0, 5e6])
    assert exact.waits[1] == pytest.approx(1e-5, rel=1e-6)  # The chance of a busy server.


@pytest.mark.parametrize(
    ("close", "late_start"), [(4, None), (1.9, None), (None, None), (0, None), (4, 0.9)]
)
def test_walk_ins_on_the_lattice_match_the_chain(close, late_start):
    """A gamma law with an sd of its mean is exponential, but takes the other method."""
    noise = {"walk_ins": 1.5, "late_start": late_start}
    chain, lattice = (
        su.evaluate(su.Scenario(5, 0.8, law, close=close, noise=noise), TIMES)
        for law in (su.Exponential(), su.Gamma(1, 1))
    )
    assert chain.numerical_error == 0 < lattice.numerical_error
    names = ("waits", "end", "overtime", "walk_in_wait")
    assert_within_error(lattice, **{name: getattr(chain, name) for name in names})
    points = np.linspace(0, 5, 21)
    assert_allclose(lattice.wait_cdf(points), chain.wait_cdf(points), 0, lattice.probability_error)
    assert_allclose(lattice.wait_sd, chain.wait_sd, atol=1e-3)


@pytest.mark.parametrize(
    ("offset", "twin", "gap"),
    [
        (su.Normal(-0.3, 0.7), stats.norm(-0.3, 0.7), 0.83),
        (su.Normal(0, 0.5), stats.norm(0, 0.5), 0),
        (su.Uniform(-1, 0.5), stats.uniform(-1, 1.5), 0.5),
        (su.Uniform(-0.77, 0.41), stats.uniform(-0.77, 1.18), math.pi / 5),
    ],
)
def test_offsets_against_quadrature(offset, twin, gap):
    exact = su.evaluate(su.Scenario(2, 0.8, queue="arrival", noise={"offset": offset}), [0, gap])
    assert_within_error(exact, waits=oracles.two_unpunctual(twin, gap, 0.8))


def test_a_fixed_lateness_moves_the_day():
    late = su.Scenario(5, 1, su.Lognormal(1, 0.5), noise={"offset": 0.37})
    calm = su.evaluate(dataclasses.replace(late, noise=None), TIMES, tolerance=1e-9)
    assert_within_error(su.evaluate(late, TIMES), waits=calm.waits, end=calm.end + 0.37)


UNLIKE = [su.Lognormal(1, 0.6), su.Gamma(0.6, 0.3)] * 2 + [su.Weibull(1, 0.7)]
DELAYS = {"late_start": su.Normal(0.3, 0.8), "interruptions": (0.3, su.Exponential(0.8))}
DAILY = {"pace": su.Lognormal(1.1, 0.2), "show_correlation": 0.3}
COMBINATIONS = {
    "four sources": {"service": UNLIKE, "noise": DELAYS | DAILY},
    "walk-ins, delays": {"service": UNLIKE, "noise": DELAYS | {"walk_ins": 1}},
    "offsets, delays": {"service": UNLIKE, "noise": DELAYS | {"offset": su.Normal(-0.2, 0.5)}},
    "overtaking": {
        "service": UNLIKE,
        "queue": "appointment",
        "noise": DELAYS | {"offset": su.Empirical([-1, 0, 1]), "show_correlation": 0.3},
    },
    "servers, daily": {"servers": 2, "noise": DAILY | {"walk_ins": 2, "late_start": 0.8}},
    "servers, late": {"servers": 2, "noise": {"walk_ins": 2, "late_start": su.Normal(1, 2)}},
    "a fixed service": {"service": su.Constant(0.9), "noise": DELAYS},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COMBINATIONS)
def test_every_measure_of_a_combination_matches_the_simulation(name):
    settings = {"close": 4, "queue": "arrival", **COMBINATIONS[name]}
    day = su.Scenario(5, [0.9, 0.6, 1, 0.8, 0.5], **settings), TIMES, su.Costs(1, 2, 3)
    exact, run = su.evaluate(*day), su.simulate(*day, replications=400_000, rng=1)
    measures = [*exact.printed_measures(), *["waits", "wait_sd", "from_arrival"] * exact.has_waits]
    assert len(measures) >= 4
    for measure in measures:
        error = getattr(run, f"{measure}_se") + exact.numerical_error
        assert within_chance(getattr(run, measure), error, getattr(exact, measure)), measure


@pytest.mark.slow
@pytest.mark.parametrize("name", ["four sources", "offsets, delays", "servers, daily"])
def test_the_unit_of_time_does_not_matter(name):
    scenario = su.Scenario(5, 0.8, close=4, queue="arrival", **COMBINATIONS[name])
    noise = scenario.noise
    longer = {
        key: law.scaled(60) for key in ("offset", "late_start") if (law := getattr(noise, key))
    }
    if away := noise.interruptions:
        longer["interruptions"] = away.probability, away.duration.scaled(60)
    in_seconds = dataclasses.replace(
        scenario.with_service_scaled(60), close=240, noise=vars(noise) | longer
    )
    exact, scaled = su.evaluate(scenario, TIMES), su.evaluate(in_seconds, 60 * np.array(TIMES))
    assert_within_error(exact, waits=scaled.waits / 60, idle=scaled.idle / 60)


@pytest.mark.slow
def test_a_tighter_tolerance_is_met():
    scenario = su.Scenario(5, 0.8, su.Lognormal(1, 0.5), noise=DELAYS | DAILY)
    fine = su.evaluate(scenario, TIMES, tolerance=1e-7)
    assert fine.numerical_error <= 1e-7
    assert_within_error(su.evaluate(scenario, TIMES), waits=fine.waits, end=fine.end)


def test_a_service_of_infinite_variance_keeps_its_mean():
    heavy = stats.lomax(1.5, scale=0.5)
    scenario = su.Scenario(2, 1, heavy, noise={"offset": 0.25, "interruptions": (0.5, 1)})
    exact = su.evaluate(scenario, [0, 1])
    assert_within_error(exact, waits=[0, (1 + 3**-0.5) / 2])
    assert exact.wait_sd.tolist() == [0, math.inf]


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_rounding_breaks_no_tie(engine):
    scenario = su.Scenario(2, queue="arrival", noise={"offset": su.Empirical([-2, -1])})
    assert 1.3 - 1 > 2.3 - 2
    run = su.simulate(scenario, [1.3, 2.3], engine=engine, replications=200, rng=1)
    assert run.waits[0] == su.evaluate(scenario, [1.3, 2.3]).waits[0] == 0


@pytest.mark.parametrize("name", COMBINATIONS)
def test_an_answer_can_be_pickled_before_its_laws_are_read(name):
    settings = {"close": 1, "queue": "arrival", **COMBINATIONS[name]}
    settings["service"] = su.Scenario(5, 1, settings.get("service")).laws[:2]
    exact = su.evaluate(su.Scenario(2, 0.8, **settings), [0, 1], tolerance=0.01)
    assert pickle.loads(pickle.dumps(exact)).overtime_probability == exact.overtime_probability


@pytest.mark.parametrize("noise", [{}, {"walk_ins": 1}, {"pace": su.Gamma(1, 0.1)}])
def test_a_threshold_out_of_all_reach_needs_no_lattice(noise):
    exact = su.evaluate(su.Scenario(2, 0.8, su.Lognormal(1, 1), noise=noise), [0, 1], threshold=1e9)
    assert (exact.long_wait_share, exact.wait_cdf(1e9).tolist()) == (0, [1, 1])
    assert exact.probability_error < 0.01


def test_many_valued_services_at_a_random_pace():
    values, pace = su.Lognormal(1, 0.5).sample(np.random.default_rng(0), 300), su.Gamma(1, 0.2)
    exact = su.evaluate(su.Scenario(2, 1, su.Empirical(values), noise={"pace": pace}), [0, 0.9])
    wait = np.mean([value * pace.excess(np.array([0.9 / value])) for value in values])
    assert_within_error(exact, waits=[0, wait], end=0.9 + wait + values.mean())


def paced(sd, pace_sd):
    """A day of two, and the law of a service at its pace, which is lognormal too."""
    spread = math.sqrt((1 + sd**2) * (1 + pace_sd**2) - 1)
    noise = {"pace": su.Lognormal(1, pace_sd)}
    return su.Scenario(2, 1, su.Lognormal(1, sd), noise=noise), su.Lognormal(1, spread)


@pytest.mark.slow
@pytest.mark.parametrize(("sd", "pace_sd"), [(0.05, 0.2), (0.02, 0.1), (0.3, 0.3), (0.4, 0.2)])
def test_no_gap_lets_two_rules_agree_by_luck(sd, pace_sd):
    scenario, law = paced(sd, pace_sd)
    for gap in (0.5, 0.69, 0.7, 0.78, 0.9, 0.98, 1.3):
        assert_within_error(
            su.evaluate(scenario, [0, gap]), waits=[0, *law.excess(np.array([gap]))]
        )


@pytest.mark.parametrize(
    ("sd", "pace_sd", "server"), [(0.05, 0.2, 1), (0.05, 0.2, 0.02), (0.02, 0.1, 0.3)]
)
def test_an_optimum_under_a_pace_keeps_its_bound(sd, pace_sd, server):
    (scenario, law), costs = paced(sd, pace_sd), su.Costs(1, server)
    best, calm = su.optimize(scenario, costs), su.Scenario(2, 1, law)
    loss = (
        su.evaluate(calm, best.schedule, costs, tolerance=1e-8).cost - su.optimize(calm, costs).cost
    )
    assert loss <= best.optimality_gap
    assert loss <= 1e-3 * best.cost


def test_a_rare_and_huge_interruption_prints():
    noise = {"interruptions": (0.01, su.Exponential(1e3))}
    exact = su.evaluate(su.Scenario(2, 1, su.Lognormal(1, 0.5), noise=noise), [0, 1])
    assert len(exact.solution.probes(1e9)) < 50_000
    assert exact.probability_error < 1e-3


@pytest.mark.parametrize("instant", [1e-30, 0.1 + 0.2 - 0.3, 1e-15, 1e-13])
def test_a_time_that_is_0_but_for_rounding_changes_nothing_under_a_late_start(instant):
    day = su.Scenario(3, servers=2, noise={"late_start": su.Exponential(1)})
    rounded, plain = (su.evaluate(day, [0, second, 0.3]) for second in (instant, 0))
    assert_allclose(rounded.waits, plain.waits, rtol=0, atol=1e-9)
