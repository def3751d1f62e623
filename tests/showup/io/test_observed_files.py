import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import showup as su
from showup.io.observed import read_observed

from oracles import lindley_waits

SCENARIO = su.Scenario(3, 0.9)
WAITS = np.array([[0, 1.5, np.nan], [np.nan, 0, 0.25], [0, 0, 12]])
FRAME = pd.DataFrame(WAITS, columns=["w1", "w2", "w3"])

SAVED = {
    "plain": lambda path: FRAME.to_csv(path, index=False),
    "no header": lambda path: FRAME.to_csv(path, index=False, header=False),
    "pandas defaults": lambda path: pd.DataFrame(WAITS).to_csv(path),
    "numbered columns": lambda path: pd.DataFrame(WAITS).to_csv(path, index=False),
    "day column": lambda path: FRAME.to_csv(path, index_label="Day", na_rep="NA"),
    "decimal commas": lambda path: FRAME.to_csv(path, index=False, sep=";", decimal=","),
    "utf-16 tabs": lambda path: FRAME.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "shuffled and annotated": lambda path: FRAME.iloc[:, ::-1].assign(note="x").to_csv(path),
    "numpy defaults": lambda path: np.savetxt(path, WAITS),
    "title": lambda path: path.write_text("Run 7,,\n\n" + FRAME.to_csv(index=False) + ",,\n"),
}


@pytest.mark.parametrize("form", SAVED)
def test_however_it_was_saved_it_reads_the_same(tmp_path, form):
    SAVED[form](tmp_path / "waits.csv")
    assert_array_equal(read_observed(tmp_path / "waits.csv", SCENARIO), WAITS)


@pytest.mark.slow
@pytest.mark.parametrize("customers", [1, 2])
def test_days_on_which_nobody_came_count(showup, customers):
    times = np.arange(customers)
    waits = lindley_waits(times, 0.5, 20_000, np.random.default_rng(0))
    pd.DataFrame(waits).add_prefix("c").to_csv("waits.csv", index=False)
    done = showup("validate --show 0.5 --observed waits.csv --times", ",".join(map(str, times)))
    assert done.status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c\n0,1,2.5\n0,x,2\n", "line 3: 'x'"),
        ("a,b,c\n0,x,2\n0,1,2.5\n", "line 2: 'x'"),
        ("0,1.5\n0,2\n", "2 columns"),
        ("0,1.5,2,3\n", "more waits"),
        ("a;b;c\n0;1,250;2\n", "--decimal"),
        ("", "empty"),
        ("a,b,c\n", "no rows"),
    ],
)
def test_a_broken_file_is_refused(showup, tmp_path, text, words):
    (tmp_path / "waits.csv").write_text(text)
    assert showup("validate --times 0,1,2 --observed waits.csv").refused(words)
