"""The results of several lists, each with its own queue, and their totals."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from showup.planning.list_figures import DAY, Figures, ListFigures
from showup_model import Result
from showup_model.estimate import Estimate
from showup_model.notes import Code
from showup_model.presentation.day import Wording
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import plain, result
from validation import Comparison
from validation.verification.trial import Verdict, overall_verdict

_ALL = "all lists"
_HEADINGS = {"mean_wait_difference": "mean wait - first's", "cost_difference": "cost - first's"}


@result
class ListTotals(Result):
    """The results of several lists, and their totals, as `add_up` returns them.

    A list is one doctor's or room's appointments, with a queue of its own. Where each result is
    about one day, the totals are attributes too: `mean_wait`, `idle`, `cost` and so on. The
    standard errors of simulated totals are then `mean_wait_se`, `cost_se` and so on. `to_frame`
    gives each list's figures, and then the totals.

    Attributes
    ----------
    lists
        Each list's own result, by name.
    totals
        An `Estimate` by row and measure, as in `totals["today"]["cost"]`. A comparison has a row
        for each schedule, and a stress test one for each schedule and day. Results about one day
        have the single row "day".
    seed
        The seed from which a command derived each list's own seed. It is None if nothing was
        simulated, and for results that you add up yourself.

    Examples
    --------
    Three ten-minute visits that are booked together wait 0, 10 and 20 minutes.

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(10))
    >>> lists = {"Dr A": su.evaluate(day, [0, 0, 0]), "Dr B": su.evaluate(day, [0, 10, 20])}
    >>> su.add_up(lists).to_frame()[["list", "mean_wait", "cost"]]
            list  mean_wait  cost
    0       Dr A       10.0  60.0
    1       Dr B        0.0  30.0
    2  all lists        5.0  90.0
    """

    lists: Mapping[str, Result]
    totals: Mapping[str, Figures]
    seed: int | None = None
    _parts: Mapping[str, ListFigures]
    _internal: ClassVar[tuple[str, ...]] = ("is_seeded",)

    def __post_init__(self) -> None:
        vars(self).update(self._of_the_day)

    if TYPE_CHECKING:  # The kind of result decides these attributes.

        def __getattr__(self, name: str) -> Any: ...

    @property
    def verdict(self) -> Verdict | None:
        """The worst of the lists' verdicts, or None if the results are not from `validate`."""
        verdicts = self._of_each("verdict")
        return overall_verdict(verdicts) if all(verdicts) else None

    @property
    def alpha(self) -> float | None:
        """A bound on the chance of a false alarm in any list, or None if none was validated.

        It is the sum of the lists' own values of `alpha`.
        """
        alphas = [alpha for alpha in self._of_each("alpha") if alpha]
        return min(math.fsum(alphas), 1.0) if alphas else None

    @property
    def best(self) -> str | None:
        """The row that costs least over all lists, or None unless `compare` ranked each list."""
        ranked = all(isinstance(each, Comparison) and each.best for each in self.lists.values())
        if not (self.totals and ranked):
            return None
        return min(self.totals, key=lambda row: self.totals[row]["cost"].value)

    @property
    def is_seeded(self) -> bool:
        """Whether any list's result rests on random days."""
        return self._simulated or any(seed is not None for seed in self._of_each("seed"))

    def columns(self) -> Mapping[str, Any]:
        """A row for each of each list's rows, then the totals under the name "all lists"."""
        named = [*((name, part.rows) for name, part in self._parts.items()), (_ALL, self.totals)]
        verdicts = [*self._of_each("verdict"), self.verdict]
        return Table.of_rows(
            {"list": name}
            | ({} if row == DAY else {self._subject: row})
            | ({"verdict": verdict} if verdict else {})
            | self._numbers(figures)
            for (name, rows), verdict in zip(named, verdicts, strict=True)
            for row, figures in (rows or {DAY: {}}).items()
        ).columns

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [
            f"Lists: {', '.join(self.lists)}. Each has its own queue.",
            *self.notes,
            *self._overview(),
        ]
        for name, each in self.lists.items():
            blocks += [f"── {name} ──", *each.blocks()]
        return blocks

    @property
    def _subject(self) -> str:
        return next(iter(self._parts.values())).subject

    @property
    def _simulated(self) -> bool:
        return any(self._margins)

    @property
    def _margins(self) -> list[float]:
        return [
            estimate.margin for figures in self.totals.values() for estimate in figures.values()
        ]

    @property
    def _of_the_day(self) -> dict[str, float]:
        return self._numbers(self.totals[DAY]) if list(self.totals) == [DAY] else {}

    def _of_each(self, attribute: str) -> list[Any]:
        return [getattr(each, attribute, None) for each in self.lists.values()]

    def _numbers(self, figures: Figures) -> dict[str, float]:
        numbers = {measure: estimate.value for measure, estimate in figures.items()}
        if self._simulated or any(self._of_each("replications")):
            numbers |= {f"{measure}_se": estimate.se for measure, estimate in figures.items()}
        return numbers

    def _overview(self) -> list[Block]:
        blocks: list[Block] = []
        if list(self.totals) == [DAY]:
            rows = [(name, part.rows[DAY]) for name, part in self._parts.items()]
            blocks.append(self._table("list", [*rows, (_ALL, self.totals[DAY])]))
        elif self.totals:
            blocks += ["Totals over all lists:", self._table(self._subject, self.totals.items())]
        said = [f"Cheapest over all lists: {self.best}."] if self.best else []
        if any("mean_wait" in figures for figures in self.totals.values()):
            said.append("Waits are averaged over all who show, and the rest is summed.")
        said += self._on_the_errors()
        if self.seed is not None:
            said.append(f"Seed {self.seed} gives each list random days of its own.")
        if self.verdict:
            each = (f"{n}: {v}" for n, v in zip(self.lists, self._of_each("verdict"), strict=True))
            alarm = (
                f" The chance of any false alarm is at most {self.alpha:g}." if self.alpha else ""
            )
            blocks.append(f"Verdict over all lists: {self.verdict} ({'; '.join(each)}).{alarm}")
        return [*blocks, " ".join(said)] if said else blocks

    def _on_the_errors(self) -> list[str]:
        """A sentence on how far the totals' intervals can be trusted, if they have any."""
        if any(map(math.isnan, self._margins)):
            return ["These totals are estimates, since some figures in them are simulated."]
        if not self._simulated:
            return []
        doubted = [
            name for name, each in self.lists.items() if each.has_note(Code.INFINITE_VARIANCE)
        ]
        if doubted:
            return [f"Each ± may cover less often than 95%; see the notes on {doubted[0]}."]
        return ["Each ± is a 95% interval."]

    def _table(self, subject: str, rows: Iterable[tuple[str, Figures]]) -> Table:
        # The share of long waits has a total only where all lists have the same threshold.
        threshold = max(part.threshold or 0.0 for part in self._parts.values())
        wording = Wording(self._of_each("scenario")[0], threshold, None)
        shown = dict.fromkeys(measure for figures in self.totals.values() for measure in figures)

        def cell(measure: str, estimate: Estimate | None) -> str | int | None:
            if estimate is None:
                return None
            if measure == "customers":
                return round(estimate.value)
            return wording.text(measure, estimate.value, estimate.margin)

        return Table.of_rows(
            {subject: name}
            | {_HEADINGS.get(m) or wording.label(m): cell(m, figures.get(m)) for m in shown}
            for name, figures in rows
        )

    def _attributes(self) -> dict[str, Any]:
        answers = {"verdict": self.verdict, "alpha": self.alpha, "best": self.best}
        given = {name: answer for name, answer in answers.items() if answer is not None}
        return plain(self._of_the_day) | given | super()._attributes()
