"""What a fit reports, and the scenario file that it writes."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import tomli_w

from showup.files.atomic import write_text
from showup.files.table import PathLike
from showup.fitting.candidates import Candidate
from showup.fitting.log import LeftOut
from showup_model import Empirical, InputError, Law, Normal, Result, Scenario, checks
from showup_model.arrays import Floats
from showup_model.presentation.display import Block, Table, figure
from showup_model.presentation.result import FORMAT_VERSION, result

_MAX_REASONS, _MAX_LINES = 15, 8


@result
class Visits(Result):
    """The estimates for all visits, or those of one type. What the log lacks is None.

    `show_interval` is Clopper and Pearson's, at 95%. `laws` are ranked best first, and `service`
    is the chosen family with the data's own mean and sd. Durations are minutes.
    """

    rows: int
    attended: int | None
    no_shows: int | None
    cancelled: int | None
    show: float | None
    show_interval: tuple[float, float] | None
    durations: int
    mean_service: float | None
    sd_service: float | None
    laws: tuple[Candidate, ...]
    service: Law | None

    def settings(self) -> dict[str, Any]:
        """As they stand in a scenario file."""
        law = self.service.to_dict() if isinstance(self.service, Empirical) else str(self.service)
        return ({"show": self.show} if self.show else {}) | (
            {"service": law} if self.service else {}
        )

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
        return [Table.of_rows([self.row()]), Table(self.columns())]


@result
class Fit(Visits):
    """A log's estimates, with every row that was left out and the reason."""

    source: str
    columns_used: Mapping[str, str]
    offset_mean: float | None
    offset_sd: float | None
    types: Mapping[str, Visits]
    left_out: tuple[LeftOut, ...]
    warnings: tuple[str, ...]
    _durations: Floats

    @property
    def sample(self) -> Floats:
        """The durations that were fitted."""
        return self._durations

    @property
    def offset(self) -> Law | float | None:
        """Arrival minus appointment."""
        if self.offset_mean is not None and self.offset_sd:
            return Normal(self.offset_mean, self.offset_sd)
        return self.offset_mean

    def scenario(self, customers: int, **settings: Any) -> Scenario:
        """A day with these estimates. Keywords add to them or override them."""
        if self.show is None and "show" not in settings:
            raise InputError(f"{self.source} gives no show rate; pass show=")
        estimates: dict[str, Any] = {
            "show": self.show,
            "service": self.service,
            "noise": {"offset": self.offset},
        }
        return Scenario(customers, **estimates | settings)

    def to_toml(self) -> str:
        document = {"format_version": FORMAT_VERSION, **self.settings()}
        if self.offset:
            document["noise"] = {"offset": str(self.offset)}
        if self.types:
            document["types"] = {name: visits.settings() for name, visits in self.types.items()}
        remarks = [f"Fitted to {self.rows:,} rows of a visit log. Durations are minutes."]
        if self.show is None:
            remarks.append("The log gives no show rate. Add one, such as: show = 0.85")
        return "".join(f"# {remark}\n" for remark in remarks) + tomli_w.dumps(document)

    def write(self, path: PathLike) -> None:
        """Save as a scenario file."""
        write_text(checks.path("path", path), self.to_toml())

    def blocks(self) -> list[Block]:
        used = ", ".join(f"{role} from {heading!r}" for role, heading in self.columns_used.items())
        groups = [("all", self), *self.types.items()]
        blocks: list[Block] = [
            f"{self.source}: {self.rows:,} rows; {used}. Durations are minutes.",
            Table.of_rows({"visits": name, **visits.row()} for name, visits in groups),
            "Laws by maximum likelihood, best first by Kolmogorov–Smirnov distance:",
            Table(self.columns()),
        ]
        if self.offset_mean is not None:
            blocks.append(
                f"Arrival minus appointment: mean {figure(self.offset_mean)}, sd "
                f"{figure(self.offset_sd)}."
            )
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return [*blocks, *self._left_out_blocks(), *warnings, *self.notes]

    def _left_out_blocks(self) -> list[Block]:
        lines = defaultdict(list)
        for row in self.left_out:
            lines[row.reason].append(row.line)
        commonest = sorted(lines.items(), key=lambda item: -len(item[1]))[:_MAX_REASONS]
        rows = [
            {
                "left out": reason,
                "rows": len(found),
                "lines": ", ".join(map(str, found[:_MAX_LINES]))
                + ", ..." * (len(found) > _MAX_LINES),
            }
            for reason, found in commonest
        ]
        if not rows:
            return ["No row was left out."]
        return [
            Table.of_rows(rows),
            f"Rows left out: {len(self.left_out):,}; `left_out` in the JSON lists each. A visit "
            "without a usable duration still counts towards the show rate.",
        ]
