"""The result of a sweep, as the command prints it and as a DataFrame."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from showup.sweeps.cells import Row
from showup_model import Result
from showup_model.presentation.display import Block, Table
from showup_model.presentation.result import result
from validation.verification.trial import overall_verdict

_MEASURES = ("profit", "cost", "largest_relative_error", "largest_error", "largest_difference")
_WITHIN_A_CELL = ("candidate", "schedule", "disturbance")


@result
class Sweep(Result):
    """A sweep's rows in the order of its cells, with the names of the settings that vary."""

    task: str
    varied: tuple[str, ...]
    seed: int
    rows: list[Row]

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row["error"] is not None]

    @property
    def verdict(self) -> str | None:
        """The overall verdict of a sweep of `validate`. A failed cell counts as inconclusive."""
        if self.task != "validate":
            return None
        return overall_verdict(row.get("verdict") for row in self.rows)

    def columns(self) -> Mapping[str, Any]:
        return self._columns

    @cached_property
    def _columns(self) -> Mapping[str, Any]:
        columns = dict(Table.of_rows(self.rows).columns)
        return columns | {"error": columns.pop("error", [])}

    def to_frame(self) -> pd.DataFrame:
        frame = super().to_frame()
        frame.attrs |= {"task": self.task, "seed": self.seed}
        numbers = [
            n for n in frame.select_dtypes("number") if n not in ("cell", "seed", *self.varied)
        ]
        if (measure := next((n for n in (*_MEASURES, *numbers) if n in numbers), None)) is not None:
            # For `plot`: the numeric setting with the most values goes on the x axis, and each
            # combination of the others gets a line.
            keys = dict.fromkeys(
                [*self.varied, *(name for name in _WITHIN_A_CELL if name in frame)]
            )
            x = max(
                self.varied,
                key=lambda key: (frame[key].dtype.kind in "if", frame[key].map(str).nunique()),
            )
            frame.attrs["chart"] = {
                "x": x,
                "y": [measure],
                "series": [k for k in keys if k != x],
                "panels": [],
            }
        return frame

    def to_dict(self) -> dict[str, Any]:
        names = list(self.columns())
        rows = [{name: row.get(name) for name in names} for row in self.rows]
        return super().to_dict() | {"rows": rows, "verdict": self.verdict}

    def blocks(self) -> list[Block]:
        shown = (
            "cell",
            *self.varied,
            "candidate",
            "disturbance",
            *(["customers"] if self.task == "overbook" else []),
            "mean_wait",
            *_MEASURES,
            "worst_regret",
            "insurance",
            "verdict",
        )
        table = Table({name: column for name, column in self.columns().items() if name in shown})
        cells, failures = len({row["cell"] for row in self.rows}), self.failures
        summary = f"{cells:,} cells of {self.task}, seed {self.seed}."
        if failures:
            summary += (
                f" {len(failures):,} failed; the first is cell {failures[0]['cell']}: "
                f"{failures[0]['error']}."
            )
        if noted := {row["cell"]: row["notes"] for row in self.rows if row.get("notes")}:
            cell, note = next(iter(noted.items()))
            summary += f" {len(noted):,} have notes; the first is cell {cell}: {note}"
        if self.verdict:
            summary += f" Verdict, with one error rate over the whole grid: {self.verdict}."
        return [*self.notes, table, summary]
