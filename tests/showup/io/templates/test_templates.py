"""Templates as clinics type and export them. Rows are separated by | here."""

import random
from pathlib import Path

import openpyxl
import pytest

import showup as su


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("day.csv").write_text(text.replace("|", "\n"), "utf-8")
    return "day.csv"


def workbook(text, *merged):
    book = openpyxl.Workbook()
    for line in text.split("|"):
        book.active.append([cell or None for cell in line.split(",")])
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("day.xlsx")
    return "day.xlsx"


def diary(path, **options):
    """Such as "A: 8:30 9:00 (8:45-9:00); B: 8:30", with the breaks in brackets."""

    def clock(minutes):
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}"

    parts = []
    for name, template in su.read_lists(path, **options).items():
        opening = template.schedule.start
        words = [clock(opening + time) for time in template.schedule.times]
        words += [f"({clock(opening + b.start)}-{clock(opening + b.end)})" for b in template.breaks]
        parts.append(" ".join([f"{name}:", *words] if name else words))
    return "; ".join(parts)


CLEAR = {
    "Time,Patient,Type|8:30,Ann Lee / Bo Wu,New|8:45,,New|9:00,-,|9:15,Cy,": "8:30 8:30 9:15",
    'Time,Patient|8:30,"Lee, Ann"|8:45,Bo Wu / review|9:00,Mr Lunch': "8:30 8:45 9:00",
    "Time,Patient,Type|8:30,,New|8:45,,Return": "8:30 8:45",
    "Time,Title,Name,MRN|8:30,Ms,Ann,1|8:45,,,22|9:00,,,": "8:30 8:45",
    "Time,Last name,First name|8:30,Holiday,Billie|8:45,,|9:00,Lee,Ann": "8:30 9:00",
    "Time,Patient|8:30,Ann|8:45,cont.|9:00,Bo": "8:30 9:00",
    "Time,Patient 1,Patient 2|8:30,a,b|8:45,c,Blocked|9:00,,d": "8:30 8:30 8:45 9:00",
    "Time,Patient,Overbook|8:30,Ann,Bo|8:45,Cy,": "8:30 8:30 8:45",
    "Time,Patient,Overbook|8:30,Ann,N|8:30,Bo,Y|8:45,Cy,N": "8:30 8:30 8:45",
    "Time,Slots,Overbook|8:30,1,1|8:45,1,0|9:00,Lunch,|9:30,1,": "8:30 8:30 8:45 9:30 (9:00-9:30)",
    "Time,Slots,Booked|8:30,3,1|8:45,3,2": "8:30 8:45 8:45",
    "Time,Booked|8:30,Yes|8:45,No|9:00,Yes": "8:30 9:00",
    "Time,Available|8:30,Yes|8:45,No": "8:45",
    "Time,Patient,Notes|8:30,Ann,late|8:45,Bo,x": "8:30 8:45",
    # Breaks.
    "Time,Patient|8:30,a|8:45,ADMIN|9:00,Huddle|9:15,Open|9:30,b": "8:30 9:30 (8:45-9:15)",
    "Time,Type|MORNING|11:45,New|LUNCH 12:00-1:00|PM|13:30,New": "11:45 13:30 (12:00-13:00)",
    "Time,Type|11:30,New|11:45,New|Lunch|13:00,New": "11:30 11:45 13:00 (12:00-13:00)",
    "Time,Name|11:00,a|Lunch 12.15 - 1|14:00,b": "11:00 14:00 (12:15-13:00)",
    "Time,Name|11:00,a|12:00,Lunch (45 min)|14:00,b": "11:00 14:00 (12:00-12:45)",
    "Time,Name|11:00,a|12:00,Lunch until 1pm|14:00,b": "11:00 14:00 (12:00-13:00)",
    "Slot,Name|11:00-11:20,a|12:00-12:30,Lunch|14:00-14:20,b": "11:00 14:00 (12:00-12:30)",
    "Start,End,Subject|11:00,11:20,a|12:00,1:00,Lunch|14:00,14:20,": "11:00 14:00 (12:00-13:00)",
    "Time,Type,Duration|8:00,New,20|9:00,Admin,150|13:00,New,20": "8:00 13:00 (9:00-11:30)",
    "Time,Name,Reminder|8:30,a,Off|8:45,b,Off": "8:30 8:45",
    "Time,Name,Status|8:30,a,|8:45,Admin,|9:00,b,Cancelled|9:15,c,": "8:30 9:15 (8:45-9:00)",
    # Lists.
    "Time,Dr A,Dr B|8:30,New,|8:45,Admin,New|9:00,New,2": "Dr A: 8:30 9:00 (8:45-9:00); "
    "Dr B: 8:45 9:00 9:00",
    "Time,Doctor|8:30,Dr A|8:30,Dr B|9:00,DR. A": "Dr A: 8:30 9:00; Dr B: 8:30",
    "Time,Provider ID,Provider|8:30,7,A|8:45,3,B": "A: 8:30; B: 8:45",
    "Time,Provider,Name|11:00,A,a|11:30,B,b|12:00,,Lunch|13:00,A,c|12:30,B,d": "A: 11:00 13:00 "
    "(12:00-13:00); B: 11:30 12:30 (12:00-12:30)",
    "Dr A|Time,Name|8:30,a|Dr B - morning|Time,Name|8:30,b|8:45,c": "Dr A: 8:30; Dr B: 8:30 8:45",
    ",Dr A,,Dr B,|Time,Patient,Type,Patient,Type|8:30,a,New,,|8:45,,,b,Old": "Dr A: 8:30; "
    "Dr B: 8:45",
    "Time,Room|8:30,1|8:30,2|9:00,1|9:00,2": "1: 8:30 9:00; 2: 8:30 9:00",
    "Time,Room|8:30,1|8:45,2|9:00,1": "8:30 8:45 9:00",
    "Time,Patient,GP|8:30,a,Dr X|8:45,b,Dr Y": "8:30 8:45",
    "Time,Patient,Dr A,Dr B|8:30,a,x,|8:30,b,,x": "Dr A: 8:30; Dr B: 8:30",
    # Exports.
    "Time,Name,Status|9:00,a,- None|9:20,b,x Canceled|9:20,c,* Reminder done": "9:00 9:20",
    "Time,Name,Cancelled|9:00,a,|9:20,b,Yes|9:40,c,": "9:00 9:40",
    "Time,No-show|9:00,0|9:20,1": "9:00 9:20",
    "Subject,Start Time,All day event,Show time as|Party,12:00 AM,True,3|a,9:00 AM,False,2": "9:00",
    "id,start|a,2026-03-02|b,2026-03-02T09:00:00|c,2026-03-02T09:20:00": "9:00 9:20",
    "start|2026-03-02T09:00:00+01:00|2026-03-02T08:20:00Z": "9:00 9:20",
    "status,start|busy,9:00|free,9:20|busy-unavailable,9:40|busy,10:00": "9:00 10:00 (9:40-10:00)",
}


