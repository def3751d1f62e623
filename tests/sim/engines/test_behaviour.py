"""Own behaviour in SimPy: the four examples against closed forms, and the rules of the hooks."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import showup as su

from support import example, noisy_days, within_chance

DAYS = {"replications": 20_000, "rng": 0}
THREE = su.Scenario(3, service=su.Constant(10))
Impatient = example("giving_up").Impatient


def agrees(result, **truths):
    return all(
        within_chance(getattr(result, m), getattr(result, f"{m}_se"), v) for m, v in truths.items()
    )


def behaviour(**hooks):
    return type("Mine", (su.Behaviour,), hooks)


@pytest.mark.slow
def test_priorities():
    # All come at once. The urgent wait for the urgent before them; the others for everyone before
    # them and for the urgent after them.
    n, urgent, priorities = 4, 0.3, example("priorities")
    before = np.arange(n)
    result = su.simulate(
        su.Scenario(n),
        [0] * n,
        engine=priorities.Triage(urgent),
        measures={"urgent": priorities.urgent_waiting},
        **DAYS,
    )
    waits = urgent**2 * before + (1 - urgent) * (before + urgent * (n - 1 - before))
    assert agrees(result, waits=waits, urgent=urgent**2 * before.sum(), end=n)


@pytest.mark.slow
def test_giving_up():
    # The second finds the first there with chance p e^(−x). Then service and patience race.
    show, gap, patience = 0.8, 0.5, 2
    blocked, rate = show * math.exp(-gap), 1 + 1 / patience
    loses = blocked / patience / rate
    result = su.simulate(su.Scenario(2, show), [0, gap], engine=Impatient(patience), **DAYS)
    end = gap + blocked + show * (1 - loses)
    assert agrees(
        result,
        waits=[0, blocked / rate],
        gave_up_share=loses / 2,
        end=end,
        idle=end - show * (2 - loses),
    )
    assert within_chance(result.shows / 20_000, math.sqrt(show * (1 - show) / 20_000), show)
    assert "gave up" in str(result)


@pytest.mark.slow
def test_turning_away_from_a_full_room():
    result = su.simulate(su.Scenario(5), [0] * 5, engine=Impatient(1e12, seats=2), **DAYS)
    assert agrees(result, waits=[0, 1, 2, 0, 0], gave_up_share=0.4, end=3, idle=0)


@pytest.mark.slow
def test_speeding_up():
    # The first three of five are served with two or more waiting.
    hurried = example("speeding_up").Hurried(full_room=2, factor=0.5)
    result = su.simulate(su.Scenario(5), [0] * 5, engine=hurried, **DAYS)
    assert agrees(result, waits=[0, 0.5, 1, 1.5, 2.5], end=3.5)
    assert result.idle == pytest.approx(0, abs=1e-12)
    assert result.phi is result.omega is None


@pytest.mark.slow
def test_a_nurse_before_the_doctor():
    # The second starts when both their time with the nurse, and the first's visit and notes, end.
    nurse, doctor, notes = 2, 3, 1
    later = notes + doctor + math.exp(-notes / nurse) * nurse**2 / (nurse + doctor)
    model = example("nurse_first").NurseFirst(nurse, notes)
    result = su.simulate(
        su.Scenario(2, service=su.Exponential(doctor)), [0, 0], engine=model, **DAYS
    )
    assert agrees(
        result,
        waits=[nurse, nurse + later],
        end=nurse + later + doctor,
        idle=nurse + later - doctor,
    )


@pytest.mark.slow
@given(noisy_days(), st.integers(0, 2**32))
def test_with_no_hook_it_is_the_standard_model(day, seed):
    own, ours = (
        su.simulate(*day, engine=engine, replications=10, rng=seed, keep=True)
        for engine in (su.Behaviour, "compiled")
    )
    assert_allclose(own.daily_waits, ours.daily_waits, atol=1e-9)
    assert_allclose(own.daily_totals.drop(columns="gave_up"), ours.daily_totals, atol=1e-9)


@pytest.mark.slow
@given(noisy_days(), st.integers(0, 2**32), st.sampled_from([0, 1, 2.5]))
def test_under_any_noise_nobody_waits_past_their_patience(day, seed, patience):
    model = behaviour(gives_up_after=lambda self, visitor: patience)
    trace = su.trace(*day, engine=model, rng=seed)
    assert_array_equal(trace.came, su.trace(*day, rng=seed).came)
    assert (trace.waits[trace.came] <= patience + 1e-9).all()
    assert_allclose(trace.waits[trace.gave_up], patience, atol=1e-9)
    assert_array_equal(np.isnan(trace.started), trace.gave_up | ~trace.came)


def test_one_who_is_called_as_patience_ends_is_served():
    trace = su.trace(THREE, [0, 0, 0], engine=behaviour(gives_up_after=lambda self, visitor: 10))
    assert trace.to_frame().gave_up.tolist() == [False, False, True]
    assert trace.left.tolist() == [10, 20, 10]


def test_its_stream_follows_the_seed_and_the_day_and_moves_no_other_draw():
    day, times, model = su.Scenario(30, 0.7), np.arange(30) / 2, Impatient(1)
    run = su.simulate(day, times, engine=model, replications=1500, rng=3, keep=True)
    for number in (0, 1499):
        trace = su.trace(day, times, engine=model, rng=3, day=number)
        assert_array_equal(trace.waits, run.daily_waits[number])
    standard = su.simulate(day, times, replications=1500, rng=3, keep=True)
    assert_array_equal(np.isnan(run.daily_waits), np.isnan(standard.daily_waits))

    marking = behaviour(joins=lambda self, visitor: not visitor.marks.update(u=self.rng.random()))
    drawn = [
        su.simulate(
            THREE,
            [0, 1, 2],
            engine=marking,
            measures={"u": lambda visits: visits.mark("u")[:, 0]},
            replications=50,
            rng=seed,
            keep=True,
        ).daily_totals.u
        for seed in (1, 2)
    ]
    assert len({*drawn[0], *drawn[1]}) == 100


def test_nothing_carries_over_from_one_day_to_the_next():
    class Tiring(su.Behaviour):
        shared = []  # noqa: RUF012

        def __init__(self):
            self.seen, self.count = {"all": []}, 0

        def service_time(self, visitor):
            self.seen["all"].append(visitor)
            self.shared.append(visitor)
            self.count += 1
            return len(self.seen["all"]) + len(self.shared) + self.count

    model = Tiring()
    result = su.simulate(THREE, [0, 0, 0], engine=model, replications=5)
    assert (result.end, result.end_se, model.seen) == (18, 0, {"all": []})


def test_a_begin_day_that_yields_runs_beside_the_day():
    class Slowing(su.Behaviour):
        def begin_day(self):
            self.pace = 1
            yield self.env.timeout(15)
            self.pace = 2

        def service_time(self, visitor):
            return self.pace * visitor.service

    assert su.trace(THREE, [0, 0, 0], engine=Slowing).left.tolist() == [10, 20, 40]


def test_a_mark_that_nobody_has_needs_a_default():
    def total(*default):
        own = {"m": lambda visits: visits.mark("urgent", *default).sum(axis=1)}
        return su.simulate(THREE, [0, 0, 0], engine=su.Behaviour, measures=own, replications=2).m

    assert total(2) == 6
    with pytest.raises(su.InputError, match="nobody has the mark 'urgent'"):
        total()


def test_servers_may_differ_and_a_process_of_ones_own_may_run_for_ever():
    class Uneven(su.Behaviour):
        def begin_day(self):
            self.env.process(self.ticking())

        def ticking(self):
            while True:
                yield self.env.timeout(1)

        def service_time(self, visitor):
            return (4, 9)[visitor.server]

        def after_service(self, visitor):
            yield self.env.timeout(3)

    own = {"by second": lambda v: (v.server == 1).sum(axis=1), "off": lambda v: v.away.sum(axis=1)}
    result = su.simulate(
        su.Scenario(3, servers=2), [0, 0, 0], engine=Uneven, measures=own, replications=2
    )
    assert (result.waits.tolist(), result.end, result.idle) == ([0, 0, 7], 11, 5)
    assert (getattr(result, "by second"), result.off) == (1, 3 + 2)


def stalls(self, visitor):
    yield self.env.event()


def yields_a_number(self, visitor):
    yield 5


def yields_nan(self, visitor):
    yield self.env.timeout(math.nan)


@pytest.mark.parametrize(
    ("hooks", "message"),
    [
        ({"service_time": lambda self, v: -1}, "service_time returns must not be negative"),
        ({"service_time": lambda self, v: math.nan}, "service_time returns must be a finite"),
        ({"service_time": lambda self, v: None}, "service_time returns must be a number"),
        ({"service_time": lambda self: 1}, r"must be a method that takes \(self, visitor\)"),
        ({"gives_up_after": 20}, "gives_up_after must be a method"),
        ({"gives_up_after": lambda self, v: "soon"}, "gives_up_after returns must be a number"),
        ({"joins": lambda self, v: None}, "True or False"),
        ({"next_visitor": lambda self, waiting: 0}, "one of those waiting"),
        ({"after_service": lambda self, v: math.inf}, "after_service returns must be a finite"),
        ({"before_queue": stalls}, "stalled"),
        ({"before_queue": yields_a_number}, "must yield SimPy events"),
        ({"before_queue": yields_nan}, "finite"),
        ({"joins": lambda self, v: not v.marks.update(kind="new")}, "mark 'kind' must be a number"),
        ({"servicetime": lambda self, v: 1}, "did you mean 'service_time'"),
        ({"choose": lambda self, v: 1}, "unknown hook"),
        ({"__init__": lambda self, patience: None}, r"pass Mine\(...\)"),
    ],
)
def test_a_bad_hook_is_refused(hooks, message):
    with pytest.raises(su.InputError, match=message):
        su.simulate(THREE, [0, 0, 0], engine=behaviour(**hooks), replications=2)
