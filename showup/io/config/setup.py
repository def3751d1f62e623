"""`Setup`: the scenario, costs and schedules that a scenario file describes for one list."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from showup.io.config.visit_types import listed_types
from showup.io.templates.template import Template
from showup.rule_names import named_schedule
from showup_model import Costs, Scenario, Schedule
from showup_model.notes import Note
from showup_model.policy import as_schedule
from showup_model.schedule import ScheduleLike


@dataclass(frozen=True)
class Setup:
    """What a scenario file describes for one list: the day, its costs and its schedules.

    `read_scenario` and `read_setups` return these. You need not build one yourself.

    Attributes
    ----------
    scenario
        The day, as a `Scenario`. It includes the breaks of the file's templates.
    costs
        The `Costs` by which a schedule is scored.
    schedules
        The file's schedules by name. Each is a `Schedule`, or the name of a `rule`.
    start
        The opening, in minutes after midnight, or None if there are no clock times.
    threshold
        The length above which a wait counts as long, or None if the file sets none.
    disturbances
        The file's own disturbances for `stress`, by name, or None if it has none.
    types
        By a schedule's name, the visit type of each of its bookings. Only schedules that have
        types are listed.
    own_columns
        By a schedule's name, the other columns of its file, as in `Template.own_columns`.
    notes
        Sentences on how the files were read and what was assumed. The commands print them.
    counted
        The first of the notes: those on what the schedules' files hold and how they were read.
    plan
        The settings that ask something of a search, such as "slot" and "limits", as written.
    stated
        The file's settings for this list, as written and without any overrides.
    states_last_booking
        Whether a last booking time was set, even to "none". If not, a command may choose one.
    possible_names
        Those of the `types` that could be a person's name, which the manager's page leaves out.
    from_schedules
        Those of "show", "mean_service" and "servers" that the scenario took from the schedules and
        their files. `as_template` keeps them.
    states_breaks
        Whether breaks were set, even to "none". If not, a long gap may be an unmarked one.

    Examples
    --------
    >>> import pathlib, showup as su
    >>> _ = pathlib.Path("monday.csv").write_text("Time,Patient\\n8:30,Ann\\n8:30,Bo\\n")
    >>> _ = pathlib.Path("day.toml").write_text('schedules.today = "monday.csv"')
    >>> setup = su.read_scenario("day.toml", service=su.Constant(10))
    >>> su.evaluate(setup.scenario, setup.schedules["today"], setup.costs).waits.tolist()
    [0.0, 10.0]

    If a new schedule swaps the two patients, their names move with them.

    >>> swapped = setup.as_template(su.Schedule([0, 10], order=[1, 0]))
    >>> swapped.schedule.clock, swapped.own_columns
    (['08:30', '08:40'], {'Patient': ('Bo', 'Ann')})
    """

    scenario: Scenario
    costs: Costs
    schedules: Mapping[str, Schedule | str]
    start: float | None
    threshold: float | None
    disturbances: Mapping[str, Any] | None
    types: Mapping[str, tuple[str, ...]]
    notes: tuple[Note, ...]
    plan: Mapping[str, Any] = field(default_factory=dict)
    states_last_booking: bool = False
    own_columns: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    counted: tuple[Note, ...] = ()
    stated: Mapping[str, Any] = field(default_factory=dict)
    possible_names: frozenset[str] = frozenset()
    from_schedules: frozenset[str] = frozenset()
    states_breaks: bool = False

    def types_of(self, schedule: ScheduleLike, *, resized: bool = False) -> tuple[str, ...] | None:
        """Give the visit type of each booking in a schedule for this list.

        Parameters
        ----------
        schedule
            One of `schedules`, which keeps its own types, or a new one such as an optimum. A new
            one books the customers of the first schedule that has types.
        resized
            Whether a search such as `overbook` chose how many to book. The customers then repeat,
            in the order in which the scenario has them.

        Returns
        -------
        tuple of str or None
            The types in booking order, or None if no schedule has types.
        """
        schedule = as_schedule(schedule)
        name = self._source(self.types, schedule, resized)
        return None if name is None else self._following(name, self.types[name], schedule, resized)

    def as_template(self, schedule: ScheduleLike, *, resized: Scenario | None = None) -> Template:
        """Give a schedule this list's visit types, breaks and own columns, for `write_lists`.

        Each patient's cells follow them to their new time.

        Parameters
        ----------
        schedule
            A schedule for this list, an optimum, or the name of a rule.
        resized
            The new scenario, if a search such as `overbook` chose how many to book.

        Returns
        -------
        Template
            It has no own columns if the number booked has changed, since the file does not say
            who the patients would then be.
        """
        if isinstance(schedule, str):
            schedule = named_schedule(schedule, scenario=resized or self.scenario, costs=self.costs)
        schedule = as_schedule(schedule)
        repeats, own = resized is not None, {}
        name = self._source(self.own_columns, schedule, repeats)
        if name is not None and len(self.schedules[name]) == len(schedule):
            own = {
                heading: self._following(name, cells, schedule, repeats)
                for heading, cells in self.own_columns[name].items()
            }
        day, whole = resized or self.scenario, schedule
        if day.customers == len(schedule) and not (schedule.show or schedule.mean_service):
            booked = day.in_order(schedule.order)
            values = {"show": booked.show_rates, "mean_service": booked.mean_services}
            kept: dict[str, Any] = {key: values[key] for key in self.from_schedules & values.keys()}
            whole = replace(schedule, **kept)
        return Template(
            whole if whole.start is not None else whole.opening_at(self.start),
            self.types_of(schedule, resized=repeats),
            breaks=tuple(day.breaks),
            own_columns=own,
            servers=day.servers if "servers" in self.from_schedules else 1,
        )

    def _source(self, names: Mapping[str, Any], schedule: Schedule, resized: bool) -> str | None:
        """Which of these schedules to take cells from: one equal to `schedule`, or the first."""
        own = (name for name in names if self.schedules[name] == schedule and not resized)
        return next(own, next(iter(names), None))

    def _following(
        self, name: str, cells: tuple[str, ...], schedule: Schedule, resized: bool
    ) -> tuple[str, ...]:
        """Reorder cells from the named schedule's booking order to that of `schedule`."""
        source = self.schedules[name]
        assert isinstance(source, Schedule)
        listed = listed_types(source, cells)
        if resized and self.scenario.origins:
            listed = tuple(listed[customer] for customer in self.scenario.origins)
        return tuple(listed[k % len(listed)] for k in schedule.order or range(len(schedule)))
