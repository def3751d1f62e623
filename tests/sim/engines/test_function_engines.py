"""Engines that are functions from an arm and draws to outcomes."""

import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import showup as su

from support import halved, within_chance

DAY, TIMES = su.Scenario(3, 0.8, su.Exponential(10)), [0, 15, 30]
FAST = su.evaluate(DAY.with_service_scaled(0.5), TIMES)


def simulate(engine, day=DAY):
    return su.simulate(day, TIMES, engine=engine, rng=0)


def changed(**changes):
    def engine(arm, draws):
        outcomes = su.compiled_engine(arm, draws)
        return dataclasses.replace(outcomes, **{k: f(outcomes) for k, f in changes.items()})

    return engine


def in_place(arm, draws):
    draws.services[:] /= 2
    return su.compiled_engine(arm, draws)


def says_what_it_served(arm, draws):
    ours = halved(arm, draws)
    services = np.where(draws.shows, draws.services / 2, np.nan)
    return su.Outcomes(ours.waits.tolist(), ours.ends.astype(np.float32), services=services)


@pytest.mark.parametrize("engine", [halved, in_place, says_what_it_served])
def test_idle_time_comes_from_what_was_served(engine):
    result = simulate(engine)
    assert within_chance(result.idle, result.idle_se, FAST.idle)
    assert result.omega is None


def test_one_who_was_skipped_brings_no_work():
    def skips_the_second(arm, draws):
        shows = draws.shows & np.array([[True], [False], [True]])
        ours = su.compiled_engine(arm, dataclasses.replace(draws, shows=shows))
        return su.Outcomes(ours.waits, ours.ends, services=draws.services)

    result, exact = simulate(skips_the_second), su.evaluate(DAY.select([0, 2]), [0, 30])
    assert within_chance(result.idle, result.idle_se, exact.idle)


@pytest.mark.slow
@pytest.mark.parametrize("task", [su.simulate, su.compare, su.stress, su.trace])
def test_a_result_says_why_it_has_no_idle_time(task):
    def is_noted(engine):
        days = {} if task is su.trace else {"replications": 10}
        return task(DAY, TIMES, engine=engine, **days).has_note("unreported")

    assert is_noted(changed(services=lambda _: None))
    assert not is_noted(halved)


def test_a_result_says_what_else_an_engine_left_out():
    day = su.Scenario(3, noise={"offset": su.Normal(0, 1), "walk_ins": 1})
    bare = changed(from_arrival=lambda _: None, walk_in_waits=lambda _: None)
    late = {"late": lambda visits: (visits.arrived > visits.due).mean(axis=1)}
    result = su.simulate(day, TIMES, engine=bare, measures=late, rng=0)
    assert within_chance(result.late, result.late_se, 0.5)
    assert all(word in " ".join(result.notes) for word in ("its from_arrival", "its walk_in_waits"))


def test_an_engine_that_writes_to_its_draws_or_reuses_its_arrays_spoils_nothing():
    twins = su.compare(DAY, {"a": TIMES, "b": TIMES}, engine=in_place, rng=1)
    assert twins.difference("b", "a").value == 0
    buffers = {}

    def reusing(arm, draws):
        ours = su.compiled_engine(arm, draws)
        waits = buffers.setdefault(draws.days, ours.waits)
        waits[:] = ours.waits
        return su.Outcomes(waits, ours.ends)

    kept = su.simulate(DAY, TIMES, engine=reusing, rng=1, keep=True)
    assert np.nanmean(kept.daily_waits, axis=0) == pytest.approx(kept.waits)


def test_a_function_can_say_who_gave_up():
    def everyone_leaves(arm, draws):
        waits = np.where(draws.shows, 2.0, np.nan)
        return su.Outcomes(waits, np.full(draws.days, 32), gave_up=draws.shows)

    result = simulate(everyone_leaves)
    assert (result.gave_up_share, result.mean_wait, result.idle) == (1, 2, 32)


@pytest.mark.parametrize(
    ("engine", "message"),
    [
        (changed(waits=lambda o: o.waits.T), r"waits must have shape \(3, 4104\)"),
        (changed(waits=lambda o: np.vstack([o.waits] * 500)), "waits must have shape"),
        (changed(waits=lambda o: o.waits[:2]), "waits must have shape"),
        (changed(waits=lambda o: None), "waits must be"),
        (changed(waits=lambda o: o.waits - 1), "waits must not be negative"),
        (changed(waits=lambda o: o.waits + np.inf), "waits must be finite"),
        (changed(waits=lambda o: o.waits.astype(str)), "waits must be numbers"),
        (changed(ends=lambda o: o.ends[:5]), "ends must have shape"),
        (changed(ends=lambda o: o.ends * np.nan), "ends must hold a time for every day"),
        (changed(from_arrival=lambda o: o.ends), "from_arrival must have shape"),
        (changed(walk_in_waits=lambda o: o.waits), "walk_in_waits must have shape"),
        (changed(services=lambda o: o.services[:1]), "services must have shape"),
        (changed(gave_up=lambda o: np.isnan(o.waits)), "gave up needs the time"),
        (changed(marks=lambda o: {"kind": o.ends}), "mark 'kind' must have shape"),
        (lambda arm, draws: (draws.services, draws.services[0]), "must be an Outcomes"),
        (lambda draws: None, "a function of an arm and draws"),
        (
            lambda arm, draws: su.compiled_engine(
                arm, dataclasses.replace(draws, services=draws.services[:, :9])
            ),
            "the draws' services must have shape",
        ),
        (
            lambda arm, draws: su.compiled_engine(su.Arm(DAY, su.Schedule(range(900))), draws),
            "the draws' shows must have shape",
        ),
    ],
)
def test_bad_outcomes_are_refused(engine, message):
    with pytest.raises(su.InputError, match=message):
        simulate(engine)


