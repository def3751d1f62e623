"""Estimating the show rate and the service law from some of a log's rows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from scipy.special import betaincinv

from showup.fitting.by_day import CONFIDENCE
from showup.fitting.candidates import FittedLaw, chosen_law, ranked_candidates, with_moments
from showup.io.tables.statuses import Status
from showup_model import Law, Result
from showup_model.arrays import Floats, Ints
from showup_model.presentation.display import Block, Table, figure
from showup_model.presentation.result import result


@result
class VisitEstimates(Result):
    """The estimates for all visits, or those of one type or list. What the log lacks is None.

    `show_interval` is Clopper and Pearson's, at 95%, widened where a day's no-shows come together.
    `laws` are ranked best first, and `service` is the chosen family with the data's own mean and
    sd. Durations are minutes.
    """

    _internal: ClassVar[tuple[str, ...]] = ("estimates", "row")

    rows: int
    attended: int | None
    no_shows: int | None
    cancelled: int | None
    show: float | None
    show_interval: tuple[float, float] | None
    durations: int
    mean_service: float | None
    sd_service: float | None
    laws: tuple[FittedLaw, ...]
    service: Law | None

    def settings(self) -> dict[str, Any]:
        """Return the show rate and the service law as a dict, written as in a scenario file."""
        return {key: written(value) for key, value in self.estimates().items()}

    def estimates(self, pace_sd: float = 0.0) -> dict[str, Any]:
        """The show rate, and the law without the variance that a pace with this sd explains."""
        law = self.service
        if law and pace_sd:
            law = with_moments(law, law.mean, sd_without_pace(law.mean, law.sd, pace_sd))
        return {key: value for key, value in (("show", self.show), ("service", law)) if value}

    def columns(self) -> Mapping[str, Any]:
        return Table.of_rows(
            {"law": c.name, "mean": c.law.mean, "sd": c.law.sd, "distance": c.distance}
            for c in self.laws
        ).columns

    def row(self) -> dict[str, Any]:
        low, high = self.show_interval or (None, None)
        return {
            "attended": self.attended,
            "no-shows": self.no_shows,
            "cancelled": self.cancelled,
            "show rate (95%)": None
            if self.show is None
            else f"{self.show:.3f} ({low:.3f} to {high:.3f})",
            "durations": self.durations,
            "mean": figure(self.mean_service, 1),
            "sd": figure(self.sd_service, 1),
            "law": self.service and self.service.name,
        }

    def blocks(self) -> list[Block]:
        return [Table.of_rows([self.row()]), *([Table(self.columns())] if self.laws else [])]


def estimates_of(
    statuses: Ints | None, durations: Floats, family: str | None, worth: float, *, rank: bool = True
) -> dict[str, Any]:
    """Estimate the fields of `VisitEstimates`.

    `worth` is the effective sample size of the statuses as a share of their number. If `family` is
    None, the best one is chosen. Otherwise `rank=False` skips the ranking of families, which is
    slow.
    """
    tally = np.bincount([] if statuses is None else statuses, minlength=len(Status)).tolist()
    came, missed = tally[Status.ATTENDED], tally[Status.NO_SHOW]
    timed = durations[~np.isnan(durations)]
    laws = ranked_candidates(timed) if timed.size and (rank or not family) else ()
    return {
        "rows": len(durations),
        "attended": None if statuses is None else came,
        "no_shows": None if statuses is None else missed,
        "cancelled": None if statuses is None else tally[Status.CANCELLED],
        "show": came / (came + missed) if came + missed else None,
        "show_interval": _clopper_pearson(came * worth, missed * worth) if came + missed else None,
        "durations": len(timed),
        "mean_service": float(timed.mean()) if timed.size else None,
        "sd_service": float(timed.std(ddof=1)) if timed.size > 1 else None,
        "laws": laws,
        "service": chosen_law(family or laws[0].name, timed) if timed.size else None,
    }


def sd_without_pace(mean: float, sd: float, pace_sd: float) -> float:
    """The sd that a law needs, for its product with a pace of mean 1 to have this mean and sd."""
    return math.sqrt(max((mean**2 + sd**2) / (1 + pace_sd**2) - mean**2, 0))


def written(value: Any) -> Any:
    """Settings as a scenario file has them."""
    if isinstance(value, Mapping):
        return {key: written(each) for key, each in value.items()}
    if isinstance(value, Law) and value.name == "empirical":
        return value.to_dict()
    return value if isinstance(value, float | int) else str(value)


def _clopper_pearson(came: float, missed: float) -> tuple[float, float]:
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(came, missed + 1, tail) if came else 0
    high = betaincinv(came + 1, missed, 1 - tail) if missed else 1
    return float(low), float(high)
