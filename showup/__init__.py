"""Appointment schedules with no-shows: exact waits, simulation, and tests that the two agree.

Describe a day with `Scenario`, and what matters to you with `Costs`. Then:

=====================================  =====================================================
`evaluate`, `simulate`                 A schedule's waits, idle time and overtime
`validate`                             Whether simulation and theory agree
`optimize`, `overbook`, `capacity`     The best times, and how many to book
`compare`, `stress`, `tradeoff`        Schedules side by side, on calm and disturbed days
`reschedule`, `best_policy`            Moving appointments during the day
`fit`, `backtest`, `uncertainty`       A scenario from a visit log, checked against that log
`sweep`, `study`                       Grids of experiments, and the published study
`plot`                                 A figure of any result
=====================================  =====================================================

Examples
--------
>>> import showup as su
>>> day = su.Scenario(customers=2, show=0.8)
>>> su.evaluate(day, [0, 1]).waits.round(3).tolist()
[0.0, 0.294]
"""

import lazy_loader

from showup.shadowing import refuse_shadowed_packages

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. Each loads on first use, so that `import showup` and
# `showup --help` need no numerical library.
_load, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name in __all__:
        refuse_shadowed_packages()
    return _load(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
