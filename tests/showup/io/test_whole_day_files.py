"""Breaks, a last booking, orders and own costs in scenario and schedule files."""

from pathlib import Path

import numpy as np
import pytest

import showup as su
from showup.io.templates.rounding import MINUTE, rounded_times

DAY = 'customers = 3\nstart = "8:30"\nservice = "exponential:mean=15"\n'
TYPES = """
[types.New]
show = 0.7
service = "lognormal:mean=20,sd=10"
waiting_cost = 3
[types.Return]
show = 0.9
service = "gamma:mean=10,sd=3"
"""
NEW, RETURN = su.Lognormal(20, 10), su.Gamma(10, 3)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, **overrides):
    Path("day.toml").write_text(text, "utf-8")
    return su.read_scenario("day.toml", **overrides)


def cost_of(setup, name):
    return su.evaluate(setup.scenario, setup.schedules[name], setup.costs).cost


@pytest.mark.parametrize(
    "written",
    [
        '"12:00-13:00"',
        '["12:00 – 13:00"]',
        '["12pm to 1 PM"]',
        '["210-270"]',
        '["12:00", "13:00"]',
        "[210, 270]",
        "[[210, 270]]",
        "[[12:00:00, 13:00:00]]",
        '[{ start = "12:00", end = 270 }]',
    ],
)
def test_a_break_may_be_written_in_many_ways(written):
    assert read(f"{DAY}breaks = {written}").scenario.breaks == (su.Break(210, 270),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('breaks = "12-13"', "write it as HH:MM"),
        ('breaks = "12:00-1:00"', "24-hour clock"),
        ('breaks = "13:00-12:00"', "got 13:00 to 12:00"),
        ('breaks = "12:00"', "a start and an end"),
        ('breaks = "12:00-"', "a start and an end"),
        ("breaks = [210, 270, 300]", "a start and an end"),
        ("breaks = true", "a start and an end"),
        ('breaks = ["12:00-13:00", "12:30-14:00"]', "overlap"),
        ('last_booking = "8:00"', "before the opening"),
        ("last_booking = 1630", "write it as HH:MM"),
        ("waiting_cost = [1, 2]", "has 2 values"),
        ("waiting_cost = { New = 2 }", "no schedule has a type column"),
        ("[schedules]\na = { times = [0, 1, 2], order = [0, 0, 1] }", "each customer"),
        ("[schedules]\na = { times = [0, 1, 2], oder = [0, 2, 1] }", "did you mean 'order'"),
        ("[schedules]\na = { order = [0, 2, 1] }", "needs a list of times"),
        ('breaks = "9:00-9:30"\n[schedules]\na = ["8:45", "9:00", "9:30"]', "booked at 09:00"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(text, words):
    with pytest.raises(su.InputError, match=words):
        read(DAY + text)


def test_breaks_count_from_the_opening_and_not_from_the_first_appointment():
    text = DAY + 'breaks = "9:00-9:15"\n[schedules]\na = ["8:45", "9:15", "9:20"]\n'
    assert read(text).schedules["a"].times.tolist() == [15, 45, 50]
    assert read(text + 'b = ["8:50", "9:20", "9:25"]').schedules["b"].times.tolist() == [20, 50, 55]


@pytest.mark.slow
def test_templates_with_types_in_other_orders_book_the_same_customers():
    setup = read(
        TYPES + "[schedules]\n"
        'a = { times = [0, 15, 30], types = ["New", "Return", "Return"] }\n'
        'b = { times = [0, 10, 20], types = ["return", "Return", "NEW"] }'
    )
    alone = su.Scenario(3, [0.9, 0.9, 0.7], [RETURN, RETURN, NEW])
    assert setup.costs.waiting == (3, 1, 1)
    assert setup.schedules["b"].order == (1, 2, 0)
    assert cost_of(setup, "b") == su.evaluate(alone, [0, 10, 20], su.Costs([1, 1, 3])).cost


def test_templates_with_other_numbers_of_a_type_are_refused():
    with pytest.raises(su.InputError, match="'b' books 2 'New', and 'a' books 1 'New', 1 'Return'"):
        read(
            TYPES + '[schedules]\na = { times = [0, 1], types = ["New", "Return"] }\n'
            'b = { times = [0, 1], types = ["New", "New"] }'
        )


def test_types_that_differ_only_in_their_waiting_cost_are_told_apart():
    Path("a.csv").write_text("time,type,show rate\n0,A,0.8\n1,B,0.8\n", "utf-8")
    Path("b.csv").write_text("time,type,show rate\n0,B,0.8\n1,A,0.8\n", "utf-8")
    setup = read('waiting_cost = { A = 5, B = 1 }\n[schedules]\na = "a.csv"\nb = "b.csv"')
    assert cost_of(setup, "b") - cost_of(setup, "a") == pytest.approx(4 * 0.8 * 0.8 / np.e)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_an_ordered_schedule_reads_back_to_the_same_day(name):
    day = su.Scenario(3, [0.7, 0.9, 1], [NEW, RETURN, su.Exponential(10)])
    schedule, costs = su.Schedule([0, 9.5, 21], start="9:00", order=[2, 0, 1]), su.Costs([3, 1, 2])
    su.write_schedule(schedule, name, scenario=day)
    back = su.read_schedule(name)
    assert back == schedule
    exact = su.evaluate(day, schedule, costs).cost
    assert su.evaluate(day, back, costs).cost == pytest.approx(exact, rel=1e-12)


def test_an_order_that_was_edited_wrongly_is_refused_at_its_line():
    Path("s.csv").write_text("time,who (from 0)\n9:00,1\n9:10,1\n", "utf-8")
    with pytest.raises(su.InputError, match=r"line 3.*--order-column none"):
        su.read_schedule("s.csv")
    assert su.read_schedule("s.csv", order_column="none").order is None


def test_rounding_crosses_no_wall():
    day = su.Scenario(4, 1, NEW, breaks=[(30, 60.25)], close=80, last_booking=90.7)
    schedule = su.Schedule([29.999, 60.25, 79.9, 90.7], start="9:00")
    assert rounded_times(schedule, day, MINUTE).tolist() == [29, 61, 79, 90]
    assert rounded_times(su.Schedule(schedule.times), day, MINUTE)[0] == 29.99
    su.write_schedule(schedule, "s.csv", scenario=day)
    assert "09:29:59" in Path("s.csv").read_text("utf-8")
    assert su.read_schedule("s.csv") == schedule
