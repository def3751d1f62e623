"""Templates with a list per doctor, and with breaks, at the command line and in Python."""

import csv
import math
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pytest
from scipy import stats

import showup as su
from showup.io.config.list_settings import own_settings, with_own
from showup.io.config.settings import flattened

from support import most_by_chance, within_chance

pytestmark = pytest.mark.slow

# With visits of 10, Dr A's patients wait 0, 10 and 5, and Dr B's none, with 20 idle between them.
MONDAY = """Time,Doctor,Patient
8:30,Dr A,Ann
8:30,Dr A,=1+1
8:45,Dr A,007
9:00,Dr B,Di
9:30,Dr B,Ed
"""
LUNCH = """Time,Doctor,Patient
11:50,Dr A,Ann
11:55,Dr A,Bo
12:00,Dr A,Lunch
12:30,Dr A,Cy
12:45,Dr B,Di
13:00,Dr B,Ed
"""
TEN = "--service constant:value=10"
FIXED = f"--schedule monday.csv {TEN}"
RANDOM = "--schedule monday.csv --service exponential:mean=10 --show 0.8"


@pytest.fixture(autouse=True)
def _templates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("monday.csv", MONDAY)
    write("lunch.csv", LUNCH)


def write(name, text):
    Path(name).write_text(text, "utf-8")


def scenario_file(text):
    write("day.toml", f'service = "constant:value=10"\nschedules.today = "monday.csv"\n{text}')
    return "--scenario day.toml"


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def breaks_of(day):
    return [(each["start"], each["end"]) for each in day["scenario"].get("breaks", [])]


def test_each_list_has_its_own_queue_and_the_totals_weigh_by_attendance(showup):
    both = showup(f"evaluate {FIXED} --json").json
    assert [day["waits"] for day in both["lists"].values()] == [[0, 10, 5], [0, 0]]
    assert (both["mean_wait"], both["idle"]) == pytest.approx((15 / 5, 20))
    assert not {"end", "overtime_probability", "mean_wait_se"} & both.keys()
    assert both["seed"] is None
    absent = scenario_file('[lists."dr  b"]\nshow = 0.25')
    assert showup(f"evaluate {absent} --json").json["mean_wait"] == pytest.approx(15 / 3.5)


def test_what_was_counted_is_said_once_before_any_figure(showup):
    counted = su.read_lists("monday.csv")["Dr A"].counted
    for more in ([], ["--list", "Dr A"], ["--pool", "--servers", "1"]):
        out = showup(f"evaluate {FIXED}", *more).out
        assert re.search(r"monday\.csv\b.* bookings", out[: out.index("──")])
    text = " ".join(showup(f"evaluate {FIXED}").out.split())
    assert text.count(counted) == 1
    assert "95%" not in text.split("── Dr A")[0]


def test_one_list_or_a_pool_gives_the_usual_result(showup):
    plain = showup(f"evaluate --times 8:30,8:30,8:45 {TEN} --json").json
    kept = showup(f"evaluate {FIXED} --json --list", "dr a").json
    unnoted = {"notes": [], "note_codes": []}
    assert kept | unnoted == plain | unnoted
    for given in (f"{FIXED} --pool", scenario_file("pool = true")):
        pooled = showup(f"simulate {given} --days 10 --json").json
        assert (pooled["scenario"]["servers"], pooled["waits"]) == (2, [0] * 5)
    alone = showup(f"evaluate {FIXED} --pool --servers 1 --json").json
    assert alone["waits"] == [0, 10, 5, 0, 0]
    assert showup("evaluate --scenario day.toml --json --list", "Dr B").json["waits"] == [0, 0]


def test_a_lists_own_settings_lie_between_the_files_and_the_flags(showup):
    given = scenario_file('[lists."Dr B"]\nservice = "constant:value=35"\ncosts.waiting = 4')
    assert showup(f"evaluate {given} --json").json["lists"]["Dr B"]["waits"] == [0, 5]
    flagged = showup(f"evaluate {given} {TEN} --json").json["lists"]["Dr B"]
    assert (flagged["waits"], flagged["costs"]["waiting"]) == ([0, 0], 4)
    assert "overridden" in flagged["note_codes"]


