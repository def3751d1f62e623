"""A stress test measures the disturbance, and nothing else."""

import dataclasses

import numpy as np
import pytest

import showup as su
from validation.stress_tests.disturbances import DIALS, default_disturbances

pytestmark = pytest.mark.slow

LN = su.Lognormal(13, 6)
COSTS = su.Costs(waiting=1, server=2)
OWN_NOISE = su.Noise(
    offset=su.Normal(-3, 14),
    late_start=su.Exponential(20),
    walk_ins=3,
    turnover=2,
    interruptions=(0.3, su.Exponential(8)),
    show_correlation=0.3,
    pace=su.Lognormal(1, 0.2),
)
DAYS = {
    "open-ended": su.Scenario(6, 0.8, LN),
    "closing late": su.Scenario(6, 0.8, LN, close=200),
    "closing early": su.Scenario(6, 0.8, LN, close=40),
    "with a break": su.Scenario(6, 0.8, LN, close=200, breaks=[(100, 130)]),
    "two servers": su.Scenario(6, 0.8, LN, close=200, servers=2),
    "noisy": su.Scenario(6, 0.8, LN, close=200, noise=OWN_NOISE),
    "noisy and open-ended": su.Scenario(6, 0.8, LN, noise=OWN_NOISE),
}
TIGHT, LOOSE = [0, 10, 20, 30, 40, 50], [0, 18, 36, 54, 72, 90]
PAIR = {"tight": TIGHT, "loose": LOOSE}
# The size at which each disturbance leaves these days as they are.
NEUTRAL = dict.fromkeys(DIALS, 0.0) | {"service_factor": 1.0, "service_scv": (6 / 13) ** 2}
each_day = pytest.mark.parametrize("day", DAYS.values(), ids=DAYS)


@each_day
@pytest.mark.parametrize("disturbance", DIALS)
def test_an_effect_tends_to_zero_with_its_size(day, disturbance):
    tiny = 1e-6 if disturbance == "pace" else 1e-9  # No lognormal law is narrower.
    sizes = NEUTRAL[disturbance] + np.array([0, tiny])
    run = {"replications": 500, "rng": 1}
    curve = su.stress_curve(day, PAIR, COSTS, disturbance=disturbance, sizes=sizes, **run)
    for name, times in PAIR.items():
        calm = su.simulate(day, times, COSTS, **run).cost
        assert [cost.value for cost in curve.curves[name]] == pytest.approx([calm] * 2, rel=1e-5)
    assert not curve.crossings


@pytest.mark.parametrize(
    "trickle",
    [
        {"walk_ins": 1e-9},
        su.Noise(walk_ins=1e-9),
        lambda day: dataclasses.replace(day, noise=su.Noise(walk_ins=1e-9)),
    ],
)
def test_a_trickle_of_walk_ins_keeps_nobody_until_closing(trickle):
    def sooner(situation):
        return np.append(situation.times[:-1], 80) if situation.now == 5 else situation.times

    schedules = {"fixed": LOOSE, "moving": su.Policy(LOOSE, sooner, every=5)}
    day = DAYS["closing late"]
    test = su.stress(day, schedules, COSTS, disturbances={"few": trickle}, replications=50, rng=1)
    for name in schedules:
        assert test.change("few", name).value == pytest.approx(0, abs=1e-6)
    exact = su.evaluate(test.days["few"].scenario, LOOSE, COSTS)
    assert exact.cost == pytest.approx(su.evaluate(day, LOOSE, COSTS).cost, abs=0.02)


def test_the_very_late_start_hurts_the_readmes_schedule_most():
    clinic = su.Scenario(customers=16, show=0.8, service=LN, close=240)
    best = su.optimize(clinic, COSTS, slot=5)
    usual = default_disturbances(clinic)
    rivals = {name: usual[name] for name in ("very late start", "two walk-ins")}
    test = su.stress(clinic, {"a": best, "b": best}, COSTS, disturbances=rivals, rng=1)
    assert test.worst["a"] == "very late start"
    late = su.evaluate(test.days["very late start"].scenario, best, COSTS)
    assert late.cost - best.cost == pytest.approx(93.5, abs=0.05)
    change = test.change("very late start", "a")  # 5 standard errors: 1 in 1.7 million.
    assert change.value == pytest.approx(93.5, abs=5 * change.se)


ADDED_WORK = ["late start", "very late start", "two walk-ins", "interruptions", "a bad day"]