@pytest.mark.parametrize("text", CLEAR)
@pytest.mark.parametrize("separator", [",", ";"])
def test_a_clear_template_needs_no_option(text, separator):
    assert diary(saved(text.replace(",", separator) if '"' not in text else text)) == CLEAR[text]


@pytest.mark.parametrize(
    ("text", "merged", "expected"),
    [
        ("Time,Type|8:30,New|8:45,|9:00,Old|9:15,New|9:30,", ["B2:B3", "B5:B6"], "8:30 9:00 9:15"),
        ("Time,Patient|8:30,a|,b|8:45,c", ["A2:A3"], "8:30 8:30 8:45"),
        ("Time,Patient 1,Patient 2|8:30,a,|8:45,b,c", ["B2:C2"], "8:30 8:45 8:45"),
        ("Doctor,Time|A,8:30|,8:45|B,8:30", ["A2:A3"], "A: 8:30 8:45; B: 8:30"),
        (
            "Time,Dr A,Dr B|11:30,a,b|12:00,Lunch,|12:30,,|13:00,c,d",
            ["B3:C4"],
            "Dr A: 11:30 13:00 (12:00-13:00); Dr B: 11:30 13:00 (12:00-13:00)",
        ),
    ],
)
def test_merged_cells(text, merged, expected):
    assert diary(workbook(text, *merged)) == expected


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("Time,Name|8:30,Mr & Mrs Lee", "as_booking", ["mr & mrs lee"], "8:30"),
        ("Time,Name|8:30,Ann Lee / Asthma", "as_booking", ["Ann Lee / Asthma"], "8:30"),
        ("Time,Name|8:30,Ann|9:00,Bo (cancelled)", "as_free", ["Bo (cancelled)"], "8:30"),
        ("Time,Name|8:00,a|9:00,Lunch with Bo", "as_break", ["Lunch with Bo"], "8:00 (9:00-10:00)"),
        ("Time,Name,Type|8:30,Ann,Block", "as_booking", ["Block"], "8:30"),
        ("Time,Name|11:00,a|Lunch 12-1|12:30,b", "as_free", ["Lunch 12-1"], "11:00 12:30"),
        ("Time,Name|8:30,a|SMITH|8:30,b", "as_free", ["Smith"], "8:30 8:30"),
        ("Time,Status|8:30,booked|8:45,booked|9:00,Q7", "as_free", ["Q7"], "8:30 8:45"),
        ("Time,Status|8:30,A|8:45,B", "status_column", "none", "8:30 8:45"),
        ("Time,Type|8:30,New|8:45,|9:00,New", "patient_column", "Type", "8:30 9:00"),
        ("Time,Name,Status|8:30,a,booked|8:45,,booked", "patient_column", "none", "8:30 8:45"),
        ("Time,Name,Slots|8:30,a,2|8:45,,2", "count_column", "none", "8:30"),
        ("Time,Name,Party size|8:30,a,2|8:30,b,1", "count_column", "3", "8:30 8:30 8:30"),
        ("Time,Name,Overbook|8:30,a,Y|8:45,b,N", "overbook_column", "3", "8:30 8:30 8:45"),
        ("Time,Name|8:30,a / b|8:45,c / d|9:00,e / f", "patient_column", "none", "8:30 8:45 9:00"),
        ("Time,Name|8:30,a|8:45,XXXX", "as_free", ["xxxx"], "8:30"),
        ("Time,Risk|8:30,0.2", "show_column", "Risk", "8:30"),
        ("Time,No-show risk|8:30,High", "show_column", "none", "8:30"),
        ("Time,Procedure length|8:30,20", "duration_column", "2", "8:30"),
        ("Time,Lee,Wu|8:30,New,New|8:45,,New", "list_column", "each", "Lee: 8:30; Wu: 8:30 8:45"),
        ("Time,Nurse|8:30,Ann|8:30,Bo", "list_column", "Nurse", "Ann: 8:30; Bo: 8:30"),
        (
            "Time,Surgeon,Theatre|8:30,A,1|9:30,B,1|9:30,A,2",
            "list_column",
            "3",
            "1: 8:30 9:30; 2: 9:30",
        ),
        ("Time,Doctor|8:30,A|8:45,|9:00,B", "pool", True, "8:30 8:45 9:00"),
        ("Time,Mon,Tue|8:30,a,|8:45,b,c", "date", "Tuesday", "8:45"),
        ("Time,Name|Monday|8:30,a|Tuesday|9:00,b", "date", "tuesday", "9:00"),
        ("Date,Time|13/3/2026,8:30|16/3/2026,9:00", "date", "2026-03-16", "9:00"),
    ],
)
def test_doubt_is_refused_and_names_the_option_that_settles_it(text, option, value, expected):
    with pytest.raises(su.InputError, match=f"line .*--{option.replace('_', '-')}"):
        su.read_lists(saved(text))
    assert diary("day.csv", **{option: value}) == expected


