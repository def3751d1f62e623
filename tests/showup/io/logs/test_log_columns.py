"""Which columns a log is read from, and which rows count."""

import pytest

import showup as su

from log_checks import came_and_missed, durations, listed, mention, named, reasons

# Each has visits of 8 and 13 minutes, and one no-show.
EXPORTS = {
    "flags and stamps": "starts_at,ends_at,did_not_arrive,cancelled_at\n"
    "2031-05-06T10:00:00Z,2031-05-06T10:08:00Z,false,\n"
    "2031-05-06T10:20:00Z,2031-05-06T10:33:00Z,false,\n"
    "2031-05-06T10:40:00Z,2031-05-06T10:50:00Z,true,\n"
    "2031-05-06T11:00:00Z,2031-05-06T11:30:00Z,false,2031-05-01T09:00:00Z\n",
    "two columns of statuses": "timeStatus,Duration,noShowHost,noShowGuestsCount\n"
    "completed,8,false,0\ncompleted,13,false,0\ncompleted,,false,1\ncancelled,,false,0\n"
    "completed,,true,0\n",
    "stages": "Status,Duration\nIn exam room,8\nBilled,13\nWas Not Brought,\n"
    "Left without being seen,\n",
    "seconds": "pc_apptstatus,pc_duration\nseen,480\nseen,780\nno show,\n",
    "actual beside booked": "Status,APPT_LENGTH,Scheduled start,Actual start,Actual end\n"
    "Seen,20,9:00,9:02,9:10\nSeen,20,9:20,9:20,9:33\nDNA,20,9:40,NULL,NULL\n",
    "a slot called duration": "Status,Duration,Start,End\n"
    "Seen,20,9:02,9:10\nSeen,20,9:20,9:33\nDNA,20,,\n",
    "two lengths": "Status,Planned duration,Actual duration\nSeen,20,8\nSeen,20,13\nDNA,20,\n",
    "a wait and a step": "Status,Wait duration,Triage start,Start,End\n"
    "Seen,4,8:50,9:02,9:10\nSeen,9,9:05,9:20,9:33\nDNA,,,,\n",
    "four digits": "Status,Start,End\nSeen,0902,0910\nSeen,0950,1003\nDNA,,\n",
    "a unit that the times show": "Status,Duration,Start,End\n"
    "Seen,480,9:02,9:10\nSeen,780,9:20,9:33\nDNA,,,\n",
    "capitals run together": "APTSTATUS,APTDATETIME,DATETIMESEATED,DATETIMEDISMISSED\n"
    "Complete,9:00,9:02,9:10\nComplete,9:20,9:20,9:33\nBroken,9:40,,\n",
    "wide digits": "Status,Duration\nSeen,８\nSeen,１３．０\nDNA,\n",
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_each_layout_needs_no_option(read, layout):
    log = read(EXPORTS[layout])
    assert (came_and_missed(log), durations(log)) == ((2, 1), [8, 13])


def test_codes_are_asked_about_and_then_understood(read):
    text = "ATTENDED OR DID NOT ATTEND CODE,Duration\n5,8\n6,13\n3,\n2,\n"
    with pytest.raises(su.InputError, match=r"'5', '6', '3', '2' under 'ATTENDED OR.*--no-show"):
        read(text)
    log = read(text, attended=["5", "6"], no_show="3", cancelled="2")
    assert (came_and_missed(log), reasons(log)) == ((2, 1), {5: "cancelled"})


def test_symbols_can_be_named(read):
    log = read("Status\n>\n@\n?\nx\n%\n", attended=[">", "@"], no_show="?", cancelled=["x", "%"])
    assert came_and_missed(log) == (2, 1)


def test_an_operating_room_is_taken_from_wheels_in_to_wheels_out(read):
    day = "02/14/31"
    log = read(
        "index,Encounter ID,Date,OR Suite,Surgeon,Service,CPT Code,Booked Time (min),OR Schedule,"
        "Wheels In,Start Time,End Time,Wheels Out\n"
        f"0,71,{day},4,Ito,ENT,42826,60,{day} 07:00 AM,{day} 07:04 AM,{day} 07:30 AM,"
        f"{day} 08:00 AM,{day} 08:15 AM\n"
        f"1,72,{day},6,Ito,Eyes,66982,45,{day} 11:45 AM,{day} 12:10 PM,{day} 12:30 PM,"
        f"{day} 01:00 PM,{day} 01:09 PM\n"
    )
    assert (durations(log), listed(log.appointments)) == ([71, 59], [420, 705])
    assert (log.list_names, log.day_names, log.warnings) == (("4", "6"), ("2031-02-14",), ())
    assert mention(log.notes, "'Wheels In' to 'Wheels Out'")
    assert mention(log.notes, "--list-column", "'Surgeon'")


@pytest.mark.parametrize("heading", ["APPT_LENGTH", "Slot length", "Booked Time (min)"])
def test_a_booked_length_is_not_fitted(read, heading):
    text = f"Status,{heading}\nSeen,20\nSeen,30\nDNA,20\n"
    log = read(text)
    assert (came_and_missed(log), durations(log)) == ((2, 1), [])
    assert mention(log.warnings, heading, "booked length")
    with pytest.raises(su.InputError, match="booked length"):
        read(f"Patient,{heading}\nA,20\nB,30\n")
    insisted = read(text, duration_column=heading)
    assert durations(insisted) == [20, 30]
    assert mention(insisted.warnings, heading, "booked length")


@pytest.mark.parametrize(
    "text",
    [
        "Duration\n" + "15\n30\n" * 4,
        "Status,Duration\nSeen,12\nDNA,14\n",
        "Status,Start,End\nSeen,9:00,9:12\nDNA,9:20,9:34\n",
        "Booked length,Start,End\n" + "".join(f"{k},9:00,9:{k}\n" for k in range(11, 18)),
    ],
)
def test_lengths_that_look_booked_draw_a_warning(read, text):
    assert mention(read(text).warnings, "booked")


def test_real_lengths_draw_none(read):
    assert not read(
        "Duration,Start,End\n" + "".join(f"{k},9:00,9:{k}\n" for k in range(11, 18))
    ).warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Duration,Start,End\n7,9:00,9:12\n9,9:20,9:44\n", ("'Duration'", "--start-column")),
        ("Actual duration,Duration\n7,8\n9,12\n", ("'Duration'", "--duration-column")),
        ("Duration,Clinic\n7,North\n9,South\n", ("'Clinic'", "--list-column")),
        ("Duration,No-show risk\n7,0.1\n9,0.4\n", ("'No-show risk'", "--by")),
        ("Duration,Visit type\n7,New\n9,Return\n", ("'Visit type'", "--by")),
        ("Start,End,Count\n9:00,9:12,3\n9:20,9:44,1\n", ("'Count'", "--count-column")),
        ("No-show,Duration,Status\nno,7,Q\nyes,,R\n", ("'Status'", "--status-column")),
        ("Time,Start,End\n9:00,9:00,9:12\n9:20,,\n", ("no start and no status",)),
        ("Status,Duration\nSeen,7\nBooked,\n", ("no outcome yet", "--no-show")),
        ("Status,Start,End\nSeen,9.00,9.12\n", ("'Start', 'End'", "--start-column")),
        ("Visit ID,Duration\n1,7\n2,9\n1,7\n", ("'Visit ID' of an earlier", "line 4")),
        ("Date,Duration\n2031-05-06,7\n2031-05-0x,9\n2031-05-06,8\n", ("no day", "line 3")),
        ("Doctor,Duration\nIto,7\n,9\n", ("no list", "line 3")),
        ("Time,Duration\n9:00,7\n9:7o,9\n", ("no appointment time", "line 3")),
        ("Type,Status\nNew,Seen\nBlock,Seen\n", ("Marked as attended", "line 3")),
        ("Status,Check in,Check out\nSeen,9:00,9:31\n", ("includes the wait",)),
    ],
)
def test_a_column_that_may_matter_is_not_passed_over(read, text, words):
    log = read(text)
    assert mention(log.warnings + log.notes, *words)


