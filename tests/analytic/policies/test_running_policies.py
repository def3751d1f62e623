"""Policies on both engines, and under the judges."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

import showup as su

DAY = su.Scenario(5, 0.8, su.Exponential(10))
TIMES = [0, 10, 20, 40, 50]
NOISES = st.fixed_dictionaries(
    {},
    optional={
        "offset": st.sampled_from(["normal:mean=-5,sd=12", "empirical:-10,0,10"]),
        "late_start": st.just("exponential:mean=15"),
        "walk_ins": st.just(2),
        "interruptions": st.just("0.5,constant:5"),
    },
)
QUEUES = st.fixed_dictionaries(
    {
        "noise": NOISES,
        "servers": st.integers(1, 2),
        "queue": st.sampled_from(["appointment", "arrival"]),
    }
)


@pytest.fixture(scope="module")
def best():
    return su.best_policy(DAY)


def leave_alone(situation):
    return situation.times


def days_of(day, schedule, **options):
    run = su.simulate(day, schedule, replications=40, rng=1, keep=True, **options)
    return np.c_[run.daily_waits, run.daily_totals[["cost", "end", "idle", "total_walk_in_wait"]]]


@pytest.mark.slow
@settings(max_examples=30)
@given(QUEUES, st.sampled_from([su.Exponential(10), su.Empirical([5, 10, 20])]))
def test_both_engines_give_the_same_days_under_the_best_policy(queue, law):
    policy, day = su.best_policy(replace(DAY, service=law)), replace(DAY, service=law, **queue)
    assert_allclose(days_of(day, policy, engine="simpy"), days_of(day, policy), atol=1e-9)


@pytest.mark.slow
@settings(max_examples=30)
@given(QUEUES, st.sampled_from([None, 7]), st.booleans())
def test_a_policy_that_moves_nobody_is_its_schedule(queue, every, lunch):
    day = replace(DAY, breaks=[(25, 40)] * lunch, **queue)
    assert_allclose(
        days_of(day, su.Policy(TIMES, leave_alone, every=every)), days_of(day, TIMES), atol=1e-9
    )


def test_waits_run_from_the_last_time_given_and_moves_are_counted():
    def to_and_fro(situation):
        return [0, {0: 30, 5: 12}.get(situation.now, situation.times[1])]

    day, policy = su.Scenario(2, service=su.Constant(20)), su.Policy([0, 8], to_and_fro, every=5)
    run = su.simulate(day, policy, replications=3)
    assert (run.engine, run.waits[1], run.end) == ("simpy", 20 - 12, 40)
    assert (run.moved_share, run.moves, run.move_distance) == (1 / 2, 2 / 2, (22 + 18) / 2)
    assert su.trace(day, policy).to_frame()[["first booked", "booked", "moves"]].iloc[
        1
    ].tolist() == [8, 12, 2]
    assert "moves" not in su.simulate(day, [0, 8], replications=3).measures


def test_a_policy_sees_the_room_as_it_is():
    seen = []

    def watch(situation):
        seen.append(
            (situation.settled, situation.present, situation.in_service_for, situation.opened)
        )
        return situation.times

    day = su.Scenario(3, service=su.Constant(10), noise={"late_start": 6})
    su.trace(day, su.Policy([0, 4, 20], watch, every=8))
    assert seen == [(1, (0,), None, False), (2, (0, 1), 2, True), (2, (1,), None, True)]


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([1, 10, 20, 40, 50], "customer 1, whose appointment is in the past"),
        ([0, 15, 20, 40, 50], "customer 2, who is due within the notice"),
        ([0, 10, 11, 40, 50], "customer 3, to before 12"),
        ([0, 10, 45, 40, 50], "customer 3, out of order"),
        ([0, 10, 30, 40, 50], "customer 3, into a break"),
        ([0, 10], "all 5 times"),
        (None, "what the policy returns"),
    ],
)
def test_a_function_that_breaks_the_rules_is_stopped(times, words):
    with pytest.raises(su.InputError, match=words):
        su.trace(replace(DAY, breaks=[(25, 40)]), su.Policy(TIMES, lambda _: times, notice=12))


@pytest.mark.slow
def test_what_takes_fixed_times_refuses_a_policy(best):
    calls = [
        lambda: su.evaluate(DAY, best),
        lambda: su.tradeoff(DAY, best),
        lambda: su.simulate(DAY, best, engine=lambda arm, draws: su.compiled_engine(arm, draws)),
        lambda: su.simulate(DAY, leave_alone),
        lambda: su.simulate(replace(DAY, breaks=[(200, 210)]), best),
        lambda: su.validate(DAY, su.Policy(TIMES, leave_alone), claimed={"end": 70}),
    ]
    for call in calls:
        with pytest.raises(su.InputError, match=r"[Pp]olicy"):
            call()


@pytest.mark.slow
def test_validate_sets_both_engines_against_the_programme(best):
    result = su.validate(DAY, best, tolerance=0.4, rng=1)
    assert (result.verdict, [t.source for t in result.trials]) == ("agree", ["simpy", "compiled"])
    assert_allclose(result.exact.waits, best.waits)
    assert result.cross_check.largest_difference < 1e-9


@pytest.mark.slow
def test_validate_catches_an_engine_that_is_off(best):
    class Slower(su.Behaviour):
        def service_time(self, visitor):
            return 1.3 * visitor.service

    assert su.validate(DAY, best, engine=Slower, replications=5000, rng=1).verdict == "disagree"


def test_a_replanned_day_replays_as_a_fixed_schedule():
    noise = {"offset": "normal:mean=-5,sd=8", "walk_ins": 1, "late_start": "exponential:mean=10"}
    day = replace(DAY, breaks=[(25, 40)], close=70, noise=noise)
    policy = su.replanning(day, TIMES, su.Costs(overtime=1), every=15, notice=10, slot=5)
    check = su.validate(day, policy, replications=40, rng=1)
    assert check.largest_difference < 1e-9
    assert check.has_note("simpler_model")


@pytest.mark.slow
def test_replanning_lies_between_the_fixed_optimum_and_the_best_policy(best):
    """Each difference is over five standard errors."""
    fixed = best.fixed.schedule
    policies = {
        "fixed": fixed,
        "re-planned": su.replanning(DAY, fixed, every=10, notice=10),
        "best": best,
    }
    result = su.compare(DAY, policies, rng=1)
    assert (
        result.difference("re-planned", "fixed").high
        < 0
        < result.difference("re-planned", "best").low
    )
    assert (result.best, result.value("best", "cost")) == ("best", best.cost)
    assert (result.value("fixed", "moves"), result.is_exact("cost", "re-planned")) == (0, False)


def test_replanning_keeps_its_promises_and_its_memory_changes_nothing():
    policy = su.replanning(DAY, TIMES, every=5, notice=15, slot=5, earlier=False)
    kept = {
        "earliest": lambda visits: (visits.due - TIMES).min(axis=1),
        "off_slots": lambda visits: (visits.due % 5).max(axis=1),
    }
    su.simulate(DAY, policy, replications=50, rng=2)
    run = su.simulate(DAY, policy, replications=100, rng=1, measures=kept)
    assert (run.earliest, run.off_slots, run.moves > 0) == (0, 0, True)
    fresh = su.replanning(DAY, TIMES, every=5, notice=15, slot=5, earlier=False)
    assert su.simulate(DAY, fresh, replications=100, rng=1).cost == run.cost


@pytest.mark.slow
def test_stress_runs_a_policy_on_disturbed_days(best):
    late = {"late": {"late_start": 20}}
    result = su.stress(DAY, ["optimal", "best-policy"], disturbances=late, replications=4000, rng=1)
    alone = su.simulate(replace(DAY, noise={"late_start": 20}), best, replications=4000, rng=1)
    assert result.days["late"].estimates["best-policy"]["cost"].value == pytest.approx(alone.cost)
    assert result.calm.exact["best-policy"]["cost"] == pytest.approx(best.cost)
    assert not result.days["late"].exact["best-policy"]


@pytest.mark.slow
def test_the_commands(showup, best):
    day = "--customers 5 --show 0.8 --service exponential:mean=10 --seed 1"
    assert showup(f"best-policy {day} --json").json["cost"] == best.cost
    run = showup(f"simulate {day} --schedule best-policy --days 100 --json").json
    assert (run["schedule"]["policy"]["name"], run["moved_share"]) == ("best", 0.8)
    both = showup(f"compare {day} --replan-every 20 --notice 10 --days 20 --json").json
    assert list(both["schedules"]) == ["optimal", "optimal, re-planned"]
    assert showup(f"simulate {day} --notice 10").refused("--replan-every")
    assert showup(f"compare {day} --schedule best-policy --out x.csv").refused("fixed times")
    assert showup(f"simulate {day} --schedule best-policy --replan-every 5").refused("has none")


def test_a_remembered_replan_stays_behind_whoever_came_early():
    replan = su.replanning(DAY, TIMES, slot=5).replan
    for third in (10.0, 40.0):
        situation = su.Situation(5.0, np.array([0, 5, third, 40, 50]), 3, (2,), 1.0, 0)
        assert (np.diff(replan(situation)) >= 0).all()


@pytest.mark.slow
def test_a_policy_is_never_taken_for_its_first_times(best, tmp_path):
    for policy in (best, best.policy, su.replanning(DAY, TIMES)):
        with pytest.raises(su.InputError, match="fixed times"):
            su.write_schedule(policy, tmp_path / "day.csv")
        with pytest.raises(su.InputError, match="fixed times"):
            su.write_lists(tmp_path / "day.csv", {"a": policy})
        with pytest.raises(su.InputError, match="fixed times"):
            su.reschedule(DAY, policy, now=5)


@pytest.mark.slow
def test_a_policy_that_may_pass_the_last_booking_says_so(best):
    day = replace(DAY, last_booking=60)
    policies = [best, su.replanning(DAY, TIMES), su.replanning(day, TIMES)]
    said = [su.trace(day, each, rng=1).has_note("after_hours") for each in policies]
    assert said == [True, True, False]


def test_a_replan_may_leave_someone_off_the_slots():
    day = su.Scenario(3, service=[su.Constant(each) for each in (10, 20, 10)])
    times = np.array([0.0, 10, 60])
    situation = su.Situation(0.0, times, 1, (0,), None, 1)
    assert su.replanning(day, times, slot=15).replan(situation).tolist() == [0, 10, 30]
    assert su.reschedule(day, times, now=0, waiting=1, slot=15).notes[-1].code == "off_the_slots"
