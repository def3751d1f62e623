"""The examples in the README and the manual run as written."""

import dataclasses
import re
import shlex
import shutil
from itertools import product
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import showup as su

from support import ROOT, Z, within_chance

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """The whole study and a cluster each have tests of their own."""
    lines = "".join(examples(page, "sh")).replace("\\\n", " ").splitlines()
    ours = [line for line in lines if line.startswith("showup ")]
    return [shlex.split(line)[1:] for line in ours if not re.search("reproduce|--scheduler", line)]


def pages_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def assert_shows_real_output(page, out):
    """Each text block of the page was printed. A line of three dots stands for any output."""
    for block in examples(page, "text"):
        for excerpt in re.split(r"^\.\.\.$", block, flags=re.M):
            assert says(out, " ".join(excerpt.split())), excerpt


@pytest.mark.slow
@pages_with("python")
def test_python_examples_give_what_they_assert(page, capsys):
    blocks = examples(page, "python")
    assert all(re.search(r"^assert ", block, re.M) for block in blocks)
    exec("\n".join(blocks), {})
    if page.name == "tutorial.md":
        assert_shows_real_output(page, capsys.readouterr().out)


# What examples/clinic.toml and its template describe.
CLINIC = su.Scenario(16, 0.8, su.Lognormal(13.4, 6.2), close=240)
CLINIC_COSTS, TEMPLATE = su.Costs(waiting=1, server=2, overtime=3), 15 * np.arange(16)
SIX = su.Scenario(6, 0.8, su.Lognormal(13, 6))


def rows(out):
    return [re.split(r" {2,}", line.strip()) for line in out.splitlines()]


def row(out, *names):
    """The other cells of the first table row that begins with these."""
    return next(cells[len(names) :] for cells in rows(out) if tuple(cells[: len(names)]) == names)


def says(out, sentence):
    return sentence in " ".join(out.split())


def shows(cell, truth, se=0):
    """Whether a printed figure is the truth, but for rounding, its own ± and the truth's error."""
    value, _, margin = cell.partition(" ± ")
    rounding = 0.5 * 10.0 ** -len(value.partition(".")[2])
    own_se = (float(margin) + rounding) / 1.96 if margin else 0
    return abs(float(value) - truth) <= rounding + Z * np.hypot(own_se, se) + 1e-9


def is_a_picture(name):
    return matplotlib.image.imread(name).std() > 0


def minutes_after_half_past_eight(clock_times):
    return (pd.to_timedelta(clock_times) - pd.Timedelta("08:30:00")).total_seconds().to_numpy() / 60


def assert_best_on_slots_of_five(out, day, costs):
    """The printed cost is that of the printed times, and moving a run of them saves nothing."""
    size = day.customers
    times = minutes_after_half_past_eight([f"{row(out, str(k + 1))[0]}:00" for k in range(size)])
    assert not (times % 5).any()
    cost = su.evaluate(day, times, costs).cost
    assert shows(row(out, "cost")[0], cost)
    for first, step in product(range(1, size), (-5, 5)):
        moved = times + step * (np.arange(size) >= first)
        assert su.evaluate(day, np.sort(moved), costs).cost > cost
    assert says(out, "Optimal: no schedule on slots of 5 is cheaper")
    return times


def the_claims_agree(out):
    assert says(out, "Verdict: agree.")
    assert [cells[-1] for cells in rows(out) if "exact" in cells[-2:-1]] == ["agree"] * 6
    for claim, truth in {
        ("waits", "customer 2"): 3 / np.e,
        ("end", "the day"): 2 + 3 / np.e,
    }.items():
        claimed, found, *_ = row(out, *claim)
        assert shows(claimed, truth)
        assert shows(found, truth)


TWO_DOCTORS = Path("examples/two_doctors")


def two_doctors_log():
    log = pd.read_csv(TWO_DOCTORS / "visits.csv", skiprows=1)
    due, start, end = (
        pd.to_datetime(log[n], format="%H:%M") for n in ("Appointment", "Start", "End")
    )
    minutes, wait = ((a - b).dt.total_seconds() / 60 for a, b in ((end, start), (start, due)))
    return log.assign(came=log["Status"] == "Attended", minutes=minutes, wait=wait)


