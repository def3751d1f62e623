"""Which kinds of plot each result has, and what each kind can be asked for."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from analytic import BestPolicy, Evaluation
from showup.fitting import Backtest, Fit
from showup.planning import Capacity, NoShowCost, Overbooking, Replan, Tradeoff
from showup.plots import (
    comparing,
    days,
    decisions,
    distributions,
    frames,
    judging,
    logs,
    rescheduling,
    stressing,
)
from showup.plots.panel import Panel
from showup_model import InputError, checks
from sim import Simulation, Trace
from validation import Comparison, Convergence, CrossCheck, Stress, StressCurve, Validation


class PlotKind(NamedTuple):
    """A kind of plot.

    `takes` names the options of `plot` that it can use. `unasked` tells whether a result gets it
    when no kind is named, as under the command line's `--plot`.
    """

    draw: Callable[[Any, Panel], None]
    takes: tuple[str, ...] = ()
    unasked: Callable[[Any], bool] = lambda result: True


# The kinds that can share axes take these. The others need their colours to tell their parts apart.
SHARED = ("label", "color")
_WAITS = PlotKind(days.draw_waits, SHARED, lambda day: isinstance(day, Simulation) or day.has_waits)
_GAPS = PlotKind(days.draw_gaps, SHARED)
_DISTRIBUTION = PlotKind(distributions.draw_distribution, (*SHARED, "customer"), lambda _: False)
_QQ = _DISTRIBUTION._replace(draw=distributions.draw_qq)
_CONVERGENCE = PlotKind(judging.draw_convergence, SHARED)

# A result's default is the first of its kinds that is drawn unasked.
KINDS: dict[type, dict[str, PlotKind]] = {
    Evaluation: {"waits": _WAITS, "gaps": _GAPS, "distribution": _DISTRIBUTION},
    Simulation: {"waits": _WAITS, "gaps": _GAPS, "distribution": _DISTRIBUTION, "qq": _QQ},
    BestPolicy: {
        "gaps": PlotKind(decisions.draw_gaps),
        "ages": PlotKind(
            decisions.draw_ages, ("customer",), lambda best: len(best.ages) > 1 and best.gaps.size
        ),
    },
    Trace: {"timeline": PlotKind(days.draw_timeline)},
    Validation: {
        "end": PlotKind(judging.draw_ends),
        "waits": PlotKind(judging.draw_waits),
        "claims": PlotKind(judging.draw_claims),
        "convergence": _CONVERGENCE,
        "distribution": _DISTRIBUTION,
        "qq": _QQ,
    },
    Convergence: {"convergence": _CONVERGENCE},
    NoShowCost: {"costs": PlotKind(decisions.draw_no_show_cost, SHARED)},
    Tradeoff: {"tradeoff": PlotKind(decisions.draw_tradeoff, SHARED)},
    Capacity: {"capacity": PlotKind(decisions.draw_capacity, SHARED)},
    Overbooking: {"profit": PlotKind(decisions.draw_profit, SHARED)},
    Replan: {"moves": PlotKind(rescheduling.draw_moves)},
    Backtest: {
        "waits": PlotKind(logs.draw_waits),
        "finishes": PlotKind(
            logs.draw_finishes, (), lambda log: not math.isnan(log.observed_finish)
        ),
    },
    Fit: {"durations": PlotKind(logs.draw_fit)},
    CrossCheck: {"waits": PlotKind(judging.draw_engines)},
    Comparison: {"costs": PlotKind(comparing.draw_costs), "times": PlotKind(comparing.draw_times)},
    Stress: {
        "tornado": PlotKind(stressing.draw_tornado),
        "ranking": PlotKind(stressing.draw_standings),
    },
    StressCurve: {
        "costs": PlotKind(stressing.draw_cost_curves),
        "crossings": PlotKind(stressing.draw_crossings),
    },
}


def chosen_kind(result: object, name: str | None, options: list[str]) -> PlotKind:
    """A result's plot of this name, or its default. It must be able to use all the `options`."""
    if isinstance(result, pd.DataFrame):
        kind, which = PlotKind(partial(frames.draw_frame, name), SHARED), "the plot of a DataFrame"
    else:
        kinds = _kinds_of(result)
        name = checks.choice("kind of plot", name or unasked_kinds(result)[0], kinds)
        kind, which = kinds[name], f"the {name!r} plot of this {type(result).__name__}"
    for option in options:
        if option not in kind.takes:
            why = "it is not of one customer" if option == "customer" else "it cannot share axes"
            raise InputError(f"{which} takes no {option}, because {why}")
    return kind


def unasked_kinds(result: object) -> list[str]:
    return [name for name, kind in _kinds_of(result).items() if kind.unasked(result)]


def _kinds_of(result: object) -> dict[str, PlotKind]:
    for result_type, kinds in KINDS.items():
        if isinstance(result, result_type):
            return _of_validation(result, kinds) if isinstance(result, Validation) else kinds
    raise InputError(f"there is no plot for a {type(result).__name__}; pass a result of showup")


def _of_validation(result: Validation, kinds: dict[str, PlotKind]) -> dict[str, PlotKind]:
    """Only what was judged. The claims come first where nothing else was."""
    if result.convergence is None:
        return {name: kinds[name] for name in ("claims", "waits", "distribution", "qq")}
    judged = {"end": result.only_the_end, "claims": bool(result.claims)}
    return {name: kind for name, kind in kinds.items() if judged.get(name, True)}