TWO = "Time,Dr A,Dr B|11:30,Ann,Bo|12:00,Lunch,Cy|12:30,Lunch,Lunch|13:00,,Di"


def test_several_lists_are_one_schedule_only_by_choice():
    with pytest.raises(su.InputError, match=r"2 lists \('Dr A', 'Dr B'\).*list=.*pool=True"):
        su.read_schedule(saved(TWO))
    assert su.read_schedule("day.csv", list="dr b").clock == ["11:30", "12:00", "13:00"]
    saved(TWO.replace("12:00,Lunch", "12:00,"))
    assert diary("day.csv", pool=True) == "11:30 11:30 12:00 13:00 (12:30-13:00)"
    pooled = su.read_lists("day.csv", pool=True)[""]
    assert pooled.own_columns["Booked with"] == ("Dr A", "Dr B", "Dr B", "Dr B")
    with pytest.raises(su.InputError, match="no list 'Dr C'"):
        su.read_schedule("day.csv", list="Dr C")


def test_doubt_in_one_list_does_not_stop_another():
    assert diary(saved("Time,Dr A,Dr B|8:30,a,Ann & Bo"), list="Dr A") == "Dr A: 8:30"


def test_a_break_before_the_first_booking_waits_for_an_earlier_opening():
    assert diary(saved("Time,Name|8:00,Huddle|8:30,a")) == "8:30"
    assert diary("day.csv", start="7:45") == "8:30 (8:00-8:30)"


