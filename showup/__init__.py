"""Appointment schedules with no-shows: exact waits, simulation, and proof that the two agree.

Names load on first use, so that `import showup` and `showup --help` stay instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from showup.shadowing import refuse_shadowed_packages

if TYPE_CHECKING:
    from analytic import Evaluation, Optimum, closed_forms, evaluate, optimize, steady_state
    from showup.experiments import study
    from showup.experiments.study import reproduce
    from showup.planning import NoShowCost, no_show_cost
    from showup.plots import plot
    from showup.progress_display import progress_bars
    from showup_model import Costs, Exponential, InputError, Law, Scenario, Schedule
    from sim import Simulation, Trace, simulate, trace
    from validation import Comparison, Validation, compare, validate

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Costs",
    "Evaluation",
    "Exponential",
    "InputError",
    "Law",
    "NoShowCost",
    "Optimum",
    "Scenario",
    "Schedule",
    "Simulation",
    "Trace",
    "Validation",
    "closed_forms",
    "compare",
    "evaluate",
    "no_show_cost",
    "optimize",
    "plot",
    "progress_bars",
    "reproduce",
    "simulate",
    "steady_state",
    "study",
    "trace",
    "validate",
]

# The front door's own names. The rest come from the packages below it, lightest first.
_HOMES = {
    "showup.experiments.study": {"reproduce"},
    "showup.planning": {"NoShowCost", "no_show_cost"},
    "showup.plots": {"plot"},
    "showup.progress_display": {"progress_bars"},
}
_PACKAGES = ("showup_model", "analytic", "sim", "validation")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'showup' has no attribute {name!r}")
    refuse_shadowed_packages(_PACKAGES)
    if name == "study":
        return importlib.import_module("showup.experiments.study")
    homes = [home for home, names in _HOMES.items() if name in names] or _PACKAGES
    module = next(
        module for module in map(importlib.import_module, homes) if name in module.__all__
    )
    globals()[name] = getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
