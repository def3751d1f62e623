"""Breaks, closing time, order, limits and overbooking at the command line and on the page."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import showup as su

LAW = "--service exponential:mean=15 --show 0.9"
DAY = su.Scenario(6, 0.9, su.Exponential(15))
LUNCH = f"{LAW} --times 11:15,11:25,11:35,11:45,13:00,13:10"
FULL = f"{LAW} --times 9:00,9:10,9:20,9:30,9:40,9:50 --close 10:00"
QUICK_PAGE = "--days 300 --seed 1 --report page.html"
TYPED = """
[types.New]
show = 0.7
service = "lognormal:mean=20,sd=12"
waiting_cost = 0.5
[types.Return]
service = "gamma:mean=10,sd=3"
[schedules]
today = { times = ["9:00", "9:20", "9:30"], types = ["New", "Return", "Return"] }
[disturbances]
slow = { service_factor = 1.3 }
"""


def page():
    """What a manager reads: the text above the analyst's details."""
    body = Path("page.html").read_text("utf-8").split("</style>")[1].split("Details for")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def times(result):
    return np.array(result["schedule"]["times"])


@pytest.mark.slow
def test_nobody_is_booked_during_lunch(showup):
    unaware = showup(f"optimize {LUNCH} --break none --json").json
    assert unaware["note_codes"][0] == "possible_break"
    assert re.search(r"11:45 to 13:00.* books \d in it.* --break", unaware["notes"][0])
    best = showup(
        f"optimize {LUNCH} --break 12:00–13:00 --overtime-cost 1 {QUICK_PAGE} --json"
    ).json
    lunch = replace(DAY, breaks=[(45, 105)])
    assert best["cost"] == pytest.approx(su.optimize(lunch, su.Costs(overtime=1)).cost)
    assert not ((times(best) >= 45) & (times(best) < 105)).any()
    template = page().split("beside the proposed ones")[1].split("What to expect")[0]
    assert re.findall(r"12:\d\d", template) == ["12:00"]
    assert "Break, 12:00 to 13:00" in template
    assert "Break starts late by" in page()
    assert "Take care" not in page()


@pytest.mark.parametrize(
    ("flags", "last", "words"),
    [
        ("", 59, "09:59, the last minute before closing"),
        ("--slot 5", 55, "09:55, the last slot before closing"),
        ("--slot 15", 50, "09:50, as in today's template"),
    ],
)
def test_a_template_is_not_improved_by_booking_after_closing(showup, flags, last, words):
    best = showup(f"optimize {FULL} {flags} --json").json
    assert best["scenario"]["last_booking"] == last >= times(best)[-1]
    assert words in best["notes"][0]


@pytest.mark.slow
def test_elsewhere_bookings_after_closing_are_said_first(showup):
    unwalled = su.optimize(replace(DAY, close=60)).schedule.times
    for line in f"{FULL} --last-booking none {QUICK_PAGE}", f"{LAW} --customers 6 --close 60":
        best = showup(f"optimize {line} --json").json
        assert times(best) == pytest.approx(unwalled)
        assert best["note_codes"][0] == "after_hours"
        assert f"books {(unwalled >= 60).sum()} " in best["notes"][0]
    assert "The proposed template books 2 at or after closing" in page().split("The advice")[0]


@pytest.mark.slow
def test_a_page_never_keeps_a_template_that_books_too_late(showup):
    showup(f"optimize {FULL} --last-booking 9:30 {QUICK_PAGE}")
    assert "Today's template books after 09:30" in page()
    assert re.search(r"idle time and overtime together cost [\d.]+% more", page())


def test_a_break_that_costs_nothing_to_delay_is_warned_of(showup):
    assert showup("optimize --customers 2 --break 1-2 --json").json["note_codes"][0] == "free_delay"


def test_own_costs_reach_the_library(showup):
    exact = showup("evaluate --times 0,1,2 --waiting-cost 1,2,3 --squared-wait 0.5 --json").json
    costs = su.Costs([1, 2, 3], squared_wait=0.5)
    assert exact["cost"] == su.evaluate(su.Scenario(3), [0, 1, 2], costs).cost