def the_fit_matches_the_log(out):
    log = two_doctors_log()
    for name, visits in [("all", log), *log.groupby("Type"), *log.groupby("Doctor")]:
        attended, no_shows, _, _, _, mean, sd, _ = row(out, name)
        assert (int(attended), int(no_shows)) == (visits["came"].sum(), (~visits["came"]).sum())
        assert shows(mean, visits["minutes"].mean())
        assert shows(sd, visits["minutes"].std())
    written = su.read_scenario("clinic.toml", customers=1).scenario
    assert written.attendance == pytest.approx(log["came"].mean())
    assert written.mean_service == pytest.approx(log["minutes"].mean(), rel=1e-5)
    assert is_a_picture("fit.png")


def the_logs_waits_are_predicted(out):
    for name, visits in two_doctors_log().groupby("Doctor"):
        assert shows(row(out, f"Mean wait for {name}")[0], visits["wait"].mean())
    assert says(out, "Verdict: agree.")
    assert is_a_picture("backtest.png")


def the_proposal_beats_the_template(out):
    template, costs = {"today": TWO_DOCTORS / "template.csv"}, su.Costs(server=2, overtime=2)
    proposals, page = su.read_lists("proposed.xlsx"), Path("report.html").read_text("utf-8")
    for name, setup in su.read_setups("clinic.toml", schedules=template, close="16:00").items():
        assert setup.scenario.breaks == (su.Break(210, 270),)
        cost = su.evaluate(setup.scenario, proposals[name].schedule, costs).cost
        assert shows(row(out, name)[-1], cost)
        assert cost < su.evaluate(setup.scenario, setup.schedules["today"], costs).cost
        assert proposals[name].own_columns["Patient"] == setup.own_columns["today"]["Patient"]
    assert says(out, "the 20 days of visits.csv, which leaves these 95% ranges")
    assert "760 bookings on 20 days, from 2026-03-02 to 2026-03-27" in page


def eighteen_get_the_best_slots(out):
    day = dataclasses.replace(CLINIC, customers=18)
    assert_best_on_slots_of_five(out, day, su.Costs(overtime=2))


def the_search_allows_for_the_late_start(out):
    day = dataclasses.replace(SIX, noise=su.Noise(late_start=su.Exponential(10)))
    found = su.simulate(day, [float(row(out, str(k))[0]) for k in range(1, 7)], rng=2)
    calm = su.simulate(day, su.optimize(SIX).schedule, rng=3)
    assert shows(row(out, "cost")[0], found.cost, found.cost_se)
    assert found.interval("cost")[1] < calm.interval("cost")[0]
    assert found.schedule.times[0] > 0
    assert says(out, "Optimal: no schedule is cheaper by more than")


def two_servers_are_searched_on_simulated_days(out):
    day = dataclasses.replace(SIX, servers=2)
    found = su.simulate(day, [float(row(out, str(k))[0]) for k in range(1, 7)], rng=2)
    fast = su.optimize(SIX.with_service_scaled(0.5), su.Costs(server=2))
    calm = su.simulate(day, fast.schedule, rng=3)
    assert shows(row(out, "cost")[0], found.cost, found.cost_se)
    assert shows(row(out, "calm optimum")[0], calm.cost - found.cost, calm.cost_se + found.cost_se)
    assert found.interval("cost")[1] < calm.interval("cost")[0]
    assert says(out, "No proof of optimality")


def the_optimum_beats_today_and_the_rules(out):
    schedules = {
        "today": 15 * np.arange(6),
        "equal": 13 * np.arange(6),
        "bailey-welch": [0, 0, 13, 26, 39, 52],
        "optimal": su.optimize(SIX).schedule,
    }
    for name, times in schedules.items():
        assert shows(row(out, name, "exact")[-1], su.evaluate(SIX, times).cost)
    assert shows(row(out, "simulated")[-1], su.evaluate(SIX, schedules["today"]).cost)
    assert says(out, "Cheapest: optimal.")


