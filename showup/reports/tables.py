"""The page's tables of figures. None has more than four columns, so that each fits a phone."""

from showup.reports.assumptions import compared, cost_unit, waiting_rate
from showup.reports.clinic import Clinic
from showup.reports.recommendation import EQUAL, PROPOSED, TODAY, Recommendation, change_from
from showup.reports.words import listed, more_or_less
from showup_model import Result
from showup_model.objectives import avoidable
from showup_model.presentation.display import Block, Table, figure, fine_percent
from validation import Comparison, CrossCheck, Stress, Validation

_RULES = {
    "equal": "Slots as long as an average visit",
    "equal-corrected": "Slots shortened for no-shows",
    "bailey-welch": "One extra at the opening, then one a slot",
    "blocks-of-2": "Two at a time",
    "best-equal": "The best equal slots found",
    "optimal": "The best times found",
}


def totals(clinic: Clinic) -> Table:
    """A row for each list and one for all: today's figures, and those under the advice."""

    def row(name: str, part: Clinic, finish: str) -> dict[str, str]:
        words = part.first.words
        waits = words.change("mean_wait", map(part.mean_wait, part.shown))
        cells = {"List": name, words.label("mean_wait"): waits, words.label("end"): finish}
        if clinic.replaces_today:
            cells["Cost"] = "no change" if part.keeps_today else more_or_less(part.cost_change)
        return cells

    rows = []
    for name, advice in clinic.lists.items():
        shown = [TODAY] if advice.keeps_today else advice.schedules
        finish = advice.words.change("end", (advice.value(each, "end") for each in shown))
        rows.append(row(name, Clinic({name: advice}), finish))
    return Table.of_rows([*rows, row("All lists", clinic, "")])


def ranges(advice: Recommendation) -> Table | None:
    """Where the figures are likely to lie, since the log is only a sample."""
    if (found := advice.uncertainty) is None:
        return None
    names, words = [TODAY] if advice.keeps_today else advice.schedules, advice.words
    return Table.of_rows(
        {"Likely range": words.label(measure)}
        | {
            name.capitalize(): words.between(measure, *found.interval(name, measure))
            for name in names
        }
        for measure in ("mean_wait", "idle", "end")
    )


def measures(advice: Recommendation) -> Table:
    """The main table, with a column for each schedule that differs from the others."""
    schedules = advice.comparison.schedules
    names = list(advice.distinct)
    if EQUAL in schedules and schedules[EQUAL] not in advice.schedules.values():
        names.append(EQUAL)
    rows = [
        {"": advice.words.label(measure)} | {n.capitalize(): advice.text(n, measure) for n in names}
        for measure in compared(advice)
        if measure != "cost"
    ]
    costs = {n.capitalize(): figure(advice.value(n, "cost") / waiting_rate(advice)) for n in names}
    return Table.of_rows(
        [*rows, {"": f"Cost of waiting, idle time and overtime, in {cost_unit(advice)}"} | costs]
    )


def limits(advice: Recommendation) -> Table:
    rows, words = [], advice.words
    for measure, found in advice.limited.items():
        limit = found[PROPOSED].bound
        row = {"": words.label(measure), "Limit": words.measure(measure, limit)}
        for name, (value, bound) in found.items():
            own = "" if bound == limit else f" (limit {words.duration(bound)})"
            row[name.capitalize()] = words.measure(measure, value) + own
        rows.append(row)
    return Table.of_rows(rows)


def rivals(advice: Recommendation, result: Result) -> list[Block]:
    """The schedules that `compare` or `stress` scored, without those that book after hours."""
    if not isinstance(result, Comparison | Stress):
        return []
    value = result.value if isinstance(result, Comparison) else result.calm.value
    first, words = next(iter(result.schedules)), advice.words
    rows: list[dict[str, str]] = []
    late = []
    for name, schedule in result.schedules.items():
        title = _RULES.get(name, name) if name in result.rules else name
        if not (advice.keeps_the_hours(schedule) or schedule in advice.schedules.values()):
            late.append(f"“{title}”")
            continue
        if not rows:
            first = name
        change = change_from(
            *(avoidable(value(n, "cost"), advice.scenario, advice.costs) for n in (first, name))
        )
        rows.append(
            {"Template": title}
            | {words.label(m): words.measure(m, value(name, m)) for m in ("mean_wait", "end")}
            | {"Cost against the first": more_or_less(change) if rows else "-"}
        )
    blocks: list[Block] = [Table.of_rows(rows)]
    if late:
        blocks.append(
            f"Left out for booking after {words.clock(advice.latest_booking)}: {listed(late)}."
        )
    return blocks


def check(result: Result) -> list[Block]:
    """The verdict of `validate`, and the claims that it did not confirm."""
    if not isinstance(result, Validation | CrossCheck):
        return []
    claims = result.claims if isinstance(result, Validation) else ()
    doubted = [
        {
            "Claim": f"{claim.measure.replace('_', ' ')} of {claim.subject}",
            "Off by": fine_percent(claim.relative_error),
            "Verdict": claim.verdict,
        }
        for claim in claims
        if claim.verdict != "agree"
    ]
    return [result.conclusion(), *([Table.of_rows(doubted)] if doubted else [])]
