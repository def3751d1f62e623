"""The days and the times of a log's bookings."""

import datetime

import numpy as np
import pytest

import showup as su

from log_checks import durations, listed, mention, named, reasons

CLOCKS = {
    "24 hours": lambda t: f"{t:%H:%M}",
    "12 hours": lambda t: f"{t:%I:%M %p}".lstrip("0"),
    "no AM or PM": lambda t: f"{t:%I:%M}".lstrip("0"),
    "four digits": lambda t: f"{t:%H%M}",
    "ISO": lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000+01:00",
    "American": lambda t: f"{t.month}/{t.day}/{t.year} " + f"{t:%I:%M %p}".lstrip("0"),
    "Excel": lambda t: f"{(t - datetime.datetime(1899, 12, 30)).total_seconds() / 86400:.8f}",
}
DATES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%a %d %b %Y", "%Y%m%d")


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("seed", range(len(DATES)))
def test_random_days_read_back_however_they_are_written(read, clock, seed):
    rng, size = np.random.default_rng(seed), 40
    days = [
        datetime.datetime(2031, 1, 25) + datetime.timedelta(int(k))
        for k in rng.integers(0, 14, size)
    ]
    due = 5 * rng.integers(8 * 12, 17 * 12, size)
    arrived = due + rng.integers(-30, 10, size)
    start = np.maximum(due, arrived) + rng.integers(0, 40, size)
    end = start + rng.integers(1, 70, size)
    came, doctors = rng.random(size) < 0.8, rng.choice(["Ito", "Roy"], size).tolist()
    table = [["Date", "Provider", "Status", "Appt time", "Checked in", "Start", "End"]]
    for k, day in enumerate(days):
        times = [day + datetime.timedelta(minutes=int(t[k])) for t in (due, arrived, start, end)]
        cells = [CLOCKS[clock](t) if came[k] or not i else "" for i, t in enumerate(times)]
        table.append([day.strftime(DATES[seed]), doctors[k], "Seen" if came[k] else "DNA", *cells])
    order, separator = rng.permutation(7), rng.choice(list(",;\t"))
    log = read("\n".join(separator.join(row[c] for c in order) for row in table))

    assert named(log.days, log.day_names) == [f"{day:%Y-%m-%d}" for day in days]
    assert list(log.day_names) == sorted(log.day_names)
    assert named(log.lists, log.list_names) == doctors
    assert listed(log.appointments) == due.tolist()
    found = (log.arrivals, log.starts, log.ends, log.durations, log.offsets)
    for minutes, truth in zip(
        found, (arrived, start, end, end - start, arrived - due), strict=True
    ):
        assert listed(minutes) == listed(np.where(came, truth, np.nan))
    assert (log.left_out, log.warnings) == ((), ())


@pytest.mark.parametrize("dates", [("", ""), ("2031-05-06 ", "2031-05-07 ")])
def test_times_run_on_past_midnight(read, dates):
    today, tomorrow = dates
    log = read(f"Time,Arrival,Start,End\n{today}23:50,{today}23:58,{tomorrow}0:05,{tomorrow}0:22\n")
    assert [t[0] for t in (log.appointments, log.arrivals, log.starts, log.ends)] == [
        1430,
        1438,
        1445,
        1462,
    ]


def test_a_stay_is_not_wrapped_into_a_visit(read):
    log = read(
        "Start date,Start time,End date,End time\n2031-05-06,9:00,2031-05-06,9:14\n"
        "2031-05-06,9:20,2031-05-09,9:31\n2031-05-06,22:00,2031-05-07,2:30\n"
        "2031-05-06,10:00,2031-05-06,9:50\n"
    )
    assert (durations(log), listed(log.ends)) == ([14, 270], [554, None, 1590, None])
    assert reasons(log) == {3: "ends on a later day", 5: "ends before it starts"}


def test_a_placeholder_is_no_arrival(read):
    log = read(
        "AptDateTime,DateTimeArrived,Duration\n2031-05-06 09:00:00,2031-05-06 08:56:00,9\n"
        "2031-05-06 09:20:00,0001-01-01 00:00:00,8\n2031-05-06 09:40:00,2031-05-05 09:36:00,7\n"
    )
    assert (listed(log.offsets), list(reasons(log))) == ([-4, None, None], [3, 4])


def test_hours_early_for_surgery_is_not_a_missing_pm(read):
    assert listed(read("Time,Arrival,Duration\n14:00,7:00,47\n").offsets) == [-420]


def test_when_a_booking_was_made_is_not_its_time(read):
    log = read("Scheduled,Start,End\n2031-04-01 16:12,2031-05-06 9:00,2031-05-06 9:14\n")
    assert (log.appointments, log.day_names, listed(log.starts)) == (None, ("2031-05-06",), [540])
    assert mention(log.warnings, "'Scheduled'", "--appointment-column")


def test_a_start_that_no_shows_have_too_is_the_appointment(read):
    log = read("Start,Status,Duration\n9:00,Seen,12\n9:20,DNA,\n")
    assert (listed(log.appointments), log.starts, log.ends) == ([540, 560], None, None)


def test_an_end_is_the_start_plus_the_duration(read):
    log = read("Session,Start,Duration\n7,9:00,12\n3,9:20,\n")
    assert (listed(log.ends), log.day_names) == ([552, None], ("7", "3"))


def test_durations_from_one_start_to_the_next(read):
    log = read(
        "Date,Session,Doctor,Patient,Start\n"
        "2031-05-06,AM,Ito,A,9:11\n2031-05-06,AM,Roy,B,9:05\n2031-05-06,AM,Ito,C,9:00\n"
        "2031-05-06,AM,Ito,Admin,9:30\n2031-05-06,AM,Ito,D,10:00\n2031-05-06,PM,Ito,E,14:00\n"
        "2031-05-06,AM,Roy,F,9:12\n2031-05-07,AM,Roy,G,9:40\n",
        start_to_start=True,
    )
    assert listed(log.durations) == [19, 7, 11, None, None, None, None]
    assert reasons(log)[6] == "last visit of its list and day"


def test_starts_of_several_days_need_their_dates(read):
    one_day = "9:00\n9:12\n9:31\n9:40\n"
    assert durations(read(f"Start\n{one_day}", start_to_start=True)) == [12, 19, 9]
    with pytest.raises(su.InputError, match="--date-column"):
        read(f"Start\n{one_day}9:02\n9:15\n9:33\n9:51\n", start_to_start=True)


def test_a_date_on_the_first_row_of_its_day_serves_the_rest(read):
    log = read("Date,Duration\n2031-05-07,9\n,8\n,7\n2031-05-06,12\n,11\n")
    assert log.days.tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    "other",
    [
        "Appointment ID\n0901\n0902",
        "Appointment\n1001\n1002",
        "Slot length\n0:20\n0:20",
        "Appointment day\n2031-05-06T05:30+05:30\n2031-05-07T05:30+05:30",
    ],
)
def test_what_only_looks_like_a_time_is_no_appointment(read, other):
    rows = zip(other.split("\n"), ("Duration", "9", "12"), strict=True)
    assert read("\n".join(map(",".join, rows))).appointments is None