def the_clinic_as_given_is_cheapest(out):
    for name, show in {"as given": 0.8, "show=0.9": 0.9}.items():
        exact = su.evaluate(dataclasses.replace(CLINIC, show=show), TEMPLATE, CLINIC_COSTS)
        assert shows(row(out, name, "exact")[-1], exact.cost)
    two = su.simulate(dataclasses.replace(CLINIC, servers=2), TEMPLATE, CLINIC_COSTS, rng=1)
    assert shows(row(out, "servers=2", "simulated")[-1], two.cost, two.cost_se)
    assert says(out, "Cheapest: as given.")


def the_curve_passes_through_the_optima(out):
    for gamma in 0.2, 0.8:
        best = su.optimize(CLINIC, su.Costs.from_gamma(gamma))
        wait, idle, _ = row(out, f"{gamma:.4f}")
        assert shows(wait, best.mean_wait)
        assert shows(idle, best.idle)
    today = su.evaluate(CLINIC, TEMPLATE)
    assert says(out, f"'today' has a mean wait of {today.mean_wait:.3f} and {today.idle:.2f} of")
    assert is_a_picture("tradeoff.png")


def seventeen_keep_both_limits(out):
    times = minutes_after_half_past_eight(re.findall(r"\d\d:\d\d:\d\d", out))
    booked = su.evaluate(dataclasses.replace(CLINIC, customers=17), times)
    assert booked.mean_wait <= 10
    assert booked.overtime_probability <= 0.1
    assert says(out, "Book 17,")
    assert (row(out, "17")[-1], row(out, "18")[-1]) == ("yes", "no")


def no_shows_cost_more_when_ignored(out):
    day = su.Scenario(10, 0.8, su.Exponential(15))
    naive = su.optimize(dataclasses.replace(day, show=1)).schedule
    reliable = su.optimize(su.Scenario(8, 1, su.Exponential(15)))
    assert shows(row(out, "same attendance, no no-shows")[-1], reliable.cost)
    assert shows(row(out, "no-shows, planned for")[-1], su.optimize(day).cost)
    assert shows(row(out, "no-shows, ignored")[-1], su.evaluate(day, naive).cost)


def a_very_late_start_hurts_the_optimum_most(out):
    day = su.Scenario(18, 0.8, su.Exponential(13))
    best = su.optimize(day)
    cost, _, worst, _ = row(out, "optimal")
    assert shows(cost, best.cost)
    assert worst == "very late start"
    assert row(out, "very late start")[-2:] == ["best-equal", "changes"]
    fuller = su.evaluate(dataclasses.replace(day, show=0.9), best.schedule)
    assert shows(row(out, "show rate +0.1")[0], fuller.cost - best.cost)
    assert is_a_picture("stress.png")


def the_template_overtakes_the_optimum(out):
    late = dataclasses.replace(CLINIC, noise=su.Noise(late_start=su.Exponential(20)))
    schedules = TEMPLATE, su.optimize(CLINIC, CLINIC_COSTS).schedule
    for size, day in {"0.00": CLINIC, "20.00": late}.items():
        for cell, schedule in zip(row(out, size), schedules, strict=True):
            again = su.simulate(day, schedule, CLINIC_COSTS, replications=100_000, rng=1)
            # The table prints no ±, but its run is as long as this one.
            assert shows(cell, again.cost, np.sqrt(2) * again.cost_se)
    assert ["10.00 and 15.00", "optimal", "template"] in [cells[1:] for cells in rows(out)]
    assert is_a_picture("curve.png")


def the_sweep_saves_every_optimum(out):
    saved = pd.read_csv("results/results.csv").set_index(["show", "spacing", "service.sd"])
    assert list(saved.index) == list(product([0.7, 0.85, 1], ["free", "equal"], range(3, 14, 2)))
    for show, spacing, sd in (0.7, "free", 5), (1, "equal", 13):
        day = su.Scenario(16, show, su.Lognormal(13, sd))
        cost = su.optimize(day, su.Costs(server=2), spacing=spacing).cost
        cell = saved.loc[show, spacing, sd]
        assert cell["cost"] == pytest.approx(cost, rel=1e-5)
        assert shows(row(out, str(cell["cell"]))[-1], cost)
    assert su.read_sweep("results")["cost"].tolist() == pytest.approx(saved["cost"].tolist())


