"""Losing customers is not free."""

import math

import numpy as np
import pytest

import showup as su

DAY = su.Scenario(3, service=su.Constant(15), close=45, last_booking=30)
PLANS = {"all at once": [0, 0, 0], "spread": [0, 15, 30]}
FREE, PRICED = su.Costs(waiting=1, server=2), su.Costs(waiting=1, server=2, lost=50)
RUN = {"replications": 20, "rng": 1}


class Impatient(su.Behaviour):
    def gives_up_after(self, visitor):
        return 10


def impatient(arm, draws):
    """The same for one server, as a function that is quick enough for a search."""
    waits, gave_up, free_at = np.empty(draws.shows.shape), ~draws.shows, np.zeros(draws.days)
    for i, time in enumerate(arm.schedule.times):
        wait = np.maximum(free_at - time, 0)
        waits[i], gave_up[i] = np.minimum(wait, 10), wait > 10
        free_at = np.where(gave_up[i], free_at, time + wait + draws.services[i])
    return su.Outcomes(waits, free_at, services=draws.services, gave_up=gave_up)


@pytest.mark.parametrize("engine", [Impatient, impatient])
def test_each_who_gives_up_costs_the_price(engine):
    # Two wait for 10 and leave, and the server works for 15.
    assert su.simulate(DAY, [0, 0, 0], FREE, engine=engine, **RUN).cost == 20 + 30
    assert su.simulate(DAY, [0, 0, 0], PRICED, engine=engine, **RUN).cost == 20 + 30 + 100


def test_a_walk_in_who_gives_up_costs_it_too():
    day = su.Scenario(1, service=su.Constant(99), close=5, noise={"walk_ins": 2})
    lost = {"lost": lambda visits: visits.walk_ins.gave_up.sum(axis=1)}
    free, priced = (
        su.simulate(day, [0], costs, engine=Impatient, measures=lost, **RUN)
        for costs in (FREE, PRICED)
    )
    assert free.lost > 0
    assert priced.cost == pytest.approx(free.cost + 50 * free.lost)


@pytest.mark.slow
def test_without_a_price_no_cheapest_is_named():
    both = su.compare(DAY, PLANS, FREE, engine=Impatient, **RUN)
    assert (both.best, both.excess, both.optimum, both.to_dict()["best"]) == (None, {}, None, None)
    assert "Cheapest" not in str(both)
    assert su.add_up({"A": both, "B": both}).best is None

    slow = {"slow": {"service_factor": 2}}
    test = su.stress(DAY, PLANS, FREE, disturbances=slow, engine=Impatient, **RUN)
    assert (test.calm.ranking, test.ranking_changes) == ((), [])
    assert set(test.worst.values()) == {None}
    assert "cheapest" not in str(test)
    assert test.to_frame()["rank"].isna().all()
    su.plot(test)

    curve = su.stress_curve(
        DAY, PLANS, FREE, disturbance="service_factor", sizes=[0.2, 1, 4], engine=Impatient, **RUN
    )
    assert not curve.crossings
    assert "cross" not in str(curve)


def test_with_a_price_serving_everyone_is_cheapest():
    assert su.compare(DAY, PLANS, PRICED, engine=Impatient, **RUN).best == "spread"
    nothing = su.Costs(waiting=1, server=2, lost=0)
    assert su.compare(DAY, PLANS, nothing, engine=Impatient, **RUN).best == "all at once"


def test_without_a_price_no_search_is_run():
    day = su.Scenario(3, service=su.Lognormal(13, 6), close=45, last_booking=30)
    with pytest.raises(su.InputError, match=r"Costs\(lost=\)"):
        su.optimize(day, FREE, engine=impatient, **RUN)
    with pytest.raises(su.InputError, match=r"Costs\(lost=\)"):
        su.overbook(day, FREE, revenue=100, engine=impatient, rng=1)


def test_with_a_price_the_search_loses_nobody():
    best = su.optimize(DAY, PRICED, slot=15, engine=impatient, **RUN)
    assert (best.schedule.times.tolist(), best.gave_up_share) == ([0, 15, 30], 0)


@pytest.mark.slow
def test_only_the_served_earn():
    """Three fit before the last booking. Any more would leave, and earn nothing."""
    costs = su.Costs(waiting=1, server=2, lost=0)
    best = su.overbook(DAY, costs, revenue=100, slot=15, engine=impatient, rng=1)
    assert (best.customers, best.profit) == (3, pytest.approx(300 - 90))
    assert max(option.revenue for option in best.options) == pytest.approx(300)


def test_a_walk_in_who_is_served_earns_too():
    day = su.Scenario(1, service=su.Exponential(10), close=10, noise={"walk_ins": 2})
    best = su.overbook(day, su.Costs(1, 1, overtime=3), revenue=39, spacing="equal")
    assert best.profit == pytest.approx(39 * (best.customers + 2) - best.optimum.cost)


def test_the_price_is_kept_and_checked(tmp_path):
    assert su.Costs(**PRICED.to_dict()) == PRICED
    assert su.evaluate(DAY, [0, 0, 0], PRICED).cost == su.evaluate(DAY, [0, 0, 0], FREE).cost
    (tmp_path / "day.toml").write_text("customers = 2\n[costs]\nlost = 50\n")
    assert su.read_scenario(tmp_path / "day.toml").costs.lost == 50
    for bad in (-1, math.nan, "much"):
        with pytest.raises(su.InputError, match="lost cost"):
            su.Costs(lost=bad)
