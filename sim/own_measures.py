"""Check the user's own measures: their names, and what their functions return."""

from collections.abc import Callable, Collection, Mapping
from typing import TypeAlias

from numpy.typing import ArrayLike

from showup_model import InputError, checks
from showup_model.arrays import Floats
from showup_model.measures import MEASURES
from sim.totals import FORMULAS
from sim.visits import Visits

OwnMeasure: TypeAlias = Callable[[Visits], ArrayLike]
OwnMeasures: TypeAlias = Mapping[str, OwnMeasure]

MAX_OWN_MEASURES = 50

# A measure's name becomes an attribute, a JSON key and a column, so it may not be one of these.
_TAKEN = {
    *MEASURES,
    *(measure.label for measure in MEASURES.values()),
    *(total for formula in FORMULAS.values() for total in formula.totals),
    *("scenario", "schedule", "costs", "threshold", "measures", "format_version"),
    *("notes", "note_codes"),
    *(
        "replications",
        "seed",
        "engine",
        "sampling",
        "shows",
        "method",
        "excess",
    ),
    *("disturbance", "candidate", "rank", "cell", "error", "verdict", "alpha", "largest_error"),
}
_TAKEN_ENDINGS = (
    "_se",
    "_change",
    "_change_low",
    "_change_high",
    *(f"_difference{end}" for end in ("", "_low", "_high")),
)


def checked_measures(
    measures: OwnMeasures | None, taken: Collection[str] = ()
) -> dict[str, OwnMeasure]:
    if measures is None:
        return {}
    if not isinstance(measures, Mapping):
        raise InputError(
            f"measures must map names to functions of the visits, got {checks.shown(measures)}"
        )
    checks.count("the number of measures", len(measures), least=0, most=MAX_OWN_MEASURES)
    for name, function in measures.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a measure's name must be text, got {checks.shown(name)}")
        made_from_ours = name.endswith(_TAKEN_ENDINGS) or name.startswith(("_", "exact_"))
        if name in _TAKEN or name in taken or made_from_ours:
            raise InputError(
                f"the name {checks.shown(name)} would clash with a result's own; rename the measure"
            )
        if not callable(function):
            raise InputError(
                f"measure {checks.shown(name)} must be a function of the visits, got "
                f"{checks.shown(function)}"
            )
    return dict(measures)


def measured(name: str, function: OwnMeasure, visits: Visits) -> Floats:
    """Call a user's measure, and check that it gives one number, or NaN, for each day."""
    subject = f"measure {checks.shown(name)}"
    values = checks.real_array(f"what {subject} returns", checks.called(subject, function, visits))
    if values.shape != (visits.days,):
        raise InputError(
            f"{subject} must give one number a day, shape ({visits.days},), but gave shape "
            f"{values.shape}; visits.waits is days × customers, so reduce it with axis=1"
        )
    return values
