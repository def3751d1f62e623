"""Observed waits and own engines against the compiled engine, where nothing is exact."""

import dataclasses

import numpy as np
import pytest

import showup as su
from sim.sampling.draws import draw
from sim.sampling.streams import Streams

from oracles import lindley_waits
from support import longest_wait, most_by_chance, withhold_theory

TIMES = np.arange(5.0)
LATE = su.Scenario(5, 0.8, close=6, noise={"late_start": su.Exponential(1)})
EVERYTHING = su.Scenario(
    5,
    0.8,
    su.Lognormal(2, 1),
    close=6,
    servers=2,
    noise=su.Noise(
        offset=su.Normal(0, 1),
        late_start=su.Exponential(1),
        walk_ins=1,
        interruptions=(0.2, 1),
        show_correlation=0.1,
        pace=su.Lognormal(1, 0.1),
    ),
)


@pytest.fixture(autouse=True)
def no_theory_under_noise(monkeypatch):
    withhold_theory(monkeypatch)


def late_waits(days, seed=0, lateness=1.0, times=TIMES, service=None):
    """A late start is a customer at time 0 who always comes."""
    rng = np.random.default_rng(seed)

    def services(shape):
        drawn = rng.exponential(size=shape) if service is None else service(rng, shape)
        drawn[:, 0] = lateness * rng.exponential(size=days)
        return drawn

    return lindley_waits([0, *times], np.array([1] + [0.8] * 5), days, rng, services)[:, 1:]


def with_own_draws(arm, draws):
    fresh = draw(arm.scenario, Streams(int(draws.seeds[0]), 0), draws.days + draws.days % 2)
    ours = su.compiled_engine(arm, fresh.between(0, draws.days))
    return su.Outcomes(ours.waits, ours.ends)


def without(source):
    return lambda arm, draws: su.compiled_engine(arm, dataclasses.replace(draws, **{source: None}))


@pytest.mark.parametrize("saved", [lambda waits: waits, lambda waits: waits.round(1)])
def test_a_correct_outside_simulator_agrees(saved):
    result = su.validate(LATE, TIMES, observed=saved(late_waits(100_000)), rng=0)
    assert (result.verdict, result.exact) == ("agree", None)
    assert result.notes[0].code == "simulated_reference"
    assert list(result.to_frame())[2:4] == ["reference", "observed"]


def test_a_slightly_wrong_one_is_caught():
    waits = late_waits(100_000, lateness=1.05)
    assert su.validate(LATE, TIMES, observed=waits, rng=0).verdict == "disagree"


def test_the_days_that_it_asks_for_are_enough():
    short = su.validate(LATE, TIMES, observed=late_waits(500), rng=0)
    assert short.verdict == "inconclusive"
    assert (
        su.validate(LATE, TIMES, observed=late_waits(short.days_needed), rng=0).verdict == "agree"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "service", "gap"),
    [
        (su.Exponential(1), None, 1),
        (su.Exponential(1), None, 8),
        (su.Lognormal(1, 4), lambda rng, shape: rng.lognormal(-1.41661, 1.68322, shape), 1),
    ],
    ids=["ordinary", "rare waits", "heavy tail"],
)
def test_false_alarms_stay_below_alpha(law, service, gap):
    day, times = dataclasses.replace(LATE, service=law), gap * TIMES
    found = [
        su.validate(day, times, observed=late_waits(2000, s, 1, times, service), alpha=0.05, rng=s)
        for s in range(60)
    ]
    assert [result.verdict for result in found].count("disagree") <= most_by_chance(60, 0.05)


@pytest.mark.slow
def test_a_right_engine_agrees_whether_or_not_it_uses_our_draws():
    assert su.validate(LATE, TIMES, engine=with_own_draws, rng=0).verdict == "agree"
    own = {"measures": {"longest": longest_wait}, "tolerance": 0.3}
    assert su.validate(EVERYTHING, TIMES, engine=su.Behaviour, rng=0, **own).verdict == "agree"


@pytest.mark.slow
@pytest.mark.parametrize("source", ["offsets", "openings", "breaks", "walk_in_breaks"])
def test_an_engine_that_ignores_a_source_of_noise_is_caught(source):
    assert su.validate(EVERYTHING, TIMES, engine=without(source), rng=0).verdict == "disagree"


def test_on_the_same_draws_even_half_a_percent_is_caught():
    def slow(arm, draws):
        return su.compiled_engine(arm, dataclasses.replace(draws, services=1.005 * draws.services))

    result = su.validate(EVERYTHING, TIMES, engine=slow, rng=0)
    assert {rejection.check for rejection in result.rejections} == {"same draws"}


def test_an_own_measure_tells_engines_apart_on_a_calm_day_too():
    def misreports(arm, draws):
        return dataclasses.replace(su.compiled_engine(arm, draws), away=draws.services)

    options = {"engine": misreports, "rng": 0}
    away = {"away": lambda visits: np.nansum(visits.away, axis=1)}
    assert su.validate(su.Scenario(5), TIMES, **options).verdict == "agree"
    assert su.validate(su.Scenario(5), TIMES, measures=away, **options).verdict == "disagree"


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_our_own_engines_are_checked_against_each_other(engine):
    assert type(su.validate(EVERYTHING, TIMES, engine=engine, replications=20)) is su.CrossCheck


def test_waits_that_lie_just_between_two_rounded_values_raise_no_alarm():
    day = su.Scenario(2, service=su.Exponential(15), noise={"late_start": 2.5})
    waits = su.simulate(day, [0, 10], replications=5000, rng=1, keep=True).daily_waits
    for rounded in (np.floor(waits + 0.5), np.ceil(waits - 0.5)):
        assert su.validate(day, [0, 10], observed=rounded, rng=0).verdict == "agree"


def test_the_numbering_of_servers_who_are_free_together_raises_no_alarm():
    day, own = (
        su.Scenario(4, 0.8, su.Constant(1), servers=2),
        {"s": lambda v: np.nansum(v.server, 1)},
    )
    assert (
        su.validate(day, [0, 0, 1, 1], engine=su.Behaviour, measures=own, rng=0).verdict == "agree"
    )