# What examples/monday.csv describes, from 11:00.
MONDAY = {
    "Dr A": (su.Break(60, 120), [0, 15, 30, 45, 120, 135]),
    "Dr B": (su.Break(80, 120), [0, 20, 40, 60, 120]),
}


def mondays_list(name, **more):
    lunch, times = MONDAY[name]
    return su.Scenario(len(times), 0.9, su.Lognormal(14, 6), breaks=[lunch], **more), times


def the_lists_add_up(out):
    days = {name: su.evaluate(*mondays_list(name)) for name in MONDAY}
    for name, day in days.items():
        assert shows(row(out, name)[0], day.mean_wait)
    waits = np.concatenate([day.waits for day in days.values()])
    assert shows(row(out, "all lists")[0], waits.mean())
    assert shows(row(out, "all lists")[-1], sum(day.cost for day in days.values()))


def each_list_is_improved(out):
    costs, proposed = su.Costs(overtime=2), su.read_lists("proposed.csv")
    for name in MONDAY:
        day, today = mondays_list(name, close=150)
        cost = su.evaluate(day, proposed[name].schedule, costs).cost
        assert shows(row(out, name)[-1], cost)
        assert cost < su.evaluate(day, today, costs).cost
        assert len(set(proposed[name].own_columns["Patient"])) == len(today)


def the_later_patients_move(out):
    day, state = dataclasses.replace(CLINIC, last_booking=235), {"waiting": 2, "in_service_for": 4}
    plan = su.reschedule(day, TEMPLATE, CLINIC_COSTS, now=95, **state, notice=30, slot=5)
    assert row(out, "10")[:2] == ["10:45", "10:55"]
    assert all(map(shows, row(out, "cost"), [plan.cost_before, plan.cost]))
    assert list(su.read_schedule("moved.csv").times) == list(plan.schedule.times)
    assert is_a_picture("moves.png")


def the_cost_is_todays(out):
    """The tutorial works this sum out for its reader."""
    assert shows(row(out, "cost")[0], 1 * 4.8 * 1.742 + 2 * 88.03 + 2 * 2.748)


def the_engines_agree(out):
    assert says(out, "Verdict: agree.")


def six_get_the_best_slots(out):
    day, costs = dataclasses.replace(SIX, close=90), su.Costs(server=2, overtime=2)
    assert shows(row(out, "cost")[0], su.evaluate(day, su.read_schedule("best.csv"), costs).cost)


def the_optimum_is_cheapest(out):
    assert says(out, "Cheapest: optimal.")


def each_schedule_has_its_own_worst_day(out):
    day, costs = dataclasses.replace(SIX, close=90), su.Costs(server=2, overtime=2)
    noises = {
        "two walk-ins": {"walk_ins": 2},
        "very late start": {"late_start": su.Exponential(15)},
    }
    days = {
        name: dataclasses.replace(day, noise=noise, walk_ins_until="last_appointment")
        for name, noise in noises.items()
    }
    for name, times in {"today": 15 * np.arange(6), "best": su.read_schedule("best.csv")}.items():
        exact = {title: su.evaluate(each, times, costs).cost for title, each in days.items()}
        assert row(out, name)[2] == max(exact, key=exact.get)
    assert is_a_picture("stress.png")


def the_page_moves_the_bookings(out):
    page = Path("page.html").read_text("utf-8")
    assert f"09:15 → <strong>{row(out, '2')[0]}</strong>" in page
    assert says(page, "There was no visit log to check against.")


# The text blocks of these pages are what their commands print.
SHOW_THEIR_OUTPUT = {"tutorial.md", "clinic.md", "lists.md", "rescheduling.md"}

