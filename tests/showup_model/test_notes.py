"""Notes are text with a code, and logic reads only the code."""

import copy
import dataclasses
import math
import pickle

import pytest

import showup as su


@pytest.fixture
def late():
    return su.evaluate(su.Scenario(2, close=1), [0, 1])


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda note: pickle.loads(pickle.dumps(note))]
)
def test_a_copy_keeps_the_text_and_the_code(again):
    note = again(su.Note("unproven", "No proof."))
    assert (type(note), note, note.code) == (su.Note, "No proof.", "unproven")


def test_a_result_is_asked_for_a_note_by_its_code(late):
    assert late.has_note("after_hours")
    assert not late.has_note("unproven")
    with pytest.raises(su.InputError, match="did you mean 'after_hours'"):
        late.has_note("afterhours")


def test_a_dict_has_plain_text_and_the_codes_beside_it(late):
    exported = late.to_dict()
    assert (exported["notes"], exported["note_codes"]) == (list(late.notes), ["after_hours"])
    assert {type(each) for each in exported["notes"] + exported["note_codes"]} == {str}


def test_simulated_figures_have_an_unknown_error_whatever_their_note_says():
    found = su.no_show_cost(su.Scenario(2, 0.5))
    note = su.Note("simulated", "These are simulated.").reworded("Other words.")

    def errors(result):
        totals = su.add_up({"a": result, "b": result}).totals
        return [row["cost"].se for row in totals.values()]

    assert set(errors(found)) == {0}
    assert all(map(math.isnan, errors(dataclasses.replace(found, notes=(note,)))))
