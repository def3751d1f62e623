import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import showup as su
from showup import study

from reference import WAIT_INCREASES


@pytest.mark.slow
def test_reproduce_writes_the_whole_study(showup, tmp_path):
    done = showup("reproduce --out study --within 0.3 --seed 1 --json")
    assert (done.status, done.json["verdict"]) == (0, "agree")
    folder = tmp_path / "study"
    assert sorted(path.name for path in folder.iterdir()) == sorted(done.json["files"])
    page = (folder / "index.html").read_text("utf-8")
    assert page.count("<img") == len(list(folder.glob("*.pdf"))) == 15
    assert "240.82%" in page

    table = pd.read_csv(folder / "wait_increase.csv")
    assert ",".join(table) == "gamma,customers,show,equivalent_customers,percent_increase"
    assert len(table) == 120
    cells = table.set_index(["customers", "show", "gamma"]).percent_increase.sort_index()
    for case in WAIT_INCREASES:
        found = cells[case["customers"], case["show"]].loc[case["gammas"]]
        assert_allclose(found, case["percent"], atol=0.002)


def test_a_study_reruns_with_other_settings():
    frame = study.optimal_gaps(customers=7, show=0.65, gamma=[0.4])
    assert_allclose(
        frame.gap, su.optimize(su.Scenario(7, 0.65), su.Costs.from_gamma(0.4)).schedule.gaps
    )


def test_the_equal_gap_study_has_its_four_gaps():
    gaps = study.equal_gap_against_gamma(systems=[(10, 0.8)], gamma=0.5).set_index("kind").gap
    assert gaps["best equal gap"] == pytest.approx(1.17721218)
    assert gaps["mean free gap"] == pytest.approx(1.14284, abs=1e-5)
    assert gaps["steady-state gap"] == pytest.approx(1.401878, abs=1e-5)
    assert gaps["equal gap of S(np, 1)"] == pytest.approx(
        su.optimize(su.Scenario(8), spacing="equal").schedule.gaps[0]
    )


def test_costs_per_attendee_divide_by_np():
    (row,) = study.cost_against_show(customers=10, show=0.8, gamma=0.5).itertuples()
    assert (row.phi, row.phi_per_attendee) == pytest.approx((8.5882580987, 8.5882580987 / 8))


def test_a_filtered_study_plots_on_given_axes():
    ax = plt.subplots()[1]
    su.plot(study.optimal_gaps().query("show == 0.5"), ax=ax)
    assert len(ax.lines) == 5
    assert ax.get_ylabel() == "Gap (mean services)"
    plt.close()


def test_an_attendance_that_is_not_whole_is_refused():
    with pytest.raises(su.InputError, match=r"7 × 0\.5 is 3\.5"):
        study.wait_increase(systems=[(7, 0.5)])


def test_the_table_is_confirmed_to_two_percent():
    frame = study.confirm_table(systems=[(5, 0.6)], gamma=[0.5, 1], rng=1)
    assert frame.verdict.tolist() == ["agree"] * 4
    assert (
        np.abs(frame.simulated - frame.mean_wait) + frame.half_width <= 0.02 * frame.mean_wait
    ).all()
