"""Checking a command's advice against the log to which its scenario file was fitted.

The commands and the manager's page get their backtest, ranges and warnings from `LogCheck`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from showup.fitting.backtesting import Backtest
from showup.fitting.backtesting.running import check_fit
from showup.fitting.estimation import fit_files
from showup.fitting.origin import Origin
from showup.fitting.ranges import Uncertainty, uncertainty
from showup.fitting.result import Fit
from showup.io.config.list_settings import same_name
from showup.io.logs import LogOptions
from showup_model import Costs, InputError, Scenario, Schedule


@dataclass
class LogCheck:
    """A scenario's log, with the backtest and the ranges that it gives.

    `base` and `overrides` are the settings in use, which the backtest checks. The log is read on
    first use. If it cannot be read, the command still gives its advice, and `warnings` says so.
    """

    origin: Origin
    seed: int
    base: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        scenario_file: Path | None,
        files: Sequence[Path],
        seed: int,
        base: Mapping[str, Any],
        overrides: Mapping[str, Any],
    ) -> Self | None:
        """Use `files` as the log, or else the one that the scenario file names, or return None.

        Files that the user gave must be readable, so they are read at once.
        """
        origin = Origin.in_file(scenario_file) if scenario_file else None
        if files:
            origin = Origin(
                tuple(files), *((origin.options, origin.contents) if origin else ({}, {}))
            )
        if origin is None:
            return None
        log_check = cls(origin, seed, base, overrides)
        if files and isinstance(log_check._fitted, InputError):
            raise log_check._fitted
        return log_check

    @property
    def fit(self) -> Fit | None:
        return self._fitted if isinstance(self._fitted, Fit) else None

    @property
    def description(self) -> str:
        """The log's name, size and dates."""
        if self.fit is None or (self.origin.contents and self.origin.is_like(self.fit.origin)):
            return f"The figures were fitted to the log {self.origin.describe()}."
        return f"The log is {self.fit.origin.describe()}."

    @property
    def doubts(self) -> list[str]:
        """The warnings that can be given without running the backtest."""
        if self.fit is None:
            return [
                f"The log behind the scenario, {self.origin.names}, cannot be read, so the figures "
                "have no range and no check against real days. Name it with --log FILE, which "
                "also says what is wrong with it."
            ]
        said = [*self.fit.whole_day.log.warnings, *self.fit.whole_day.warnings]
        if not self.origin.is_like(self.fit.origin):
            said.append(
                f"The scenario was fitted to another log than {self.fit.origin.describe()}, or to "
                "an earlier state of it. The ranges hold only once you fit it again."
            )
        return said

    @property
    def warnings(self) -> list[str]:
        """The `doubts`, and the reason why the backtest could not be run, if it could not."""
        if self.fit is None or self.backtest:
            return self.doubts
        return [
            *self.doubts,
            f"The predictions were not checked against real days: {self._checked}.",
        ]

    @property
    def backtest(self) -> Backtest | None:
        return self._checked if isinstance(self._checked, Backtest) else None

    def uncertainty(
        self,
        scenario: Scenario,
        schedules: Mapping[str, Schedule],
        costs: Costs | None,
        *,
        types: Mapping[str, Sequence[str] | None] | None = None,
        proposed: str | None = None,
        list_name: str = "",
    ) -> Uncertainty | None:
        """Find one list's ranges. All lists use one seed, so that their ranges can be combined."""
        if self.fit is None:
            return None
        return uncertainty(
            self.fit,
            scenario,
            schedules,
            costs,
            proposed=proposed,
            types=types and dict(types),
            list=same_name(list_name, self.fit.lists),
            rng=self.seed,
        )

    @cached_property
    def _fitted(self) -> Fit | InputError:
        """The fit, or the error that prevented it. That may quote a cell or a folder."""
        try:
            return fit_files(self.origin.files, LogOptions.from_keywords(self.origin.options))
        except InputError as error:
            return error

    @cached_property
    def _checked(self) -> Backtest | str:
        """The backtest, or the message of the error that prevented it."""
        if self.fit is None:
            return "the log cannot be read"
        try:
            fitted = bool(self.origin.contents) and self.origin.is_like(self.fit.origin)
            return check_fit(self.fit, self.base, self.overrides, fitted=fitted, seed=self.seed)
        except InputError as error:
            return str(error)
