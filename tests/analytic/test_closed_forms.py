import math

import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import showup as su
from analytic import closed_forms, steady_state

from reference import CRITICAL_GAMMAS, OPTIMA, STEADY_STATES
from support import show_rates


def best_gaps(customers, show, gamma, **options):
    return su.optimize(
        su.Scenario(customers, show), su.Costs.from_gamma(gamma), **options
    ).schedule.gaps


def by_formula(customers, show, gamma):
    formula = closed_forms.best_gap_of_two if customers == 2 else closed_forms.best_gaps_of_three
    return formula(show, gamma)


@given(show_rates, st.floats(0, 5), st.floats(0, 5))
def test_waits_match_the_recursion(show, first, second):
    waits = su.evaluate(su.Scenario(3, show), su.Schedule.from_gaps([first, second])).waits
    formulas = closed_forms.second_wait(show, first), closed_forms.third_wait(show, first, second)
    assert_allclose(waits[1:], formulas, atol=1e-14)


@given(st.sampled_from([2, 3]), show_rates, st.floats(1e-6, 0.99) | st.just(1.0))
def test_gaps_match_the_general_optimiser(customers, show, gamma):
    assert_allclose(
        best_gaps(customers, show, gamma), by_formula(customers, show, gamma), atol=1e-6
    )


@pytest.mark.parametrize("case", [case for case in OPTIMA if case["customers"] <= 3])
def test_gaps_match_the_reference(case):
    assert_allclose(
        by_formula(case["customers"], case["show"], case["gamma"]), case["gaps"], atol=1e-5
    )


@pytest.mark.parametrize("case", CRITICAL_GAMMAS)
def test_critical_gammas_are_where_gaps_vanish(case):
    show = case["show"]
    critical = closed_forms.critical_gammas(show)
    assert {"show": show, **critical._asdict()} == pytest.approx(case, abs=1e-8)
    for gamma, (customers, gap) in zip(critical, [(2, 0), (3, 0), (3, 1)], strict=True):
        assert best_gaps(customers, show, gamma - 1e-5)[gap] > 0
        assert best_gaps(customers, show, gamma + 1e-5)[gap] == 0


def test_without_no_shows_customers_come_together_only_when_waiting_is_free():
    assert closed_forms.critical_gammas(1) == (1, 1, 1)


@pytest.mark.slow
@pytest.mark.parametrize("case", STEADY_STATES)
def test_the_steady_state_is_the_limit_of_long_days(case):
    show, gamma = case["show"], case["gamma"]
    gap, wait = steady_state.best_steady_gap(show, gamma)
    assert (gap, wait) == pytest.approx((case["gap"], case["wait"]), abs=1e-5)
    assert best_gaps(1000, show, gamma)[500] == pytest.approx(gap, abs=1e-5)
    long_day = su.evaluate(su.Scenario(2000, show), su.Schedule.from_gaps([gap] * 1999))
    assert long_day.waits[-1] == pytest.approx(wait, abs=1e-9)


@given(show_rates, st.floats(1e-3, 500))
def test_the_steady_wait_solves_its_fixed_point(show, slack):
    wait = steady_state.steady_wait(show, show + slack)
    sigma = wait / (1 + wait)
    e = math.exp(-(show + slack) * (1 - sigma))
    assert sigma == pytest.approx(show * e / (1 - (1 - show) * e), rel=1e-9, abs=0)


def test_an_overloaded_queue_has_no_steady_state():
    with pytest.raises(su.InputError, match="exceed the show rate"):
        steady_state.steady_wait(0.8, 0.8)


@pytest.mark.parametrize(("given", "named"), [((5, 0.8), "gamma_tilde"), ((1, 0), "show")])
def test_gamma_of_refuses_what_is_out_of_range(given, named):
    with pytest.raises(su.InputError, match=named):
        closed_forms.gamma_of(*given)
