import numpy as np
import pytest
from scipy import stats

import showup as su

from support import ROOT, within_chance

pytestmark = pytest.mark.slow

CLINIC = su.Scenario(10, 0.8, su.Lognormal(13.4, 6.2), close=150)


def test_no_schedule_lies_below_the_trade_off_curve():
    rng = np.random.default_rng(0)
    rivals = {k: su.Schedule.from_gaps(rng.uniform(8, 18, 9)) for k in range(10)}
    result = su.tradeoff(CLINIC, rivals)
    waits, idles = np.array([(point.mean_wait, point.idle) for point in result.curve]).T
    assert (np.diff(waits) > 0).all()
    assert (np.diff(idles) < 0).all()
    for point in result.marked.values():
        assert result.wait_at(point.idle) < point.mean_wait
        assert result.idle_at(point.mean_wait) < point.idle


def test_a_schedule_past_the_curves_ends_is_still_beaten():
    assert "With no more idle time" in str(
        su.tradeoff(su.Scenario(5, 0.8), [0, 0, 0, 0, 50])
    ).replace("\n", " ")


def test_an_optimum_between_two_points_lies_on_the_curve():
    result = su.tradeoff(CLINIC, su.optimize(CLINIC, su.Costs(server=1.2)).schedule)
    yours = result.marked["yours"]
    assert result.wait_at(yours.idle) == pytest.approx(yours.mean_wait, rel=1e-4)
    assert result.idle_at(yours.mean_wait) == pytest.approx(yours.idle, rel=1e-4)
    assert "Nothing better on both counts" in str(result).replace("\n", " ")


def test_the_gain_over_bailey_welch_is_solved_at_its_idle_time():
    day = su.Scenario(20, 0.9, su.Uniform(1 - 0.75**0.5, 1 + 0.75**0.5))
    result = su.tradeoff(day, {"rule": "bailey-welch"})
    rule, better = result.marked["rule"], su.evaluate(day, result.less_waiting["rule"].schedule)
    assert better.idle <= rule.idle + 1e-5
    assert 1 - better.mean_wait / rule.mean_wait == pytest.approx(0.034, abs=2e-4)
    assert "which is 3.4% less" in str(result).replace("\n", " ")


