"""Own engines, own measures and several scenarios in `compare`, `stress` and `optimize`."""

import numpy as np
import pytest

import showup as su

from support import halved, longest_wait, within_chance

DAY = su.Scenario(4, 0.8)
FAST = DAY.with_service_scaled(0.5)
SCHEDULES = {"tight": su.optimize(FAST).schedule, "loose": su.optimize(DAY).schedule}
TIMES = [0, 1, 2, 3]


class Brisk(su.Behaviour):
    def service_time(self, visitor):
        return visitor.service / 2


def near(estimate, truth):
    return within_chance(estimate.value, estimate.se, truth)


@pytest.mark.slow
@pytest.mark.parametrize("engine", [halved, Brisk])
def test_compare_names_the_winner_of_the_model_that_was_asked_for(engine):
    assert su.compare(DAY, SCHEDULES, replications=10).best == "loose"
    result = su.compare(DAY, SCHEDULES, engine=engine, replications=3000, rng=0)
    assert (result.best, result.exact) == ("tight", {})
    for name, schedule in SCHEDULES.items():
        assert near(result.simulated[name]["cost"], su.evaluate(FAST, schedule).cost)
    assert result.excess["tight"] < 0
    assert any(note.code == "excess" and engine.__name__ in note for note in result.notes)
    assert not [column for column in result.to_frame() if "exact" in column]


@pytest.mark.slow
@pytest.mark.parametrize("engine", [halved, Brisk])
def test_stress_runs_the_engine_on_every_day(engine):
    slow = {"slow": {"service_factor": 2}}
    result = su.stress(DAY, SCHEDULES, disturbances=slow, engine=engine, replications=3000, rng=0)
    before, after = (su.evaluate(day, SCHEDULES["tight"]).cost for day in (FAST, DAY))
    assert near(result.change("slow", "tight"), after - before)
    assert result.ranking_changes == ["slow"]


def test_a_stress_curve_gives_the_warnings_of_a_stress_test():
    class Impatient(su.Behaviour):
        def gives_up_after(self, visitor):
            return 0.1

    run = {"engine": Impatient, "replications": 40, "rng": 0}
    curve = su.stress_curve(DAY, SCHEDULES, disturbance="walk_ins", sizes=[0, 1], **run)
    test = su.stress(DAY, SCHEDULES, disturbances={"busy": {"walk_ins": 1}}, **run)
    for result in (curve, test):
        assert result.has_note("unpriced_losses")


def test_a_stress_curve_runs_the_engine():
    curve = su.stress_curve(
        DAY, SCHEDULES, disturbance="service_factor", sizes=[1, 2], engine=halved, rng=0
    )
    assert near(curve.curves["loose"][1], su.optimize(DAY).cost)


@pytest.mark.slow
@pytest.mark.parametrize("engine", [halved, Brisk])
def test_optimize_finds_the_engines_own_optimum_and_claims_no_proof(engine):
    day = su.Scenario(3, 0.8)
    best, fast = su.optimize(day, engine=engine, rng=0), day.with_service_scaled(0.5)
    assert (best.optimality_gap, best.engine) == (None, engine.__name__)
    assert su.evaluate(fast, best.schedule).cost <= 1.01 * su.optimize(fast).cost
    assert su.evaluate(fast, su.optimize(day).schedule).cost > 1.03 * su.optimize(fast).cost


def test_an_own_measure_gets_paired_differences_and_columns():
    own = {"last": lambda visits: visits.waits[:, -1], "longest": longest_wait}
    result = su.compare(DAY, SCHEDULES, measures=own, rng=0)
    tight, loose = (result.exact[name].waits[-1] for name in SCHEDULES)
    change = result.difference("loose", "tight", "last")
    assert near(change, loose - tight)
    assert change.se < result.simulated["tight"]["last"].se / 1.5
    row = result.to_frame().iloc[1]
    assert (row["last"], row.last_difference) == (result.value("loose", "last"), change.value)
    assert "last" in {each["measure"] for each in result.to_dict()["differences"]}

    stressed = su.stress(DAY, SCHEDULES, disturbances={"x": {"show": 1}}, measures=own, rng=0)
    everyone = su.evaluate(su.Scenario(4), SCHEDULES["tight"]).waits[-1]
    assert near(stressed.change("x", "tight", "last"), everyone - tight)
    assert {"longest", "longest_se", "longest_change_low"} <= set(stressed.to_frame())


def test_scenarios_meet_on_the_same_days():
    days = {"today": DAY, "reminded": su.Scenario(4, 0.81)}
    result = su.compare(days, TIMES, rng=0)
    change = result.difference("reminded", "today", "mean_wait")
    assert near(change, result.exact["reminded"].mean_wait - result.exact["today"].mean_wait)
    assert change.se < result.simulated["today"]["mean_wait"].se / 4
    assert (result.scenarios, result.optimum, result.excess) == (days, None, {})
    assert result.simulated["today"]["cost"].value == pytest.approx(
        su.simulate(DAY, TIMES, rng=0).cost
    )


def test_scenarios_that_book_different_numbers_share_their_first_customers():
    days = {"four": DAY, "thirty": su.Scenario(30, 0.8)}
    fourth = {"fourth": lambda visits: visits.waits[:, 3]}
    result = su.compare(days, "equal", measures=fourth, rng=0)
    assert result.difference("thirty", "four", "fourth").se == pytest.approx(0, abs=1e-9)
    for name in days:
        assert near(result.simulated[name]["cost"], result.exact[name].cost)


def test_schedules_go_with_their_namesakes_or_else_with_every_scenario():
    days = {"one": DAY, "two": su.Scenario(4, 0.8, su.Gamma(1, 0.5), servers=2, close=3)}
    matched = su.compare(days, {"two": [0, 0, 1, 1], "one": TIMES}, replications=100)
    assert matched.schedules["two"].times.tolist() == [0, 0, 1, 1]
    assert (list(matched.exact), matched.value("one", "overtime")) == (["one"], 0)
    crossed = su.compare(days, {"a": TIMES, "b": "equal"}, replications=100)
    assert list(crossed.schedules) == ["one: a", "one: b", "two: a", "two: b"]
    assert "rule 'optimal'" in su.compare(list(days.values()), replications=10).notes[0]


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ({}, "at least 1"),
        ({"a": DAY, "b": su.Scenario(5)}, "scenario 'b'.*customers is 5"),
        ({"a": DAY, "b": np.ones(4)}, "scenario 'b'.*must be a Scenario"),
        ({1: DAY, "1": DAY}, "distinct names"),
        ("today", "must be a Scenario"),
    ],
)
def test_bad_scenarios_are_refused(days, message):
    with pytest.raises(su.InputError, match=message):
        su.compare(days, TIMES)


def test_the_command_sets_scenarios_side_by_side(showup, tmp_path):
    (tmp_path / "other.toml").write_text("servers = 2")
    line = "compare --times 0,1,2,3 --show 0.8 --seed 1 --days 100 --versus"
    days = {
        "as given": DAY,
        "show=0.9": su.Scenario(4, 0.9),
        "other.toml": su.Scenario(4, 0.8, servers=2),
    }
    expected = su.compare(days, TIMES, replications=100, rng=1).to_dict()
    assert (
        showup(f"{line} show=0.9 --versus other.toml --json").json["simulated"]
        == expected["simulated"]
    )
    (tmp_path / "other.toml").write_text("gamma = 0.2")
    assert showup(f"{line} other.toml").refused("differs in its costs")
    assert showup(f"{line} sevrers=2").refused("did you mean 'servers'")
    assert showup(f"{line} servers=2 --out best.csv").refused("without --versus")
