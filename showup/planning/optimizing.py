"""`optimize` for every scenario: exact where that exists, on simulated days elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, Literal

from analytic import Optimum
from analytic.constrained.exact_models import ExactModel
from analytic.constrained.solving import Model
from analytic.limits import checked_limits
from analytic.methods import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimization import optimum_for, optimum_of
from analytic.request import DEFAULT_TIME_LIMIT, Request, Spacing
from analytic.solution import TooLargeError
from analytic.solvability import SLOWEST_SEARCH, why_unproven, why_unsearchable
from showup.planning.hedging import Against, Bests, disturbed_by, hedged
from showup.planning.noisy_optimum import NoisyOptimum
from showup.planning.ordering import with_best_order
from showup.planning.simulated_model import SimulatedModel
from showup.planning.simulated_optimum import SimulatedOptimum, optimize_by_simulation, scoring_days
from showup_model import Costs, Scenario, checks
from showup_model.measures import MEASURES, day_measures
from showup_model.schedule import ClockLike
from sim.engines import ChosenEngine, EngineLike, chosen_engine
from sim.own_measures import OwnMeasures, checked_measures
from sim.sampling import Sampling, SamplingName, chosen_sampling
from sim.streams import RngLike, as_seed
from sim.totals import FORMULAS
from sim.workers import worker_count
from validation.models import why_simulated

# With `against`, a day whose exact cost has no gradient is simulated instead, unless searching that
# cost takes at most this many estimated seconds.
_SECONDS_AMONG_OTHERS = 1.0
# A user's own measure becomes an attribute of the result, so it cannot have one of these names.
_TAKEN = (*dir(SimulatedOptimum), *(field.name for field in fields(SimulatedOptimum)))


def optimize(
    scenario: Scenario,
    costs: Costs | None = None,
    *,
    spacing: Spacing = "free",
    slot: float | None = None,
    order: Literal["given", "best"] = "given",
    limits: Mapping[str, Any] | None = None,
    against: Against = None,
    objective: str = "cost",
    measures: OwnMeasures | None = None,
    start: ClockLike | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
    replications: int | None = None,
    rng: RngLike = None,
    engine: EngineLike = "compiled",
    sampling: SamplingName = "plain",
    workers: int | None = None,
) -> Optimum | SimulatedOptimum:
    """Find the appointment times with the least expected cost.

    With one server and punctual customers the cost is convex in the times, so the schedule comes
    with a proof that it is optimal. That also holds under a late start, interruptions, a varying
    pace and correlated no-shows. With several servers or walk-ins, the search uses the exact cost
    but proves nothing. Where no exact cost can be searched, or with an engine of your own, the
    search uses simulated days. `why_unproven` says in advance why a day gets no proof.

    Every schedule keeps to the scenario's breaks and its last booking time.

    Parameters
    ----------
    scenario
        The day to schedule.
    costs
        What a unit of waiting, of the server's time and of overtime costs. None means `Costs()`,
        which counts waiting and the server's time alike.
    spacing
        "free" lets every gap between appointments differ. "equal" uses one gap for all.
    slot
        Book only at multiples of this time. None allows any time.
    order
        "given" books the customers in the scenario's order. "best" also chooses the order of
        customers who differ, and returns it as `schedule.order`. A proof then covers every order if
        there are at most 3,000 distinct ones. Otherwise the result says that the order is only the
        best found.
    limits
        Upper limits by measure, such as `{"waits": 8, "long_wait_share": 0.1}`. "waits" limits each
        customer's mean wait, and may be a list with a limit for each.
    against
        Disturbances to insure against, as for `stress`, or "default" for its usual set. A
        schedule's regret on a day is its cost there, less that of the best schedule for that day.
        The search then minimises the largest regret over the disturbed days and the undisturbed
        one. None plans for the undisturbed day alone.
    objective
        The measure to minimise, such as "mean_wait", or the name of one of your `measures`.
        Anything but "cost" is searched on simulated days.
    measures
        Measures of your own, as for `simulate`, to use as the objective or in `limits`.
    start
        The clock time of the opening, such as "8:30". Durations are then minutes.
    threshold
        A wait above this counts as long. None means the mean service time.
    tolerance
        The largest numerical error in an exact mean time, in mean service times.
    time_limit
        Seconds after which the search returns the best that it has found. Compiling does not count.
    replications
        How many fresh days score the result of a simulated search. None means 100,000, or 2,000 in
        SimPy, or fewer if those would take over a third of the time limit.
    rng
        The seed of the simulated days: an integer or a NumPy generator. None draws a new one.
    engine, sampling, workers
        What simulates the days, how they are drawn, and on how many cores, as for `simulate`.

    Returns
    -------
    Optimum or SimulatedOptimum
        The `schedule` and its measures. An `Optimum` has exact measures, and says whether it is
        `proven`. Under noise or with several servers it is the subclass `NoisyOptimum`. A search on
        simulated days gives a `SimulatedOptimum`.

    Raises
    ------
    InputError
        If no schedule is found within the `limits`. The error says which limit fails and by how
        much, and its attribute `nearest` is the schedule that came closest. Also if people give
        up, and neither `Costs(lost=)`, a limit on "gave_up_share" nor your own objective counts
        them.

    See Also
    --------
    overbook : Also choose how many customers to book.
    tradeoff : The optima for a range of costs.
    reschedule : New times for a day that is under way.

    Notes
    -----
    With `Costs(waiting=c_w, server=c_s, overtime=c_o)`, the search minimises::

        cost = c_w Σ pᵢwᵢ + c_s · end + c_o · overtime

    Here pᵢ is the chance that customer i shows, wᵢ is their mean wait if they do, and `end` is the
    mean time at which the server may leave.

    References
    ----------
    R. Hassin and S. Mendel (2008). Scheduling arrivals to queues: a single-server model with
    no-shows. Management Science 54(3), 565–572.

    M. A. Begen and M. Queyranne (2011). Appointment scheduling with discrete random durations.
    Mathematics of Operations Research 36(2), 240–257.

    Examples
    --------
    For two customers with exponential service, the best gap has a closed form. Here it is ln 1.44.

    >>> import showup as su
    >>> su.optimize(su.Scenario(2, show=0.8)).schedule.times.round(4).tolist()
    [0.0, 0.3646]

    A clinic that books on five-minute slots, and values the doctor's time at twice a patient's:

    >>> clinic = su.Scenario(6, show=0.8, service=su.Lognormal(mean=13, sd=6))
    >>> best = su.optimize(clinic, su.Costs(waiting=1, server=2), slot=5, start="8:30")
    >>> best.schedule.clock
    ['08:30', '08:40', '08:50', '09:05', '09:15', '09:25']
    >>> print(round(best.mean_wait, 1), best.proven)
    4.6 True
    """
    chosen, sampled = chosen_engine(engine), chosen_sampling(sampling)
    # An exact search does not use these, but a bad value is still reported.
    seed = None if rng is None else as_seed(rng)
    workers = None if workers is None else worker_count(workers)
    replications = None if replications is None else checks.count("replications", replications)
    checked_tolerance(tolerance)
    request = Request.checked(scenario, costs, spacing, slot, start, threshold, time_limit)
    checks.choice("order", order, ("given", "best"))
    own = {} if measures is None else checked_measures(measures, taken=_TAKEN)
    if checks.instance("objective", objective, str) != "cost":
        ours = day_measures(scenario, own_engine=chosen.own)
        checks.choice("objective", objective, [*(m for m in ours if m in FORMULAS), *own])
    if limits is not None or objective != "cost":
        request = replace(
            request, limits=checked_limits(limits, scenario, own), objective=objective
        )
    planner = _Planner(tolerance, against, own, replications, seed, chosen, sampled, workers)
    if order == "best":
        bests: Bests = {}
        solve = partial(planner.best_times, bests=bests)
        return with_best_order(request, solve, against, bests, bool(planner.why_simulated(request)))
    return planner.best_times(request)


@dataclass(frozen=True)
class _Planner:
    """The settings of one call, which stay the same whatever the customers' order."""

    tolerance: float
    against: Against
    own: OwnMeasures
    replications: int | None
    rng: int | None
    engine: ChosenEngine
    sampling: Sampling
    workers: int | None

    @cached_property
    def _seed(self) -> int:
        return as_seed(self.rng)

    def best_times(
        self, request: Request, bests: Bests | None = None
    ) -> Optimum | SimulatedOptimum:
        """Find the best times, with the customers in the order of the request's scenario."""
        scenario, disturbed = request.scenario, disturbed_by(self.against, request.scenario)
        if not (disturbed or scenario.complications or self.why_simulated(request)):
            return optimum_for(request, self.tolerance)
        # To keep within the time limit, each search gets fewer simulated days when there are
        # several kinds of day to simulate, or breaks or limits, which need several searches.
        simulated = sum(
            bool(self.engine.own or why_unproven(day)) for day in (scenario, *disturbed.values())
        )
        share = 1 / max(simulated, 1) ** 1.3 / (3 if scenario.breaks or request.limits else 1)
        seconds = _SECONDS_AMONG_OTHERS if disturbed else SLOWEST_SEARCH

        def model_of(day: Request) -> Model:
            if self.why_simulated(day, seconds if why_unproven(day.scenario) else SLOWEST_SEARCH):
                return self._simulated(day, share)
            return ExactModel(day, self.tolerance)

        hedge = (
            partial(hedged, disturbed=disturbed, model_of=model_of, bests=bests)
            if disturbed
            else None
        )
        reason = self.why_simulated(request, seconds) or "the exact cost proved too large"
        if isinstance(model := model_of(request), ExactModel):
            with suppress(TooLargeError):  # This may show only once the work has begun.
                best = (
                    optimum_of(model, *hedge(request))
                    if hedge
                    else optimum_for(request, self.tolerance)
                )
                if not scenario.complications:
                    return best
                return NoisyOptimum.of(
                    best,
                    request,
                    self.replications,
                    self._seed,
                    self.engine,
                    self.sampling,
                    self.workers,
                )
        return optimize_by_simulation(self._simulated(request, share), reason, hedge)

    def why_simulated(self, request: Request, seconds: float = SLOWEST_SEARCH) -> str | None:
        if self.engine.own:
            return why_simulated(request.scenario, self.engine)
        if self.own:
            return "your own measures have no exact value"
        if inexact := [name for name in request.limits if not MEASURES[name].can_be_exact]:
            return f"no exact answer exists for {inexact[0]}"
        if request.objective != "cost":
            return f"the exact search minimises a cost, and not {request.objective}"
        return why_unsearchable(request.scenario, seconds)

    def _simulated(self, request: Request, share: float) -> SimulatedModel:
        days = scoring_days(request, self.replications, self.engine).days
        return SimulatedModel(
            request, self.own, days, self._seed, self.engine, self.workers, share, self.sampling
        )
