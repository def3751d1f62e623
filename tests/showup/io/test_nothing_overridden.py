"""What a file holds, or lacks, must not silently change the day that the user described."""

import csv
from pathlib import Path

import pytest

import showup as su

TYPES = """
[types.New]
show = {show}
service = "lognormal:mean={mean},sd=6"
[types.Return]
show = 0.9
service = "lognormal:mean=10,sd=4"
"""
TYPED = "Time,Type\n9:00,New\n9:20,Return\n9:30,New\n9:50,Return\n"
# The same template, as release 0.1 wrote it.
COPIED = """customer,time,minutes from opening,type,show rate,mean duration (min)
1,09:00,0.0,New,0.7,20.0
2,09:20,20.0,Return,0.9,10.0
3,09:30,30.0,New,0.7,20.0
4,09:50,50.0,Return,0.9,10.0
"""
TIMES, LONG, SHORT = [0, 20, 30, 50], su.Lognormal(30, 6), su.Lognormal(10, 4)
TEN = "--service constant:10"
TWO_LUNCHES = "Time,A,B\n11:30,Ann,Bo\n12:00,Lunch,Cy\n13:00,Di,Lunch\n14:00,Ed,Flo\n"


def write(name, text):
    Path(name).write_text(text, "utf-8")


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("written", ["new.csv", "old.csv"])
def test_a_written_schedule_follows_a_later_scenario(showup, written):
    write("before.toml", TYPES.format(show=0.7, mean=20))
    write("after.toml", TYPES.format(show=0.9, mean=30))
    write("typed.csv", TYPED)
    write("old.csv", COPIED)
    showup("evaluate --scenario before.toml --schedule typed.csv --out new.csv")
    for flags, day, wait in [
        ("after.toml", su.Scenario(4, 0.9, [LONG, SHORT] * 2), 8.59),
        (
            "before.toml --service lognormal:mean=30,sd=6",
            su.Scenario(4, [0.7, 0.9] * 2, LONG),
            14.73,
        ),
    ]:
        found = showup(f"evaluate --schedule {written} --json --scenario {flags}").json["mean_wait"]
        assert found == pytest.approx(su.evaluate(day, TIMES).mean_wait)
        assert round(found, 2) == wait


def test_an_old_files_columns_count_where_nothing_else_gives_them_or_they_are_named(showup):
    write("old.csv", COPIED)
    write("plain.toml", 'service = "constant:1"')
    for flags in ("--scenario plain.toml", f"{TEN} --duration-column 6"):
        day = showup(f"evaluate --schedule old.csv --json {flags}").json["scenario"]
        assert day["show"] == [0.7, 0.9] * 2
        assert [law["value"] for law in day["service"]] == [20, 10] * 2


def test_a_templates_own_durations_are_written_and_still_beat_their_types(showup):
    write("day.toml", TYPES.format(show=0.7, mean=20))
    write("own.csv", "Time,Type,Duration\n9:00,New,40\n9:20,Return,5\n")
    best = showup("optimize --scenario day.toml --schedule own.csv --order best --out b.csv --json")
    again = showup("evaluate --scenario day.toml --schedule b.csv --json").json
    assert again["cost"] == pytest.approx(best.json["cost"])
    means = {row["type"]: float(row["expected duration (min)"]) for row in rows_of("b.csv")}
    assert means == {"New": 40, "Return": 5}


@pytest.mark.parametrize(
    ("log", "lacking", "given"),
    [
        ("Status\n" + "Attended\n" * 8 + "No show\n" * 2, "--service", "--service constant:20"),
        ("Duration\n" + "20\n" * 10, "--show", "--show 0.8"),
    ],
)
def test_no_default_stands_in_for_what_a_log_did_not_give(showup, log, lacking, given):
    write("log.csv", log)
    showup("fit log.csv --out day.toml")
    line = "evaluate --scenario day.toml --log none --times 0,15 --json"
    assert showup(line).refused("log gave no", lacking)
    assert showup(f"{line} {given}").json["waits"] == pytest.approx([0, 0.8 * 5])


def test_unlike_breaks_are_not_pooled_away(showup):
    write("two.csv", TWO_LUNCHES)
    line = (
        "evaluate --schedule two.csv --list-column each --pool --service exponential:mean=9 --json"
    )
    assert showup(line).refused("different breaks", "--break none")
    assert "breaks" not in showup(f"{line} --break none").json["scenario"]
    reading = {"list_column": "each", "pool": True}
    with pytest.raises(su.InputError, match="different breaks"):
        su.read_lists("two.csv", **reading)
    with pytest.raises(su.InputError, match="different breaks"):
        su.sweep("evaluate", {"show": [1]}, schedule="two.csv", service="constant:10", **reading)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_pool_reads_back_with_its_servers(showup, suffix):
    write("two.csv", "Time,Doctor\n9:00,A\n9:00,B\n")
    law = "--service exponential:mean=10 --json"
    showup(f"evaluate --schedule two.csv --pool {law} --out pool.{suffix}")
    showup(f"evaluate --schedule pool.{suffix} {law} --out again.{suffix}")
    for flags, wait in [("", 0), ("--pool", 0), ("--servers 1", 5)]:
        found = showup(f"evaluate --schedule again.{suffix} {law} {flags}").json
        assert found["mean_wait"] == pytest.approx(wait)


def test_a_result_is_written_with_its_days_breaks(tmp_path):
    day = su.Scenario(2, [0.8, 0.9], su.Exponential(10), breaks=[su.Break(30, 60)])
    scored = su.evaluate(day, su.Schedule([0, 60], start="11:30"))
    su.write_schedule(scored, tmp_path / "one.csv")
    su.write_lists(tmp_path / "lists.csv", {"": scored})
    for name in ("one.csv", "lists.csv"):
        read = su.read_lists(tmp_path / name)[""]
        assert (read.schedule, read.breaks) == (scored.schedule, day.breaks)


def test_a_column_of_clock_times_is_kept_and_marked(showup):
    write("day.csv", "Time,Patient,Reminder\n9:00,Ann,8:00\n9:30,Bo,8:30\n")
    showup(f"optimize --schedule day.csv {TEN} --out once.csv")
    showup(f"evaluate --schedule once.csv {TEN} --out twice.csv")
    kept = [(row["time"], row["Reminder (not updated)"]) for row in rows_of("twice.csv")]
    assert kept == [("09:00", "8:00"), ("09:10", "8:30")]


def test_a_lunch_that_was_read_is_never_counted_as_idle_time(showup):
    write("lunch.csv", "Time,Patient\n11:30,Ann\n11:45,Bo\n12:00,Lunch\n13:00,Cy\n")
    schedule, law = su.read_schedule("lunch.csv"), su.Lognormal(13, 6)
    with pytest.raises(su.InputError, match=r"12:00 to 13:00.*breaks=schedule\.breaks"):
        su.evaluate(su.Scenario(3, 0.8, law), schedule)
    day = su.Scenario(3, 0.8, law, breaks=schedule.breaks)
    assert round(su.evaluate(day, schedule).idle, 1) == 11.1
    assert schedule.opening_at("11:00").breaks == (su.Break(60, 120),)

    su.write_schedule(schedule, "again.csv")
    assert su.read_schedule("again.csv").breaks == day.breaks
    write("day.toml", 'service = "constant:10"')
    assert su.read_scenario("day.toml", schedules={"a": schedule}).scenario.breaks == day.breaks
