"""Theatres, minutes from the opening, tallies, and no-shows that are only blanks."""

import numpy as np
import pytest

from showup import InputError, read_schedule
from showup.io.tables.statuses import Status


def outcomes(log):
    return [int(np.sum(log.statuses == s)) for s in list(Status)[:3]]


@pytest.mark.parametrize("heading", ["OR Suite", "Theatre", "Operating Theatre", "or_room", "OR #"])
def test_each_theatre_has_a_list(read, heading):
    log = read(f"Surgeon,{heading},Start,End\nIto,1,7:00,8:10\nIto,2,7:05,8:40\nRoy,2,9:00,9:50\n")
    assert log.list_names == ("1", "2")


@pytest.mark.parametrize("options", [{}, {"start_column": "start", "end_column": "end"}])
def test_minutes_from_the_opening(read, options):
    rows = "1,0,-5,0,14\n1,90,88,95,130\n1,120,121,130,205\n2,0,2,2,12.5\n"
    log = read("day,appointment,arrival,start,end\n" + rows, **options)
    assert log.durations.tolist() == [14, 35, 75, 10.5]
    assert log.offsets.tolist() == [-5, -2, 1, 2]
    assert log.days.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("rows", ["850,905\n905,920\n", "8.50,9.05\n9.05,9.20\n"])
def test_clock_times_without_a_colon_are_no_minutes(read, rows):
    log = read("start,end\n" + rows, start_column="start", end_column="end")
    assert log.durations.tolist() == [15, 15]


def test_a_slots_number_is_no_time(read):
    log = read("slot,start,end\n1,0,14\n2,20,65\n3,65,90\n")
    assert log.appointments is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Date,Attended,DNA\n2026-01-05,18,2\n2026-01-06,15,\n", [33, 2, 0]),
        ("Date,Booked,No shows\n2026-01-05,18,1\n2026-01-06,15,0\n", [32, 1, 0]),
        ("Month,Appointments,Seen\nJan,100,90\nFeb,50,45\n", [135, 15, 0]),
        ("Date,Booked,Seen,DNAs,Cancelled\n2026-01-05,20,15,2,3\n", [15, 2, 3]),
        ("No-show,Count\n0,90\n1,10\n", [90, 10, 0]),
        ("Status,Attended,No shows\nSeen,4,2\nDNA,7,3\n", [1, 1, 0]),
    ],
)
def test_tallies(read, text, expected):
    assert outcomes(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Booked,DNA,Cancelled\n2026-01-05,20,2,3\n", "unclear what 'Booked' includes"),
        ("Date,Booked,DNA\n2026-01-05,2,3\n", "line 2: 'DNA' is more than 'Booked'"),
        ("Date,Attended,DNA\n2026-01-05,9,2\n2026-01-06,9,two\n", "line 3: 'two'"),
    ],
)
def test_unclear_tallies(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_blanks_as_no_shows(read):
    text = "Patient,Scheduled,Start,End\nAnn,9:00,9:01,9:12\nBo,9:15,,\nLunch,12:00,,\n"
    assert "--no-show blank" in read(text).warnings[0]
    assert outcomes(read(text, no_show=["blank"])) == [1, 1, 0]


def test_an_open_operation_is_no_free_slot(read):
    assert outcomes(read("Type,Status,Duration\nOpen,Seen,50\nLap,Seen,22\nLap,DNA,\n")) == [
        2,
        1,
        0,
    ]


@pytest.mark.parametrize("heading", ["Primary Surgeon", "Booked with", "Team"])
def test_doctors_under_another_heading_are_asked_about(read, tmp_path, heading):
    assert "--list-column" in read(f"{heading},Duration\nDr A,10\nDr B,12\n").warnings[0]
    (tmp_path / "day.csv").write_text(f"Time,{heading}\n8:30,Dr A\n8:30,Dr B\n")
    with pytest.raises(InputError, match="--list-column 2"):
        read_schedule(tmp_path / "day.csv")


def test_a_referring_doctor_has_no_list(read):
    assert not read("Referring doctor,Duration\nDr A,10\nDr B,12\n").warnings