def test_a_lists_own_table_is_merged_into_the_general_settings():
    stated = flattened(
        {
            "show": 0.9,
            "types": {"New": {"show": 0.5, "service": "exponential"}},
            "lists": {"A": {"noise": {"pace": "x"}, "types": {"new": {"show": 0.7}}}},
            "log": {"path": "visits.csv"},
        }
    )
    types = {"New": {"show": 0.7, "service": "exponential"}}
    tables = own_settings(stated.pop("lists"))
    assert with_own(stated, {}, "a", tables)[0] == {"show": 0.9, "pace": "x", "types": types}
    assert with_own(stated, {}, "B", tables)[0] == {"show": 0.9, "types": stated["types"]}


@pytest.mark.parametrize(
    ("line", "settings", "words"),
    [
        ("evaluate --servers 2", "", ["--pool", "'Dr A', 'Dr B'"]),
        ("evaluate --list Nobody", "", ["Nobody", "Dr A"]),
        ("evaluate --list x --pool", "", ["one or the other"]),
        ("evaluate --show 1,1,1", "", ["'Dr B' books 2"]),
        ("evaluate --break 9:20-9:40", "", ["list 'Dr B'", "inside the break"]),
        ("validate --claimed 0,1", "", ["--claimed", "--list NAME", "--pool"]),
        ("compare --schedule monday.csv --times 0,1", "", ["one row of times"]),
        ("evaluate", '[lists."Dr Bee"]\nshow = 1', ["'Dr Bee'", "Mend the name"]),
        ("evaluate", '[lists."Dr B"]\npool = true', ["pool cannot be set for one list"]),
        ("evaluate", "lists.A = 3", ["a table for each"]),
        ("evaluate", 'pool = "no"', ["pool"]),
        ("evaluate", "log = 3", ["log must be a table"]),
    ],
)
def test_what_is_unclear_is_refused(showup, line, settings, words):
    assert showup(f"{line} {scenario_file(settings)}").refused(*words)


def test_options_for_reading_are_flags_and_keys(showup):
    freed = showup(f"evaluate {FIXED} --as-free Ann --as-free Ed --json").json
    assert [day["waits"] for day in freed["lists"].values()] == [[0, 0], [0]]
    stated = scenario_file('as_free = ["Ann", "Ed"]')
    assert showup(f"evaluate {stated} --json").json["totals"] == freed["totals"]


def test_a_templates_break_belongs_to_its_list_and_joins_those_given(showup):
    def days(flags):
        return showup(f"evaluate --schedule lunch.csv {TEN} --json {flags}").json["lists"].values()

    assert [breaks_of(day) for day in days("")] == [[(10, 40)], []]
    assert [breaks_of(day) for day in days("--start 11:30")] == [[(30, 60)], []]
    assert [breaks_of(day) for day in days("--break none")] == [[], []]
    first, second = days("--break 11:58-12:10 --break 13:30-13:40")
    assert (breaks_of(first), breaks_of(second)) == ([(8, 40), (100, 110)], [(45, 55)])
    assert "breaks" in second["note_codes"]
    # Bo is seen from 12:00 to 12:10, or 5 minutes later after a late start.
    assert [next(iter(days(x)))["break_delay"] for x in ("", "--late-start constant:value=5")] == (
        pytest.approx([10, 15])
    )


def test_simulated_lists_have_their_own_days_and_one_seed_replays_them(showup):
    line = f"simulate {RANDOM} --days 4000 --seed 5 --json"
    both, exact = showup(line).json, showup(f"evaluate {RANDOM} --json").json
    first, second = both["lists"].values()
    assert both == showup(line).json
    assert first["seed"] != second["seed"]
    assert both["cost_se"] == pytest.approx(math.hypot(first["cost_se"], second["cost_se"]))
    assert within_chance(both["mean_wait"], both["mean_wait_se"], exact["mean_wait"])
    alone = showup(f"{line} --seed {second['seed']} --list", "Dr B").json
    assert alone["cost"] == second["cost"]


