"""`replanning`: the policy that optimises the rest of the day again at intervals."""

from __future__ import annotations

from dataclasses import dataclass, field

from analytic.optimization.rescheduling import replanned_times
from analytic.simplification import as_single_server
from showup_model import Costs, InputError, Policy, Scenario, Situation, checks
from showup_model.arrays import Floats
from showup_model.booking import book, costs_for
from showup_model.schedule import ScheduleLike

_MOST_REMEMBERED = 50_000


@dataclass(frozen=True, eq=False)
class Replanner:
    """The function that a `replanning` policy calls to get new times from a `Situation`.

    It caches its answers, since many simulated days reach the same situation.
    """

    scenario: Scenario
    costs: Costs
    notice: float
    slot: float | None
    earlier: bool
    _answers: dict[tuple[object, ...], Floats] = field(default_factory=dict)

    @property
    def caveat(self) -> str | None:
        """A note for the result if the re-plans use a simpler model than the scenario."""
        simpler = as_single_server(self.scenario, self.costs)[2]
        return simpler and f"Each re-plan is for {simpler}."

    @property
    def latest_booking(self) -> float:
        return self.scenario.latest_booking

    def __call__(self, situation: Situation) -> Floats:
        scenario, now, age = self.scenario, situation.now, situation.in_service_for
        alike = len(scenario.distinct_laws) == 1 and isinstance(self.costs.waiting, float)
        key = (
            now,
            situation.times[situation.settled :].tobytes(),
            # One who came early keeps their time, and nobody moves to before it.
            situation.times[: situation.settled].max(initial=now + self.notice),
            len(situation.present) if alike else situation.present,
            age if age is None or not scenario.has_exponential_service else True,
            situation.opened,
        )
        if (later := self._answers.get(key)) is None:
            freedom = {"notice": self.notice, "slot": self.slot, "earlier": self.earlier}
            times = replanned_times(scenario, self.costs, situation, **freedom)  # type: ignore[arg-type]
            later = times[situation.settled :]
            if len(self._answers) < _MOST_REMEMBERED:
                self._answers[key] = later
        times = situation.times.copy()
        times[situation.settled :] = later
        return times


def replanning(
    scenario: Scenario,
    schedule: ScheduleLike,
    costs: Costs | None = None,
    *,
    every: float | None = None,
    notice: float = 0.0,
    slot: float | None = None,
    earlier: bool = True,
) -> Policy:
    """Make a policy that re-plans the remaining appointments at intervals during the day.

    Each re-plan looks at who is present, and moves the later appointments to lower the cost of the
    rest of the day. It solves the problem of `reschedule` by a shorter search, which proves
    nothing. It assumes that the new times will not move again.

    Parameters
    ----------
    scenario
        The day that the re-plans assume, even if you simulate the policy on another. They allow for
        a late start and interruptions. They treat several servers as one faster server, take any
        pace at its mean, and leave out other noise, except that the servers stay until closing time
        for any walk-ins. The result of a run then has a "simpler_model" note.
    schedule
        The appointment times that customers are given at first: a list, a `Schedule`, a result that
        has a schedule, such as an optimum, or the name of a `rule`.
    costs
        The cost rates that the re-plans minimise. By default, a unit of waiting and a unit of the
        server's time each cost 1.
    every
        The time between re-plans. By default there is one at each appointment time.
    notice
        The least warning that a customer gets. An appointment that is due within this time stays
        where it is, and none is moved to sooner than this from now.
    slot
        Move appointments only to multiples of this. By default any time is allowed, and then most
        re-plans move everyone.
    earlier
        Whether an appointment may be moved to an earlier time.

    Returns
    -------
    Policy
        Pass it as the schedule to `simulate`, `compare`, `stress`, `trace` or `validate`, which run
        it on the SimPy engine.

    Raises
    ------
    InputError
        If neither the costs nor a last booking time stop the appointments from being put off for
        ever.

    See Also
    --------
    reschedule : Make one re-plan, on the day as it is given.
    best_policy : Choose each appointment at the one before it.

    Examples
    --------
    Visits take 10 minutes, but are booked 30 apart. The policy brings them forward as far as 20
    minutes' notice allows.

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(10))
    >>> policy = su.replanning(day, [0, 30, 60], every=5, notice=20, slot=5)
    >>> su.trace(day, policy).booked.tolist()
    [0.0, 20.0, 30.0]
    """
    scenario, schedule = book(scenario, schedule)
    costs = costs_for(scenario, costs)
    if not costs.have_optimum and scenario.last_booking is None:
        raise InputError("server cost is 0, so a re-plan would put everyone off for ever")
    replan = Replanner(
        scenario,
        costs,
        checks.non_negative("notice", notice),
        None if slot is None else checks.positive("slot", slot),
        checks.flag("earlier", earlier),
    )
    return Policy(schedule, replan, every=every, notice=notice)
