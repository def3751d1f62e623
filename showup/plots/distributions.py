"""Plots of one customer's wait: its distribution function, and a Q–Q plot.

A wait has a point mass at zero, the chance of not waiting. Both plots therefore spend their range
on the waits above zero, however rare those are.
"""

from itertools import islice

import numpy as np

from analytic import Evaluation, evaluate
from analytic.methods.solution import WaitLaw, quantile, quantile_ceiling
from showup.plots import scales
from showup.plots.days import require_waits
from showup.plots.panel import Panel
from showup.plots.style import ink, points, thin
from showup_model import InputError, Policy
from showup_model.arrays import Floats
from sim import Simulation, simulate
from sim.engines.choice import ENGINES
from sim.statistics.histogram import nearest_bin_edges
from validation import Validation

# Both plots reach this far into the waits that are above zero.
_REACH = 0.99
# A validation's days are run again to draw them. A plot cannot show what more would add.
_MOST_DAYS = 200_000


def draw_distribution(result: Evaluation | Simulation | Validation, panel: Panel) -> None:
    sources = _both_sides(result) if isinstance(result, Validation) else (result,)
    index, day = _index(sources[0], panel), sources[0]
    tops = [_quantiles(each, index, _levels(each, index, [_REACH]))[0] for each in sources]
    top, ax = tops[0] or max(tops) or day.scenario.mean_service, panel.ax
    layer = panel.describe(
        f"Wait of customer {index + 1}",
        f"Wait, given a show ({scales.time_unit(day.scenario, day.schedule.start)})",
        "Cumulative probability",
        shared_title="Distribution of the wait",
    )
    layer.name, look = f"customer {index + 1}", layer.series()
    for source in sources:
        if isinstance(source, Evaluation):
            waits = np.linspace(0, top, 401)
            chances = 1 - _law(source, index, top).beyond(waits)
            # The curve starts with a dot, at the height of the point mass.
            layer.show(ax.plot(waits, chances, markevery=[0], **look), "exact")
        else:
            waits = nearest_bin_edges(np.linspace(0, top, 21), source.scenario.mean_service)
            hollow = points(look["color"], look["marker"], 1.3, mfc="none")
            layer.show(ax.plot(waits, source.wait_cdf(waits)[index], **hollow), "simulated")
    ax.update_datalim([(0, 1)])
    scales.include_zero(ax)


def draw_qq(result: Simulation | Validation, panel: Panel) -> None:
    exact, run = _both_sides(result)
    index, ax = _index(run, panel), panel.ax
    # The first level gives the point (0, 0), which stands for the whole of the point mass.
    levels = np.append(0, _levels(exact, index, np.linspace(1 - _REACH, _REACH, 50)))
    wanted, found = (np.append(0, _quantiles(each, index, levels[1:])) for each in (exact, run))
    unit = scales.time_unit(run.scenario, run.schedule.start)
    layer = panel.describe(
        f"Q–Q plot, wait of customer {index + 1}",
        f"Exact quantile ({unit})",
        f"Simulated quantile ({unit})",
        shared_title="Q–Q plot of the wait",
    )
    layer.name, look = f"customer {index + 1}", layer.series()
    layer.show(ax.plot(wanted, found, mfc="none", **points(look["color"], look["marker"])))
    ax.plot([0, wanted[-1]], [0, wanted[-1]], label="y = x", zorder=1, **thin(ink()))


def _both_sides(result: Simulation | Validation) -> tuple[Evaluation, Simulation]:
    """The exact answer and the simulated days. Each result holds only one of them."""
    scenario, schedule = result.scenario, result.schedule
    if isinstance(result, Simulation):
        if isinstance(schedule, Policy):
            raise InputError("a Q–Q plot needs an exact distribution, but a policy has none")
        try:
            exact = evaluate(scenario, schedule)
        except InputError as error:
            raise InputError(f"a Q–Q plot needs an exact distribution, but {error}") from None
        if not exact.has_waits:
            raise InputError("a Q–Q plot needs an exact distribution, but these waits have none")
        return exact, result
    if not (isinstance(result.exact, Evaluation) and result.exact.has_waits):
        raise InputError("this validation has no exact distribution; plot a simulation's alone")
    ours = [trial.days for trial in result.trials if trial.source in ENGINES]
    if not ours:
        raise InputError(
            "a validation does not keep observed waits, nor the days of your own engine; for an "
            "engine, plot the result of simulate(..., engine=...) instead"
        )
    # One seed gives the same days on both of our engines, so these are the days that were judged.
    days = min(max(ours), _MOST_DAYS)
    return result.exact, simulate(scenario, schedule, replications=days, rng=result.seed)


def _index(result: Evaluation | Simulation, panel: Panel) -> int:
    require_waits(result)
    index = panel.layer.customer_among(result.scenario.customers) - 1
    if isinstance(result, Simulation) and not result.shows[index]:
        raise InputError(f"customer {index + 1} never showed in this simulation, so has no waits")
    return index


def _levels(result: Evaluation | Simulation, index: int, shares: Floats | list[float]) -> Floats:
    """The levels of the quantiles that lie these shares of the way through the waits above zero."""
    at_zero = result.wait_cdf(0)[index]
    return np.minimum(at_zero + (1 - at_zero) * np.asarray(shares), 1 - 1e-6)


def _quantiles(result: Evaluation | Simulation, index: int, levels: Floats) -> Floats:
    if isinstance(result, Simulation):
        return np.array([result.wait_quantile(level)[index] for level in levels])
    # `wait_quantile` would solve every customer's law again for each level.
    ceiling = quantile_ceiling(result.waits, result.wait_variance, levels.max())[index]
    law = _law(result, index, ceiling)
    return np.array([quantile(law, level, ceiling) for level in levels])


def _law(exact: Evaluation, index: int, reach: float) -> WaitLaw:
    return next(islice(exact.solution.laws(reach), index, None))
