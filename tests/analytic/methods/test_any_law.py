from unittest import mock

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import showup as su
from analytic.methods import enumeration
from analytic.methods.exponential import phases

from oracles import every_day, phase_type_waits
from reference import GENERAL_SERVICE
from support import gap_lists, show_rates, within_chance


@pytest.mark.slow
@pytest.mark.parametrize("case", GENERAL_SERVICE)
def test_matches_the_reference(case):
    scenario = su.Scenario(len(case["times"]), case["show"], case["service"], close=case["close"])
    result = su.evaluate(scenario, case["times"])
    assert result.numerical_error <= 1e-4 * scenario.mean_service
    for name in ("waits", "end", "overtime"):  # The figures have six decimals.
        assert_allclose(
            getattr(result, name), case[name], rtol=0, atol=5e-7 + result.numerical_error
        )


@pytest.mark.slow
@given(gap_lists, show_rates, st.floats(0, 12), st.sampled_from([1e-4, 1e-7]))
def test_the_lattice_matches_the_exponential_chain(gaps, show, close, tolerance):
    schedule, size = su.Schedule.from_gaps(gaps), len(gaps) + 1
    chain = su.evaluate(su.Scenario(size, show, close=close), schedule)
    lattice = su.evaluate(
        su.Scenario(size, show, su.Gamma(1, 1), close=close), schedule, tolerance=tolerance
    )
    assert lattice.numerical_error <= tolerance
    for name in ("waits", "end", "overtime"):
        assert_allclose(
            getattr(lattice, name), getattr(chain, name), rtol=0, atol=lattice.numerical_error
        )
    for name in ("wait_variance", "wait_p90", "overtime_probability", "long_wait_share"):
        assert_allclose(getattr(lattice, name), getattr(chain, name), rtol=0, atol=1e-3)
    assert_allclose(lattice.wait_cdf([0, 0.7, 9]), chain.wait_cdf([0, 0.7, 9]), rtol=0, atol=2e-4)


@pytest.mark.slow
@given(gap_lists.filter(len), show_rates, st.floats(0.25, 0.95))
def test_the_stated_error_covers_the_truth_for_mixed_erlangs(gaps, show, sd):
    law = su.PhaseType(1, sd)
    day = su.Scenario(len(gaps) + 1, show, law), su.Schedule.from_gaps(gaps)
    truth = phase_type_waits(gaps, show, law.parts())
    assert_allclose(su.evaluate(*day).waits, truth, rtol=0, atol=1e-11)
    with mock.patch.object(phases, "_MOST_PHASES", 0):
        on_lattices = su.evaluate(*day)
    assert_allclose(on_lattices.waits, truth, rtol=0, atol=on_lattices.numerical_error)


@pytest.mark.parametrize("method", ["enumeration", "lattice"])
@pytest.mark.parametrize("unit", [1, 0.1, 1 / 60])
def test_discrete_laws_on_a_grid_are_exact(method, unit, monkeypatch):
    if method == "lattice":
        monkeypatch.setattr(enumeration, "_MAX_SUMS", 0)
    times, shows, values, close = (
        np.array([0, 0, 10, 25, 35]),
        [0.9, 0.5, 1, 0.7, 0.8],
        [0, 5, 10, 30],
        45,
    )
    chances, waits, overtimes = every_day(times, shows, values, close)
    scenario = su.Scenario(5, shows, su.Empirical(unit * np.array(values)), close=unit * close)
    result = su.evaluate(scenario, unit * times)
    assert result.numerical_error == 0
    assert_allclose(result.waits / unit, chances @ waits, atol=1e-11)
    assert_allclose(
        result.wait_variance / unit**2, chances @ waits**2 - (chances @ waits) ** 2, atol=1e-9
    )
    assert_allclose(result.wait_cdf(5 * unit), chances @ (waits <= 5), atol=1e-12)
    assert_allclose(
        result.wait_p90 / unit,
        np.quantile(waits, 0.9, 0, weights=chances, method="inverted_cdf"),
        atol=1e-7,
    )
    assert result.overtime / unit == pytest.approx(chances @ overtimes)
    assert result.overtime_probability == pytest.approx(chances @ (overtimes > 0))


@given(
    st.lists(st.floats(0.1, 3), min_size=1, max_size=3),
    st.lists(st.floats(0, 3), min_size=3, max_size=3),
)
def test_discrete_laws_off_any_grid(values, gaps):
    schedule = su.Schedule.from_gaps(gaps)
    chances, waits, _ = every_day(schedule.times, [0.8] * 4, values, 0)
    assert_allclose(
        su.evaluate(su.Scenario(4, 0.8, su.Empirical(values)), schedule).waits,
        chances @ waits,
        atol=1e-10,
    )