@pytest.mark.parametrize("own", [{"turnover": 3}, {"interruptions": (1, 3)}, OWN_NOISE])
def test_default_disturbances_come_on_top_of_the_days_own_noise(own):
    day = su.Scenario(12, 0.85, LN, noise=own)
    plan = su.Schedule.from_gaps([15] * 11)
    test = su.stress(day, {"a": plan, "b": plan}, COSTS, replications=2_000, rng=1)
    for name in ADDED_WORK:  # Each is over ten standard errors from 0.
        assert test.change(name, "a").low > 0


@pytest.mark.parametrize("name", default_disturbances(DAYS["noisy"]))
def test_no_default_disturbance_takes_noise_away(name):
    """Each quantity of the day keeps the calm day's draw, and gains an independent one."""
    seen = {}

    def watching(arm, draws):
        seen[arm.scenario] = draws.copy()
        return su.compiled_engine(arm, draws)

    day = DAYS["noisy"]
    chosen = {name: default_disturbances(day)[name]}
    test = su.stress(day, PAIR, disturbances=chosen, engine=watching, replications=4_000, rng=1)
    changed = test.days[name].scenario
    calm, stressed = seen[day], seen[changed]
    assert (stressed.openings >= calm.openings).all()
    assert (stressed.breaks >= calm.breaks).all()
    assert changed.noise.walk_ins >= day.noise.walk_ins
    assert changed.noise.show_correlation >= day.noise.show_correlation
    assert changed.noise.pace == day.noise.pace
    if (added := stressed.offsets - calm.offsets).any():  # 5 standard errors: 1 in 1.7 million.
        assert abs(np.corrcoef(added.ravel(), calm.offsets.ravel())[0, 1]) < 5 / added.size**0.5


def test_extra_noise_adds_up_as_documented():
    own = su.Noise(offset=1, late_start=2, turnover=3, pace=2, walk_ins=0, show_correlation=0.5)
    day = su.Scenario(2, service=su.Constant(10), noise=own.plus(own).plus(own))
    assert day.noise.show_correlation == 1 - 0.5**3
    # Due at 3 and served from 6 for 80. The second starts after 9 of turnover, at 95.
    run = su.simulate(day, [0, 0], replications=4, rng=1)
    assert (run.waits.tolist(), run.end) == ([3, 92], 175)
    assert su.Scenario(**day.to_dict()) == day
    assert day.noise.changed(late_start=7).layers[1].late_start is None
    with pytest.raises(su.InputError, match="two laws for offset"):
        su.evaluate(day, [0, 0])


@each_day
def test_a_schedules_figures_do_not_depend_on_its_company(day):
    run = {"replications": 300, "rng": 1}
    wide = [0, 40, 80, 140, 180, 220]
    frames = [
        su.stress(day, {"mine": TIGHT, "rival": rival}, COSTS, **run).to_frame()
        for rival in (TIGHT, wide)
    ]
    mine, again = (
        frame.query("schedule == 'mine'").filter(regex="^(?!rank|exact)").select_dtypes("number")
        for frame in frames
    )
    np.testing.assert_allclose(mine, again, rtol=1e-7, atol=1e-6)


def test_a_rival_does_not_lengthen_the_time_for_walk_ins():
    day = su.Scenario(10, 0.8, LN, noise=su.Noise(walk_ins=2))
    plans = {gap: su.Schedule.from_gaps([gap] * 9) for gap in (13, 30)}
    both = su.compare(day, plans, COSTS, replications=2_000, rng=1)
    assert both.value("13", "cost") == pytest.approx(348.1, abs=0.05)
    alone = su.simulate(day, plans[13], COSTS, replications=2_000, rng=1)
    assert both.simulated["13"]["cost"].value == pytest.approx(alone.cost)
    assert both.best == "13"


def test_a_rival_does_not_decide_when_the_day_opens():
    day = DAYS["closing late"]
    plans = {start: su.Schedule(TIGHT, start=start) for start in ("8:30", "8:00")}
    with pytest.raises(su.InputError, match="opens at 08:00 and another at 08:30"):
        su.compare(day, plans)
    both = su.compare(day, plans, COSTS, start="8:00", replications=10)
    alone = su.evaluate(day, plans["8:30"].opening_at("8:00"), COSTS)
    assert both.value("8:30", "cost") == pytest.approx(alone.cost)
