import math

import pandas as pd
import pytest
from numpy.testing import assert_equal

import showup as su

from support import ROOT, withhold_theory

NAN = math.nan
CLAIMS = {"waits": [0, NAN, 0.75], "wait_cdf": {1.5: [NAN, 0.9, NAN]}, "long_wait_share": 0.125}
LONG = (
    "measure,customer,value\nwaits,1,0\nwaits,3,0.75\nwait_cdf(1.5),2,0.9\nlong_wait_share,,0.125\n"
)
SAVED = {
    "claims.toml": "waits = [0, nan, 0.75]\nlong_wait_share = 0.125\n"
    'wait_cdf."1.5" = [nan, 0.9, nan]',
    "claims.json": '{"format_version": 1, "waits": [0, NaN, 0.75], "long_wait_share": 0.125,'
    '"wait_cdf": {"1.5": [NaN, 0.9, NaN]}}',
    "long.csv": LONG,
    "typed.csv": "My formula;;;\n\nValue;Measure;Customer;Note\n0,75;Wait;3;eq. 4\n0;WAITS;1;\n"
    "0,9;wait_cdf(1,5);2;\n12,5%;Long wait share;;\n;;;\n",
    "wide.csv": ",customer,time,waits,wait_cdf(1.5),long_wait_share\n0,3,9,0.75,,0.125\n"
    "1,1,0,0,NA,\n2,2,5,,0.9,\n",
    "unnumbered.tsv": "waits\twait_cdf(1.5)\tlong_wait_share\n0\t\t0.125\n\t0.9\t\n0.75\t\t\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_however_they_were_saved_claims_read_the_same(tmp_path, name):
    (tmp_path / name).write_text(SAVED[name])
    assert_equal(su.read_claims(tmp_path / name, 3), CLAIMS)


def test_a_workbook_reads_the_same(tmp_path):
    (tmp_path / "long.csv").write_text(LONG)
    pd.read_csv(tmp_path / "long.csv").to_excel(tmp_path / "claims.xlsx", index=False)
    assert_equal(su.read_claims(tmp_path / "claims.xlsx", 3), CLAIMS)


@pytest.mark.slow
def test_the_exit_status_tells_the_verdict_on_the_claims(showup, tmp_path, monkeypatch):
    line = "validate --times 0,1 --late-start exponential:mean=1 --seed 0 --claimed"
    done = showup(f"{line}", ROOT / "examples" / "claims.toml", "--json")
    assert (done.status, len(done.json["claims"])) == (0, 6)
    assert {check["method"] for check in done.json["claims"]} == {"exact"}
    withhold_theory(monkeypatch)
    assert showup(line, ROOT / "examples" / "claims.toml").status == 0
    assert showup(f"{line} nan,1.13").status == 1
    assert showup(f"{line} nan,1.1036 --rtol 0.001 --days 5000").status == 3
    (tmp_path / "share.csv").write_text(f"long_wait_share\n{(1 + 4 / math.e) / 2 / math.e**2}")
    assert showup(f"{line} share.csv --threshold 2 --rtol 0.05").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("c.csv", "0\n1\n2\n", "no header"),
        ("c.csv", "waits\n0\n1\n", "2 rows for 3 customers"),
        ("c.csv", "waits,wait_ds\n0,0\n1,1\n2,1\n", "did you mean 'wait_sd'"),
        ("c.csv", "waits,waits\n0,0\n1,1\n2,1\n", "two columns"),
        ("c.csv", "measure,customer,value\nwaits,4,1\n", "line 2: the customer must be at most 3"),
        ("c.csv", "measure,customer,value\nwaits,,1\n", "needs a customer"),
        ("c.csv", "measure,customer,value\nend,2,1\n", "leave its customer empty"),
        ("c.csv", "measure,customer,value\nend,,1\nend,,2\n", "line 3: end is claimed twice"),
        ("c.csv", "measure,customer,value\nend,,soon\n", "'soon' is not a number"),
        ("c.csv", "measure,customer,value\nwait_cdf,1,1\n", "wait_cdf(10)"),
        ("c.csv", 'measure,customer,value\nend,,"1,250"\n', "--decimal"),
        ("c.csv", "measure,customer,value\n", "nothing to judge"),
        ("c.json", '{"end": 1, "end": 2}', "a key twice"),
        ("c.json", '{"end": 1', "not valid JSON"),
        ("c.json", '{"end": 1, "format_version": 9}', "upgrade"),
        ("c.toml", "[wait_cdf]\n1.5 = [1, 1, 1]", "in quotes"),
        ("c.toml", "[wait_cdf]\nlong = [1, 1, 1]", "'long' is not a wait"),
        ("c.toml", "ende = 3", "did you mean 'end'"),
    ],
)
def test_a_broken_file_is_refused(showup, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    assert showup(f"validate --times 0,1,2 --claimed {name}").refused(words)


@pytest.mark.parametrize(("wait", "status"), [("0.475", 0), ("0.4750", 1)])
def test_a_flag_and_a_sweep_file_keep_their_digits(showup, tmp_path, wait, status):
    day = "--times 0,0 --service exponential:mean=0.4752 --engine compiled --tolerance 1 --seed 0"
    assert showup(f"validate {day} --claimed 0,{wait}").status == status
    (tmp_path / "sweep.toml").write_text(
        f'task = "validate"\nclaimed = [0, {wait}]\nschedule = [0, 0]\nengine = "compiled"\n'
        'service = "exponential:mean=0.4752"\ntolerance = 1\nseed = 0\n[grid]\nshow = [1]'
    )
    assert showup("sweep sweep.toml --out saved").status == status
