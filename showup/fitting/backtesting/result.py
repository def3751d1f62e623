"""What a backtest reports."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from showup.fitting.backtesting.causes import Cause
from showup.fitting.backtesting.replay import ALL, FINISH, GAP, HOUR, LIST, WAIT
from showup_model import Result
from showup_model.presentation.display import Block, Table, sentence_case, several
from showup_model.presentation.result import result

_WORDS = {
    WAIT: "mean wait",
    FINISH: "finish after the last appointment",
    GAP: "gap between visits while somebody waits",
}


@dataclass(frozen=True)
class ComparedMean:
    """A mean in the log beside the model's, in minutes.

    `by` is "all", "hour" or "list", and `group` names the hour or list. The `measure` "finish"
    runs from a session's last appointment to its end; by hour, from each appointment to the end of
    its visit. A "gap" runs from one visit's end to the start of the next, whose customer was
    waiting. `low` and `high` are a 95% interval for the clinic's long-run mean minus `predicted`.
    """

    measure: str
    by: str
    group: str
    samples: int
    observed: float
    predicted: float
    low: float
    high: float
    missed: bool

    def words(self) -> str:
        what = _WORDS[self.measure]
        if self.by == HOUR:
            what = "mean wait" if self.measure == WAIT else "time from appointment to leaving"
            return f"{what} of those booked in the hour from {self.group}"
        return what if self.by == ALL else f"{what} for {self.group}"

    def beside(self) -> str:
        return (
            f"{self.words()} is {self.observed:.1f} min in the log, and {self.predicted:.1f} in "
            "the model"
        )

    def range(self) -> str:
        return f"{self.low:+z.1f} to {self.high:+z.1f}" if math.isfinite(self.high) else "unknown"


@result
class Backtest(Result):
    """A log's waits and finishing times, beside those that a scenario predicts for its bookings.

    `backtest` returns this. All times are in minutes. A session is one list on one day, and its
    finish is the time from its last appointment to the end of its last visit, or 0 if that visit
    ended earlier.

    Attributes
    ----------
    verdict
        "disagree" if the log differs from the model by more than chance allows. Otherwise "agree"
        if the log has at least 5 days and both intervals below lie within the tolerance, and
        "inconclusive" if not.
    p_value
        Of all the logs, real and simulated, the share whose most extreme figure is at least as
        extreme as the real log's. The verdict is "disagree" if this is at most `alpha`.
    alpha
        The chance, at most, that a right model gets the verdict "disagree".
    tolerance
        The tolerance that was asked for, as a share of the predicted wait or the mean service.
    tolerated_wait
        That tolerance in minutes of mean wait.
    days_needed
        About how many days of log a verdict would take, or None unless it is "inconclusive".
    observed_wait, predicted_wait
        The mean wait of those who came, in the log and in the model.
    wait_difference_interval
        A 95% interval for the clinic's long-run mean wait minus the predicted one.
    observed_finish, predicted_finish
        The mean finish of a session, in the log and in the model. NaN if the log has no end times.
    finish_difference_interval
        A 95% interval for the clinic's long-run mean finish minus the predicted one.
    figures
        Every comparison that was made. They are the rows of `to_frame`. Each has a ``measure``
        ("wait", "finish", or "gap" between visits while somebody waits), what it is grouped ``by``
        ("all", "hour" or "list"), the ``group``, the number of ``samples``, the ``observed`` and
        ``predicted`` means, the ends ``low`` and ``high`` of the interval for their difference,
        and whether the model ``missed``. By hour, "finish" runs from each appointment to the end
        of its visit.
    causes
        After "disagree", up to two likely causes, likeliest first. Each has a ``name``, a
        ``description``, and the share of the mismatch that it ``explains``.
    fitted
        Whether the scenario was fitted to this same log, which makes agreement easier.
    source
        The names of the log's files.
    days, sessions, bookings
        How many of each were replayed.
    seed
        Pass this as ``rng`` to repeat the run.

    Examples
    --------
    Run this in a clone of the repository, which has the folder `examples`.

    If every visit took 5 minutes, nobody in this clinic would wait. The log shows otherwise.

    >>> import showup as su
    >>> check = su.backtest("examples/visits.csv", {"service": "constant:5"}, rng=1)
    >>> check.verdict, check.predicted_wait, check.causes[0].name
    ('disagree', 0.0, 'visit lengths')
    """

    _exported = (
        "observed_wait",
        "predicted_wait",
        "wait_difference_interval",
        "observed_finish",
        "predicted_finish",
        "finish_difference_interval",
    )
    _internal = ("by_hour", "in_brief", "whole_log")

    source: str
    days: int
    sessions: int
    bookings: int
    fitted: bool
    verdict: str
    p_value: float
    alpha: float
    tolerance: float
    tolerated_wait: float
    days_needed: int | None
    figures: tuple[ComparedMean, ...]
    causes: tuple[Cause, ...]
    seed: int
    _furthest: ComparedMean

    @property
    def observed_wait(self) -> float:
        return self._overall(WAIT).observed

    @property
    def predicted_wait(self) -> float:
        return self._overall(WAIT).predicted

    @property
    def wait_difference_interval(self) -> tuple[float, float]:
        return self._overall(WAIT).low, self._overall(WAIT).high

    @property
    def observed_finish(self) -> float:
        return self._overall(FINISH).observed

    @property
    def predicted_finish(self) -> float:
        return self._overall(FINISH).predicted

    @property
    def finish_difference_interval(self) -> tuple[float, float]:
        return self._overall(FINISH).low, self._overall(FINISH).high

    def conclusion(self) -> str:
        """Return the verdict in sentences, with the mean waits and any likely cause of a miss."""
        wait = self._overall(WAIT)
        said = f"Verdict: {self.verdict}. The {wait.beside()}"
        if math.isfinite(wait.high):
            said += f" (95% range of the difference: {wait.range()})"
        if self.verdict == "agree":
            timed = self._overall(FINISH).samples
            return f"{said}. " + (
                "The finishing times match too." if timed else "The log has no finishing times."
            )
        if self.verdict == "inconclusive":
            return (
                f"{said}. Nothing contradicts the model, but {several(self.days, 'day')} "
                f"cannot confirm it; that would take about {self.days_needed:,}."
            )
        said += "." if wait.missed else f". But the {self._furthest.beside()}."
        if not self.causes:
            said += " Nothing that the log records explains this on its own."
            by_list = {f.missed for f in self.figures if f.by == LIST and f.measure == WAIT}
            if len(by_list) > 1:
                said += " Try fitting each list alone, with --list."
            return said
        first, *others = (cause.description for cause in self.causes)
        return " ".join(
            [f"{said} The likely cause is {first}.", *(f"Next is {o}." for o in others)]
        )

    def in_brief(self) -> str:
        """The verdict in one sentence, for another result's notes. "disagree" is given in full."""
        if self.verdict == "disagree":
            return f"Warning: this scenario does not match {self.source}. {self.conclusion()}"
        return (
            f"Replayed on the {several(self.days, 'day')} of {self.source}, the verdict is: "
            f"{self.verdict}."
        )

    def whole_log(self) -> Table:
        """The whole log's figures, and each list's."""
        return Table.of_rows(
            {
                "Minutes": sentence_case(figure.words()),
                "Log": _marked(figure),
                "Model": f"{figure.predicted:.1f}",
                "Log minus model (95%)": figure.range(),
            }
            for by in (ALL, LIST)
            for figure in self.figures
            if figure.by == by
            and figure.samples
            and (by == ALL or figure.measure != GAP or figure.missed)
        )

    def by_hour(self, measure: str = WAIT) -> Table:
        """Waits, or with "finish" the times from appointment to leaving, by the hour booked."""
        what = "wait" if measure == WAIT else "time to leaving"
        return Table.of_rows(
            {
                "Booked from": figure.group,
                f"Log's {what}": _marked(figure),
                "Model's": f"{figure.predicted:.1f}",
                "Log minus model (95%)": figure.range(),
            }
            for figure in self.figures
            if (figure.by, figure.measure) == (HOUR, measure) and figure.samples
        )

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(map(asdict, self.figures)).columns

    def blocks(self) -> list[Block]:
        scenario = "the scenario fitted to it" if self.fitted else "the scenario"
        tables = [self.whole_log(), self.by_hour(WAIT), self.by_hour(FINISH)]
        marks = " A * marks a miss beyond chance." if any(f.missed for f in self.figures) else ""
        return [
            *self.notes,
            f"Replayed {self.bookings:,} bookings of {self.source}, in "
            f"{several(self.sessions, 'session')} on {several(self.days, 'day')}, in {scenario}.",
            *(table for table in tables if table.columns),
            self.conclusion(),
            f"A right model is rejected with a chance of at most {self.alpha:g}.{marks} To agree, "
            f"the range for the wait must lie within ±{self.tolerated_wait:.1f} min. Seed "
            f"{self.seed}.",
        ]

    def _overall(self, measure: str) -> ComparedMean:
        return next(f for f in self.figures if (f.by, f.measure) == (ALL, measure))


def _marked(figure: ComparedMean) -> str:
    return f"{'* ' if figure.missed else ''}{figure.observed:z.1f}"
