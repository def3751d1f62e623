"""One page for several lists and their log, and that page in a browser."""

import os
import re

import pytest
from made_up_logs import Clinic

import showup as su
from showup.fitting.log_check import LogCheck
from showup.reports.manager import write_report
from showup.reports.recommendation import Recommendation

from page_reading import CHROMIUM, first_warnings, in_a_window, part, printed_pages, text_of

MARKUP = "<img src=x onerror=alert(1)> $\\frac{$ " + "W" * 60
COSTS = su.Costs(overtime=1)
LUNCH = su.Scenario(5, 0.9, su.Exponential(40), close=300, breaks=[(120, 180)])
CROWDED = su.Schedule([0, 5, 10, 180, 185], start="10:00")
SPREAD = su.Schedule([0, 30, 70, 180, 215], start="10:00")
STEADY = su.Scenario(2, 1, su.Constant(10), close=300)
TIGHT = su.Schedule([0, 10], start="10:00")


def advice(scenario, today, proposed, **more):
    settings = {
        "unproven": False,
        "types": None,
        "slot": 5,
        "threshold": 15,
        "disturbances": {MARKUP: {"service_factor": 1.5}},
        "seed": 1,
        "replications": 200,
    }
    recommendation = Recommendation(scenario, COSTS, today, proposed, **settings | more)
    return recommendation, su.evaluate(scenario, proposed, COSTS)


@pytest.fixture(scope="module")
def log_check(tmp_path_factory):
    """A log with a turnover, for a scenario that has none."""
    clinic = Clinic(turnover=5, speeds={MARKUP: 1.0, "Dr Shah": 1.0})
    log = clinic.write(tmp_path_factory.mktemp("log") / "a&b.csv", days=10, seed=1)
    return LogCheck.of(None, [log], 1, Clinic().settings(), {})


@pytest.fixture(scope="module")
def page(tmp_path_factory, log_check):
    path = tmp_path_factory.mktemp("lists") / "page.html"
    counted, shared = "Counted 7 bookings on 2 lists.", {"log_check": log_check}
    lists = {
        MARKUP: advice(LUNCH, CROWDED, SPREAD, types=(MARKUP,) * 5, counted=(counted,), **shared),
        "Dr Shah": advice(
            STEADY, TIGHT, TIGHT, counted=(counted, "Left out 1 free slot."), **shared
        ),
    }
    write_report(path, lists)
    return path


@pytest.mark.slow
def test_the_totals_weigh_each_list_by_those_who_come(page):
    before, after = (su.evaluate(LUNCH, times, COSTS) for times in (CROWDED, SPREAD))
    waits = (round(each.mean_wait * 4.5 / 6.5, 1) for each in (before, after))
    # Dr Shah has no avoidable cost, and the other list's visits take 4.5 × 40 minutes.
    saving = (before.cost - after.cost) / (before.cost - 4.5 * 40)
    said = part(page, "The advice")
    assert "Move 3 of the 7 appointments on the 2 lists" in said
    assert "Keep today's template for Dr Shah." in said
    assert "Dr Shah 0 min 10:20 no change" in said
    assert "All lists {:g} → {:g} min".format(*waits) + f" {saving:.1%} less" in said


@pytest.mark.slow
def test_what_holds_for_one_list_names_it_and_the_rest_is_said_once(page):
    assert part(page, "What was counted").endswith(
        "Counted 7 bookings on 2 lists. Dr Shah: Left out 1 free slot."
    )
    assert text_of(page).count("Closing time is 15:00") == 1


@pytest.mark.slow
def test_a_model_that_the_log_contradicts_is_the_first_thing_said(page, log_check):
    opening = "Read this first The predictions do not match the days in the log"
    assert opening in first_warnings(page)
    assert first_warnings(page).count("The likely cause is turnover") == 1
    check = part(page, "The check against the log")
    assert (
        f"Verdict: disagree. The mean wait is {log_check.backtest.observed_wait:.1f} min" in check
    )
    assert re.search("A \\* marks a miss.* Booked from .* 08:00 .* 11:00", check)


@pytest.mark.slow
def test_the_log_is_named_with_its_size_and_dates(page):
    assert "a&b.csv (280 bookings on 10 days, from 2026-01-05 to 2026-01-14)" in part(
        page, "What was counted"
    )


@pytest.mark.slow
def test_a_list_has_the_ranges_of_its_own_part_of_the_log(page, log_check):
    schedules = {"today": CROWDED, "proposed": SPREAD}
    own, pooled = (
        log_check.uncertainty(LUNCH, schedules, COSTS, list_name=name) for name in (MARKUP, "")
    )

    def likely(ranges):
        return "(likely {:g} to {:g} min)".format(*(round(x, 1) for x in ranges.interval("today")))

    assert likely(own) != likely(pooled)
    assert f"today {likely(own)}" in part(page, MARKUP)
    assert "(likely {:.1%} to {:.1%} less)".format(*own.saving_interval) in part(page, MARKUP)
    assert part(page, "The advice").count("(likely") == 3
    assert "too short" not in text_of(page)


def test_a_log_too_short_for_the_saving_is_said_first(tmp_path):
    clinic = Clinic(times=(600, 615, 630))
    log = clinic.write(tmp_path / "short.csv", days=4, seed=1)
    log_check = LogCheck.of(None, [log], 1, clinic.settings(), {})
    day = su.Scenario(3, 0.85, su.Lognormal(13, 6), close=300)
    today, proposed = su.Schedule([0, 13, 28], start="10:00"), su.optimize(day, start="10:00")
    page = tmp_path / "page.html"
    write_report(page, {"": advice(day, today, proposed.schedule, log_check=log_check)})
    assert "too short to tell the proposal from today's template" in first_warnings(page)
    assert "the ranges may be too narrow" in first_warnings(page)
    assert "The check against the log is inconclusive" in first_warnings(page)
    assert re.search(r"likely between [\d.]+% more and [\d.]+% less", part(page, "The advice"))


@pytest.mark.slow
def test_a_break_has_its_place_among_the_times(page):
    table = part(page, "Today's times beside the proposed ones").replace(f"{MARKUP} ", "")
    assert "10:10 11:10 60 min later Break, 12:00 to 13:00 13:00 13:00" in table


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium on the PATH")
def test_it_fits_a_phone_prints_and_keeps_names_as_text(page):
    seen = in_a_window(
        page,
        390,
        """{
            width: page.documentElement.scrollWidth,
            overflowing: [...page.body.querySelectorAll('*')]
                .filter(each => each.scrollWidth > each.clientWidth + 1)
                .map(each => each.innerText),
            images: [...page.images].map(image => image.naturalWidth > 0),
            lists: [...page.querySelectorAll('.list')].map(heading => heading.innerText),
        }""",
    )
    assert seen == {
        "width": 390,
        "overflowing": [],
        "images": [True] * 3,
        "lists": [MARKUP, "Dr Shah"],
    }
    assert 3 <= printed_pages(page) <= 8
