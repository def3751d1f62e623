"""The manager's page, from the command line."""

import re
from pathlib import Path

import pytest

import showup as su
from showup.reports import tables

from page_reading import first_warnings, part, text_of
from support import ROOT

pytestmark = pytest.mark.slow

CLINIC = ROOT / "examples" / "clinic.toml"
PAGE = Path("page.html")
QUICK = "--days 200 --seed 1 --report page.html"
LAW = "--service exponential:mean=15 --show 0.9"


@pytest.mark.parametrize(
    "command", ["compare", "optimize --slot 5", "stress", "validate --engine compiled"]
)
def test_each_command_writes_a_page_that_a_manager_can_read(showup, command):
    showup(f"{command} --days 2000 --seed 77 --report page.html --scenario", CLINIC)
    text, setup = text_of(PAGE), su.read_scenario(CLINIC)
    today = su.evaluate(setup.scenario, setup.schedules["today"], setup.costs)
    marks = ["Read this first", "Book the 16 appointments", "The changes", "What to expect"]
    assert sorted(marks, key=text.index) == marks
    assert "no visit log" in first_warnings(PAGE)
    assert f"Average wait {round(today.mean_wait, 1):g} min" in text
    assert f"Chance of running over {today.overtime_probability:.1%}" in text
    pay_for_visits = 2 * 16 * 0.8 * 13.4
    assert f"overtime, in minutes of waiting {today.cost - pay_for_visits:.1f}" in text
    assert "seed 77" in text
    assert "scv" not in text
    assert "exact" not in text.split("Details for the analyst")[0].lower()
    links = re.findall(r'(?:src|href)="([^"]*)', PAGE.read_text("utf-8"))
    assert {link.split(":")[0] for link in links} == {"data"}


@pytest.mark.parametrize(
    ("day", "sentence"),
    [
        ("--customers 10 --show 0.9 --service exponential:mean=13", "nearly as good"),
        (
            "--times 0,0,0,0 --service constant:5 --service constant:40 --service constant:5 "
            "--service constant:5",
            "would cost",
        ),
        ("--times 0,10,20 --service constant:10", "Keep today's template"),
    ],
)
def test_the_answer_is_frank(showup, day, sentence):
    showup(f"optimize {day} --start 8:30 {QUICK}")
    assert sentence in part(PAGE, "The advice")


def test_the_changes_are_the_bookings_that_move(showup):
    showup(f"optimize --times 8:30,8:45,8:50 --service constant:10 --waiting-cost 4 {QUICK}")
    assert part(PAGE, "The changes") == "08:45 → 08:40"
    assert "That moves 1 of them" in part(PAGE, "The advice")
    assert part(PAGE, "Today's times beside the proposed ones").endswith(
        "No. 1 08:30 08:30 No. 2 08:45 08:40 5 min earlier No. 3 08:50 08:50"
    )
    # Today one person waits 5 minutes and staff idle for 5, each worth a quarter of a wait's.
    assert part(PAGE, "What to expect").endswith("minutes of waiting 6.250 0")
    assert "Costs in these notes are in minutes of waiting, at 4 for each" in text_of(PAGE)
    assert "wait longer" not in first_warnings(PAGE)


def test_a_saving_at_the_patients_expense_is_said_first(showup):
    showup(f"optimize {LAW} --times 9:00,9:40,10:20 --server-cost 3 {QUICK}")
    assert "People wait longer under the proposal" in first_warnings(PAGE)


def test_the_page_has_the_commands_own_disturbances(showup):
    slow = "--disturbance service_factor=1.5"
    assert showup(f"stress {LAW} --times 9:00,9:01,9:02 {slow} {QUICK}").status == 0
    assert "Visits are 50% longer" in part(PAGE, "The worst disturbed days")


def test_equal_slots_keep_to_the_clinics_hours(showup):
    day = f"{LAW} --times 9:00,9:02,9:04,9:06,9:25 --close 9:30 --last-booking none"
    showup(f"optimize {day} {QUICK}")
    last = re.search(r"equal slots of .*? to (\d\d:\d\d)", part(PAGE, "The advice"))[1]
    unwalled = su.optimize(su.Scenario(5, 0.9, su.Exponential(15)), spacing="equal")
    assert unwalled.schedule.times[-1] > 30
    assert last < "09:30"


def test_a_rule_that_books_after_hours_is_named_and_left_out(showup):
    showup(f"compare {LAW} --times 9:00,9:10,9:20,9:30 --server-cost 10 {QUICK}")
    shown, left_out = part(PAGE, "The templates that were compared").split("Left out")
    assert "as long as an average visit" in left_out
    assert "as long as an average visit" not in shown


def test_under_a_late_start_the_page_names_the_opening(showup):
    day = "--times 0,10,20 --service exponential:mean=10 --late-start exponential:mean=20"
    best = showup(f"optimize {day} --start 8:30 --slot 5 {QUICK} --json").json
    text, first = text_of(PAGE), best["schedule"]["clock"][0]
    assert first > "08:30"
    assert f"from {first} to" in text
    assert "The day still opens at 08:30" in text
    assert f"08:30 → {first}" in text
    assert "calculated by formula" in text
    assert "a search found" not in text
    assert "No closing time was given, so check" in first_warnings(PAGE)


def test_times_that_are_not_proven_best_are_not_called_so(showup):
    showup(f"optimize --servers 2 --times 0,3,6 {QUICK}")
    assert "the best that a search found" in text_of(PAGE)
    assert "no other equal slots" not in text_of(PAGE)


def test_a_proposal_from_simulated_days_is_not_called_optimal(showup):
    showup(f"compare --offset normal:mean=0,sd=0.3 --times 0,3,6 --schedule optimal {QUICK}")
    assert "the best that a search found" in text_of(PAGE)
    assert "A simulation of 200 days" in text_of(PAGE)


def test_a_claim_that_is_slightly_wrong_is_not_off_by_nothing():
    result = su.validate(su.Scenario(2), [0, 0], claimed={"end": 2.00025}, replications=10, rng=1)
    (row,) = tables.check(result)[1].cells()
    assert re.fullmatch(r"0\.01[23]%", row[1])


def test_a_disturbance_is_worded_on_top_of_the_days_own_noise(showup):
    showup(f"optimize {LAW} --times 9:00,9:15 --late-start 5 --turnover 2 {QUICK}")
    assert "work starts 5 min late; turnover takes 2 min after each visit" in text_of(PAGE)
    assert re.search(r"Work starts a further [\d.]+ min late on average", text_of(PAGE))
