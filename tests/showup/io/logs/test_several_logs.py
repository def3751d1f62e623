"""Several files read as one log."""

import pytest

import showup as su
from showup.io.logs import LogOptions, read_log

from log_checks import came_and_missed, durations, listed, mention, named, reasons

BOOKINGS = """Appointment ID,Date,Doctor,Time,No-show
007,2031-05-06,Ito,9:00,No
008,2031-05-06,Ito,9:20,Yes
009,2031-05-07,Roy,9:00,No
010,2031-05-07,Roy,9:20,No
"""
TIMINGS = """appointment_id,Date,Start,End
9,2031-05-07,9:03,9:16
7,2031-05-06,9:01,9:09
99,2031-05-07,9:30,9:51
"""


@pytest.mark.parametrize("order", [1, -1])
def test_a_shared_key_matches_the_rows(read, order):
    log = read(*(BOOKINGS, TIMINGS)[::order])
    bookings, timings = ("a.csv", "b.csv")[::order]
    assert (came_and_missed(log), listed(log.durations)) == ((3, 1), [8, None, 13, None])
    assert (listed(log.starts - log.appointments), log.warnings) == ([1, None, 3, None], ())
    assert reasons(log) == {5: f"no duration ({bookings})", 4: f"not in {bookings} ({timings})"}
    assert mention(log.notes, "row by row")


def test_any_column_can_be_named_as_the_key(read):
    files = "Id,Status\n1,Seen\n2,DNA\n3,Seen\n", "Id,Duration\n3,13\n1,8\n"
    assert listed(read(*files, join_column="Id").durations) == [8, None, 13]
    assert mention(read(*files).notes, "side by side", "--join-column", "'Id'")


def test_a_heading_in_both_files_with_other_cells_is_asked_about(read):
    with pytest.raises(su.InputError, match="could each be the duration"):
        read("Visit ID,Status,Duration\n1,Seen,20\n", "Visit ID,Duration\n1,13\n")


def test_side_by_side_each_file_gives_what_it_has(read):
    visits = "Session,Status,Visit.No,Took\n1,Seen,1,840\n1,Seen,4,480\n"
    log = read(BOOKINGS, visits, duration_column="Took", unit="s", by="New:Visit.No=1,Return")
    assert (came_and_missed(log), durations(log)) == ((3, 1), [14, 8])
    assert named(log.types, log.type_names) == [None] * 4 + ["New", "Return"]
    assert named(log.days, log.day_names)[3:5] == ["2031-05-07 (a.csv)", "1 (b.csv)"]
    assert mention(log.notes, "show rate from a.csv", "durations from b.csv")
    assert not log.warnings


def test_files_that_could_count_a_booking_twice_say_so(read):
    log = read(BOOKINGS, "Status,Duration\nSeen,8\nDNA,\n")
    assert came_and_missed(log) == (4, 2)
    assert mention(log.warnings, "show rate", "different bookings")


def test_starts_in_one_file_give_the_durations(read):
    assert durations(read(BOOKINGS, "Start\n9:00\n9:12\n", start_to_start=True)) == [12]


def test_files_of_one_layout_follow_one_another(read):
    june = "Date,Status,Duration\n13/06/2031,Seen,8\n13/06/2031,Cancelled,\n"
    may = "Visits in May\ndate;status;duration\n06/05/2031;DNA;\n07/05/2031;Seen;13\n"
    log = read(june, may)
    assert log.day_names == ("2031-05-06", "2031-05-07", "2031-06-13")
    assert (came_and_missed(log), log.lists) == ((2, 1), None)
    assert (log.sources, reasons(log)) == (("a.csv", "b.csv"), {3: "cancelled (a.csv)"})
    with pytest.raises(su.InputError, match=r"b\.csv, line 3"):
        read(june, may.replace("DNA", "Q").replace("Seen", "R"))


def test_files_of_the_same_days_are_lists(read):
    files = "Date,Duration\n2031-05-06,8\n", "Date,Duration\n2031-05-06,13\n"
    assert read(*files).list_names == ("a", "b")
    assert read(*files, list_column="none").lists is None


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ((BOOKINGS, TIMINGS + "7,2031-05-06,9:10,9:19\n"), {}, r"b\.csv, line 5: '7' .* earlier"),
        ((BOOKINGS, "Time,Duration\n8:00,9\n"), {"join_column": "Doctor"}, "no single column"),
        (("Id,Status\n1,DNA\n", "Id,Duration\n2,9\n"), {"join_column": "Id"}, "no 'Id' is also in"),
        ((BOOKINGS,), {"join_column": "Date"}, "two files"),
        ((BOOKINGS, "Duration\n9\n"), {"duration_column": "Took"}, "no single column 'Took'"),
        ((BOOKINGS, "Duration\n9\n"), {"list": "Ito"}, r"b\.csv has no column of lists"),
        ((BOOKINGS, "Duration\n9\n"), {"start_to_start": True}, "needs starts"),
        ((), {}, "at least one"),
    ],
)
def test_files_that_do_not_go_together_are_refused(read, files, options, message):
    with pytest.raises(su.InputError, match=message):
        read(*files, **options)


def test_a_file_is_not_counted_twice(tmp_path):
    (tmp_path / "a.csv").write_text(BOOKINGS)
    with pytest.raises(su.InputError, match="twice"):
        read_log([tmp_path / "a.csv"] * 2, LogOptions())