@pytest.mark.parametrize("apart", [0, 1000], ids=["one seed", "two seeds"])
def test_a_totals_interval_holds(apart):
    day, gaps, trials = su.Scenario(2), {"A": 0.5, "B": 1.0}, 60
    truth = sum(math.exp(-gap) for gap in gaps.values()) / 4  # The second waits exp(-gap).

    def misses(seed):
        runs = {
            name: su.simulate(day, [0, gap], replications=500, rng=seed + apart * k, workers=1)
            for k, (name, gap) in enumerate(gaps.items())
        }
        total = su.add_up(runs).totals["day"]["mean_wait"]
        return abs(total.value - truth) > total.margin

    assert sum(map(misses, range(trials))) <= most_by_chance(trials, 0.05)


def test_a_total_is_no_surer_than_its_parts():
    def said(result):
        return " ".join(str(su.add_up({"A": result, "B": result})).split("── A")[0].split())

    wild = su.simulate(su.Scenario(2, service=stats.pareto(1.5)), [0, 1], replications=200, rng=1)
    assert "may cover less often than 95%" in said(wild)
    found = su.no_show_cost(su.Scenario(2, 0.5))
    assert "estimates" not in said(found)
    simulated = found.noting(su.Note("simulated", "Any words will do."))
    assert "These totals are estimates" in said(simulated)
    assert (
        su.add_up({"A": simulated}).to_dict()["totals"]["no-shows, ignored"]["cost"]["se"] is None
    )


def test_validation_splits_alpha(showup):
    done = showup(f"validate {RANDOM} --engine compiled --alpha 0.01 --seed 1 --json")
    assert (done.status, done.json["verdict"], done.json["alpha"]) == (0, "agree", 0.01)
    assert [each["alpha"] for each in done.json["lists"].values()] == [0.005, 0.005]
    assert showup(f"validate {RANDOM} --engine compiled --days 30 --seed 1").status == 3


def test_the_proposal_keeps_every_list_and_the_users_columns_as_text(showup):
    best = showup(f"optimize {FIXED} --out best.xlsx --json").json
    assert (best["mean_wait"], best["idle"]) == pytest.approx((0, 0), abs=1e-3)
    assert "'monday' over all lists costs 85.00, with a mean wait of 3.000." in best["notes"][-1]
    heading, *rows = openpyxl.load_workbook("best.xlsx").active.iter_rows()
    column = [cell.value for cell in heading].index("Patient")
    assert [(row[0].value, row[column].value, row[column].data_type) for row in rows] == [
        (line.split(",")[1], line.split(",")[2], "s") for line in MONDAY.splitlines()[1:]
    ]
    again = showup(f"evaluate --schedule best.xlsx {TEN} --json").json
    assert again["cost"] == pytest.approx(best["cost"])


def test_patients_follow_their_bookings_into_another_order(showup):
    write("typed.csv", "Time,Patient,Duration\n9:00,Slow,30\n9:30,Quick,5\n")
    showup("optimize --schedule typed.csv --service exponential:mean=9 --order best --out new.csv")
    booked = [(row["Patient"], float(row["expected duration (min)"])) for row in rows_of("new.csv")]
    assert booked == [("Quick", 5), ("Slow", 30)]


def test_a_pool_is_written_as_one_queue(showup):
    showup(f"compare {FIXED} --schedule equal --pool --days 10 --out pool.csv")
    assert [row["Doctor"] for row in rows_of("pool.csv")] == ["Dr A"] * 3 + ["Dr B"] * 2


def test_the_page_has_each_list(showup):
    assert showup(f"optimize {FIXED} --slot 5 --days 20 --seed 1 --report page.html").status == 0
    page = Path("page.html").read_text("utf-8")
    # The proposal avoids all 15 minutes of waiting and all 20 of idle time.
    assert all(text in page for text in ("Dr A", "Dr B", "5 bookings", "100.0% less"))


def test_breaks_are_written_and_read_back(showup):
    before = showup(f"evaluate --schedule lunch.csv {TEN} --out copy.csv --json").json
    after = showup(f"evaluate --schedule copy.csv {TEN} --json").json
    assert after["totals"] == before["totals"]
    assert [breaks_of(day) for day in after["lists"].values()] == [[(10, 40)], []]


