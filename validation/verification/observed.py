"""Check the waits from someone else's simulator, and detect whether they were rounded."""

import numpy as np
from numpy.typing import ArrayLike

from analytic import Evaluation
from analytic.methods.choice import is_discrete
from showup_model import InputError, Scenario, checks
from showup_model.arrays import Floats
from showup_model.grid import common_step
from sim import Simulation

# A grid with more points than this is simply taken for rounding. Its step is so small that the
# allowance of half a step does no harm.
_MAX_GRID_POINTS = 20_000


def observed_waits(observed: ArrayLike, scenario: Scenario) -> Floats:
    """Check a table of days × customers, and turn it to a row per customer."""
    try:
        waits = checks.real_array("observed", observed)
    except InputError as error:
        raise InputError(f"{error}; give a table of numbers, with NaN for a no-show") from None
    if waits.ndim != 2 or waits.shape[1] != scenario.customers or not len(waits):
        raise InputError(
            f"observed must have a row per day and {scenario.customers} columns, one per "
            f"customer; its shape is {waits.shape}"
        )
    impossible = waits < -1e-9 * scenario.mean_service
    if impossible.any():
        day, customer = np.argwhere(impossible)[0]
        raise InputError(
            f"observed has a wait of {waits[day, customer]:g} on day {day + 1} for customer "
            f"{customer + 1}; waits are finite and not negative, with NaN for a no-show"
        )
    return np.ascontiguousarray(np.maximum(waits, 0).T)


def resolution_of(waits: Floats, model: Evaluation | Simulation) -> float:
    """The step that the waits were rounded to, or 0 if they were not."""
    values = np.unique(waits[waits > 0])
    if not values.size:
        return 0.0
    step = _step_of(values)
    return 0.0 if step and _lies_on_grid(model, step) else step


def _lies_on_grid(model: Evaluation | Simulation, step: float) -> bool:
    """Whether the true waits are multiples of the step, as discrete laws can make them."""
    if not is_discrete(model.scenario):
        return False
    if isinstance(model, Simulation):
        steps = np.nan_to_num(model.daily_waits) / step
        return bool(np.abs(steps - np.rint(steps)).max() < 1e-6)
    ceiling = float(model.wait_quantile(1 - 1e-9).max())
    if ceiling > _MAX_GRID_POINTS * step:
        return False
    points, epsilon = step * np.arange(round(ceiling / step) + 1), 1e-6 * step
    on_grid = (model.wait_cdf(points + epsilon) - model.wait_cdf(points - epsilon)).sum(axis=1)
    return bool(on_grid.min() > 1 - 1e-8)


def _step_of(values: Floats) -> float:
    # First try any common step, such as 1/60, allowing for single precision. That search stops at
    # 10⁻⁴ of the largest value, so then try numbers of decimal places.
    if step := common_step(values, finest=1e-4 * values[-1], rounding=2e-7):
        return step
    return next((10.0**-k for k in range(12) if (values.round(k) == values).all()), 0.0)
