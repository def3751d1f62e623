"""A command advises no schedule that breaks a slot, a limit or a lunch that nobody marked."""

from pathlib import Path

import pytest

import showup as su

DAY = """
show = 0.8
service = "exponential:mean=13"
close = 60
costs.server = 2
schedules.today = [0, 15, 30, 45]
"""
QUICK = "--days 100 --seed 1"
CAPACITY = "capacity --max-wait 10 --max-overtime-probability 0.4"
LAW = "--show 0.8 --service exponential:mean=13"
GAP = f"--times 11:00,11:15,11:30,11:45,13:00,13:15 {LAW}"


def with_file(showup, settings, line):
    Path("day.toml").write_text(DAY + settings, "utf-8")
    return showup(f"{line} --scenario day.toml")


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["slot = 15", "limits = { waits = 1 }"])
@pytest.mark.parametrize(
    "line", ["compare --out o.csv", "compare --report o.html", "validate --report o.html"]
)
def test_advice_against_the_file_is_refused_and_not_written(showup, rule, line):
    done = with_file(showup, rule, f"{line} {QUICK}")
    assert done.refused(rule.split()[0], "showup optimize")
    assert not list(Path().glob("o.*"))


def test_what_keeps_the_rules_or_is_only_scored_is_written(showup):
    rivals = f"compare --times a=0,15,30 --times b=0,60,120 {QUICK} --out o.csv"
    assert with_file(showup, "slot = 15\nlimits = { waits = 50 }", rivals).status == 0
    assert su.read_schedule("o.csv").times.tolist() == [0, 15, 30]
    assert with_file(showup, "slot = 7\nlimits = { waits = 1 }", "evaluate --out o.csv").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("line", [CAPACITY, "best-policy", "reschedule --now 5"])
def test_limits_that_a_command_cannot_keep_must_be_lifted(showup, line):
    limits = "limits = { waits = 1 }\nlast_booking = 'none'"
    assert with_file(showup, limits, line).refused("limits", "--no-limits")
    assert with_file(showup, limits, f"{line} --no-limits").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["optimize --out o.csv", f"compare {QUICK}", f"{CAPACITY} --close 13:30"]
)
def test_a_long_gap_is_not_booked_until_the_breaks_are_stated(showup, line):
    assert showup(f"{line} {GAP}").refused("11:45 to 13:00", "--break none")
    assert not Path("o.csv").exists()
    assert showup(f"{line} {GAP} --break none").status == 0


def test_a_sweep_does_not_book_a_long_gap_either():
    asked = {"schedule": [0, 15, 30, 45, 120, 135], "service": "exponential:mean=13", "workers": 1}
    assert "--break none" in su.sweep("optimize", {"show": [0.8]}, **asked).error[0]
    assert su.sweep("optimize", {"show": [0.8]}, breaks="none", **asked).error.isna().all()


@pytest.mark.parametrize(
    "times", ["0,0,0,0,60,60,60,60", "0,0,0,45,45,45,90,90,90,135", "0,0,0,0,0,0,75,90,105,120"]
)
def test_the_time_that_a_block_of_bookings_needs_is_no_break(showup, times):
    assert showup(f"optimize --times {times} {LAW}").status == 0