def test_another_number_of_bookings_has_no_patients(showup):
    limits = "--max-wait 0.01 --max-overtime-probability 0.01 --close 9:10"
    fits = showup(f"capacity {FIXED} {limits} --slot 10 --out full.csv --json").json
    assert [each["customers"] for each in fits["lists"].values()] == [4, 1]
    assert fits["customers"] == len(rows_of("full.csv")) == 5
    assert "output" in fits["lists"]["Dr A"]["note_codes"]


@pytest.mark.parametrize(
    ("line", "row", "measure", "total"),
    [
        ("compare --days 10", "monday", "cost", 85),
        ("compare --days 10 --versus service=constant:value=5", "as given", "mean_wait", 3),
        ("stress --days 10 --disturbance service_factor=2", "monday: calm", "cost", 85),
        ("stress --days 10 --curve service_factor --sizes 1,2", "monday: 1", "cost", 85),
        ("no-shows", "no-shows, ignored", "cost", 50),
        ("overbook --revenue 15 --close 10:00 --overtime-cost 9 --slot 10", "day", "profit", 75),
    ],
)
def test_other_commands_have_totals(showup, line, row, measure, total):
    totals = showup(f"{line} {FIXED} --json").json["totals"]
    assert totals[row][measure]["value"] == pytest.approx(total, abs=1e-2)


def test_a_trace_and_a_tradeoff_go_list_by_list(showup):
    assert showup(f"simulate {FIXED} --trace").out.count("Day 0 of seed") == 2
    marked = showup(f"tradeoff {RANDOM} --json").json["totals"]["monday"]
    assert marked["idle"]["value"] == pytest.approx(
        showup(f"evaluate {RANDOM} --json").json["idle"]
    )


def test_a_sweep_takes_one_list_for_each_cell(showup):
    def waits(grid, **more):
        settings = {"schedule": "monday.csv", "service": su.Constant(10), **more}
        return su.sweep("simulate", grid, replications=10, **settings).mean_wait.tolist()

    assert waits({"list": ["Dr A", "Dr B"]}) == [5, 0]
    assert waits({"show": [1]}, list="Dr B", lists={"Dr B": {"service": su.Constant(40)}}) == [5]
    assert waits({"show": [1]}, pool=True) == [0]
    assert waits({"servers": [1, 2]}, pool=True) == [3, 0]
    with pytest.raises(su.InputError, match=r"2 lists \('Dr A', 'Dr B'\).* pool = true"):
        waits({"show": [1]})
    scenario_file('task = "evaluate"\ngrid.list = ["Dr A", "Dr B"]')
    assert showup("sweep day.toml --out saved").out.startswith("monday.csv")
    write("monday.csv", MONDAY.replace("9:30", "9:35"))
    assert showup("sweep day.toml --out saved").status == 2


def test_python_reads_totals_and_draws_the_lists():
    scenario_file("")
    with pytest.raises(su.InputError, match=r"2 lists .* read_setups"):
        su.read_scenario("day.toml")
    assert su.read_scenario("day.toml", pool=True).scenario.servers == 2
    setups = su.read_setups("day.toml")
    both = su.add_up({n: su.evaluate(s.scenario, s.schedules["today"]) for n, s in setups.items()})
    frame = both.to_frame().set_index("list")
    assert np.allclose(frame.loc[["Dr A", "Dr B", "all lists"], "mean_wait"], [5, 0, 3])
    figure = su.plot(both).figure
    assert [ax.get_title("left") for ax in figure.axes] == [f"{n}: Exact waits" for n in setups]
    plt.close(figure)
    with pytest.raises(su.InputError, match="same function"):
        su.add_up({"A": both.lists["Dr A"], "B": su.compare(su.Scenario(2), replications=10)})


def test_a_lists_name_cannot_steer_the_terminal_or_the_plot(showup):
    write("monday.csv", MONDAY.replace("Dr B", "$\\x{$\x1b[2J"))
    done = showup(f"evaluate {FIXED} --plot waits.svg")
    assert (done.status, "\x1b" in done.out) == (0, False)
