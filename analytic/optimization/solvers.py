"""The best free times within one split, and the solvers that find them.

| Problem | Solver |
| --- | --- |
| One convex cost in one variable | Brent's method on its slope |
| One convex cost with a Hessian | Newton's method. If it books too late, the next takes over |
| One convex cost in one session, or on a long day | L-BFGS-B |
| Any other | SLSQP |
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, minimize

from analytic.optimization import exponential, newton
from analytic.optimization.cost_model import Candidate, Minimax, Score, Tangent
from analytic.optimization.descent import Descent, FinishedError
from analytic.optimization.exact_models import QueueModel
from analytic.optimization.region import Region
from showup_model.arrays import Floats

# SLSQP's most iterations, and the least gain that is worth another.
_CONVEX, _SMOOTH, _STOCHASTIC, _HEURISTIC = (300, 1e-11), (100, 1e-7), (30, 1e-4), (30, 5e-5)
# SLSQP needs fewer gradients than L-BFGS-B, but its own work grows as the cube of the variables.
_MOST_FOR_SLSQP = 60
# Without a bound to stop it, SLSQP ends once this many steps in a row stay within this share of a
# typical change in the objective: on simulated days, and on exact ones.
_PATIENCE, _WORTH_A_STEP, _WORTH_AN_EXACT_STEP = 3, 1e-3, 1e-6
# Newton's method on a lattice gets this many steps, and one more for every so many gaps, since
# L-BFGS-B, which would take over, is slower with more gaps.
_NEWTON_STEPS, _GAPS_A_STEP = 10, 8
# In mean services. Where the cost is linear, a longer step could lose all precision.
_LONGEST_GAP, _FURTHEST_LEAP = 1e4, 10


def minimise(minimax: Minimax, region: Region, start: Floats | None, rival: Score) -> Candidate:
    """Search a region from the times `start`, and give up once it cannot beat the `rival`.

    With a kink at closing time, each side has a smooth form of its own. The late form is convex,
    and never above the true figure. So if it is least before closing, no later schedule is best.
    """

    def side(late: bool | None, start: Floats | None) -> Descent:
        own = region.until(close) if late is False and close is not None else region
        return _run(Descent(minimax, own, late, start, rival))

    close, is_simple = minimax.kink_at, minimax.is_one_convex_cost
    if close is None or not region.size or (region.size == 1 and is_simple):
        return side(None, start).result
    if region.soonest[-1] >= close:
        return side(True, start).result
    if region.latest[-1] <= close:
        return side(False, start).result

    early = None
    if is_simple and start is not None and start[-1] <= close and not _has_newton(minimax, region):
        descent = _run(Descent(minimax, region.until(close), False, start, rival, wider=region))
        early, bound = descent.result, descent.wider_bound
        if descent.is_beaten(bound) or descent.is_close_to(bound):
            return early._replace(lower_bound=bound)
    late = side(True, early.times if early else start).result
    if late.times[-1] >= close:
        best = min(late, early or late, key=lambda each: each.score)
        return best._replace(lower_bound=late.lower_bound)
    if early is None and late.lower_bound >= rival.cutoff < math.inf:
        return late._replace(score=Score())
    early = early or side(False, late.times).result
    gap = late.score.cutoff - late.lower_bound
    inner = early.lower_bound - gap if gap < math.inf else -math.inf
    return early._replace(lower_bound=max(late.lower_bound, inner))


def _run(descent: Descent) -> Descent:
    with suppress(FinishedError, TimeoutError):
        for solver in _solvers(descent):
            solver(descent)
        if not descent.minimax.problem.is_heuristic:
            descent.bound_by_all_planes()
    return descent


def _solvers(descent: Descent) -> Iterator[Callable[[Descent], None]]:
    minimax, region = descent.minimax, descent.region
    if not region.size:
        yield _only_point
    elif not minimax.is_one_convex_cost:
        yield _slsqp
    elif region.size == 1:
        yield _brent
    else:
        is_early_replan = descent.late is False and minimax.problem.earliest is not None
        if _has_newton(minimax, region) and not is_early_replan:
            yield _newton
        has_only_rooms = region.basis is None and region.earliest is None
        suits = has_only_rooms and (len(region.rooms) == 1 or region.size > _MOST_FOR_SLSQP)
        yield _lbfgsb if suits else _slsqp


def _only_point(descent: Descent) -> None:
    regrets, violations = descent.figures(np.empty(0))
    may_keep_the_limits = (violations <= descent.minimax.allowance).all()
    descent.raise_bound(float(regrets.max()) if may_keep_the_limits else math.inf)


def _brent(descent: Descent) -> None:
    """Find where the slope changes sign, even if that is at a kink."""
    minimax, region, planes = descent.minimax, descent.region, dict[float, Tangent]()
    low = float(region.fitted(np.zeros(1))[0])
    most = float(region.fitted(np.full(1, _LONGEST_GAP * minimax.unit))[0])

    def slope(at: float) -> float:
        if at not in planes:
            plane = planes[at] = minimax.tangent(region, np.array([at]), descent.late)
            descent.offer(plane.point, Score(0.0, float(plane.regrets[0])))
        return float(planes[at].regret_gradients[0, 0])

    high = min(low + minimax.unit, most)
    while slope(high) < 0 and high < most:
        low, high = high, min(2 * high, most)
    if slope(low) < 0 < slope(high):
        root = brentq(slope, low, high, xtol=1e-9 * minimax.unit, maxiter=500)
        # The optimum lies between the root and the nearest point whose slope has the other sign.
        across = min(abs(at - root) for at in planes if slope(at) * slope(root) <= 0)
        descent.raise_bound(float(planes[root].regrets[0]) - abs(slope(root)) * across)
    descent.bound_by(planes[low if slope(low) >= 0 else high])
    raise FinishedError


def _has_newton(minimax: Minimax, region: Region) -> bool:
    model = minimax.models[0]
    takes_it = minimax.is_one_convex_cost and not region.split and region.basis is None
    if not (takes_it and isinstance(model, QueueModel) and model.has_hessian):
        return False
    return bool(region.fixed) or not model.is_exponential  # The chain moves only gaps.


def _newton(descent: Descent) -> None:
    minimax, region, model = descent.minimax, descent.region, descent.minimax.models[0]
    assert isinstance(model, QueueModel)
    if model.is_exponential and descent.late is not False:
        point, value, _, gap, _ = exponential.minimise(minimax.problem, region, minimax.deadline)
    else:
        point, value, _, gap, _ = _by_an_approximate_hessian(descent, model)
    if region.is_open or region.allows(region.times(point), 1e-12 * minimax.unit):
        descent.offer(point, Score(0.0, value))
    else:
        descent.start_near(point)
    descent.raise_bound(value - gap)  # A bound that ignores a window holds within it too.


def _by_an_approximate_hessian(descent: Descent, model: QueueModel) -> newton.Iterate:
    """The Hessian is that of the late form. Before closing, secants make up the difference."""
    minimax, region, start = descent.minimax, descent.region, descent.point
    curvature, is_late = model.cost.day.curvature(newton.REACH), descent.late is not False
    longest = 2 * start.max() + _FURTHEST_LEAP * minimax.unit

    def visit(gaps: Floats) -> newton.Iterate:
        gaps = np.minimum(gaps, longest) if is_late else region.fitted(gaps)
        at = minimax.tangent(region, gaps, is_late)
        value, gradient = float(at.regrets[0]), at.regret_gradients[0]
        span = minimax.problem.horizon(value) if is_late else region.rooms[0]
        return newton.Iterate(gaps, value, gradient, newton.tangent_gap(gaps, gradient, span))

    costs = minimax.problem.costs
    function = newton.Function(
        visit,
        bands=lambda at: curvature.bands(at.gaps, at.gradient),
        is_settled=lambda at: at.gap <= minimax.tolerance(at.value),
        scale=(costs.server + costs.overtime) / minimax.unit,
        is_approximate=not (curvature.sharp and is_late),
    )
    most = _NEWTON_STEPS + len(start) // _GAPS_A_STEP
    return newton.descend(function, visit(start), minimax.deadline, most, (0.01, 10))


def _lbfgsb(descent: Descent) -> None:
    """L-BFGS-B takes only simple bounds. So where a session has an end, it moves the proportions in
    which the session's steps, and the time left after them, share its room."""
    minimax, region, start = descent.minimax, descent.region, descent.point
    unit, typical, size = minimax.unit, minimax.typical, region.size
    ends = np.array(region.rooms) < np.inf
    rooms = np.where(ends, region.rooms, 1.0)
    sessions = np.append(region.sessions, np.flatnonzero(ends))

    def in_units(point: Floats) -> tuple[float, Floats]:
        at = descent.tangent(unit * point)
        return at.regrets[0] / typical, at.regret_gradients[0] * (unit / typical)

    def in_proportions(shares: Floats) -> tuple[float, Floats]:
        shares = np.maximum(shares, 1e-300)
        totals = np.bincount(sessions, shares)
        scales = np.where(ends, rooms / totals, unit)[sessions]
        at = descent.tangent((scales * shares)[:size])
        gradient = np.zeros(len(shares))
        gradient[:size] = at.regret_gradients[0]
        means = ends * np.bincount(sessions, gradient * shares) / totals
        return at.regrets[0] / typical, (gradient - means[sessions]) * scales / typical

    if ends.any():
        start = np.append(start, (rooms - region.spans @ start)[ends].clip(0))
    minimize(
        in_proportions if ends.any() else in_units,
        start / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=[(0, max(_LONGEST_GAP, start.max() / unit))] * len(start),
        options={"ftol": 0, "gtol": 0, "maxiter": 1000, "maxcor": 20},
    )


