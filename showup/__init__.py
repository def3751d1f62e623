"""Appointment schedules with no-shows: exact waits, simulation, and proof that the two agree.

Names load on first use, so that `import showup` and `showup --help` stay instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from showup.shadowing import refuse_shadowed_packages

if TYPE_CHECKING:
    from analytic import Evaluation, Optimum, evaluate, optimize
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
    "Optimum",
    "Scenario",
    "Schedule",
    "Simulation",
    "Trace",
    "Validation",
    "compare",
    "evaluate",
    "optimize",
    "plot",
    "progress_bars",
    "simulate",
    "trace",
    "validate",
]

# The front door's own names. The rest come from the packages below it, lightest first.
_HOMES = {"plot": "showup.plots", "progress_bars": "showup.progress_display"}
_PACKAGES = ("showup_model", "analytic", "sim", "validation")


def __getattr__(name: str) -> Any:
    if name in __all__:
        refuse_shadowed_packages(_PACKAGES)
        for home in [_HOMES[name]] if name in _HOMES else _PACKAGES:
            module = importlib.import_module(home)
            if name in module.__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'showup' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