OUTCOMES = {
    "tutorial.md": {
        "evaluate --scenario day.toml": the_cost_is_todays,
        "simulate --scenario day.toml --seed 1": the_cost_is_todays,
        "validate --scenario day.toml --seed 1": the_engines_agree,
        "optimize --scenario day.toml --slot 5 --out best.csv": six_get_the_best_slots,
        "compare --scenario day.toml --seed 1": the_optimum_is_cheapest,
        "stress --scenario day.toml --times today=0,15,30,45,60,75 --schedule best.csv --seed 1 "
        "--plot stress.png": each_schedule_has_its_own_worst_day,
    },
    "lists.md": {
        "evaluate --schedule examples/monday.csv --show 0.9 "
        "--service lognormal:mean=14,sd=6": the_lists_add_up,
        "optimize --schedule examples/monday.csv --show 0.9 --service lognormal:mean=14,sd=6 "
        "--close 13:30 --overtime-cost 2 --slot 5 --out proposed.csv": each_list_is_improved,
    },
    "claims.md": {
        "validate --times 0,1 --late-start exponential:mean=1 --claimed examples/claims.toml "
        "--seed 1": the_claims_agree,
    },
    "clinic.md": {
        "fit examples/two_doctors/visits.csv --by Type --out clinic.toml "
        "--plot fit.png": the_fit_matches_the_log,
        "backtest examples/two_doctors/visits.csv --scenario clinic.toml --seed 1 "
        "--plot backtest.png": the_logs_waits_are_predicted,
        "optimize --scenario clinic.toml --schedule examples/two_doctors/template.csv "
        "--close 16:00 --server-cost 2 --overtime-cost 2 --threshold 15 --slot 5 "
        "--out proposed.xlsx --report report.html": the_proposal_beats_the_template,
    },
    "planning.md": {
        "optimize --customers 18 --show 0.8 --service lognormal:mean=13.4,sd=6.2 --start 8:30 "
        "--close 12:30 --overtime-cost 2 --slot 5": eighteen_get_the_best_slots,
        "optimize --customers 6 --show 0.8 --service lognormal:mean=13,sd=6 "
        "--late-start exponential:mean=10": the_search_allows_for_the_late_start,
        "optimize --customers 6 --show 0.8 --service lognormal:mean=13,sd=6 "
        "--servers 2 --seed 1": two_servers_are_searched_on_simulated_days,
        "tradeoff --scenario examples/clinic.toml "
        "--plot tradeoff.png": the_curve_passes_through_the_optima,
        "no-shows --customers 10 --show 0.8 "
        "--service exponential:mean=15": no_shows_cost_more_when_ignored,
    },
    "comparing.md": {
        "compare --times today=0,15,30,45,60,75 --show 0.8 "
        "--service lognormal:mean=13,sd=6": the_optimum_beats_today_and_the_rules,
        "compare --scenario examples/clinic.toml --versus servers=2 "
        "--versus show=0.9": the_clinic_as_given_is_cheapest,
    },
    "booking.md": {
        "capacity --scenario examples/clinic.toml --max-wait 10 "
        "--max-overtime-probability 0.1": seventeen_keep_both_limits,
    },
    "page.md": {
        "optimize --times today=9:00,9:15,9:30,9:45,10:00,10:15 --show 0.8 "
        "--service lognormal:mean=13,sd=6 --close 10:30 --server-cost 2 --slot 5 "
        "--report page.html": the_page_moves_the_bookings,
    },
    "rescheduling.md": {
        "reschedule --scenario examples/clinic.toml --now 10:05 --waiting 2 --in-service-for 4 "
        "--notice 30 --slot 5 --out moved.csv --plot moves.png": the_later_patients_move,
    },
    "stress.md": {
        "stress --customers 18 --show 0.8 --service exponential:mean=13 "
        "--plot stress.png": a_very_late_start_hurts_the_optimum_most,
        "stress --scenario examples/clinic.toml --schedule examples/template.csv "
        "--schedule optimal --curve late_start --sizes 0,5,10,15,20 "
        "--plot curve.png": the_template_overtakes_the_optimum,
    },
    "sweeps.md": {"sweep examples/sweep.toml --out results": the_sweep_saves_every_optimum},
}


def test_every_command_has_an_expected_outcome():
    documented = {(page.name, shlex.join(words)) for page in PAGES for words in commands(page)}
    assert documented == {(page, command) for page in OUTCOMES for command in OUTCOMES[page]}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