@pytest.mark.parametrize("gap", [0.001, 0.3, 2, 7])
def test_the_trade_off_of_two_customers_has_a_closed_form(gap):
    """The first and last gaps lie past the ends of the curve."""
    result = su.tradeoff(su.Scenario(2))
    wait, idle = np.exp(-gap) / 2, gap - 1 + np.exp(-gap)
    assert result.wait_at(idle) == pytest.approx(wait, rel=2e-3 if gap < 0.01 else 1e-4)
    assert result.idle_at(wait) == pytest.approx(idle, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(("close", "customers"), [(9, 0), (10, 1), (65, 6)])
def test_capacity_for_constant_service_is_what_fits(close, customers):
    scenario = su.Scenario(1, service=su.Constant(10), close=close)
    assert su.capacity(scenario, max_wait=1, max_overtime_probability=0).customers == customers


@pytest.mark.parametrize(("limit", "customers"), [(1e-5, 3), (1e-7, 1), (0, 0)])
def test_capacity_keeps_a_tiny_limit(limit, customers):
    """By convolution, 1 to 4 who are booked together run over with chances of 5e-8, 5e-7, 5e-6
    and 5e-5. Three who are spread out enough to wait under 10 stay below 1e-5."""
    scenario = su.Scenario(1, 0.8, su.Lognormal(13, 6), close=120)
    result = su.capacity(scenario, max_wait=10, max_overtime_probability=limit)
    assert result.customers == customers
    assert all(a.overtime_probability <= limit for a in result.attempts if a.fits)
    assert f"at most {100 * limit:g}" in " ".join(str(result).split())


def test_capacity_refuses_a_limit_that_simulated_days_cannot_show():
    scenario = su.Scenario(1, service=su.Uniform(5, 10), close=12, servers=2)
    with pytest.raises(su.InputError, match="cannot show a chance as small as 1e-06"):
        su.capacity(scenario, max_wait=1, max_overtime_probability=1e-6, rng=1)


def test_capacity_for_bounded_service_with_no_waiting():
    scenario = su.Scenario(1, service=su.Uniform(5, 10), close=60)
    assert su.capacity(scenario, max_wait=0, max_overtime_probability=0).customers == 6


def test_capacity_with_no_limit_on_waiting_is_a_sum_of_services():
    result = su.capacity(su.Scenario(1, close=20), max_wait=1e9, max_overtime_probability=0.1)
    assert stats.gamma.sf(20, result.customers) <= 0.1 < stats.gamma.sf(20, result.customers + 1)


def test_the_capacitys_schedule_keeps_both_limits():
    result = su.capacity(CLINIC, max_wait=5, max_overtime_probability=0.1)
    day = su.evaluate(result.scenario, result.schedule)
    assert day.mean_wait <= 5
    assert day.overtime_probability <= 0.1
    assert not next(a for a in result.attempts if a.customers == result.customers + 1).fits
    assert (
        su.capacity(CLINIC, max_wait=15, max_overtime_probability=0.3).customers > result.customers
    )


def test_a_second_server_raises_the_capacity():
    one, two = (
        su.capacity(
            su.Scenario(1, close=8, servers=servers),
            max_wait=0.5,
            max_overtime_probability=0.3,
            rng=1,
        )
        for servers in (1, 2)
    )
    assert two.customers >= 2 * one.customers > 0


def test_capacity_needs_a_closing_time():
    with pytest.raises(su.InputError, match="closing time"):
        su.capacity(su.Scenario(1), max_wait=1, max_overtime_probability=0.1)


def test_the_manuals_worked_example():
    real = su.Scenario(18, 0.8, su.Lognormal(13.4, 6.2))
    assumed = su.optimize(su.Scenario(18, 0.8, su.Exponential(13.4)))
    manual = (ROOT / "docs" / "planning.md").read_text("utf-8")
    for day in (assumed, su.evaluate(real, assumed.schedule), su.optimize(real)):
        assert f"| {day.mean_wait:.1f} | {day.idle:.0f} | {day.cost:.0f} |" in manual


def test_the_trade_off_keeps_the_noise():
    scenario = su.Scenario(2, 0.8, noise={"late_start": "exponential:mean=2"})
    grid = np.arange(0.0, 6, 1.5)
    rivals = {f"{a} {b}": [a, a + b] for a in grid for b in grid}
    result = su.tradeoff(scenario, rivals)
    assert result.proven
    assert not result.notes
    assert result.curve[0].schedule.times[0] > 0
    for point in result.curve:
        costs = [
            (1 - point.gamma) * scenario.attendance * p.mean_wait + point.gamma * p.end
            for p in (point, *result.marked.values())
        ]
        assert costs[0] <= min(costs) + 1e-3
    run = su.simulate(scenario, result.curve[12].schedule, rng=1)
    assert within_chance(run.mean_wait, run.mean_wait_se, result.curve[12].mean_wait)


@pytest.mark.parametrize(
    ("service", "codes"),
    [
        (su.Exponential(1), ["unproven"]),
        (su.Constant(1), ["simulated", "simpler_model"]),
    ],
)
def test_a_trade_off_without_proof_says_so(service, codes):
    result = su.tradeoff(su.Scenario(3, 0.8, service, servers=2), rng=1)
    assert not result.proven
    assert set(result.to_frame().schedule) == {"best found"}
    assert [note.code for note in result.notes] == codes


def test_capacity_books_from_a_late_start():
    scenario = su.Scenario(1, service=su.Constant(10), close=65, noise={"late_start": 20})
    result = su.capacity(scenario, max_wait=0, max_overtime_probability=0)
    assert result.customers == 4
    assert result.schedule.times[0] == 20
    assert np.ptp(result.schedule.gaps) == pytest.approx(0)
    assert not result.notes


def test_capacity_with_no_exact_answer_is_simulated():
    scenario = su.Scenario(1, service=su.Constant(10), close=25, servers=2)
    result = su.capacity(scenario, max_wait=10, max_overtime_probability=0.1, rng=1)
    assert result.customers == 4
    assert result.notes[0].code == "simulated"


def test_capacity_guided_by_simulation_reports_exact_figures(monkeypatch):
    monkeypatch.setattr("validation.methods.Budget.GUIDE", 0)
    scenario = su.Scenario(1, close=5, noise={"late_start": "exponential:mean=0.5"})
    result = su.capacity(scenario, max_wait=1, max_overtime_probability=0.2, rng=1)
    booked = next(a for a in result.attempts if a.customers == result.customers)
    day = su.evaluate(result.scenario, result.schedule)
    assert booked.mean_wait == day.mean_wait <= 1
    assert booked.overtime_probability == day.overtime_probability <= 0.2
    assert result.notes[0].code == "simulated_search"
