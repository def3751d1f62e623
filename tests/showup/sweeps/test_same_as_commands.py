"""A sweep of one cell gives what the command gives with the same settings and seed."""

from pathlib import Path

import pytest

import showup as su
from showup.sweeps.experiment import TASK_OPTIONS
from showup_model.presentation.result import plain

pytestmark = pytest.mark.slow

DAY = """
customers = 3
show = [0.9, 0.5, 0.7]
service = "exponential:mean=10"
start = "9:00"
close = 30
threshold = 4
overtime_cost = 6
"""
SCHEDULES = {
    "none": "",
    "a rule": 'schedules.today = "equal"',
    "in another order": "schedules.today = { times = [0, 5, 20], order = [2, 0, 1] }",
}
# For each task: settings for both, the sweep's own options, and the flags that say the same.
TASKS = {
    "evaluate": ("", "", ""),
    "simulate": ("", "replications = 200", "--days 200"),
    "validate": ("", "replications = 200", "--days 200"),
    "stress": ("disturbances.late = { late_start = 5 }", "replications = 200", "--days 200"),
    "optimize": ("slot = 5", "", ""),
    "overbook": ("slot = 10\nrevenue = 60", "", ""),
}


def swept(task, settings):
    Path("sweep.toml").write_text(f'task = "{task}"\nseed = 1\n{settings}\n[grid]\nservers = [1]')
    return su.sweep("sweep.toml")


@pytest.fixture
def results(monkeypatch):
    """The results that commands deliver."""
    delivered = []
    monkeypatch.setattr("showup.cli.job.deliver", lambda result, *_, **__: delivered.append(result))
    return delivered


@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize("task", TASK_OPTIONS)
def test_the_figures_are_the_same(showup, results, task, schedule):
    shared, options, flags = TASKS[task]
    settings = f"{DAY}{shared}\n{SCHEDULES[schedule]}\n"
    chosen = 'schedule = "today"' if SCHEDULES[schedule] else ""
    rows = swept(task, f"{settings}{options}\n{chosen}")
    assert rows.error.isna().all()

    Path("day.toml").write_text(settings)
    seed = rows.seed[0] if "seed" in rows else 0
    assert not showup(f"{task} --scenario day.toml {flags} --seed {seed}").err
    (result,) = results
    if task == "stress":
        figures = result.to_frame().rename(columns={"schedule": "candidate"}).to_dict("list")
    else:
        figures = {name: [value] for name, value in result.summary().items()}
    assert {"cost", "verdict"} & figures.keys()
    for name, values in figures.items():
        assert plain(rows[name].tolist()) == pytest.approx(plain(values)), name
    if "times" in rows:
        assert rows.times[0] == pytest.approx(result.schedule.times)


@pytest.mark.parametrize("task", ["optimize", "stress"])
def test_both_refuse_to_book_what_may_be_a_break(showup, task):
    settings = 'service = "exponential:mean=10"\nschedules.today = [0, 10, 20, 90, 100]\n'
    settings += TASKS["stress"][0] if task == "stress" else ""
    Path("day.toml").write_text(settings)
    (error,) = swept(task, f'{settings}\nschedule = "today"').error
    assert "may be a break" in error
    assert showup(f"{task} --scenario day.toml").refused(error)