def reporting(*parts, speed=2):
    """An engine that speeds up the services, and gives its waits, its ends and these parts."""

    def quickened(arm, draws):
        walk_ins = None if draws.walk_in_services is None else draws.walk_in_services / speed
        quicker = dataclasses.replace(
            draws, services=draws.services / speed, walk_in_services=walk_ins
        )
        whole = su.compiled_engine(arm, quicker)
        return su.Outcomes(whole.waits, whole.ends, **{p: getattr(whole, p) for p in parts})

    return quickened


@pytest.mark.parametrize("sampling", ["plain", "sobol"])
@pytest.mark.parametrize(
    ("left_out", "unknown"),
    [
        ("services", {"idle"}),
        ("from_arrival", {"mean_from_arrival"}),
        ("walk_in_waits", {"idle", "walk_in_wait"}),
    ],
)
def test_a_figure_that_the_engine_does_not_give_is_unknown(left_out, unknown, sampling):
    parts = {"services", "from_arrival", "walk_in_waits"}
    day = su.Scenario(3, 0.8, noise={"offset": su.Normal(0, 1), "walk_ins": 1})
    run = {"replications": 500, "rng": 1, "sampling": sampling}
    whole, partial = (
        su.simulate(day, [0, 1, 2], engine=reporting(*given), **run)
        for given in (parts, parts - {left_out})
    )
    for measure in set(whole.measures) - {"phi", "omega"}:
        expected = (getattr(whole, measure), whole.margin(measure))
        expected = (np.nan, np.nan) if measure in unknown else expected
        found = getattr(partial, measure), partial.margin(measure)
        assert found == pytest.approx(expected, nan_ok=True), measure
    assert any(left_out in note for note in partial.notes)


def test_no_task_uses_an_unknown_idle_time():
    day, run = su.Scenario(2), {"engine": reporting(), "replications": 100, "rng": 1}
    alone = su.simulate(day, [0, 1], **run)
    assert (alone.to_dict()["idle"], alone.phi, alone.omega) == (None, None, None)
    both = su.compare(day, {"a": [0, 1], "b": [0, 2]}, **run)
    assert np.isnan(both.value("a", "idle"))
    assert both.difference("a", "b", "end").margin < 1
    with pytest.raises(su.InputError, match="gives no services, so idle is unknown"):
        su.optimize(day, limits={"idle": 1}, **run)
    with pytest.raises(su.InputError, match="gives no services, so the breaks' delay is unknown"):
        su.simulate(su.Scenario(2, breaks=[(1, 2)]), [0, 2], **run)


LEFT_OUT = [
    ({}, ("from_arrival", "walk_in_waits"), "idle"),
    ({"offset": su.Uniform(-0.4, 0.4)}, ("services",), "mean_from_arrival"),
    ({"walk_ins": 1}, ("services",), "walk_in_wait"),
]


@pytest.mark.parametrize(("noise", "given", "unknown"), LEFT_OUT)
def test_validate_judges_only_what_an_engine_gives(noise, given, unknown):
    """Each run has a chance of at most 0.001 of a false alarm."""
    day, times = su.Scenario(3, 0.8, noise=noise), [0, 1, 2]
    measures = {"last_left": lambda visits: visits.left[:, -1]}
    run = {"engine": reporting(*given, speed=1), "replications": 20_000, "rng": 1}
    partial = su.validate(day, times, tolerance=0.2, measures=measures, **run)
    assert partial.verdict == "agree"
    assert sum(note.code == "unreported" for note in partial.notes) == 1
    assert "nan" not in str(partial)
    end = {"end": su.evaluate(day, times).end}
    assert su.validate(day, times, claimed=end, rtol=0.1, **run).verdict == "agree"
    with pytest.raises(su.InputError, match=f"so {unknown} is unknown"):
        su.validate(day, times, claimed={unknown: 1.0}, **run)


def test_an_engine_that_leaves_out_services_is_still_caught():
    day, run = su.Scenario(3, 0.8), {"replications": 20_000, "rng": 1}
    (found,) = su.validate(day, [0, 1, 2], engine=reporting(), **run).trials
    (whole,) = su.validate(day, [0, 1, 2], engine="compiled", **run).trials
    assert found.verdict == "disagree"
    assert found.tests == whole.tests - 3  # No customer's queue can be counted.


@pytest.mark.parametrize(("noise", "given", "unknown"), LEFT_OUT[:2])
def test_a_trace_shows_no_unknown_departure(noise, given, unknown):
    day = su.trace(su.Scenario(3, noise=noise), [0, 1, 2], engine=reporting(*given), rng=1)
    assert np.isnan(day.left).all()
    assert "nan" not in str(day)
    ax = su.plot(day, Figure().subplots())
    assert "in service" not in ax.get_legend_handles_labels()[1]
    assert "unknown departures" in " ".join(map(ax.get_title, ("left", "center")))
