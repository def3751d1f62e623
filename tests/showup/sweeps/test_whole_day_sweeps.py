"""Breaks, orders, limits, disturbances and overbooking as settings and axes of a sweep."""

from pathlib import Path

import pandas as pd
import pytest

import showup as su


def test_lists_are_axes_in_the_grid_and_values_outside_it():
    grid = {
        "breaks": ["none", "1.5-2", [su.Break(0.5, 1), (1.5, 2)]],
        "waiting_cost": [2, [1, 2, 3]],
    }
    frame = su.sweep("evaluate", grid, customers=3, schedule=[0, 1, 2], squared_wait=0.5)
    expected = [
        su.evaluate(
            su.Scenario(3, breaks=breaks), [0, 1, 2], su.Costs(rates, squared_wait=0.5)
        ).cost
        for breaks in ([], [(1.5, 2)], [(0.5, 1), (1.5, 2)])
        for rates in (2, [1, 2, 3])
    ]
    assert frame.cost.tolist() == expected


def test_a_limit_that_cannot_be_kept_is_that_cells_error():
    grid = {"limits.waits": [0.01, 0.3]}
    frame = su.sweep("optimize", grid, customers=2, last_booking=2, limits={"end": 9})
    assert "against a limit of 0.01" in frame.error[0]
    # The second of two waits exp(-gap), and half the day's total is the mean.
    assert frame.mean_wait[1] == pytest.approx(0.15, abs=1e-3)


def test_orders_and_regrets_are_columns_that_are_saved(showup):
    Path("s.toml").write_text(
        'task = "optimize"\ncustomers = 2\nservice = ["exponential:mean=3", "exponential:mean=1"]\n'
        "[disturbances]\nslow = { service_factor = 2 }\n"
        '[grid]\norder = ["given", "best"]\nagainst = ["none", "file"]',
        "utf-8",
    )
    assert showup("sweep s.toml --out saved").status == 0
    frame = su.read_sweep("saved")
    assert frame.who.tolist() == [[0, 1], [0, 1], [1, 0], [1, 0]]
    assert frame.insurance[1] == pytest.approx(frame.cost[1] - frame.cost[0], abs=1e-4)
    assert frame["regret: slow"].isna().tolist() == [True, False, True, False]
    assert len(pd.read_csv("saved/results.csv")) == 4


def test_a_template_gives_a_sweep_its_last_booking():
    frame = su.sweep("optimize", {"slot": [0.5, 1]}, schedule=[0, 0, 1, 1], close=2)
    assert frame.last_booking.tolist() == [1.5, 1]
    assert [times[-1] for times in frame.times] == [1.5, 1]


def test_overbook_is_a_task():
    day = su.Scenario(1, 0.6, su.Exponential(15), close=30, last_booking=15)
    costs = su.Costs(overtime=2)
    frame = su.sweep("overbook", {"revenue": [1, 60]}, scenario=day, costs=costs, slot=15)
    best = su.overbook(day, costs, revenue=60, slot=15)
    assert frame.customers.tolist() == [0, best.customers]
    assert frame.profit.tolist() == [0, best.profit]


@pytest.mark.parametrize(
    ("task", "grid", "settings", "words"),
    [
        ("evaluate", {"limits.waits": [1]}, {}, "limits has no effect"),
        ("overbook", {"show": [1]}, {}, "needs revenue"),
        ("overbook", {"customers": [1, 2]}, {"revenue": 1}, "customers has no effect"),
        ("optimize", {"against": ["default"]}, {"disturbances": {"a": {}}}, "no effect"),
    ],
)
def test_a_setting_with_no_effect_is_refused(task, grid, settings, words):
    with pytest.raises(su.InputError, match=words):
        su.sweep(task, grid, **settings)