def test_commands_run(page, showup):
    for text in examples(page, "toml"):
        if named := re.match(r"# (\w+\.toml)$", text, re.M):
            Path(named[1]).write_text(text, "utf-8")
    printed = ""
    for arguments in commands(page):
        check = OUTCOMES[page.name][shlex.join(arguments)]
        done = showup("", *arguments)
        assert done.status == 0, done.err
        check(done.out)
        printed += done.out
    if page.name in SHOW_THEIR_OUTPUT:
        assert_shows_real_output(page, printed)


def the_scenario_file_sets_every_key(path, showup):
    setup = su.read_scenario(path)
    noise = su.Noise(late_start=su.Exponential(5))
    day = {"close": 60, "noise": noise, "breaks": [su.Break(35, 45)], "last_booking": 50}
    assert setup.scenario == su.Scenario(4, 0.8, su.Lognormal(13, 6), **day)
    assert setup.costs == su.Costs(waiting=1, server=2, overtime=3, squared_wait=0.01)
    assert setup.plan.keys() == {"slot", "order", "limits", "against"}
    assert (setup.start, setup.threshold) == (8 * 60 + 30, 15)
    assert setup.schedules == {
        "today": su.Schedule([0, 15, 30, 45], start="8:30"),
        "swapped": su.Schedule([0, 15, 30, 45], start="8:30", order=[1, 0, 2, 3]),
        "rival": "bailey-welch",
    }
    assert setup.disturbances == {"flu": {"walk_ins": 3, "service_factor": 1.1}}
    assert float(row(showup("stress --days 1000 --scenario", path).out, "flu")[0].split()[0]) > 0

    Path("new.csv").write_text("Time,Type\n8:30,New\n8:45,New\n", "utf-8")
    typed = su.read_scenario(path, schedules={"new": Path("new.csv")})
    assert typed.scenario == su.Scenario(2, 0.7, su.Lognormal(18, 7), **day)
    assert typed.costs.waiting == (3, 3)


def the_sweep_file_simulates_its_grid(path, showup):
    cells = showup("sweep --json", path).json["rows"]
    assert [(cell["schedule"], cell["walk_ins"], cell["service.sd"]) for cell in cells] == list(
        product(["equal", "bailey-welch"], [0, 2], [4, 6, 8])
    )
    times = {"equal": 13 * np.arange(12), "bailey-welch": 13 * np.array([0, *range(11)])}
    for calm, busy in zip(cells[:3] + cells[6:9], cells[3:6] + cells[9:], strict=True):
        day = su.Scenario(12, service=su.Lognormal(13, calm["service.sd"]))
        exact = su.evaluate(day, times[calm["schedule"]])
        assert within_chance(calm["cost"], calm["cost_se"], exact.cost)
        assert busy["cost"] > calm["cost"]


def one_list_has_settings_of_its_own(path, showup):
    first, second = (setup.scenario for setup in su.read_setups(path).values())
    assert first == mondays_list("Dr A", close=150)[0]
    own = {"service": su.Lognormal(19, 8), "noise": su.Noise(late_start=su.Exponential(5))}
    assert second == dataclasses.replace(mondays_list("Dr B", close=150)[0], **own)


def the_file_is_the_tutorials_day(path, showup):
    setup = su.read_scenario(path)
    assert setup.scenario == dataclasses.replace(SIX, close=90)
    assert setup.costs == su.Costs(waiting=1, server=2, overtime=2)
    assert setup.schedules == {"today": su.Schedule(15 * np.arange(6), start="9:00")}


TOML_OUTCOMES = {
    "tutorial.md": [the_file_is_the_tutorials_day],
    "lists.md": [one_list_has_settings_of_its_own],
    "files.md": [the_scenario_file_sets_every_key],
    "sweeps.md": [the_sweep_file_simulates_its_grid],
}


@pages_with("toml")
def test_toml_examples_load(page, showup, tmp_path):
    for text, check in zip(examples(page, "toml"), TOML_OUTCOMES[page.name], strict=True):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        check(tmp_path / "example.toml", showup)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