def test_a_row_with_a_count_stands_for_that_many(read):
    log = read(
        'Status,Duration,Count of appointments\nSeen,6,"1,200"\nSeen,9,2\nDNA,,3\nSeen,4,0\n'
    )
    assert (came_and_missed(log), sum(durations(log))) == ((1202, 3), 6 * 1200 + 18)


def test_attendance_alone(read):
    log = read(
        "AppointmentID,ScheduledDay,AppointmentDay,SMS_received,No-show\n"
        "1,2031-04-02T18:38:08Z,2031-05-06T00:00:00Z,1,No\n"
        "2,2031-04-09T08:11:02Z,2031-05-05T00:00:00Z,0,Yes\n"
    )
    assert (came_and_missed(log), listed(log.durations)) == ((1, 1), [None, None])
    assert named(log.days, log.day_names) == ["2031-05-06", "2031-05-05"]
    assert (log.appointments, log.left_out, log.warnings) == (None, (), ())


@pytest.mark.parametrize(
    "text",
    [
        "Status\nAttended\nDNA\nAttended\n",
        "Attendance log\nKind,Status\nAppointment,Attended\nWalk in,Attended\nReview,No show\n",
        "Status,Fee\nDNA,\nAttended,30\nAttended,30\n",
    ],
)
def test_a_status_is_not_taken_for_the_header(read, text):
    assert came_and_missed(read(text)) == (2, 1)


