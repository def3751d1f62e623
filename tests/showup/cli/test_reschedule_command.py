"""`showup reschedule`, on templates."""

import pandas as pd
import pytest

import showup as su

from support import ROOT

MONDAY = ROOT / "examples" / "monday.csv"
LINE = "reschedule --show 0.9 --service lognormal:mean=14,sd=6 --now 11:32 --in-service-for 1"


def test_one_list_is_replanned_and_written_with_its_own_columns(showup):
    flags = "--present 2,3 --notice 5 --slot 5 --no-earlier --json --out new.csv --list"
    done = showup(f"{LINE} {flags}", "Dr A", "--schedule", MONDAY)
    template = su.read_lists(MONDAY)["Dr A"]
    day = su.Scenario(len(template.schedule), 0.9, su.Lognormal(14, 6), breaks=template.breaks)
    state = {"now": 32, "present": [1, 2], "in_service_for": 1}
    plan = su.reschedule(day, template.schedule, **state, notice=5, slot=5, earlier=False)
    assert plan.moves
    assert done.json["moves"] == plan.to_dict()["moves"]
    assert done.json["saving"] == pytest.approx(plan.saving)
    written = pd.read_csv("new.csv").query("Patient == Patient")
    assert list(written["time"]) == plan.schedule.clock
    assert tuple(written["Patient"]) == template.own_columns["Patient"]


def test_several_lists_are_refused_by_name(showup):
    assert showup(f"{LINE} --schedule", MONDAY).refused("--now", "one queue", "Dr A", "Dr B")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--now 1 --present 0", "from 1 to 3"),
        ("--now 1 --waiting 3", "2 were booked by 1"),
        ("--now soon", "now must be"),
        ("--now 1 --not-opened", "no late_start"),
    ],
)
def test_a_bad_state_is_refused(showup, flags, words):
    assert showup(f"reschedule --times 0,1,2 {flags}").refused(words)


def test_a_fitted_scenario_gives_no_range_of_the_whole_day_for_its_rest(showup):
    showup("fit --out fitted.toml", ROOT / "examples" / "visits.csv")
    done = showup("reschedule --scenario fitted.toml --times 0,15,30 --now 20 --json")
    assert "uncertainty" not in done.json
    assert "no_log_range" in done.json["note_codes"]


def test_a_noisy_day_with_two_servers_is_simulated_from_the_seed(showup):
    day = "--times 0,0,5,10,12,14 --service lognormal:mean=13,sd=6 --servers 2 --walk-ins 1"
    state = "--offset normal:mean=0,sd=4 --now 6 --in-service-for 6,2 --present 1,7 --overdue 3"
    done = showup(f"reschedule {day} {state} --seed 3 --days 2000 --json --plot moves.png")
    noise = {"walk_ins": 1, "offset": su.Normal(0, 4)}
    scenario = su.Scenario(6, 1, su.Lognormal(13, 6), servers=2, noise=noise)
    told = {"now": 6, "in_service_for": [6, 2], "present": [0, 6], "overdue": [2]}
    plan = su.reschedule(scenario, [0, 0, 5, 10, 12, 14], **told, rng=3, replications=2000)
    assert plan.moves
    assert done.json["estimates"] == plan.to_dict()["estimates"]
    assert (done.json["seed"], done.json["in_service_for"]) == (3, [6, 2])
