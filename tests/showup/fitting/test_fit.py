import numpy as np
import pandas as pd
import pytest
from scipy import stats

import showup as su

from support import ROOT, most_by_chance

HANGU = ROOT.parent / "shared" / "data" / "hangu_visits.csv"

# Each has visits of 10, 11, 12 and 15 minutes, and one no-show.
LOGS = {
    "words": "Status,Duration\nAttended,10\nseen,11\nDNA,\nCompleted,12\nArrived,15\n"
    "Cancelled by patient,\nCannot attend,\n",
    "negated words": "Outcome;Minutes\nshow;10\nshow;11\nDid not attend;0\nshow;12\nshow;15,0\n",
    "inverted": "No-show;Duration (min)\nNo;10\nNo;11\nYes;\nNo;12\nNo;15\n",
    "ones": "attended,duration_s\n1,600\n1,660\n0,\n1,720\n1,900\n",
    "start and end": "Status,Appt length,Start,End\nDone,5,8:00,8:10\nDone,5,11:55 AM,12:06 PM\n"
    "No-show,5,,\nDone,5,23:55,0:07\nDone,5,12:50,1:05\n",
    "ticks": "No-show,Patient's duration\n,10\n,11\nx,\n,12\n,15\nAverage,12\n",
    "totals that are visits": "Type,Status,Duration\nTotal knee,Seen,10\nHip,Seen,11\n"
    "Total hip,DNA - rebooked,\nHip,Attended - rebooked,12\nHip,Seen,15\n",
    "colons": "Missed\tLength\nFALSE\t00:10:00\nFALSE\t0:11\nTRUE\t\nFALSE\t12 min\nFALSE\t0:15\n",
    "cancelled flag": "Showed,Cancelled,Duration\nY,N,10\nY,N,11\nN,N,\nN,Y,\nY,N,12\nY,N,15\n",
}


@pytest.fixture
def fitted(tmp_path):
    def fit(content, **options):
        (tmp_path / "log.csv").write_text(content)
        return su.fit(tmp_path / "log.csv", **options)

    return fit


def log_of(durations):
    return "duration\n" + "\n".join(map(str, durations))


@pytest.mark.parametrize("form", LOGS)
def test_however_it_was_kept_the_log_reads_the_same(fitted, form):
    result = fitted(LOGS[form])
    assert (result.show, result.mean_service) == pytest.approx((0.8, 12))
    assert result.sd_service == pytest.approx(np.std([10, 11, 12, 15], ddof=1))
    assert result.show_interval == pytest.approx(
        (stats.beta.ppf(0.025, 4, 2), stats.beta.ppf(0.975, 5, 1))
    )


def test_every_row_left_out_has_its_line_and_reason(fitted):
    result = fitted(
        "Status,Duration\nSeen,10\nCancelled,\nSeen,\nSeen,ten\nSeen,-4\nPending,\nDNA,\nSeen,14\n"
    )
    assert [(row.line, row.reason) for row in result.left_out] == [
        (3, "cancelled"),
        (4, "no duration"),
        (5, "unreadable duration"),
        (6, "duration is not positive"),
        (7, "no outcome yet"),
    ]
    assert (result.show, result.mean_service) == (5 / 6, 12)


def test_a_visit_that_ends_on_another_day_is_left_out(fitted):
    result = fitted(
        "Start,End\n2024-01-01 08:00,2024-01-03 08:10\n2024-01-01 23:55,2024-01-02 00:07\n"
    )
    assert (result.mean_service, [row.line for row in result.left_out]) == (12, [2])


def test_a_show_rate_is_never_invented(fitted):
    result = fitted(log_of([10, 12, 17]))
    assert result.show is result.to_dict()["show"] is None
    assert "\nshow" not in result.to_toml()
    with pytest.raises(su.InputError, match="no show rate"):
        result.scenario(5)


