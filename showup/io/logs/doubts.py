"""Warnings and notes about things in a log that may change the fit, but do not stop the reader."""

from dataclasses import dataclass

import numpy as np

from showup.io.logs.combined_tables import place_of
from showup.io.logs.headings import headed, not_headed
from showup.io.logs.options import LogOptions
from showup.io.logs.record import Remarks
from showup.io.logs.roles import Roles
from showup.io.tables.columns import Columns, coded
from showup.io.tables.numerals import is_missing
from showup_model.arrays import Bools
from showup_model.presentation.display import several

_TO_KEEP = "To keep such a row, give one of its cells to --attended."


@dataclass(frozen=True)
class Doubts:
    """Each method adds to the `remarks`. Arrays have an entry for each row of the table."""

    columns: Columns
    roles: Roles
    options: LogOptions
    remarks: Remarks

    def about_non_bookings(self, unclear: Bools, attended: Bools) -> None:
        if unclear.any():
            self.remarks.warnings.append(
                f"Left out as perhaps a break: {self._where(unclear, 'row')}. {_TO_KEEP}"
            )
        if attended.any():
            self.remarks.notes.append(
                "Marked as attended, but read as a break or a free slot: "
                f"{self._where(attended, 'row')}. {_TO_KEEP}"
            )

    def about_lacking(self, what: str, rows: Bools) -> None:
        if rows.any():
            self.remarks.warnings.append(
                f"With no {what} that can be read: {self._where(rows, 'booking')}. The show rate "
                "and the durations include them, but their days are incomplete."
            )

    def about_unmarked_no_shows(self, bookings: Bools) -> None:
        if "status" in self.roles or not self.roles.keys() >= {"appointment", "start"}:
            return
        unstarted = bookings & self.columns.coded(self.roles["start"]).where(is_missing)
        if unstarted.any():
            self.remarks.warnings.append(
                f"With no start and no status: {self._where(unstarted, 'booking')}. If they are "
                "no-shows, say --no-show blank."
            )

    def about_repeats(self, booked: Bools) -> None:
        """Warn of repeated booking keys, as from exports that overlap or have a row a diagnosis."""
        for column in headed(self.columns, "others.key", self._unused())[:1]:
            cells = self.columns.cells(column)
            if len(set(cells)) == len(cells):
                return
            keys = coded(cells)
            rows = np.flatnonzero(booked & ~keys.where(is_missing))
            repeats = np.zeros(len(booked), bool)
            repeats[rows] = True
            repeats[rows[np.unique(keys.codes[rows], return_index=True)[1]]] = False
            if repeats.any():
                self.remarks.warnings.append(
                    f"With the {self.columns.listing([column])} of an earlier booking: "
                    f"{self._where(repeats, 'row')}. Each is counted, so delete any duplicates."
                )

    def about_unused_columns(self) -> None:
        columns, notes = self.columns, self.remarks.notes
        if risks := self._varied("risk"):
            notes.append(
                f"Not used: {columns.listing(risks)}. The show rate is that of what happened; a "
                f"rule such as --by 'High:{columns.label(risks[0])}>0.2,Low' would split it."
            )
        weights = not_headed(columns, "others.count", self._varied("weight"))
        if weights and self.options.count_column is None:
            notes.append(
                f"Not used: {columns.listing(weights)}; --count-column would let a row stand for "
                "that many bookings."
            )
        if self.options.by is None and (types := self._varied("type")):
            notes.append(
                "All visits are fitted as one type; --by would tell them apart by "
                f"{columns.listing(types)}."
            )

    def _unused(self) -> list[int]:
        return self.columns.besides(self.roles.values())

    def _varied(self, key: str) -> list[int]:
        found = headed(self.columns, f"others.{key}", self._unused())
        return [column for column in found if len(set(self.columns.sample(column))) > 1]

    def _where(self, rows: Bools, noun: str) -> str:
        first = self.columns.rows[int(rows.argmax())]
        return (
            f"{several(np.count_nonzero(rows), noun)}, from {place_of(self.columns.table, first)}"
        )
