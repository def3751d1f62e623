"""The judges on days with breaks, a last booking, orders and own costs."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import showup as su
import sim
from sim.totals import DayTotals

from support import within_chance

DAY = su.Scenario(4, [0.9, 0.6, 0.8, 1], su.Exponential(10), close=80, breaks=[(20, 50)])
TIMES = [0, 10, 50, 60]
TURNED = su.Schedule(TIMES, order=[3, 1, 0, 2])
COSTS = su.Costs([1, 2, 3, 4], server=2, overtime=3)
UNPUNCTUAL = dataclasses.replace(DAY, noise={"offset": su.Normal(0, 6)})
UNLIKE = su.Scenario(3, 0.9, [su.Exponential(20), su.Gamma(10, 5), su.Gamma(5, 1)])
# Each verdict on a correct simulator below is a false alarm with a chance of at most 0.001.
QUICK = {"engine": "compiled", "replications": 40_000, "rng": 1}


def failed(result):
    return {(rejection.check, rejection.subject) for rejection in result.rejections}


def tireless(arm, draws):
    day = dataclasses.replace(arm.scenario, breaks=())
    return sim.compiled_engine(sim.Arm(day, arm.schedule), draws)


def test_each_breaks_delay_is_judged_by_theory():
    day = dataclasses.replace(
        DAY, service=su.Gamma(10, 6), breaks=[(0, 5), (20, 50), (65, 70), (90, 95)]
    )
    result = su.validate(day, su.Schedule([5, 10, 50, 60], order=TURNED.order), COSTS, **QUICK)
    assert result.verdict == "agree"
    (trial,) = result.trials
    assert list(trial.day_means)[2:] == ["break_delay_2", "break_delay_3", "break_delay_4"]
    for k, solution in enumerate(result.exact.break_solutions[1:], 2):
        name = f"break_delay_{k}"
        assert abs(trial.day_means[name] - solution.means[-1]) < trial.day_half_widths[name] < 0.5


def test_a_wrong_delay_is_caught_by_theory(monkeypatch):
    right = su.Visits.break_delays.func
    monkeypatch.setattr(su.Visits, "break_delays", property(lambda v: np.minimum(right(v), 30)))
    result = su.validate(DAY, TIMES, **QUICK)
    assert ("mean", "the delay of break 1") in failed(result)
    assert {subject for _, subject in failed(result)} <= {"the delay of break 1", "the day"}


@pytest.mark.parametrize("total", [None, "paid", "priced_wait", "squared_wait", "break_delay"])
def test_the_cost_check_covers_each_new_total(monkeypatch, total):
    if total:
        right = getattr(DayTotals, total).fget
        monkeypatch.setattr(DayTotals, total, property(lambda day: 2 * right(day)))
    result = su.validate(DAY, TURNED, dataclasses.replace(COSTS, squared_wait=0.1), **QUICK)
    assert failed(result) == ({("cost", "the day")} if total else set())
    assert "cannot bound its squared waits" in str(result)


def test_an_engine_that_ignores_the_break_is_caught_by_the_reference():
    def verdict(engine):
        return su.validate(UNPUNCTUAL, TIMES, engine=engine, replications=5000, rng=1).verdict

    assert verdict(tireless) == "disagree"
    assert verdict(lambda arm, draws: sim.compiled_engine(arm, draws)) != "disagree"


def test_an_engine_that_ignores_the_break_is_caught_by_the_cross_check(monkeypatch):
    assert su.validate(UNPUNCTUAL, TIMES, replications=1000, rng=1).verdict == "agree"
    monkeypatch.setattr("validation.verification.cross_check.compiled_engine", tireless)
    assert su.validate(UNPUNCTUAL, TIMES, replications=100, rng=1).verdict == "disagree"


@pytest.mark.parametrize("noise", [None, {"offset": su.Uniform(-1e-6, 0)}])
@pytest.mark.parametrize(("factor", "verdict"), [(1, "agree"), (1.2, "disagree")])
def test_claims_on_the_delay(noise, factor, verdict):
    day = su.Scenario(2, service=su.Exponential(20), breaks=[(20, 50)], noise=noise)
    claimed = {"break_delay": factor * 20 / np.e}
    result = su.validate(day, [0, 50], claimed=claimed, rtol=0.1, **QUICK)
    assert [(c.verdict, c.method == "exact") for c in result.claims] == [(verdict, not noise)]


def test_observed_waits_and_claims_are_in_booking_order():
    waits = su.simulate(DAY, TURNED, replications=20_000, rng=2, keep=True).daily_waits
    claimed = su.evaluate(DAY.select(TURNED.order), TIMES).waits
    result = su.validate(DAY, TURNED, observed=waits, claimed=claimed)
    assert result.verdict == "agree"
    assert result.to_frame().who.tolist() == [3, 1, 0, 2]
    assert su.validate(DAY, TIMES, observed=waits).verdict == "disagree"


class Recorder:
    """An engine that keeps the draws of each arm, with the customers as they were listed."""

    def __init__(self):
        self.days = []

    def __call__(self, arm, draws):
        order = arm.schedule.order or range(len(arm.schedule))
        self.days.append(vars(draws.of_customers(np.argsort(order))))
        return sim.compiled_engine(arm, draws)

    def assert_alike(self, first, second, names=None, rows=None):
        for name in names or self.days[first]:
            one, other = self.days[first][name], self.days[second][name]
            assert_array_equal(*((one[:rows], other[:rows]) if rows else (one, other)))


NOISE = {
    "walk_ins": 2,
    "show_correlation": 0.3,
    "offset": su.Normal(0, 3),
    "interruptions": (0.3, su.Exponential(2)),
    "pace": su.Lognormal(1, 0.1),
}
ORDERS = {"listed": [0, 10, 20], "turned": su.Schedule([0, 5, 25], order=[2, 0, 1])}


def test_each_customer_keeps_their_draws_in_any_order_under_any_disturbance():
    seen, day = Recorder(), dataclasses.replace(UNLIKE, show=[0.5, 0.7, 0.9])
    changes = {"noisy": NOISE, "unlike": {"service": [su.Exponential(m) for m in (1, 2, 3)]}}
    su.stress(day, ORDERS, disturbances=changes, engine=seen, replications=50, rng=1)
    assert len(seen.days) == 8
    for listed in range(0, 8, 2):
        seen.assert_alike(listed, listed + 1)


def test_each_customer_keeps_their_draws_when_scenarios_differ_in_size():
    seen, small = Recorder(), dataclasses.replace(UNLIKE, show=[0.5, 0.7, 0.9], noise=NOISE)
    days = {"small": small, "large": small.select([0, 1, 2, 1])}
    schedules = {"small": ORDERS["turned"], "large": su.Schedule(TIMES, order=[3, 2, 1, 0])}
    su.compare(days, schedules, engine=seen, replications=50, rng=1)
    seen.assert_alike(0, 1, ("shows", "services", "offsets", "breaks"), rows=3)


def test_exact_values_are_those_of_each_schedules_own_order():
    schedules, options = {"listed": TIMES, "turned": TURNED}, {"replications": 20_000, "rng": 1}
    longer = {"longer": {"service_factor": 1.2}}
    compared = su.compare(DAY, schedules, COSTS, **options)
    stressed = su.stress(DAY, schedules, COSTS, disturbances=longer, **options).days["longer"]
    curve = su.stress_curve(
        DAY, schedules, COSTS, disturbance="service_factor", sizes=[1, 1.2], **options
    )
    assert stressed.scenario.breaks == DAY.breaks
    for name, schedule in schedules.items():
        calm, slow = (su.evaluate(d, schedule, COSTS).cost for d in (DAY, stressed.scenario))
        for truth, exact, simulated in [
            (calm, compared.exact[name].cost, compared.simulated[name]["cost"]),
            (slow, stressed.exact[name]["cost"], stressed.estimates[name]["cost"]),
            (slow, curve.exact[name][1], curve.curves[name][1]),
        ]:
            assert exact == pytest.approx(truth)
            assert within_chance(simulated.value, simulated.se, truth)


def test_another_order_may_beat_the_optimum_and_is_not_clipped():
    better = su.Schedule(su.optimize(UNLIKE.select([2, 1, 0])).schedule.times, order=[2, 1, 0])
    result = su.compare(UNLIKE, {"turned": better, "optimal": "optimal"}, replications=100)
    assert result.excess["turned"] == pytest.approx(
        su.evaluate(UNLIKE, better).cost - su.optimize(UNLIKE).cost, abs=0.01
    )
    assert result.excess["turned"] < -1
    assert not result.optimum_proven
    assert "'turned' has the customers in another order" in str(result)
    assert "over the optimum" not in str(result)


def test_an_order_of_like_customers_leaves_the_optimum_proven():
    assert su.compare(su.Scenario(3), ORDERS, replications=100).optimum_proven


def test_a_scenario_that_is_already_in_an_order_keeps_it():
    day, times = UNLIKE.in_order([2, 1, 0]), ORDERS["listed"]
    result = su.compare(day, {"a": times, "b": [0, 0, 0]}, replications=100)
    assert result.value("a", "cost") == pytest.approx(su.evaluate(day, times).cost)
    assert result.optimum_proven
    assert result.optimum_cost == pytest.approx(su.optimize(day).cost)


def test_passing_the_last_booking_may_beat_the_optimum():
    day, costs = su.Scenario(3, last_booking=0.5), su.Costs(server=0.1)
    result = su.compare(day, {"late": [0, 2, 4], "early": [0, 0, 0]}, costs, replications=100)
    assert result.excess["late"] < 0 < result.excess["early"]
    assert "over the optimum" not in str(result)


@pytest.mark.slow
def test_late_bookings_are_said_first():
    day, late = su.Scenario(3, close=2, last_booking=1), [0, 1.5, 2]
    said = ("books 1 at or after closing time.", "books 2 after the last booking time.")
    for judge in (su.simulate, su.validate):
        assert judge(day, late, replications=9).notes[:2] == tuple(
            f"This schedule {s}" for s in said
        )
    for judge in (su.compare, su.stress, su.stress_curve):
        notes = judge(day, {"early": [0, 0, 1], "late": late}, replications=9).notes
        assert notes[:2] == tuple(f"'late' {s}" for s in said)


def test_breaks_count_from_the_opening_that_start_sets():
    day = su.Scenario(2, service=su.Exponential(10), breaks=[(60, 90)])

    def stressed(second):
        both = dict.fromkeys("ab", su.Schedule([0, second], start="09:00"))
        return su.stress(
            day, both, start="08:30", disturbances=su.Noise(walk_ins=1), replications=9
        )

    assert stressed(60).schedules["a"].times.tolist() == [30, 90]
    with pytest.raises(su.InputError, match="booked at 09:40, inside the break from 09:30 to 10"):
        stressed(40)


def test_a_disturbance_may_not_drop_the_breaks():
    with pytest.raises(su.InputError, match="must keep the day's breaks"):
        su.stress(DAY, {"a": TIMES, "b": TURNED}, disturbances={"new": lambda _: su.Scenario(4)})