def _slsqp(descent: Descent) -> None:
    descent.use_knots()
    program = _Program(descent)
    # SLSQP fails if the limits cannot be kept, so first find out whether they can. Most splits are
    # ruled out by this first point.
    if program.score_at_start().violation and len(descent.minimax.bounds):
        program.minimise(violations=True)
        if descent.score.violation and not descent.minimax.convex:
            # That may be a local minimum. Limits on the server's time favour the earliest times.
            descent.figures(descent.region.fitted(np.zeros(descent.region.size)))
        if descent.score.violation:
            return
    program.minimise(violations=False)


class _StalledError(Exception):
    """Ends one run of SLSQP, and not the whole descent."""


class _Program:
    """A problem as SLSQP takes it, with the variables in units of `Minimax.unit`.

    To minimise the worst of several figures, it has one more variable that is at least each.
    """

    def __init__(self, descent: Descent) -> None:
        self._descent, self._minimax = descent, descent.minimax
        self._figures, self._tangent = (
            lru_cache(2)(self._figures_at),
            lru_cache(2)(self._tangent_at),
        )
        self._path: list[tuple[float, float]] = []

    def score_at_start(self) -> Score:
        return self._minimax.score(
            *self._figures((self._descent.point / self._minimax.unit).tobytes())
        )

    def minimise(self, *, violations: bool) -> None:
        """Minimise the worst regret within the limits or, with `violations`, the worst of those."""
        minimax, region = self._minimax, self._descent.region
        unit, typical, size = minimax.unit, minimax.typical, region.size
        # The planes of a convex problem keep the search in bounds, so it needs no horizon.
        bounded = region if minimax.convex else region.until(minimax.problem.horizon())
        windows, rooms = bounded.constraints()

        def parts(point: Floats) -> tuple[Floats, Floats]:
            """What is to be minimised, and what must not be above 0."""
            regrets, excesses = self._figures(point[:size].tobytes())
            over = windows @ point[:size] - rooms / unit
            return (
                (excesses, over)
                if violations
                else (regrets / typical, np.concatenate((over, excesses)))
            )

        def gradients(point: Floats) -> tuple[Floats, Floats]:
            at = self._tangent(point[:size].tobytes())
            if violations:
                return unit * at.violation_gradients, windows
            limits = np.concatenate((windows, unit * at.violation_gradients))
            return at.regret_gradients * (unit / typical), limits

        start, self._path = self._descent.point / unit, []
        bounds: list[tuple[float | None, None]] = [(0, None)] * size
        if violations or len(minimax.models) > 1:
            start = np.append(start, parts(start)[0].max())
            bounds.append((-1e-6 if violations else None, None))
            problem = _with_a_top(parts, gradients, size)
        else:
            problem = _as_it_is(parts, gradients)
        steps, gain = self._effort
        # SLSQP warns about steps that are out of bounds by a rounding error.
        with warnings.catch_warnings(action="ignore"), suppress(_StalledError):
            options = {"maxiter": steps, "ftol": gain}
            minimize(x0=start, method="SLSQP", bounds=bounds, options=options, **problem)

    @property
    def _effort(self) -> tuple[int, float]:
        minimax = self._minimax
        if minimax.problem.is_heuristic:
            return _HEURISTIC
        if minimax.stochastic:
            return _STOCHASTIC
        if minimax.convex:
            return _CONVEX
        steps, gain = _SMOOTH
        return steps, max(gain, minimax.precision / 1000)  # Smaller gains would be its own error.

    def _point(self, key: bytes) -> Floats:
        point = self._minimax.unit * np.frombuffer(key)
        if not math.isfinite(point.sum()):
            raise _StalledError
        # SLSQP leaves rounding errors where a step is at its bound of 0.
        return self._descent.region.fitted(np.where(point < 1e-12 * self._minimax.unit, 0, point))

    def _figures_at(self, key: bytes) -> tuple[Floats, Floats]:
        if self._minimax.convex:  # Its gradients are cheap, and most points need them.
            at = self._tangent(key)
            return at.regrets, at.violations
        return self._descent.figures(self._point(key))

    def _tangent_at(self, key: bytes) -> Tangent:
        minimax, at = self._minimax, self._descent.tangent(self._point(key))
        if not minimax.convex:
            violation = at.violations.max(initial=0) / minimax.precision
            worth = _WORTH_A_STEP if minimax.stochastic else _WORTH_AN_EXACT_STEP
            self._path.append((violation, at.regrets.max() / minimax.typical / worth))
            if len(self._path) > _PATIENCE and np.ptp(self._path[-_PATIENCE:], axis=0).max() < 1:
                raise _StalledError
        return at


_Parts = Callable[[Floats], tuple[Floats, Floats]]


def _as_it_is(parts: _Parts, gradients: _Parts) -> dict[str, object]:
    """SLSQP's arguments for one objective."""
    return {
        "fun": lambda point: parts(point)[0][0],
        "jac": lambda point: gradients(point)[0][0],
        "constraints": {
            "type": "ineq",
            "fun": lambda point: -parts(point)[1],
            "jac": lambda point: -gradients(point)[1],
        },
    }


def _with_a_top(parts: _Parts, gradients: _Parts, size: int) -> dict[str, object]:
    """SLSQP's arguments for the largest of several objectives, which the last variable bounds."""

    def slack(point: Floats) -> Floats:
        objectives, excesses = parts(point)
        return np.append(point[-1] - objectives, -excesses)

    def slack_gradients(point: Floats) -> Floats:
        objectives, excesses = gradients(point)
        top = np.arange(len(objectives) + len(excesses)) < len(objectives)
        return np.column_stack((-np.vstack((objectives, excesses)), top))

    upwards = np.eye(size + 1)[-1]
    return {
        "fun": lambda point: point[-1],
        "jac": lambda point: upwards,
        "constraints": {"type": "ineq", "fun": slack, "jac": slack_gradients},
    }
