import math

import pytest

import showup as su

from support import within_chance


def test_two_customers_by_hand():
    result = su.no_show_cost(su.Scenario(2, 0.5))

    def cost(gap):
        return 1.5 * 0.5 * math.exp(-gap) + gap + 0.5

    assert result.naive_schedule.gaps == pytest.approx([math.log(2)])
    assert result.cost_of_no_shows == pytest.approx(cost(0) - 1)
    assert result.cost_of_ignoring == pytest.approx(cost(math.log(2)) - cost(0))


def test_it_agrees_with_the_published_table():
    result = su.no_show_cost(su.Scenario(10, 0.8, su.Exponential(15)))
    increase = result.planned["mean_wait"] / result.no_no_shows["mean_wait"] - 1
    assert 100 * increase == pytest.approx(17.787, abs=0.002)


def test_a_fractional_attendance_mixes_two_whole_ones():
    three, four = (su.optimize(su.Scenario(n)).cost for n in (3, 4))
    assert su.no_show_cost(su.Scenario(5, 0.75)).no_no_shows["cost"] == pytest.approx(
        three / 4 + 3 * four / 4
    )


@pytest.mark.parametrize(("customers", "show"), [(6, 1), (1, 0.3)])
def test_where_no_shows_cost_nothing(customers, show):
    result = su.no_show_cost(su.Scenario(customers, show))
    assert (result.cost_of_no_shows, result.cost_of_ignoring) == pytest.approx((0, 0))


def test_customers_who_differ_keep_their_expected_work():
    scenario = su.Scenario(6, [0.9, 0.5] * 3, ["exponential:mean=8", "lognormal:mean=20,sd=8"] * 3)
    result = su.no_show_cost(scenario)
    work = [
        day["end"] - day["idle"] for day in (result.no_no_shows, result.planned, result.ignored)
    ]
    assert work == pytest.approx([3 * (0.9 * 8 + 0.5 * 20)] * 3)
    assert min(result.cost_of_no_shows, result.cost_of_ignoring) > 0


@pytest.mark.slow
def test_a_day_with_no_exact_answer_is_simulated():
    result = su.no_show_cost(su.Scenario(4, 0.5, su.Gamma(1, 0.5), servers=2), rng=1)
    assert [note.code for note in result.notes[:2]] == ["simulated", "unproven"]
    assert "seed 1" in result.notes[0]
    assert not result.proven
    assert result.cost_of_ignoring > 0


@pytest.mark.slow
def test_under_a_late_start_it_is_exact_and_proven():
    scenario = su.Scenario(4, 0.5, noise={"late_start": "exponential:mean=1"})
    result = su.no_show_cost(scenario)
    assert result.proven
    assert not result.notes
    assert result.cost_of_ignoring > 0
    for schedule, day in (result.schedule, result.planned), (result.naive_schedule, result.ignored):
        run = su.simulate(scenario, schedule, rng=1)
        assert within_chance(run.cost, run.cost_se, day["cost"])