def test_semicolons_in_every_row_of_a_comma_separated_file():
    assert diary(saved("Time,Tags" + "|8:30,a;b" * 9)) == " ".join(["8:30"] * 9)


def test_predicted_risks_are_show_rates():
    rates = su.read_schedule(saved("Time,Predicted no-show|8:45,0.05|8:30,0.45")).show
    assert rates == (0.55, 0.95)


def test_the_account_covers_every_row_and_names_no_patient():
    text = "Time,Name,Status|AM|8:30,Ann / Bo,|8:45,,|9:00,Hold,|9:15,Admin,|9:30,Cy,Cancelled"
    (template,) = su.read_lists(saved(text)).values()
    assert template.counted == (
        "day.csv: 2 bookings, 2 free slots, 1 break, 1 list and 2 rows left out."
    )
    assert template.notes[1:] == (
        "Left out: cancelled (line 7), banner (line 2).",
        "Free slots: empty (line 4), marked so (line 5).",
        "Several people share a cell: line 3.",
        "Breaks: 09:15 to 09:30 (line 6).",
    )


def test_own_columns_follow_their_rows_and_stale_times_are_dropped():
    text = "Start,End,Patient,MRN|9:00,9:20,Cy,007|8:30,8:50,Ann / Bo,012"
    assert su.read_lists(saved(text))[""].own_columns == {
        "Patient": ("Ann", "Bo", "Cy"),
        "MRN": ("012", "012", "007"),
    }


HEADINGS = ["Patient", "Provider", "Status", "Time", "Type", "Count", "Date", "Start", "2026", "=A"]
CELLS = [
    "007",
    "=1+1",
    "Lunch",
    "a / b",
    "a; b",
    "",
    "cancelled",
    "9:00",
    "Zoë",
    'a,"b',
    "1e3",
    "x",
]


def random_list(rng, start, headings):
    size = rng.randint(1, 6)
    times = sorted(rng.choice([0, 7.25, 30, 100, 200 + rng.random()]) for _ in range(size))
    schedule = su.Schedule(
        [round(time, 9) for time in times],
        start=start,
        show=rng.choice([None, [rng.choice([0.5, 1]) for _ in times]]),
        order=rng.choice([None, rng.sample(range(size), size)]),
    )
    return su.Template(
        schedule,
        types=tuple(rng.choice(["New", "Admin", "-x"]) for _ in times),
        breaks=tuple(b for b in (su.Break(40.5, 100), su.Break(210, 400)) if rng.random() < 0.5),
        own_columns={heading: tuple(rng.choices(CELLS, k=size)) for heading in headings},
    )


@pytest.mark.parametrize("seed", range(30))
def test_written_lists_read_back_the_same(seed):
    rng, path = random.Random(seed), f"out.{['csv', 'tsv', 'xlsx'][seed % 3]}"
    starts, headings = rng.choice([[None], ["0:00", "8:30", "22:00"]]), rng.sample(HEADINGS, 3)
    names = rng.choice([[""], ["Dr A"], ["Dr A", "=B", "7", "Lunch"]])
    lists = {name: random_list(rng, rng.choice(starts), headings) for name in names}
    su.write_lists(path, lists)
    again = su.read_lists(path)
    assert {name: each._replace(notes=(), counted="") for name, each in again.items()} == lists


@pytest.mark.parametrize(
    "rows", ["8:30,Ann Roe,Bo Day|8:45,Cy Fox,Di Kay", "8:30,Ann,Bo|8:45,Cy,Di"]
)
def test_full_columns_of_people_under_bare_names_are_asked_about(rows):
    path = saved(f"Time,Lee,Wu|{rows}")
    with pytest.raises(su.InputError, match="--list-column each"):
        su.read_lists(path)
    assert diary(path, list_column="each") == "Lee: 8:30 8:45; Wu: 8:30 8:45"
    assert len(su.read_schedule(saved(f"Time,First name,Surname|{rows}"))) == 2
