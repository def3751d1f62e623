"""Totals over lists that each have their own queue."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from showup.planning.list_figures import ADDABLE, AVERAGED, DAY, Figures, ListFigures, part_of
from showup.planning.list_totals import ListTotals
from showup_model import InputError, Result, checks
from showup_model.estimate import Estimate
from showup_model.notes import Code, Note


def add_up(results: Mapping[str, Result]) -> ListTotals:
    """Total the results of lists that each have their own queue, such as one for each doctor.

    Waits are averaged with each list's expected attendance as its weight. Idle time, overtime,
    delays to breaks and costs are summed. The end of the day and the chance of running over have
    no total, since they depend on how the lists' days go together.

    Parameters
    ----------
    results
        A result for each list, by the list's name. All must come from the same function, such as
        `evaluate` or `compare`. Give simulations different seeds. Those with one seed share their
        draws, so their margins of error are added in full, and the total's interval is wider than
        it need be.

    Returns
    -------
    ListTotals
        The totals, with the results under `lists`.

    Examples
    --------
    >>> import showup as su
    >>> def day(times):
    ...     return su.evaluate(su.Scenario(len(times), service=su.Constant(10)), times)
    >>> both = su.add_up({"Dr A": day([0, 0]), "Dr B": day([0, 10, 25])})
    >>> both.mean_wait, both.idle  # One of the five waits 10 minutes.
    (2.0, 5.0)
    """
    if not isinstance(results, Mapping) or not results:
        raise InputError(f"results must be a dict by list, got {checks.shown(results)}")
    lists = {str(name): each for name, each in results.items()}
    if len(lists) < len(results):
        raise InputError(f"lists must have distinct names, got {checks.shown(list(results))}")
    by_list = {name: part_of(each) for name, each in lists.items()}
    parts = list(by_list.values())
    if len({part.subject for part in parts}) > 1:
        raise InputError("the lists' results must all come from the same function")

    rows = dict.fromkeys(row for part in parts for row in part.rows)
    totals = {row: _total(parts, row) for row in rows if all(row in p.rows for p in parts)}
    notes = []
    if left_out := [row for row in rows if row not in totals]:
        some = "" if left_out == [DAY] else f" for {', '.join(map(repr, left_out))}"
        notes.append(
            Note(
                Code.NO_TOTALS, f"There are no totals{some}, since not every list has such figures."
            )
        )
    if len({part.threshold for part in parts if any(part.attendance.values())}) > 1:
        for figures in totals.values():
            figures.pop("long_wait_share", None)
    seeds = [part.seed for part in parts if part.seed is not None and _has_margins(part)]
    if len(set(seeds)) < len(seeds):
        notes.append(
            Note(
                Code.SHARED_SEED,
                "Some lists share a seed, and so their draws. Their margins and standard errors "
                "are added in full, so those of the totals are upper bounds.",
            )
        )
    return ListTotals(lists=lists, totals=totals, notes=tuple(notes), _parts=by_list)


def _has_margins(part: ListFigures) -> bool:
    return any(e.margin for figures in part.rows.values() for e in figures.values())


def _total(parts: Sequence[ListFigures], row: str) -> Figures:
    """One row's totals. A list without a closing time or a break adds 0 to their measures."""
    attendance = sum(part.attendance[row] for part in parts)
    attended = [part for part in parts if part.attendance[row]]
    total = {}
    for measure in (m for m in ADDABLE if any(m in part.rows[row] for part in parts)):
        if measure not in AVERAGED:
            terms: list[tuple[ListFigures, float]] = [
                (part, 1) for part in parts if measure in part.rows[row]
            ]
        elif all(measure in part.rows[row] for part in attended):
            terms = [(part, part.attendance[row] / attendance) for part in attended]
        else:
            continue
        total[measure] = _weighted_sum((p.rows[row][measure], w, p.seed) for p, w in terms)
    return total


def _weighted_sum(terms: Iterable[tuple[Estimate, float, int | None]]) -> Estimate:
    """Add estimates, each given with its weight and its seed.

    Estimates from different seeds are independent, so their errors add in squares. Those from one
    seed may all err in the same direction, so their errors add in full.
    """
    value: float = 0
    errors: dict[int | None, float] = defaultdict(float)
    margins: dict[int | None, float] = defaultdict(float)
    for estimate, weight, seed in terms:
        value += weight * estimate.value
        errors[seed] += weight * estimate.se
        margins[seed] += weight * estimate.margin
    return Estimate(value, math.hypot(*errors.values()), math.hypot(*margins.values()))
