"""Every feature of the search, combined at random on small days, and set against brute force."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

import showup as su

pytestmark = pytest.mark.slow

SLOT, LAST_SLOT = 0.5, 5.0
LAWS = [
    su.Exponential(1),
    su.Exponential(1),
    su.Lognormal(1, 0.5),
    su.Uniform(0.4, 1.5),
    su.Empirical([0.5, 1.0, 2.0]),
    su.Empirical([0.37, 1.61]),
    su.Constant(0.8),
]
# The numerical error that two exact costs of one schedule may differ by.
ERROR = 5e-4
# Each simulated optimum is held to this many standard errors, so it fails by chance once in 10^6.
SIGMAS = 5


def drawn(seed):
    """A day, its costs and the options of a search."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def sometimes(chance, **settings):
        return settings if rng.random() < chance else {}

    law = one_of(*LAWS)
    unlike = rng.random() < 0.3
    noise = sometimes(0.2, late_start=one_of(0.5, su.Exponential(0.6)))
    noise |= sometimes(0.1, turnover=0.2) | sometimes(0.1 * (not unlike), show_correlation=0.2)
    day = {"close": one_of(None, 2.0, 3.3), "noise": noise}
    day |= sometimes(0.35, breaks=one_of([(1.2, 1.9)], [(1, 1.5)], [(0.6, 0.9), (1.5, 2)]))
    day |= sometimes(0.3, last_booking=one_of(1.0, 2.2, 3.0))
    if law == su.Exponential(1) and not unlike and "breaks" not in day:
        day |= sometimes(0.4, **one_of({"servers": 2, "noise": {}}, {"noise": {"walk_ins": 0.5}}))
    shows = [0.9, 0.9, 0.6] if unlike else one_of(0.7, 1.0)
    scenario = su.Scenario(3, shows, [law, law, law.scaled(0.5)] if unlike else law, **day)
    overtime = one_of(0, 2) if day["close"] else 0
    costs = su.Costs(1, one_of(0.3, 1, 3), overtime, squared_wait=one_of(0, 0, 0, 0.2))
    limits = one_of({"waits": 0.35}, {"mean_wait": 0.15}, {"idle": 0.4}, {"end": 3.4})
    options = sometimes(0.6, slot=SLOT) | sometimes(0.2, spacing="equal")
    options |= sometimes(0.3, limits=limits) | sometimes(0.6 * unlike, order="best")
    options |= sometimes(0.2 * (not unlike), against={"slow": {"service_factor": 1.3}})
    return scenario, costs, options


def is_allowed(times, scenario, spacing="free", **_):
    in_a_break = any(b.start <= time < b.end for b in scenario.breaks for time in times)
    if in_a_break or times[-1] > scenario.latest_booking:
        return False
    sessions = np.searchsorted([b.start for b in scenario.breaks], times, "right")
    gaps = np.diff(times)[np.diff(sessions) == 0]
    return spacing == "free" or np.allclose(gaps, gaps[:1])


def keeps(exact, limits, slack):
    return all(np.all(getattr(exact, name) <= bound + slack) for name, bound in limits.items())


def on_slots(scenario, options):
    slots = np.arange(0, LAST_SLOT + SLOT, SLOT)
    orders = [None, (0, 2, 1), (2, 0, 1)] if "order" in options else [None]
    return [
        su.Schedule(times, order=order)
        for times in itertools.combinations_with_replacement(slots, 3)
        if times[0] <= 2 and is_allowed(times, scenario, **options)
        for order in orders
    ]


def least_by_brute_force(scenario, costs, options):
    """The least cost or worst regret on slots within the limits, or infinity if none keeps them."""
    exact = [su.evaluate(scenario, each, costs) for each in on_slots(scenario, options)]
    exact = [each for each in exact if keeps(each, options.get("limits", {}), -ERROR)]
    if not options.get("against"):
        return min((each.cost for each in exact), default=np.inf)
    slow, alone = scenario.with_service_scaled(1.3), options.keys() & {"slot", "spacing"}
    calm = su.optimize(scenario, costs, **options | {"against": None}).cost
    least = su.optimize(slow, costs, **{name: options[name] for name in alone}).cost
    regrets = (
        max(each.cost - calm, su.evaluate(slow, each.schedule, costs).cost - least)
        for each in exact
    )
    return min(regrets, default=np.inf)


