"""The dynamic program against published values, closed forms, brute force and simulation."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import showup as su

from support import within_chance

HALF = su.Costs.from_gamma(0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("customers", "show", "gamma", "service", "cost", "within"),
    [  # The first three are from Mahes and others; the last is another dynamic program's.
        (5, 1, 0.5, "exponential:mean=1", 4.1537136, 1e-7),
        (15, 1, 0.1, "exponential:mean=1", 4.8239668, 1e-7),
        (10, 1, 0.5, "phasetype:mean=1,sd=0.70711", 7.77, 0.005),
        (10, 0.8, 0.5, "exponential:mean=1", 6.8316523, 1e-7),
    ],
)
def test_known_costs(customers, show, gamma, service, cost, within):
    best = su.best_policy(su.Scenario(customers, show, service), su.Costs.from_gamma(gamma))
    assert best.cost == pytest.approx(cost, abs=within)


@pytest.mark.parametrize("gamma", [0.05, 0.5, 0.9])
def test_the_lattice_is_within_its_stated_error_of_the_exponential_answer(gamma):
    costs = su.Costs(1 - gamma, gamma, squared_wait=0.05)
    exact, lattice = (
        su.best_policy(su.Scenario(7, 0.7, law), costs)
        for law in (su.Exponential(3), su.Gamma(3, 3))
    )
    assert exact.cost_error == 0
    assert abs(lattice.cost - exact.cost) <= lattice.cost_error < 1e-3 * exact.cost


@pytest.mark.parametrize("show", [1, 0.6])
def test_the_last_gap_is_a_quantile_of_the_work_present(show):
    """A later last appointment costs idle time if the work is done, and else saves a wait."""
    best = su.best_policy(su.Scenario(5, show, su.Exponential(2)), su.Costs(waiting=3, server=1))
    level = 3 * show / (3 * show + 1)
    assert best.gaps[3, 1:5] == pytest.approx(stats.gamma.ppf(level, [1, 2, 3, 4], scale=2))


def brute_force(shows, values, costs, slot):
    """Every gap from every state, for equally likely whole durations."""

    def longer_than(age):
        return [value for value in values if value > age]

    def work(present, age):
        return np.mean(longer_than(age)) - age + (present - 1) * np.mean(values) if present else 0

    @cache
    def ahead(customer, present, age, gap):
        if gap and present:
            ends = longer_than(age).count(age + 1) / len(longer_than(age))
            goes_on = ends < 1 and (1 - ends) * ahead(customer, present, age + 1, gap - 1)
            return goes_on + ends * ahead(customer, present - 1, 0, gap - 1)
        comes = costs.waiting[customer] * work(present, age) + best(customer, present + 1, age)
        return shows[customer] * comes + (1 - shows[customer]) * best(customer, present, age)

    @cache
    def best(customer, present, age):
        if customer == len(shows) - 1:
            return costs.server * work(present, age)
        gaps = range(0, present * max(values) + slot + 1, slot)
        return min(costs.server * gap + ahead(customer + 1, present, age, gap) for gap in gaps)

    return ahead(0, 0, 0, 0)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([0.4, 0.8, 1.0]), min_size=2, max_size=5),
    st.lists(st.integers(1, 6), min_size=1, max_size=4),
    st.sampled_from([0.2, 1.0, 4.0]),
    st.integers(1, 3),
)
def test_a_discrete_law_matches_brute_force(shows, values, server, slot):
    costs = su.Costs(waiting=1.0 + np.arange(len(shows)), server=server)
    day = su.Scenario(len(shows), shows, su.Empirical(values))
    best = su.best_policy(day, costs, slot=slot if slot > 1 else None)
    assert best.cost == pytest.approx(brute_force(shows, values, costs, slot), rel=1e-9)
    assert best.cost_error == 0
    assert best.saving >= -1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "slot"),
    [
        (su.Exponential(13), 5),
        (su.Lognormal(13, 6), None),
        (su.Uniform(5, 20), 5),
        (su.Empirical([0, 4, 4, 30]), None),
    ],
    ids=str,
)
def test_simulated_days_give_what_the_programme_says(law, slot):
    day, costs = (
        su.Scenario(6, [1, 0.5, 0.9, 0.8, 0.7, 0.8], law),
        su.Costs(2, 1, squared_wait=0.02),
    )
    best = su.best_policy(day, costs, slot=slot)
    times = {"last": lambda visits: visits.due[:, -1]}
    run = su.simulate(day, best, costs, replications=400_000, measures=times, rng=1)
    assert within_chance(run.cost, run.cost_se, best.cost)
    assert within_chance(run.waits[1:], run.waits_se[1:], best.waits[1:])
    assert within_chance(run.last, run.last_se, best.mean_times[-1])
    if slot:
        assert not np.nanmax(best.gaps_by_age % slot)


@pytest.mark.parametrize(("gamma", "slot"), [(1e-5, None), (0.5, 0.001)])
def test_two_customers_match_their_fixed_optimum_in_the_corners(gamma, slot):
    """If the first surely comes, there is nothing to learn before the only gap is chosen."""
    best = su.best_policy(
        su.Scenario(2, 1, su.Lognormal(1, 0.6)), su.Costs.from_gamma(gamma), slot=slot
    )
    assert abs(best.saving) <= best.cost_error + best.fixed.optimality_gap
    assert best.cost_error < 1e-3 * best.cost


def test_a_long_queue_gets_more_rows():
    """With waiting free, all come at once and the cost is that of the work."""
    best = su.best_policy(su.Scenario(14, 0.9, su.Gamma(1, 0.5)), su.Costs(waiting=0))
    assert best.cost == pytest.approx(14 * 0.9, abs=1e-3)


def test_the_result_prints_saves_and_pickles():
    best = su.best_policy(su.Scenario(10, 0.8), HALF)
    assert best.gain == pytest.approx(
        1 - (6.8316523 - 4) / (su.optimize(best.scenario, HALF).cost - 4)
    )
    assert "31.4% of the cost of waiting and idleness" in " ".join(str(best).split())
    saved = json.loads(json.dumps(best.to_dict(), allow_nan=False))
    assert saved["gaps"][0][:3] == [0, best.gap(0, 1), None]
    assert best.to_frame().set_index(["customer", "present"]).gap[3, 2] == best.gap(2, 2)
    assert pickle.loads(pickle.dumps(best)).to_dict() == best.to_dict()
    assert su.best_policy(su.Scenario(1, 0.5)).cost == 0.5


@pytest.mark.parametrize(
    ("day", "costs", "word"),
    [
        (su.Scenario(3, noise={"late_start": 5}), HALF, "late_start"),
        (su.Scenario(3, servers=2), HALF, "several servers"),
        (su.Scenario(3, breaks=[(1, 2)]), HALF, "breaks"),
        (su.Scenario(2, service=["constant:1", "constant:2"]), HALF, "law for each"),
        (su.Scenario(3, close=2), su.Costs(overtime=1), "overtime"),
        (su.Scenario(3, last_booking=2), HALF, "last_booking"),
        (su.Scenario(3), su.Costs(server=0), "server cost"),
        (su.Scenario(1001), HALF, "1,000 customers"),
    ],
)
def test_what_the_programme_lacks_is_refused_by_name(day, costs, word):
    with pytest.raises(su.InputError, match=word):
        su.best_policy(day, costs)