DIARY = """Date,Doctor,Time,Patient,Status,Duration
2031-05-06,Dr Ito,9:00,Ann Lee,Seen,8
2031-05-06,Dr Ito,9:15,,,
2031-05-06,Dr Ito,12:00,Lunch,Completed,60
2031-05-06,dr ito,13:00,Mr Lunch,Seen,13
2031-05-07,Dr Roy,9:00,Bo Chan,DNA,
2031-05-07,Dr Roy,9:15,,Open,
2031-05-07,Dr Roy,9:30,Cy Dunn,Cancelled,
2031-05-07,Dr Roy,9:45,Meeting with Di,,
"""


def test_breaks_and_free_slots_are_no_bookings(read):
    log = read(DIARY)
    assert (came_and_missed(log), durations(log)) == ((2, 1), [8, 13])
    assert named(log.lists, log.list_names) == ["Dr Ito", "Dr Ito", "Dr Roy", "Dr Roy"]
    assert reasons(log) == {
        3: "free slot",
        4: "break",
        7: "free slot",
        8: "cancelled",
        9: "may be no booking",
    }
    assert log.counted == (
        "Counted 4 bookings on 2 lists over 2 days, 2 free slots and 1 break; 2 rows left out in "
        "whole or in part."
    )
    assert mention(log.warnings, "line 9")


def test_one_list_can_be_kept(read):
    log = read(DIARY, list="DR ITO")
    assert (came_and_missed(log), log.day_names) == ((2, 0), ("2031-05-06",))
    assert "4 rows on other lists" in log.counted


def test_a_status_that_reads_as_a_break_can_be_named(read):
    text = "Status,Duration\nClosed,8\nClosed,13\nClosed,9\nDNA,\n"
    with pytest.raises(su.InputError, match=r"line 2: .*--attended"):
        read(text)
    assert came_and_missed(read(text, attended="closed")) == (3, 1)


VISITS = "Visit.No,Kind,Duration\n1,b,21\n2,A,8\n1.0,B,19\n11,c,9\n,,7\n"


@pytest.mark.parametrize(
    ("by", "types"),
    [
        ("Kind", ["b", "A", "b", "c", None]),
        ("New:Visit.No=1,Return", ["New", "Return", "New", "Return", None]),
        ("New: visit no <= 1, Old: Visit.No>10, Mid", ["New", "Mid", "New", "Old", None]),
        ("Long:Kind=b|C", ["Long", None, "Long", "Long", None]),
        ("Other:Kind!=a,Short", ["Other", "Short", "Other", "Other", None]),
    ],
)
def test_types_come_from_a_column_or_a_rule(read, by, types):
    log = read(VISITS, by=by)
    assert named(log.types, log.type_names) == types


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (VISITS, {"by": "New:Visit=1,Return"}, "no single column 'Visit'"),
        (VISITS, {"by": "Return,New:Visit.No=1"}, "cannot read 'Return'"),
        (VISITS, {"by": "New:Visit.No=5,Return"}, "no row is left for 'New:Visit.No=5'"),
        (VISITS, {"by": "New:Visit.No<few"}, "needs a number"),
        (VISITS, {"by": "New:Kind<2"}, "line 2: 'b' under 'Kind' is no number"),
        ("Id,Duration\n" + "".join(f"{k},9\n" for k in range(51)), {"by": "Id"}, "up to 50"),
        (VISITS, {"list": "A"}, "--list-column"),
        (DIARY, {"list": "Dr Who"}, "one of 'Dr Ito', 'Dr Roy'"),
        ("Status,Count\nSeen,2\nDNA,1.5\n", {}, "line 3: '1.5' .* --count-column none"),
        ("Status,Count\nSeen,2\nDNA,\n", {}, "line 3: '' .* no count"),
        ("Status,Count\nSeen,1e12\n", {}, "limit"),
        ("Status,Time\nBooked,9:00\nConfirmed,9:15\n", {}, "no booking has taken place"),
        ("Patient,Duration\nLunch,60\n", {}, "no row is a booking"),
        ("Duration,Length\n8,9\n", {}, "could each be the duration"),
        ("Start,Kind\n9:00,A\n", {}, "--start-to-start"),
        (VISITS, {"start_to_start": True}, "--start-column"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(read, text, options, message):
    with pytest.raises(su.InputError, match=message):
        read(text, **options)
