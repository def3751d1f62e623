"""The reasons to doubt the advice, which the manager's page puts first."""

from showup.fitting import Backtest
from showup.io.config.plans import free_delay_notes
from showup.reports.clinic import Clinic
from showup.reports.recommendation import EQUAL, NEGLIGIBLE, PROPOSED, TODAY, Recommendation
from showup.reports.stresses import Stresses
from showup.reports.words import more_or_less
from showup_model import Result
from showup_model.booking import booking_notes
from validation import CrossCheck, Validation

_STRESSES_NAMED = 3
# A rise in the mean wait, as a share, that is worth a warning.
_NOTICEABLE = 0.1
_TOO_SHORT = "The log is too short to tell the proposal from today's template"


def doubts_of_the_log(clinic: Clinic) -> list[str]:
    """Doubts that arise from the visit log. They hold for all the lists, which share it."""
    log_check = clinic.first.log_check
    if log_check is None:
        return [
            "There was no visit log to check against. The figures rest on the assumptions below, "
            "and have not been compared with real days."
        ]
    said = _unconfirmed(log_check.backtest)
    said += _too_short(clinic)
    if clinic.uncertainty and not clinic.uncertainty.by_day:
        said.append(
            "The log has too few dates to show how days differ, so the ranges may be too narrow."
        )
    return [*said, *log_check.warnings]


def _unconfirmed(backtest: Backtest | None) -> list[str]:
    if backtest is None or backtest.verdict == "agree":
        return []
    if backtest.verdict == "inconclusive":
        return [
            "The check against the log is inconclusive. Nothing contradicts the predictions, but "
            f"confirming them would take about {backtest.days_needed:,} days, and the log has "
            f"{backtest.days:,}."
        ]
    cause = f" The likely cause is {backtest.causes[0].description}." if backtest.causes else ""
    return [f"The predictions do not match the days in the log, so do not rely on them.{cause}"]


def _too_short(clinic: Clinic) -> list[str]:
    """Warn if the log is too short to confirm a saving.

    Advice with another aim, such as keeping a limit, claims no saving and so gets no warning.
    """
    saving = {
        name: advice.uncertainty
        for name, advice in clinic.lists.items()
        if advice.today and not advice.keeps_today and advice.saving() > NEGLIGIBLE
    }
    if saving and clinic.uncertainty and clinic.uncertainty.tells_apart is False:
        return [f"{_TOO_SHORT}: the saving may be nothing."]
    return [
        f"{name}: {_TOO_SHORT} on this list."
        for name, ranges in saving.items()
        if ranges and not ranges.tells_apart
    ]


def doubts(advice: Recommendation, result: Result, stresses: Stresses) -> list[str]:
    """The doubts about one list, the most serious first."""
    said = []
    if isinstance(result, Validation | CrossCheck) and result.verdict != "agree":
        outcome = "failed" if result.verdict == "disagree" else "was inconclusive"
        said.append(f"A check of the figures {outcome}. {result.conclusion()}")
    if advice.saving_may_be_chance and advice.keeps_today:
        said.append(
            f"On {advice.replications:,} simulated days, the best alternative found cannot be told "
            "from today's template."
        )
    said += _after_hours(advice)
    if advice.keeps_today:
        return said
    said += advice.unnamed_break
    said += free_delay_notes(advice.scenario, advice.costs)
    said += _longer_waits(advice)
    if advice.equal_slots and (excess := advice.excess(EQUAL, PROPOSED)) < -NEGLIGIBLE:
        said.append(f"Plain equal slots would cost {more_or_less(excess)} than the proposal.")
    if lost := stresses.won_by_today:
        others = len(lost) - _STRESSES_NAMED
        said.append(
            f"Today's template does better on {len(lost)} of the {len(stresses.test.days)} kinds "
            f"of disturbed day tried: {'; '.join(lost[:_STRESSES_NAMED])}"
            + (f"; and {others} more." if others > 0 else ".")
        )
    return said


def _after_hours(advice: Recommendation) -> list[str]:
    scenario, today, words = advice.scenario, advice.today, advice.words
    advised = advice.schedules[advice.advised]
    whose = "Today's template" if advice.keeps_today else "The proposed template"
    said: list[str] = [*booking_notes(scenario, advised, whose)]
    if today is not None and scenario.close is None and scenario.last_booking is None:
        last, usual = advised.times[-1], today.times[-1]
        if last > usual and words.clock(last) != words.clock(usual):
            said.append(
                f"The proposal books until {words.clock(last)}, and today's template only until "
                f"{words.clock(usual)}. No closing time was given, so check that you are open then."
            )
    return said


def _longer_waits(advice: Recommendation) -> list[str]:
    if advice.today is None or not advice.excess(PROPOSED, TODAY, "mean_wait") > _NOTICEABLE:
        return []
    said = "People wait longer under the proposal than today."
    if advice.saving() > NEGLIGIBLE:
        said += " It comes out ahead only on the weights under “Assumptions”, so check them."
    return [said]