@pytest.mark.parametrize(
    ("times", "service", "waits", "end"),
    [
        (range(24), 1, [0] * 24, 24),
        ([0, 10, 30], 15, [0, 5, 0], 45),
        ([0.3, 0.9, 0.9], 1, [0, 0.4, 1.4], 3.3),
    ],
)
def test_constant_service_by_hand(times, service, waits, end):
    result = su.evaluate(su.Scenario(len(waits), service=su.Constant(service)), times)
    assert_allclose([*result.waits, result.end], [*waits, end], atol=1e-12)


def test_an_atom_among_smooth_laws_keeps_its_chance_of_no_wait():
    scenario = su.Scenario(
        3, service=[su.Constant(10), su.Uniform(5, 15), su.Constant(5)], close=25
    )
    result = su.evaluate(scenario, [0, 10, 20])
    assert_allclose(result.wait_cdf(0), [1, 1, 0.5], atol=1e-6)
    # The density is 0.1, and it jumps on a lattice point.
    assert result.overtime_probability == pytest.approx(0.5, abs=0.1 * result.solution.blur)


def test_atoms_keep_their_chances_off_any_grid():
    law, gap = su.Lognormal(13, 6.2), 13.37123456
    after = su.evaluate(su.Scenario(3, service=[su.Constant(10), law, law]), [0, 10, 10 + gap])
    assert_allclose(after.wait_cdf(0), [1, 1, 1 - law.survival(np.array([gap]))[0]], atol=1e-4)
    last = su.evaluate(su.Scenario(3, service=[law, law, su.Constant(10)], close=70), [0, gap, 60])
    assert last.overtime_probability == pytest.approx(1 - last.wait_cdf(0)[2], abs=1e-6)


def test_work_that_runs_past_the_lattice_is_not_lost():
    result = su.evaluate(su.Scenario(6, service=su.Lognormal(1, 0.01)), [0, 0, 0, 0, 0, 2])
    assert_allclose(result.waits, [0, 1, 2, 3, 4, 3], atol=1e-6)


def test_a_tail_with_no_variance_needs_no_truncation():
    result = su.evaluate(su.Scenario(2, 0.5, stats.pareto(1.5)), [0, 4])
    assert result.waits[1] == pytest.approx(0.5 * 2 / 4**0.5, abs=result.numerical_error)
    assert result.wait_sd[1] == np.inf
    assert result.to_dict()["wait_sd"] == [0, None]


@pytest.mark.parametrize("law", [su.Lognormal(1, 0.5), su.Weibull(1, 2), su.Uniform(0, 2)])
def test_a_huge_gap_starts_the_day_afresh(law):
    result = su.evaluate(su.Scenario(4, 0.8, law), [0, 0, 1e5, 1e5])
    assert_allclose(result.waits, [0, 0.8, 0, 0.8], atol=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 60])
def test_the_unit_of_time_only_rescales(unit):
    plain, scaled = (
        su.evaluate(su.Scenario(3, 0.8, su.Weibull(u, u / 2)), [0, 0.7 * u, 2 * u])
        for u in (1, unit)
    )
    assert_allclose(scaled.waits / unit, plain.waits, atol=1e-10)


def test_a_large_empirical_law_agrees_with_simulation():
    seconds = np.random.default_rng(0).lognormal(6.6, 0.45, 5000).round()
    scenario = su.Scenario(18, 0.8, su.Empirical(seconds / 60), close=240)
    for times in (12 * np.arange(18), np.pi * 4 * np.arange(18)):
        exact, run = (
            su.evaluate(scenario, times),
            su.simulate(scenario, times, replications=500_000, rng=0),
        )
        for name in ("waits", "overtime", "overtime_probability", "long_wait_share"):
            assert within_chance(
                getattr(run, name), getattr(run, f"{name}_se"), getattr(exact, name)
            )


def test_phi_and_omega_exist_only_for_the_studys_model():
    assert su.evaluate(su.Scenario(2, 0.8, su.Gamma(1, 0.5), close=1), [0, 1]).phi is not None
    assert su.evaluate(su.Scenario(2, [0.8, 0.9]), [0, 1]).phi is None
    assert su.evaluate(su.Scenario(2, close=1), [0, 1], su.Costs(overtime=1)).omega is None


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"servers": 2}, {"noise": su.Noise(pace=su.Gamma(1, 0.1))}])
def test_no_setting_is_ignored(settings):
    plain, changed = (su.evaluate(su.Scenario(2, **each), [0, 1]) for each in ({}, settings))
    assert abs(changed.waits[1] - plain.waits[1]) > 1e-3 > changed.numerical_error


def test_too_fine_a_lattice_is_refused():
    with pytest.raises(su.InputError, match="too fine a lattice"):
        su.evaluate(su.Scenario(3, service=su.Lognormal(1, 50)), [0, 1e6, 2e6])
