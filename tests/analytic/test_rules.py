from dataclasses import replace

import pytest

import showup as su
from analytic.rules import fitting_patterns

DAY = su.Scenario(7, 0.5, su.Exponential(10), breaks=[su.Break(20, 45)])


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("equal", [0, 10, 45, 55, 65, 75, 85]),
        ("equal-corrected", [0, 5, 10, 15, 45, 50, 55]),
        ("bailey-welch", [0, 0, 10, 45, 45, 55, 65]),
        ("blocks-of-3", [0, 0, 0, 45, 45, 45, 75]),
    ],
)
def test_a_pattern_begins_anew_after_a_break(name, times):
    assert su.rule(name, DAY).times.tolist() == times


def test_a_pattern_meets_each_break_in_turn():
    day = replace(DAY, breaks=[(0, 5), (16, 18), (19, 40), (500, 600)])
    assert su.rule("equal", day).times.tolist() == [5, 15, 18, 40, 50, 60, 70]


def test_rounding_moves_nobody_across_a_wall():
    short = su.Scenario(11, service=su.Constant(0.1), breaks=[(1, 2)])  # Ten sum to under 1,
    assert su.rule("equal", short).times[-1] == 2
    long = su.Scenario(4, service=su.Constant(0.1), last_booking=0.3)  # and three to over 0.3.
    assert su.rule("equal", long).times[-1] == 0.3


def test_a_rule_past_the_last_booking_is_left_out_unless_it_was_named():
    day, costs = replace(DAY, last_booking=65), su.Costs(server=0)
    assert list(fitting_patterns(day)) == ["equal-corrected", "bailey-welch"]
    result = su.compare(day, None, costs, replications=10, rng=1)
    assert list(result.schedules) == ["equal-corrected", "bailey-welch"]
    assert sum(note.code == "rule_left_out" for note in result.notes) == 2
    with pytest.raises(su.InputError, match=r"'equal' cannot keep to last_booking.* 2 of 7"):
        su.compare(day, "equal", costs)
    with pytest.raises(su.InputError, match="no usual rule fits"):
        su.compare(replace(day, last_booking=5), None, costs)


def test_a_rule_keeps_the_scenarios_order():
    day = su.Scenario(3, service=[su.Constant(m) for m in (1, 2, 4)]).in_order([2, 0, 1])
    expected = su.Schedule([0, 4, 5], order=[2, 0, 1])
    assert su.rule("equal", day) == expected
    assert su.compare(day, ["equal", "blocks-of-2"], replications=10).schedules["equal"] == expected
