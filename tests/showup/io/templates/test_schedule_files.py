import datetime
import zipfile

import openpyxl
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

import showup as su
from showup.io.tables import table, text, workbook

TIMES = [0, 0, 15, 35, 60]
CLOCKS = ["8:30", "8:30", "8:45", "9:05", "9:30"]
LINES = "\n".join(CLOCKS)

ON_THE_CLOCK = {
    "plain": f"time\n{LINES}\n",
    "no header": LINES,
    "one line": ", ".join(CLOCKS),
    "seconds": "TIME\n" + "".join(f"0{clock}:00\n" for clock in CLOCKS),
    "am": "Appointment Time ,Who\n" + "".join(f"{clock} AM,x\n" for clock in CLOCKS),
    "dates, unsorted": "when\n" + "".join(f"3/1/22 {CLOCKS[k]}\n" for k in (3, 0, 4, 1, 2)),
    "iso": "slot\n" + "".join(f"2022-03-01T0{clock}:00+01:00\n" for clock in CLOCKS),
    "title": "Praxis Süd, Montag;;\n;;\nNr;Zeit;Name\n"
    + "".join(f"{k};{c};P\n" for k, c in enumerate(CLOCKS))
    + ";;\n",
    "dated title": f"Exported,2024-01-05 10:32\n\nTime,Name\n{LINES}",
    "counts": "Start\tBooked\n08:30\t2\n08:45\t1\n08:55\t0\n09:05\t1\n09:30\t1\nTotal\t5\n",
    "start and end": "End|Start\n" + "".join(f"10:00|{clock}\n" for clock in CLOCKS),
    "day fractions": "time\n0.354166667\n0.354166667\n0.364583333\n0.378472222\n0.395833333\n",
    "day fractions, commas": "time\n0,3542\n0,3542\n0,3646\n0,3785\n0,3958\n",
    "serial dates": "time\n44621.354167\n44621.354167\n44621.364583\n44621.378472\n44621.395833\n",
    "ranges": "Slot\n" + "".join(f"{clock} - 10:00\n" for clock in CLOCKS),
    "a block of titles": f"Date,2024-01-02\nStart,8:00\nEnd,12:00\nTime,Name\n{LINES}",
    "other columns": "Type,Date of service,Time,County,Procedure,Problem code\n"
    + "".join(f"Total knee,2024-01-02,{clock},12,3,15\n" for clock in CLOCKS)
    + "Lunch,,12:00,,,\nPrinted by the desk\n",
    "padded digits": "time\n0830\n0830\n0845\n0905\n0930\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(content.encode(encoding))
        return tmp_path / "in.csv"

    return save


def excel(path, rows, **other_sheets):
    book = openpyxl.Workbook()
    for title, cells in {"Sheet": rows, **other_sheets}.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("form", ON_THE_CLOCK)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", "\n\n")]
)
def test_however_it_was_saved_it_reads_the_same(saved, form, encoding, newline):
    path = saved(ON_THE_CLOCK[form].replace("\n", newline), encoding)
    assert su.read_schedule(path) == su.Schedule(TIMES, start="8:30")


@pytest.mark.parametrize(
    "content",
    ["0\n7.5\n15\n", "minutes\n0\n7,5\n15\n", "0 7.5 15", "Slot;time\n1;15\n2;7,5\n3;0\n"],
)
def test_minutes(saved, content):
    assert su.read_schedule(saved(content)) == su.Schedule([0, 7.5, 15])


@pytest.mark.parametrize(
    ("content", "clock"),
    [
        ("11:30 AM\n12:05pm\n4:30 P.M.", ["11:30", "12:05", "16:30"]),
        ("2026-01-31 23:30\n2026-02-01 00:15", ["23:30", "24:15"]),
    ],
)
def test_noon_and_midnight(saved, content, clock):
    assert su.read_schedule(saved(content)).clock == clock


