import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

import showup as su
from showup.io.tables import text
from showup.io.templates import calendars

TABLE = b"time\n8:30\n8:45\n"
BERLIN = "DTSTART;TZID=Europe/Berlin:"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def calendar(*events, header=""):
    bodies = (f"BEGIN:VEVENT|UID:{k}|{event}|END:VEVENT|" for k, event in enumerate(events))
    whole = f"BEGIN:VCALENDAR|VERSION:2.0|{header}{''.join(bodies)}END:VCALENDAR|"
    Path("day.ics").write_bytes(whole.replace("|", "\r\n").encode())
    return "day.ics"


def zipped(files, name="in.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in files.items():
            archive.writestr(member, data)
    return name


def test_a_calendar_is_one_day_on_the_local_clock():
    path = calendar(
        f"{BERLIN}20260302T090000|DURATION:PT20M|SUMMARY:Lee\\, | Ann",
        "DTSTART:20260302T082000Z |DURATION:PT20M",
        f"{BERLIN}20260302T094000|SUMMARY:Bo|STATUS:CANCELLED",
        f"{BERLIN}20260302T140000|SUMMARY:Cy",
        "DTSTART;VALUE=DATE:20260301|DTEND;VALUE=DATE:20260304|SUMMARY:Birthday week",
        f"{BERLIN}20250701T120000|DURATION:PT45M|RRULE:FREQ=DAILY|SUMMARY:Lunch",
    )
    (day,) = su.read_lists(path).values()
    assert (day.schedule.clock, day.breaks) == (["09:00", "09:20", "14:00"], (su.Break(180, 225),))
    assert day.own_columns == {"Subject": ("Lee, Ann", "", "Cy")}
    assert "2 rows left out" in day.counted


def test_a_calendar_in_utc_takes_its_own_zone():
    path = calendar("DTSTART:20260703T010000Z", header="X-WR-TIMEZONE:America/Los_Angeles|")
    assert su.read_schedule(path, date="2026-07-02").clock == ["18:00"]


def test_repeating_bookings_need_a_date():
    path = calendar(
        "DTSTART:20260302T090000|RRULE:FREQ=WEEKLY|EXDATE:20260316T090000",
        "DTSTART:20260302T100000|RRULE:FREQ=DAILY;COUNT=15",
    )
    with pytest.raises(su.InputError, match=r"several days.*--date"):
        su.read_schedule(path)
    assert su.read_schedule(path, date="2026-03-09").clock == ["09:00", "10:00"]
    assert su.read_schedule(path, date="2026-03-16").clock == ["10:00"]
    with pytest.raises(su.InputError, match="no event on 2026-03-17"):
        su.read_schedule(path, date="2026-03-17")


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("SUMMARY:Ann", "line 3: .*DTSTART"),
        ("DTSTART:2026030xT090000", "DTSTART|not a readable calendar"),
        ("DTSTART:20260302T090000|RRULE:FREQ=SECONDLY", "too often"),
        ("DTSTART;VALUE=DATE:20260302|RRULE:FREQ=DAILY", "no event that is a booking"),
        ("DTSTART:20260302T090000|BEGIN:VEVENT", "not a readable calendar"),
    ],
)
def test_a_broken_calendar_is_refused(event, message):
    with pytest.raises(su.InputError, match=message):
        su.read_schedule(calendar(event))


def test_a_calendar_is_no_log():
    with pytest.raises(su.InputError, match="only as a schedule"):
        su.fit(calendar("DTSTART:20260302T090000"))


def test_packed_files_read_as_plain_ones():
    Path("in.gz").write_bytes(gzip.compress(TABLE))
    extras = {"__MACOSX/._day.csv": b"\0", "README.txt": b"Exported"}
    assert su.read_schedule("in.gz").clock == ["08:30", "08:45"]
    assert su.read_schedule(zipped({"x/day.csv": TABLE, **extras})) == su.read_schedule("in.gz")
    with pytest.raises(su.InputError, match="--sheet"):
        su.read_schedule(zipped({"a.csv": TABLE, "b.csv": b"9:00"}))
    assert su.read_schedule("in.zip", sheet="b.csv").clock == ["09:00"]


def test_a_damaged_or_foreign_archive_is_refused():
    Path("in.gz").write_bytes(gzip.compress(TABLE)[:-6])
    with pytest.raises(su.InputError, match="not a readable gzip"):
        su.read_schedule("in.gz")
    with pytest.raises(su.InputError, match="save it as xlsx or CSV"):
        su.read_schedule(zipped({"mimetype": b"", "content.xml": b""}))


def test_size_limits_hold_once_unpacked(monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 2**12)
    monkeypatch.setattr(calendars, "MAX_BYTES", 10)
    Path("in.gz").write_bytes(gzip.compress(TABLE * 1000))
    for path in ("in.gz", zipped({"a.csv": TABLE * 1000}), calendar("DTSTART:20260302T090000")):
        with pytest.raises(su.InputError, match="the limit of"):
            su.read_schedule(path)


def with_zeros_for_formulas(**sheets):
    """A workbook as XlsxWriter saves it."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        files = {name: data.replace(empty, b"<v>0</v>") for name, data in files.items()}
    return zipped(files, "in.xlsx")


def test_a_zero_that_stands_for_a_formula_is_refused_only_where_it_is_read():
    with pytest.raises(su.InputError, match="formula in A3 was never calculated"):
        su.read_schedule(with_zeros_for_formulas(Day=[["time"], [0], ["=A2+15"]]))
    rows = [["time", "booked", "end"], [0, 1, "=A2+15"], [15, 1, "=A3+15"], ["Total", "=B2+B3"]]
    path = with_zeros_for_formulas(Summary=[["Booked", "=Day!B4"]], Day=rows)
    assert su.read_schedule(path).times.tolist() == [0, 15]