def assert_the_contract(best, scenario, options):
    """What holds of every optimum, whether exact or simulated, and whether proven or not."""
    times, gap = best.schedule.times, best.optimality_gap
    assert isinstance(best, su.SearchReport)
    assert is_allowed(times, scenario, **options)
    assert "slot" not in options or not (times % SLOT).any()
    assert keeps(best, options.get("limits", {}), 1e-9)
    assert gap is None or gap >= 0
    assert best.proven is best.proof().startswith("Optimal")
    assert gap is not None or not best.proven
    assert best.has_note("after_hours") == bool(scenario.close and times[-1] >= scenario.close)
    assert set(best.regrets) == ({"calm", "slow"} if "against" in options else set())
    assert "equal" in best.advantages or scenario.last_booking
    saved = json.loads(json.dumps(best.to_dict(), allow_nan=False))
    assert (saved["proven"], saved["optimality_gap"]) == (best.proven, gap)


# Under the last two, a limit on idle time has a local minimum in the wrong split.
@pytest.mark.parametrize("seed", [*range(30), 50, 82])
def test_no_schedule_on_slots_beats_an_optimum_or_its_bound(seed):
    scenario, costs, options = drawn(seed)
    try:
        best = su.optimize(scenario, costs, rng=seed, replications=2000, **options)
    except su.InputError as error:
        if not hasattr(error, "nearest"):
            raise
        assert least_by_brute_force(scenario, costs, options | {"against": None}) == np.inf
        return
    assert_the_contract(best, scenario, options)
    exact = su.evaluate(scenario, best.schedule, costs)
    if isinstance(best, su.SimulatedOptimum):
        assert abs(best.cost - exact.cost) <= SIGMAS * best.cost_se + ERROR
        return
    assert best.cost == pytest.approx(exact.cost, abs=ERROR)
    least = least_by_brute_force(scenario, costs, options)
    found = best.cost if best.worst_regret is None else best.worst_regret
    if best.optimality_gap is not None:
        assert found - best.optimality_gap <= least + ERROR
    assert found <= least + (2 * ERROR if best.proven else 0.02 * best.cost)


@pytest.mark.parametrize("seed", range(8))
def test_the_same_problems_on_simulated_days(seed):
    """A measure of the user's own forces the search on to simulated days."""
    scenario, costs, options = drawn(seed)
    options.pop("against", None)
    if options.pop("limits", None):
        scenario, options["limits"] = replace(scenario, last_booking=None), {"waits": 0.35}
    own = {"last": lambda visits: visits.end}
    best = su.optimize(scenario, costs, measures=own, rng=seed, replications=20_000, **options)
    assert_the_contract(best, scenario, options)
    assert (best.proven, best.optimality_gap) == (False, None)
    exact = su.evaluate(scenario, best.schedule, costs)
    assert abs(best.cost - exact.cost) <= SIGMAS * best.cost_se + ERROR
    # To confirm a limit, a simulated search must keep further inside it.
    options |= {"limits": {"waits": 0.32}} if "limits" in options else {}
    assert exact.cost <= 1.02 * least_by_brute_force(scenario, costs, options)


@pytest.mark.parametrize("seed", range(8))
def test_a_replan_before_anyone_is_due_is_the_same_search(seed):
    scenario, costs, _ = drawn(seed)
    booked, opened = on_slots(scenario, {})[-1], not scenario.noise.late_start
    plan = su.reschedule(scenario, booked, costs, now=0, waiting=0, opened=opened, slot=SLOT)
    assert is_allowed(plan.schedule.times, scenario)
    assert plan.cost == pytest.approx(su.evaluate(scenario, plan.schedule, costs).cost, abs=ERROR)
    assert plan.cost <= su.optimize(scenario, costs, slot=SLOT).cost + ERROR