@pytest.mark.parametrize(
    ("content", "message", "option", "mean"),
    [
        ("duration\n600\n720\n", "--unit", {"unit": "s"}, 11),
        ("duration\n10:30\n11:30\n", "line 2: .*--unit", {"unit": "min"}, 11),
        ("status,duration\n1,11\n0,\n", "--attended", {"attended": "1"}, 11),
        ("status,duration\nA,11\nB,\n", "--attended", {"attended": "a", "no_show": "b"}, 11),
        (
            "No-show,duration\nYes,11\nNo,\n",
            "no-shows that have durations",
            {"attended": "yes"},
            11,
        ),
        ("duration\n10:30:00\n11:30:00\n", "--unit h or --unit min", {"unit": "min"}, 11),
        ("status,duration\nSeen,11\nC,\n", "--cancelled", {"cancelled": "C"}, 11),
        ("a,b\n11,5\n11,6\n", "--duration-column", {"duration_column": "a"}, 11),
    ],
)
def test_an_ambiguous_log_names_the_option_that_settles_it(fitted, content, message, option, mean):
    with pytest.raises(su.InputError, match=message):
        fitted(content)
    assert fitted(content, **option).mean_service == mean


@pytest.mark.slow
@pytest.mark.parametrize("law", [su.Lognormal(13, 7), su.Gamma(13, 7), su.Weibull(13, 5)], ids=str)
def test_the_true_family_ranks_first(fitted, law):
    durations = law.sample(np.random.default_rng(0), 20_000)
    result = fitted(log_of(durations))
    assert (type(result.service), result.service.mean) == (
        type(law),
        pytest.approx(durations.mean()),
    )
    assert any("contradict exponential" in warning for warning in result.warnings)
    best = result.laws[0]
    assert best.distance == pytest.approx(
        stats.kstest(durations, lambda x: 1 - best.law.survival(x)).statistic
    )


@pytest.mark.slow
def test_exponential_data_rarely_draw_the_warning():
    from showup.fitting.candidates import contradicts_exponential

    samples = np.random.default_rng(0).exponential(13, (1000, 300))
    for durations in (samples, np.ceil(samples)):
        assert sum(map(contradicts_exponential, durations)) <= most_by_chance(1000, 0.01)


def test_offsets_and_types_reach_the_scenario_file(fitted, tmp_path):
    log = (
        "Time,Arrival,Duration,Kind\n8:30,8:20,20,New\n8:45,8:45,10,Return\n1:00 PM,12:55,24,new\n"
    )
    result = fitted(log, by="Kind")
    assert {name: visits.mean_service for name, visits in result.types.items()} == {
        "New": 22,
        "Return": 10,
    }
    result.write(tmp_path / "day.toml")
    scenario = su.read_scenario(tmp_path / "day.toml", customers=2, show=1).scenario
    assert (scenario.noise.offset, scenario.mean_service) == (su.Normal(-5, 5), 18)


def test_a_workbook_fits_like_its_csv(tmp_path):
    frame = pd.read_csv(ROOT / "examples" / "visits.csv", skiprows=1)
    for name in ("Start", "End"):
        frame[name] = pd.to_datetime(frame.Date + " " + frame[name])
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    minutes = (frame.End - frame.Start).dt.total_seconds() / 60
    for path in (tmp_path / "log.xlsx", ROOT / "examples" / "visits.csv"):
        assert su.fit(path).mean_service == pytest.approx(minutes.mean())


@pytest.mark.slow
def test_a_million_rows(fitted):
    visits = "DNA,,\nseen,8:00,8:10\nseen,8:10,8:22\nseen,8:30,8:47\n"
    result = fitted("status,start,end\n" + visits * 250_000)
    assert (result.rows, result.show, result.mean_service) == (1_000_000, 0.75, 13)


@pytest.mark.skipif(
    not HANGU.exists(), reason="the Hangu clinic's data are not part of the project"
)
def test_the_hangu_clinic(showup):
    done = showup("fit --duration-column ServTime --unit s --json", HANGU).json
    assert (done["durations"], done["show"]) == (6637, None)
    assert (done["mean_service"], done["sd_service"]) == pytest.approx((13.365, 6.215), abs=5e-4)
    distances = {law["name"]: round(law["distance"], 3) for law in done["laws"]}
    assert list(distances.items()) == [
        ("lognormal", 0.007),
        ("gamma", 0.035),
        ("weibull", 0.067),
        ("exponential", 0.313),
    ]
