"""The usual encodings are recognised, and any other can be named."""

from pathlib import Path

import pytest

import showup as su

POLISH = "Time,Doctor,Status,Duration (min)\n" + "".join(
    f"{hour}:00,Łęcka,Attended,{hour}\n" for hour in (8, 9, 10)
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("cells", [("€20", "Ægir"), ("É", "Ñu"), ("Zoë", "O’Brien")])
def test_a_short_table_keeps_its_names_and_signs(encoding, cells):
    Path("day.csv").write_text("Time,Remark\n8:00,{}\n8:15,{}\n".format(*cells), encoding)
    assert su.read_lists("day.csv")[""].own_columns == {"Remark": cells}


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1250", "utf-16-le"])
def test_every_reader_takes_a_named_encoding(showup, encoding):
    Path("day.csv").write_text(POLISH + "11:00,Żak,Attended,9\n", encoding)
    assert list(su.read_lists("day.csv", encoding=encoding)) == ["Łęcka", "Żak"]
    assert list(su.fit("day.csv", encoding=encoding).lists) == ["Łęcka", "Żak"]
    Path("claims.csv").write_text("measure,customer,value\nend,,2\n", encoding)
    assert su.read_claims("claims.csv", 2, encoding=encoding) == {"end": 2}
    for line in "evaluate --schedule day.csv --service constant:9", "fit day.csv":
        assert showup(f"{line} --list Łęcka --encoding {encoding}").status == 0


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("", "--encoding"), ("--encoding ascii", "in ascii"), ("--encoding klingon", "unknown")],
)
def test_text_that_cannot_be_decoded_is_refused(showup, flag, cause):
    Path("day.csv").write_text(POLISH + "11:00,Żak,Attended,ó\n", "utf-16-le")
    assert showup(f"evaluate --schedule day.csv {flag}").refused(cause)
