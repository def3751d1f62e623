"""Combining the breaks in a day's templates with those given by flags or a scenario file."""

from collections.abc import Mapping
from itertools import chain, pairwise

from showup.io.config.day_times import breaks_of_one_list, read_breaks
from showup.io.config.settings import NONE, is_none
from showup.io.templates.template import Template
from showup_model import Break, InputError, checks
from showup_model.breaks import as_breaks, joined
from showup_model.clock import time_text
from showup_model.notes import Code, Note


def day_breaks(
    given: object, templates: Mapping[str, Template], start: float | None, *, shared: bool
) -> tuple[list[Break], list[Note]]:
    """Return the day's breaks, measured from the opening `start`, and notes on them.

    If "none" is among the `given` breaks, the templates' own are dropped. `shared` says that the
    given breaks apply to several lists, so that some may lie before this list opens.
    """
    moved = {name: template.opening_at(start) for name, template in templates.items()}
    lifted = is_none(given)
    if isinstance(given, list | tuple) and NONE in given:
        lifted, given = True, [entry for entry in given if entry != NONE]
    if shared and moved and start is not None:
        last = max(float(each.schedule.times[-1]) for each in moved.values())
        stated, notes = breaks_of_one_list(given, start, last)
    else:
        stated, notes = read_breaks(given, start), []
    held = {name: each.breaks for name, each in moved.items() if each.breaks}
    if not held:
        return stated, notes
    if lifted:
        return stated, [
            *notes,
            Note(Code.BREAKS, "The template's breaks are lifted, so their time is open to book."),
        ]

    _refuse_clashes(moved)
    every = chain(as_breaks(stated), *held.values())
    breaks = [Break(*span) for span in joined((each.start, each.end) for each in every)]
    if any(list(each.breaks) != breaks for each in moved.values()):
        whose = "those given and the template's" if stated else "those of any of the schedules"
        times = ", ".join(planned.describe(start) for planned in breaks)
        notes.append(Note(Code.BREAKS, f"The day's breaks are {whose}: {times}."))
    return breaks, notes


def refuse_unlike_breaks(lists: Mapping[str, Template]) -> None:
    """Refuse to pool lists whose breaks differ, since the servers of one queue stop together."""
    opening = min((each.schedule.start or 0.0 for each in lists.values()), default=None)
    breaks = {name: each.opening_at(opening).breaks for name, each in lists.items()}
    for (first, ours), (second, theirs) in pairwise(breaks.items()):
        if ours != theirs:
            raise InputError(
                f"the lists {checks.shown(first)} and {checks.shown(second)} have different "
                "breaks, but the servers of one queue stop together; plan them apart, or give "
                "--break none or a --break for all (breaks= of read_scenario)"
            )


def _refuse_clashes(templates: Mapping[str, Template]) -> None:
    """Refuse a schedule that books in another's break, since all are compared on one day."""
    for owner, held in templates.items():
        for name, other in templates.items():
            times, start = other.schedule.times, other.schedule.start
            for planned in held.breaks if name != owner else ():
                if (inside := times[(times >= planned.start) & (times < planned.end)]).size:
                    raise InputError(
                        f"schedule {checks.shown(name)} books at {time_text(inside[0], start)}, "
                        f"in the break that {checks.shown(owner)} has from "
                        f"{planned.describe(start)}. Schedules are compared on one day; lift all "
                        "breaks with --break none, or evaluate each schedule alone"
                    )
