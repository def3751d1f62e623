"""`optimize` for every scenario: exact where that exists, on simulated days elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal

from analytic import Optimum
from analytic.methods.choice import DEFAULT_TOLERANCE, checked_tolerance
from analytic.optimization.limits import checked_limits
from analytic.optimization.problem import DEFAULT_TIME_LIMIT, Problem, Spacing
from showup_model import Costs, Scenario, checks
from showup_model.measures import day_measures
from showup_model.schedule import ClockLike
from sim.engines.choice import EngineLike, chosen_engine
from sim.own_measures import OwnMeasures, checked_measures
from sim.sampling.choice import SamplingName, chosen_sampling
from sim.sampling.streams import RngLike, as_seed
from sim.totals import FORMULAS
from sim.workers import worker_count
from validation.search.planner import Planner
from validation.search.simulated_optimum import SimulatedOptimum
from validation.stress_tests.disturbances import Against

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
        customer's mean wait, and may be a list with a limit for each. "overtime_probability" holds
        at each break too.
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
        `proven`. A search on simulated days gives a `SimulatedOptimum`, which never is. Both have
        the attributes of a `SearchReport`.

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
    problem = Problem.checked(
        scenario,
        costs,
        spacing=spacing,
        slot=slot,
        start=start,
        threshold=threshold,
        time_limit=time_limit,
    )
    # An exact search does not use all of these, but a bad value is still reported.
    planner = Planner(
        engine=chosen_engine(engine),
        tolerance=checked_tolerance(tolerance),
        against=against,
        own=None if measures is None else checked_measures(measures, taken=_TAKEN),
        replications=None if replications is None else checks.count("replications", replications),
        rng=None if rng is None else as_seed(rng),
        sampling=chosen_sampling(sampling),
        workers=None if workers is None else worker_count(workers),
        time_limit=time_limit,
    )
    if checks.instance("objective", objective, str) != "cost" or limits is not None:
        own, own_engine = planner.own or {}, planner.engine.own
        ours = [name for name in day_measures(scenario, own_engine=own_engine) if name in FORMULAS]
        checks.choice("objective", objective, [*ours, *own])
        problem = problem.aiming_at(
            objective, checked_limits(limits, scenario, own, own_engine=own_engine)
        )
    if checks.choice("order", order, ("given", "best")) == "best":
        return planner.best_order(problem)
    return planner.best_times(problem)
