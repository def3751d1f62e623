"""A rule's name, or a result such as an optimum, goes wherever a schedule goes."""

import numpy as np
import pytest

import showup as su

from support import ROOT

DAY = su.Scenario(4, 0.8, su.Exponential(10), close=50)
COSTS = su.Costs(waiting=1, server=3)
CRAMPED = su.Scenario(1, service=su.Exponential(10), close=1)
LIMITS = {"max_wait": 5, "max_overtime_probability": 0.01}
SHORT = {"replications": 300, "rng": 1}


def written(schedule, tmp_path):
    su.write_schedule(schedule, tmp_path / "day.csv", scenario=DAY)
    return (tmp_path / "day.csv").read_text("utf-8")


def written_as_a_list(schedule, tmp_path):
    su.write_lists(tmp_path / "day.csv", {"A": schedule}, scenarios={"A": DAY})
    return (tmp_path / "day.csv").read_text("utf-8")


def in_a_sweep(schedule, _):
    fixed = su.sweep("evaluate", {"show": [0.8]}, scenario=DAY, costs=COSTS, schedule=schedule)
    varied = su.sweep("evaluate", {"schedule": [schedule]}, scenario=DAY, costs=COSTS)
    return [*fixed["cost"], *varied["cost"]]


def ranges(schedule, _):
    fitted = su.fit(ROOT / "examples" / "visits.csv")
    return su.uncertainty(fitted, DAY, schedule, COSTS, rng=1).to_dict()


TASKS = {
    "evaluate": lambda s, _: su.evaluate(DAY, s, COSTS).to_dict(),
    "by keyword": lambda s, _: su.evaluate(scenario=DAY, schedule=s, costs=COSTS).to_dict(),
    "simulate": lambda s, _: su.simulate(DAY, s, COSTS, **SHORT).to_dict(),
    "validate": lambda s, _: su.validate(DAY, s, COSTS, engine="compiled", **SHORT).to_dict(),
    "reschedule": lambda s, _: su.reschedule(DAY, s, COSTS, now=1, in_service_for=1).to_dict(),
    "replanning": lambda s, _: su.replanning(DAY, s, COSTS).times.tolist(),
    "compare": lambda s, _: su.compare(DAY, {"a": s, "b": "equal"}, COSTS, **SHORT).value(
        "a", "cost"
    ),
    "in a list": lambda s, _: list(
        su.compare(DAY, [s, "equal"], COSTS, **SHORT).to_frame()["cost"]
    ),
    "sweep": in_a_sweep,
    "uncertainty": ranges,
}
WITHOUT_COSTS = {
    "trace": lambda s, _: su.trace(DAY, s, rng=1).waits.tobytes(),
    "why_inexact": lambda s, _: su.why_inexact(DAY, "waits", s),
    "write_schedule": written,
    "write_lists": written_as_a_list,
    "tradeoff": lambda s, _: [p.mean_wait for p in su.tradeoff(DAY, s).marked.values()],
}


@pytest.mark.slow
@pytest.mark.parametrize("task", [*TASKS, *WITHOUT_COSTS])
def test_a_name_and_an_optimum_give_what_their_schedule_gives(task, tmp_path):
    run = (TASKS | WITHOUT_COSTS)[task]
    best = su.optimize(DAY, COSTS if task in TASKS else None)
    expected = run(best.schedule, tmp_path)
    assert run(best, tmp_path) == expected
    assert run("optimal", tmp_path) == expected


def test_an_optimum_takes_a_templates_types_and_columns(tmp_path):
    (tmp_path / "day.csv").write_text("Time,Patient,Type\n8:30,Ann,New\n8:30,Bo,Return\n", "utf-8")
    (tmp_path / "day.toml").write_text('schedules.today = "day.csv"', "utf-8")
    setup = su.read_scenario(tmp_path / "day.toml", service=su.Exponential(10))
    best = su.optimize(setup.scenario)
    assert setup.types_of(best) == ("New", "Return")
    assert setup.as_template(best) == setup.as_template(best.schedule)
    assert setup.as_template("optimal") == setup.as_template(best)


def test_a_pattern_is_named_in_any_spelling():
    assert su.evaluate(DAY, "Bailey Welch").schedule == su.Schedule([0, 0, 10, 20])


def test_an_optimum_keeps_its_clock_and_order_in_a_policy_and_in_lists(tmp_path):
    unlike = su.Scenario(3, service=[su.Exponential(m) for m in (20, 5, 10)])
    best = su.optimize(unlike, order="best", slot=5, start="9:00")
    policy = su.Policy(best, lambda situation: situation.times)
    assert (policy.clock, policy.order) == (best.schedule.clock, (1, 2, 0))
    assert su.evaluate(unlike, best).cost == pytest.approx(best.cost, rel=1e-3)
    su.write_lists(tmp_path / "lists.csv", {"Room 1": best})
    assert su.read_lists(tmp_path / "lists.csv")["Room 1"].schedule == best.schedule


def test_the_best_policy_is_simulated_by_name_and_refused_for_fixed_times():
    by_name = su.simulate(su.Scenario(3), "best-policy", **SHORT)
    given = su.simulate(su.Scenario(3), su.best_policy(su.Scenario(3)), **SHORT)
    assert np.array_equal(by_name.waits, given.waits)
    with pytest.raises(su.InputError, match="fixed times, and not a policy"):
        su.evaluate(su.Scenario(3), "best-policy")


def test_a_rule_that_is_not_proven_says_so_first():
    two_servers = su.Scenario(4, service=su.Lognormal(1, 0.5), servers=2)
    assert su.simulate(two_servers, "optimal", **SHORT).notes[0].code == "unproven"


def test_a_task_without_costs_says_which_it_optimised():
    assert su.trace(DAY, "optimal", rng=1).notes[0].code == "default_costs"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: su.evaluate(DAY, "optimol"), "did you mean 'optimal'"),
        (lambda: su.write_schedule("equal", "day.csv"), "needs a scenario"),
        (lambda: su.Policy("equal", print), r"su\.rule\(name, scenario\)"),
        (lambda: su.evaluate(DAY, su.capacity(CRAMPED, **LIMITS)), "found no schedule"),
    ],
)
def test_what_has_no_times_is_refused_by_name(call, message):
    with pytest.raises(su.InputError, match=f"(?i){message}"):
        call()
