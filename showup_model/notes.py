"""The sentences that a result says about itself, each with a code for programs to read."""

from __future__ import annotations

import enum
from typing import ClassVar, Self

from showup_model import checks
from showup_model.completion import HidesInternals


class Code(enum.StrEnum):
    """The kinds of note. Each is its name in lower case."""

    # The schedule, and how it was found.
    AFTER_HOURS = enum.auto()  # It books at or after closing, or after the last booking time.
    POLICY = enum.auto()  # Its times move during the day.
    OFF_THE_SLOTS = enum.auto()
    DEFAULT_SCHEDULE = enum.auto()  # None was given.
    DEFAULT_COSTS = enum.auto()
    ORDER = enum.auto()  # Which order of customers was chosen or kept.
    SIMPLER_MODEL = enum.auto()
    UNPROVEN = enum.auto()
    NOT_SEARCHED = enum.auto()  # The time limit came before the first step.
    SIMULATED_SEARCH = enum.auto()  # Simulated days guided the search, but the figures are exact.
    ASSUMED = enum.auto()  # What was taken for granted about the day.

    # The figures, and how far they can be trusted.
    SIMULATED = enum.auto()  # Figures are simulated where exact ones were wanted.
    NO_EXACT_WAITS = enum.auto()
    INFINITE_VARIANCE = enum.auto()
    FEW_EVENTS = enum.auto()  # Too few were seen to trust a standard error.
    PLAIN_DRAWS = enum.auto()  # Sobol sampling does not reach a law.
    SHARED_SEED = enum.auto()  # So the margins of totals are upper bounds.
    NO_TOTALS = enum.auto()

    # An engine of the user's own.
    UNREPORTED = enum.auto()  # It leaves out something that a measure needs.
    IGNORED_BREAK = enum.auto()
    UNPRICED_LOSSES = enum.auto()  # Some customers give up, and the cost leaves that out.

    # Comparisons and checks.
    RULE_LEFT_OUT = enum.auto()
    EXCESS = enum.auto()  # Why the excess over the optimum is missing, or can be negative.
    FOR_COMPARISON = enum.auto()  # What another schedule costs.
    PARTLY_JUDGED = enum.auto()  # A check leaves something out.
    SIMULATED_REFERENCE = enum.auto()  # A check is against simulated days, and not theory.

    # Settings.
    DEFAULT_SETTING = enum.auto()  # One was not given, so it was chosen or inferred.
    GUESSED_OPENING = enum.auto()
    OVERRIDDEN = enum.auto()
    UNUSED = enum.auto()
    BREAKS = enum.auto()  # Which breaks the day has, or what they do to the answer.
    POSSIBLE_BREAK = enum.auto()  # A template has a long gap that nobody called a break.
    FREE_DELAY = enum.auto()  # A break that starts late costs nothing.

    # Files.
    COUNTED = enum.auto()  # What a template holds.
    READING = enum.auto()  # How a template or a log was read.
    LIST_READING = enum.auto()  # How one list's slots and breaks were read.
    OUTPUT = enum.auto()  # What was written, or how to use it.

    # Checks against a visit log.
    LOG_WARNING = enum.auto()
    BACKTEST = enum.auto()
    LOG_RANGE = enum.auto()  # How far the size of the log leaves the figures open.
    NO_LOG_RANGE = enum.auto()

    @classmethod
    def of(cls, code: str) -> Self:
        """The code with this value. A misspelt one is refused, since it would never match."""
        if isinstance(code, cls):
            return code
        return cls(checks.choice("note code", code, [each.value for each in cls]))


class Note(HidesInternals, str):
    """A sentence in a result's `notes`, with a code that says what kind it is.

    A note is text, and prints and compares as text. Its wording may change between releases, so a
    program should read its `code`, or ask `Result.has_note`.

    Parameters
    ----------
    code
        The kind of note, such as "after_hours", "simpler_model", "unproven" or "simulated". It
        compares equal to that string.
    text
        The sentence.

    Examples
    --------
    >>> import showup as su
    >>> (note,) = su.evaluate(su.Scenario(2, close=1), [0, 1]).notes
    >>> note
    'This schedule books 1 at or after closing time.'
    >>> note.code == "after_hours"
    True
    """

    _internal: ClassVar[tuple[str, ...]] = ("reworded",)

    code: Code

    def __new__(cls, code: str, text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = Code.of(code)
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code.value, str(self))

    def reworded(self, text: str) -> Note:
        """A note of the same kind in other words."""
        return Note(self.code, text)
