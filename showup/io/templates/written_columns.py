"""The headings of the schedule files that showup writes, by which its reader recognises them."""

import re
from collections.abc import Mapping, Sequence

from showup.io.tables.columns import any_heading, is_value, words_of
from showup.io.tables.statuses import Status, status_of
from showup_model.presentation.display import printable

LIST = "list"
CUSTOMER = "customer"
TIME = "time"
EXACT_MINUTES = "minutes from opening"
# Which of the scenario's customers has each booking: a schedule's `order`, counted like CUSTOMER.
PLACE = "place in scenario"
TYPE = "type"
SHOW = "expected show rate"
MEAN = "expected duration (min)"
# Release 0.1's headings for SHOW and MEAN. It also copied the scenario's values into them.
MAYBE_COPIED = {"show": "show rate", "mean_service": "mean duration (min)"}
SERVERS = "sharing the queue"
BREAK_LENGTH = "break (min)"
BREAK_DIGITS = 10
# The names from a file that has no single column of them.
PATIENT = "Patient"
# A break's row has this in the CUSTOMER column.
BREAK = "break"

# The user's own columns stand between these.
FIRST = (LIST, CUSTOMER, TIME)
LAST = (EXACT_MINUTES, PLACE, TYPE, SHOW, MEAN, SERVERS, BREAK_LENGTH)

# This ends the heading of a user's column that would otherwise be read back as one of ours.
AS_GIVEN = "as given"
_ROLES = ("count", "overbook", "show", "mean", "type", "order")


def headings_for(own: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The heading under which each of the user's columns is written."""
    roles = any_heading(*_ROLES)
    taken = {words_of(heading) for heading in (*FIRST, *LAST)}
    written: dict[str, str] = {}
    for heading, cells in own.items():
        text, meaning = printable(" ".join(heading.split())), words_of(heading)
        has_role = re.search(roles, meaning) and not meaning.endswith(AS_GIVEN)
        cancels = any(status_of(words) is Status.CANCELLED for words in {heading, *cells})
        if meaning in taken or has_role or cancels or is_value(text):
            text = f"{text} ({AS_GIVEN})"
        while text in written.values():
            text = f"{text} ({AS_GIVEN})"
        written[heading] = text
    return written
