"""No command repeats a search or a stress test."""

import pytest

import showup as su
from showup import tasks
from showup.reports import stresses
from showup_model.presentation.display import figure
from validation.search import best_found, planner

pytestmark = pytest.mark.slow

DAY = "--show 0.8 --service exponential:mean=10 --days 200 --seed 1"
TODAY = "--times today=0,10,20"


@pytest.fixture
def calls(monkeypatch):
    """The spacing of each search, and "stress" for each stress test."""
    made = []

    def count(owner, name, label):
        function = getattr(owner, name)

        def counted(*arguments, **options):
            made.append(label(*arguments, **options))
            return function(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)

    count(planner, "exact_optimum", lambda problem, _: problem.spacing)
    count(best_found, "optimize", lambda *_, spacing="free", **__: spacing)
    for owner in tasks, stresses:
        count(owner, "stress", lambda *_, **__: "stress")
    return made


@pytest.mark.parametrize("lineup", [None, ["optimal", "equal"], {"a": "optimal", "b": "Optimal"}])
def test_compare_optimises_once(calls, lineup):
    su.compare(su.Scenario(3, 0.8), lineup, replications=100, rng=1)
    assert calls.count("free") == 1


@pytest.mark.parametrize(
    "line",
    [
        "compare --customers 3 --schedule optimal",
        "stress --customers 3 --schedule best-equal --disturbance late_start=5",
        f"optimize {TODAY}",
    ],
)
def test_a_report_repeats_nothing(calls, showup, line):
    assert showup(f"{line} {DAY} --report page.html").status == 0
    assert sorted(calls) == ["equal", "free", "stress"]


@pytest.mark.parametrize(
    ("options", "searches"),
    [
        ("--schedule optimal", ["free"]),
        ("--schedule optimal --late-start 5", ["free"]),
        ("--schedule best-equal --spacing equal", ["equal"]),
        # Here the rule asks another question than the command, so it needs its own search.
        ("--schedule optimal --spacing equal", ["equal", "free"]),
        ("--schedule optimal --slot 5", ["free", "free"]),
        ("--schedule optimal --limit waits=3", ["free", "free"]),
    ],
)
def test_optimize_lends_its_answer_to_the_rule_that_asks_the_same(calls, showup, options, searches):
    done = showup(f"optimize --customers 3 {options} {DAY} --json")
    assert calls == searches
    assert done.json["note_codes"].count("for_comparison") == 1
    note = done.json["notes"][done.json["note_codes"].index("for_comparison")]
    assert (f"costs {figure(done.json['cost'])}," in note) == (len(searches) == 1)
