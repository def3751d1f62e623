"""What a simulation reports."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from showup_model import InputError, checks
from showup_model.arrays import Floats, Ints, read_only
from showup_model.day import DAY_MEASURES, DayResult
from showup_model.display import Block, Table, with_margins
from showup_model.result import result
from sim.day_table import TOTALS
from sim.estimates import Estimates
from sim.intervals import critical_value

if TYPE_CHECKING:
    import pandas as pd

_PER_CUSTOMER = ("waits", "wait_p90", "from_arrival")


@result
class Simulation(DayResult):
    """Simulated measures of a schedule. Each has a standard error under its name plus `_se`."""

    replications: int
    seed: int
    engine: str
    shows: Ints
    waits_se: Floats
    from_arrival: Floats
    from_arrival_se: Floats
    mean_wait_se: float
    long_wait_share: float
    long_wait_share_se: float
    mean_from_arrival: float
    mean_from_arrival_se: float
    walk_in_wait: float
    walk_in_wait_se: float
    end_se: float
    idle_se: float
    overtime_se: float
    overtime_probability: float
    overtime_probability_se: float
    cost_se: float
    phi_se: float | None
    omega_se: float | None
    _estimates: Estimates
    _exported: ClassVar[tuple[str, ...]] = ("wait_p90", "wait_p90_se")

    @cached_property
    def wait_p90(self) -> Floats:
        """Each wait's 90th percentile."""
        return read_only(self.wait_quantile(0.9))

    @cached_property
    def wait_p90_se(self) -> Floats:
        low, high = self.interval("wait_p90")
        return read_only((high - low) / (2 * critical_value(0.95, self.shows)))

    def wait_quantile(self, level: float) -> Floats:
        """The wait that each customer stayed within on a share `level` of their visits."""
        return self._estimates.histogram.quantiles(checks.fraction("level", level, zero=True))

    def interval(self, name: str, confidence: float = 0.95) -> tuple[Any, Any]:
        """The ends of the confidence interval for a measure, such as "cost" or "waits"."""
        checks.choice("measure", name, [*_PER_CUSTOMER, *DAY_MEASURES])
        if name == "wait_p90":  # Between the order statistics that the binomial law allows.
            variance = 0.9 * 0.1 / np.maximum(self.shows, 1)
            spread = (
                np.nan_to_num(critical_value(confidence, self.shows), nan=np.inf) * variance**0.5
            )
            return self._estimates.histogram.quantile_bounds(0.9 - spread, 0.9 + spread)
        value = getattr(self, name)
        if value is None:
            raise InputError(f"{name} does not exist for this scenario")
        margin = self.margin(name, confidence)
        return value - margin, value + margin

    def margin(self, name: str, confidence: float = 0.95) -> Any:
        """Half the width of a measure's confidence interval."""
        samples = self.shows if name in _PER_CUSTOMER else self.replications
        return getattr(self, f"{name}_se") * critical_value(confidence, samples)

    @property
    def daily_waits(self) -> Floats:
        """Days × customers, with NaN for a no-show. Needs `keep=True`."""
        return self._kept(self._estimates.kept_waits)

    @property
    def daily_totals(self) -> "pd.DataFrame":
        """A row per day with its cost, end and other totals. Needs `keep=True`."""
        import pandas as pd

        return pd.DataFrame(self._kept(self._estimates.kept_totals), columns=TOTALS)

    def summary(self) -> dict[str, Any]:
        errors = {f"{name}_se": getattr(self, f"{name}_se") for name in self.wording.measures()}
        return {**super().summary(), **errors, "replications": self.replications}

    def columns(self) -> Mapping[str, Any]:
        low, high = self.interval("waits")
        return {
            **super().columns(),
            "wait_se": self.waits_se,
            "wait_low": low,
            "wait_high": high,
            "wait_sd": self.wait_sd,
            "wait_p90": self.wait_p90,
            "wait_p90_se": self.wait_p90_se,
            "from_arrival": self.from_arrival,
            "from_arrival_se": self.from_arrival_se,
            "shows": self.shows,
        }

    def blocks(self) -> list[Block]:
        customers = {
            **self.schedule_columns(),
            "mean wait": with_margins(self.waits, self.margin("waits")),
            "90th percentile": with_margins(self.wait_p90, self.margin("wait_p90")),
        }
        if self.scenario.noise.offset:
            customers["arrival to start"] = with_margins(
                self.from_arrival, self.margin("from_arrival")
            )
        day = {
            self.wording.label(name): self.wording.text(
                name, getattr(self, name), self.margin(name)
            )
            for name in self.printed_measures()
        }
        return [
            *self.preamble(),
            Table(customers),
            Table({"measure": day.keys(), "simulated": day.values()}),
            f"{self.replications:,} days on the {self.engine} engine, seed {self.seed}. "
            "Each ± is a 95% interval.",
        ]

    @staticmethod
    def _kept(parts: list[Floats]) -> Floats:
        if not parts:
            raise InputError("the days were not kept; simulate with keep=True")
        return np.concatenate(parts, axis=1).T