@pytest.mark.slow
def test_the_best_order_is_written_shown_and_read_back(showup):
    Path("day.toml").write_text(TYPED, "utf-8")
    day = "--scenario day.toml --squared-wait 0.01"
    best = showup(f"optimize {day} --order best --out best.csv {QUICK_PAGE} --json").json
    assert best["schedule"]["order"][-1] == 0
    assert "in this order: 2 Return, then 1 New" in page()
    assert "0.5 to 1 for each person waiting (Return 1, New 0.5)" in page()
    assert "0.01 times its square" in page()
    again = showup(f"evaluate {day} --schedule best.csv --json").json
    assert again["cost"] == pytest.approx(best["cost"], rel=1e-5)

    Path("today.csv").write_text("Time,Type\n9:00,New\n9:20,Return\n9:30,Return\n", "utf-8")
    today = showup(f"evaluate {day} --json").json["cost"]
    for first, second in ("today", "best"), ("best", "today"):
        both = f"--schedule {first}.csv --schedule {second}.csv --days 200"
        exact = showup(f"compare {day} {both} --json").json["exact"]
        assert exact["best"]["cost"] == pytest.approx(best["cost"], rel=1e-5)
        assert exact["today"]["cost"] == pytest.approx(today, rel=1e-5)


@pytest.mark.slow
def test_a_limit_that_today_breaks_is_worth_a_dearer_day(showup):
    Path("day.toml").write_text("[limits]\nwaits = 1\nlong_wait_share = 0.5", "utf-8")
    line = f"optimize {LAW} --times 9:00,9:12,9:27 --scenario day.toml --limit waits=3"
    best = showup(f"{line} {QUICK_PAGE} --json").json
    assert best["limits"] == {"waits": 3, "long_wait_share": 0.5}
    assert max(best["waits"]) == pytest.approx(3, abs=0.01)
    assert "breaks the limit on: average wait of any one appointment." in page()
    assert "Keep today's" not in page()
    assert "equal slots" not in page().lower()
    assert showup(f"{line} --last-booking 9:10").refused("against a limit of 3")


def test_insurance_against_the_files_own_disturbances(showup):
    Path("day.toml").write_text("[disturbances]\nslow = { service_factor = 1.5 }", "utf-8")
    line = f"optimize {LAW} --times 9:00,9:15,9:30 --scenario day.toml --json"
    done = showup(line)
    assert "disturbances" in done.note("unused")
    calm = done.json
    hedged = showup(f"{line} --against file {QUICK_PAGE}").json
    assert hedged["regrets"].keys() == {"calm", "slow"}
    assert hedged["regrets"]["calm"] == pytest.approx(hedged["cost"] - calm["cost"], abs=1e-3)
    avoidable = calm["cost"] - 3 * 0.9 * 15
    assert f"insurance costs {hedged['regrets']['calm'] / avoidable:.1%} " in page()
    assert times(showup(f"{line} --against service-factor=1.5").json) == pytest.approx(
        times(hedged)
    )


def test_another_objective(showup):
    line = "optimize --customers 2 --objective mean_wait --last-booking 3 --days 500 --seed 1"
    assert times(showup(f"{line} --json").json) == pytest.approx([0, 3], abs=0.01)


@pytest.mark.slow
def test_overbook_writes_a_schedule_that_earns_what_it_says(showup):
    day = "--show 0.6 --service exponential:mean=15 --start 9:00 --close 9:30 --overtime-cost 2"
    line = f"overbook {day} --last-booking 9:15 --revenue 90 --slot 15"
    best = showup(f"{line} --out o.csv --plot o.png --json").json
    cost = showup(f"evaluate {day} --schedule o.csv --json").json["cost"]
    assert best["customers"] > 2
    assert best["profit"] == pytest.approx(90 * 0.6 * best["customers"] - cost)
    assert Path("o.png").exists()
    assert "was not written" in showup(f"overbook {day} --revenue 1 --out none.csv").out


def test_capacity_books_on_slots(showup):
    line = f"capacity {LAW} --close 60 --max-wait 10 --max-overtime-probability 0.3 --slot 10"
    booked = times(showup(f"{line} --json").json)
    assert len(booked) > 1
    assert not (booked % 10).any()


def test_a_setting_that_a_command_cannot_use_is_noted(showup):
    Path("day.toml").write_text('slot = 5\norder = "best"\n[limits]\nwaits = 1', "utf-8")
    done = showup("evaluate --scenario day.toml --times 0,1 --json")
    assert "slot, order, limits" in done.note("unused")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate --times 0,10 --break 5-15", "inside the break"),
        ("evaluate --times 0,10 --break 12:00-13:00", "give --start"),
        ("evaluate --times 0,10 --waiting-cost New=1,5", "New=3,Return=1.5"),
        ("optimize --customers 2 --limit 8", "SETTING=VALUE"),
        ("optimize --customers 2 --limit wait=8", "did you mean 'waits'"),
        ("optimize --customers 2 --limit waits=8 --limit waits=9", "twice"),
        ("optimize --customers 2 --against file", "[disturbances]"),
        ("optimize --customers 2 --against defualt", "did you mean 'default'"),
        ("optimize --customers 2 --against default --against pace=2", "cannot go with"),
        ("overbook --close 5", "--revenue"),
    ],
)
def test_bad_flags_are_refused(showup, line, words):
    assert showup(line).refused(words)
