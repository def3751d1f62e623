"""What takes no time changes nothing, even where many events share an instant."""

import numpy as np
import pytest
import simpy
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import showup as su

TIMES = [0, 0, 0, 1, 2, 2, 3, 5, 5]
MINUTES = su.Empirical([0, 1, 1, 2, 3])
RUN = {"replications": 40, "rng": 0, "keep": True}
DAYS = {
    "one server": su.Scenario(9, 0.9, MINUTES),
    "two servers": su.Scenario(9, 0.9, MINUTES, servers=2),
    "a break": su.Scenario(9, 0.9, MINUTES, breaks=[(4, 5)]),
    "noise": su.Scenario(
        9, 0.9, MINUTES, noise={"offset": su.Empirical([-1, 0, 1]), "late_start": 1}
    ),
}


def yields_nothing(self, visitor):
    yield from ()


def yields_zero_timeouts(self, visitor):
    for _ in range(visitor.customer % 3):  # So that some take more of SimPy's steps than others.
        yield self.env.timeout(0)


def passes_a_free_resource(self, visitor):
    with simpy.Resource(self.env).request() as turn:
        yield turn


NO_TIME = {
    "0.0": lambda self, visitor: 0.0,
    "0": lambda self, visitor: 0,
    "numpy's 0": lambda self, visitor: np.int64(0),
    "numpy's 0.0": lambda self, visitor: np.float32(0),
    "False": lambda self, visitor: False,
    "numpy's False": lambda self, visitor: np.False_,
    "nothing": yields_nothing,
    "timeouts": yields_zero_timeouts,
    "a resource": passes_a_free_resource,
}


class Fussy(su.Behaviour):
    """Every hook here would notice a change in the order of simultaneous events."""

    def joins(self, visitor):
        return len(self.waiting) + len(self.in_service) < 4

    def gives_up_after(self, visitor):
        return visitor.customer % 4

    def next_visitor(self, waiting):
        return waiting[-1]

    def service_time(self, visitor):
        return visitor.service + visitor.server * len(self.in_service)


def with_hooks(base=su.Behaviour, **hooks):
    return type("Mine", (base,), hooks)


def last_first(self, waiting):
    return waiting[-1]


@pytest.mark.slow
@pytest.mark.parametrize("hook", ["before_queue", "after_service"])
@pytest.mark.parametrize("form", NO_TIME)
def test_a_hook_that_takes_no_time_is_as_no_hook(hook, form):
    for day in DAYS.values():
        hooked = su.simulate(day, TIMES, engine=with_hooks(Fussy, **{hook: NO_TIME[form]}), **RUN)
        plain = su.simulate(day, TIMES, engine=Fussy, **RUN)
        assert_array_equal(hooked.daily_waits, plain.daily_waits)
        assert_frame_equal(hooked.daily_totals, plain.daily_totals)


@pytest.mark.parametrize("day", DAYS)
def test_with_services_of_no_length_too_it_matches_the_compiled_engine(day):
    model = with_hooks(before_queue=yields_zero_timeouts, after_service=yields_zero_timeouts)
    own, ours = (su.simulate(DAYS[day], TIMES, engine=e, **RUN) for e in (model, "compiled"))
    assert_allclose(own.daily_waits, ours.daily_waits)


@pytest.mark.parametrize("form", NO_TIME)
def test_whoever_arrives_as_a_service_ends_can_be_chosen(form):
    # The last come is served first: the second at 0, the third at 10, and the first at 20.
    model = with_hooks(before_queue=NO_TIME[form], next_visitor=last_first)
    trace = su.trace(su.Scenario(3, service=su.Constant(10)), [0, 0, 10], engine=model)
    assert trace.started.tolist() == [20, 0, 10]


def takes_five(self, visitor):
    yield self.env.timeout(5)


def returns_five_without_yielding(self, visitor):
    yield from ()
    return 5


@pytest.mark.parametrize("five", [lambda self, v: 5, takes_five, returns_five_without_yielding])
def test_whoever_reaches_the_queue_as_a_server_returns_can_be_chosen(five):
    # They reach the queue at 5, 5 and 20, and the server is free at 5, 20 and 35.
    model = with_hooks(before_queue=five, after_service=five, next_visitor=last_first)
    trace = su.trace(su.Scenario(3, service=su.Constant(10)), [0, 0, 15], engine=model)
    assert trace.started.tolist() == [35, 5, 20]


@pytest.mark.parametrize("zero", [0, 0.0, np.int64(0)])
def test_with_no_patience_one_is_still_served_after_services_of_no_length(zero):
    model = with_hooks(
        gives_up_after=lambda self, visitor: zero,
        service_time=lambda self, visitor: zero if visitor.customer < 2 else 1,
        after_service=yields_zero_timeouts,
    )
    trace = su.trace(su.Scenario(4), [0] * 4, engine=model)
    assert trace.gave_up.tolist() == [False, False, False, True]


@pytest.mark.parametrize("form", ["0", "nothing", "timeouts"])
def test_a_policy_sees_whoever_took_no_time_to_reach_the_queue(form):
    def put_off_by_those_present(situation):
        later = np.arange(len(TIMES)) >= situation.settled
        return situation.times + later * len(situation.present)

    day, policy = DAYS["one server"], su.Policy(TIMES, put_off_by_those_present)
    hooked = su.simulate(day, policy, engine=with_hooks(before_queue=NO_TIME[form]), **RUN)
    plain = su.simulate(day, policy, engine=su.Behaviour, **RUN)
    assert_frame_equal(hooked.daily_totals, plain.daily_totals)