@pytest.mark.parametrize(
    "cell",
    [
        lambda minutes: datetime.time(*divmod(minutes, 60)),
        lambda minutes: datetime.datetime(2026, 3, 2) + datetime.timedelta(minutes=minutes),
        lambda minutes: minutes / 1440,
    ],
    ids=["time", "datetime", "fraction"],
)
def test_excel_cells(tmp_path, cell):
    rows = [["Monday"], [], ["Patient", "Time"], *(["x", cell(510 + time)] for time in TIMES)]
    path = excel(tmp_path / "in.xlsx", rows, Notes=[["Ask the desk"]])
    assert su.read_schedule(path) == su.Schedule(TIMES, start="8:30")


def test_per_customer_columns_follow_their_rows_into_the_scenario(saved):
    schedule = su.read_schedule(
        saved("Time;No-show rate;Mean duration\n8:50;10%;7,5\n8:30;25%;20\n")
    )
    scenario = su.evaluate(su.Scenario(2, service=su.Lognormal(10, 5)), schedule).scenario
    assert scenario.show == (0.75, 0.9)
    assert scenario.service == (su.Lognormal(20, 10), su.Lognormal(7.5, 3.75))


@pytest.mark.parametrize(
    ("content", "message", "option", "times"),
    [
        ("time\n8.30\n9.05\n", "line 2: '8.30' could be", {"time_format": "clock"}, [0, 35]),
        ("time\n830\n905\n", "--time-format", {"time_format": "minutes"}, [830, 905]),
        ("time\n0.375\n0.5\n", "fraction of a day", {"time_format": "day-fraction"}, [0, 180]),
        ("time\n11:30\n12:45\n1:15\n", "line 4: '1:15'", {"time_format": "clock"}, [0, 615, 690]),
        ("0\n15\n10\n", "line 3: times must not decrease", {"time_format": "minutes"}, [0, 10, 15]),
        ("a,b\n8:30,9:00\n8:40,9:30\n", "--time-column", {"time_column": "b"}, [0, 30]),
        ("time\n1:00\n11:30\n", "line 2: '1:00'", {"time_format": "clock"}, [0, 630]),
        ("Time,Mon\n8:30,2\n8:45,1\n", "'Mon' could be", {"count_column": "none"}, [0, 15]),
        (
            "Visit date,Time\n2/1/26,8:30\n,8:45\n3/1/26,8:30\n",
            "--date",
            {"date": "2/1/26"},
            [0, 15],
        ),
        ("8:30,2\n8:45,1\n", "--count-column", {"count_column": "2"}, [0, 0, 15]),
        ("time\n1/2/26 8:30\n8/2/26 9:00\n", "line 3: .* several days", {"date": "8/2/26"}, [0]),
        ("time;x\n0;a\n1,250;b\n", "line 3: .*--decimal", {"decimal": ","}, [0, 1.25]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(saved, content, message, option, times):
    with pytest.raises(su.InputError, match=message):
        su.read_schedule(saved(content))
    assert su.read_schedule(saved(content), **option).times.tolist() == times


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time\n08:30\n08:45\n9:7o\n", "line 4: '9:7o'"),
        ("8:3o\n08:45\n09:00\n", "line 1: '8:3o'"),
        ("time,who\n8:30,a\n,b\n9:00,c\n", "line 3: the time is missing"),
        ("time,count\n8:30,1.5\n", "line 2: '1.5'"),
        ("time,count\n8:30,1\n8:45,#N/A\n", "line 3: '#N/A'"),
        ("time,count\n8:30,1e9\n", "10,000"),
        ("time,show\n8:30,0.9\n8:45,0\n", "line 3: '0'"),
        ('time,who\n8:30,"a\n8:45,b\n9:00,c\n', "line 2: a quote"),
        ("time,who\n8:30,a,9:00\n", "line 2: there are more values"),
        ("time\n", "no rows"),
        ("\x00\x01\x02abc\x00z", "not a text file"),
        ("PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_a_broken_file_is_refused(saved, content, message):
    with pytest.raises(su.InputError, match=message):
        su.read_schedule(saved(content))


def test_a_formula_that_was_never_computed_is_not_an_empty_cell(tmp_path):
    with pytest.raises(su.InputError, match="formula in A2"):
        su.read_schedule(excel(tmp_path / "in.xlsx", [[0], ["=A1+15"]]))


@pytest.mark.slow
def test_the_command_says_how_it_read_the_file(showup, saved):
    line = "evaluate --service constant:25 --json --schedule"
    done = showup(line, saved("Time,Duration\n8:30,15\n8:45,15\n")).json
    assert "mean durations from 'Duration'" in done["notes"][1]
    assert (done["end"], showup(f"{line} in.csv --duration-column none").json["end"]) == (30, 50)
    assert showup(f"{line} in.csv --close 12.30").refused("HH:MM")


def test_the_cheapest_schedule_is_written_with_its_own_types(showup, tmp_path):
    (tmp_path / "a.csv").write_text("time,type\n0,A\n0,B\n")
    (tmp_path / "b.csv").write_text("time,type\n0,B\n1,A\n")
    showup(
        "compare --service constant:1 --schedule a.csv --schedule b.csv --days 10 --out best.csv"
    )
    assert (tmp_path / "best.csv").read_text().split()[-2:] == ["1,0.0,B", "2,1.0,A"]


def test_two_sheets_of_data_need_a_choice(tmp_path):
    path = excel(tmp_path / "in.xlsx", [[0], [5]], Tuesday=[[0], [9]])
    with pytest.raises(su.InputError, match="--sheet"):
        su.read_schedule(path)
    assert su.read_schedule(path, sheet="Tuesday").times.tolist() == [0, 9]


def test_files_past_the_limits_are_refused(tmp_path, saved, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(su.InputError, match="limit of 256 MB"):
        su.read_schedule(tmp_path / "huge.csv")
    with pytest.raises(su.InputError, match="5,000,000 rows"):
        su.read_schedule(saved("0\n" * (table.MAX_ROWS + 1)))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**21)
    with pytest.raises(su.InputError, match="unpacks to more than"):
        su.read_schedule(tmp_path / "packed.xlsx")


@pytest.mark.slow
@given(
    st.lists(st.integers(0, 400) | st.floats(0, 900), min_size=1, max_size=6).map(sorted),
    st.sampled_from([None, "0:00", "8:30", "22:00"]),
    st.sampled_from(["csv", "tsv", "xlsx"]),
)
def test_a_written_schedule_reads_back_the_same(tmp_path_factory, times, start, suffix):
    path = tmp_path_factory.mktemp("out") / f"out.{suffix}"
    schedule = su.Schedule(
        times, start=start, show=(0.85,) * len(times), mean_service=(12.5,) * len(times)
    )
    su.write_schedule(schedule, path)
    again = su.read_schedule(path)
    assert_allclose(again.times, times, rtol=1e-15)
    assert (again.start, again.show, again.mean_service) == (
        schedule.start,
        schedule.show,
        schedule.mean_service,
    )


def test_names_stay_text_in_spreadsheets(tmp_path):
    for name in ("out.csv", "out.xlsx"):
        su.write_schedule(su.Schedule([0]), tmp_path / name, types=["=1+1"])
    assert "'=1+1" in (tmp_path / "out.csv").read_text()
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.slow
def test_results_go_back_out_on_the_clock(showup, saved):
    day = "--service constant:20 --close 10:00 --overtime-cost 1"
    done = showup(f"evaluate {day} --json --schedule", saved(LINES)).json
    assert (done["overtime"], done["schedule"]["clock"][-1]) == (10, "09:30")
    assert (
        showup(f"evaluate {day} --start 8:00 --json --schedule in.csv").json["schedule"]["times"][0]
        == 30
    )
    assert "09:10" in showup(f"optimize --customers 3 {day} --start 8:30 --out best.xlsx").out
    assert su.read_schedule("best.xlsx") == su.Schedule([0, 20, 40], start="8:30")


@pytest.mark.slow
def test_an_output_never_overwrites_an_input(showup, saved, tmp_path):
    (tmp_path / "link.csv").symlink_to(saved("0\n5\n"))
    for target in ("in.csv", "./in.csv", "link.csv"):
        assert showup(f"optimize --schedule in.csv --out {target}").refused("an input")
    assert showup("compare --schedule in.csv --report in.csv").refused("an input")
    assert showup("fit in.csv --out in.csv").refused("an input")
    assert (tmp_path / "in.csv").read_text() == "0\n5\n"
