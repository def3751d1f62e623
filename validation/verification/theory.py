"""Find the most accurate exact answer that `validate` can afford to test against."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from analytic import Evaluation, evaluate, why_inexact
from analytic.evaluation import ever_finer
from analytic.methods.choice import DEFAULT_TOLERANCE
from analytic.methods.lattice.solution import is_smooth
from analytic.methods.single_server import SingleServer
from analytic.methods.solution import TooLargeError
from analytic.policies import PolicyEvaluation, evaluate_policy
from showup_model import Costs, Scenario, Schedule
from sim import Arm
from sim.engines.choice import COMPILED, ChosenEngine
from validation.methods import NO_CLOCK, Budget, why_simulated, why_unconfirmable

# The largest numerical error that we accept, in mean services. It is still well inside 0.005, the
# default margin of the compiled engine's verdict.
_LOOSEST = 1e-3
# The smallest that we ask for.
TIGHTEST = 1e-6

_Result = TypeVar("_Result")


class Theory(NamedTuple):
    """The exact answer, which may lack the waits or be None, and why the waits are not exact."""

    exact: Evaluation | PolicyEvaluation | None
    why_not: str | None


def by_best_theory(
    judged: Callable[[Theory], _Result],
    arm: Arm,
    costs: Costs,
    engine: ChosenEngine,
    *,
    threshold: float,
    accuracy: float,
    only_waits: bool,
    has_claims: bool,
) -> _Result:
    """Call `judged` with the most accurate exact answer that can be had, or with none.

    `accuracy` is the numerical error wanted, which `evaluate` calls its tolerance. An answer may
    turn out too large only when `judged` reads its distributions, so the whole call is then tried
    again with a coarser one.
    """
    scenario, schedule = arm.scenario, arm.schedule
    measure = "waits" if only_waits else "end"

    def theory_at(error: float) -> Theory:
        if reason := why_simulated(scenario, engine, Budget.ASKED_FOR, schedule, measure):
            return Theory(None, reason)
        exact = evaluate(scenario, schedule, costs, threshold=threshold, tolerance=error)
        return Theory(exact, why_inexact(scenario, "waits", schedule))

    if arm.policy:
        reason = why_simulated(scenario, engine, Budget.ASKED_FOR, schedule)
        found = None if reason else evaluate_policy(scenario, arm.policy, costs, threshold)
        return judged(Theory(found, None if found else reason or NO_CLOCK))
    if not scenario.complications or engine.own:
        return judged(theory_at(accuracy))
    if not has_claims and (reason := why_unconfirmable(scenario)):
        return judged(Theory(None, reason))
    for error in sorted({accuracy, DEFAULT_TOLERANCE, _LOOSEST}):
        try:
            if error < DEFAULT_TOLERANCE and not _is_quick(scenario, schedule):
                continue
            theory = theory_at(error)
        except TooLargeError:
            continue
        with suppress(TooLargeError):
            return judged(theory)
    return judged(Theory(None, "the exact answer would be too large"))


def ever_tighter(exact: Evaluation | PolicyEvaluation) -> Iterator[Evaluation | PolicyEvaluation]:
    """Yield an answer, then ones with smaller numerical errors for as long as those are quick."""
    if not isinstance(exact, Evaluation):
        yield exact
        return
    for finest in ever_finer(exact):
        yield finest
    # An average over a source of noise has no lattice to refine, so it must be solved anew. Where
    # a law has jumps, each further digit is far slower.
    scenario, schedule = exact.scenario, exact.schedule
    smooth = is_smooth(SingleServer.of(scenario).all_laws, scenario.mean_service)
    error = TIGHTEST if smooth else 10 * TIGHTEST
    rough = finest is exact and exact.numerical_error > error * scenario.mean_service
    if rough and _is_quick(scenario, schedule):
        with suppress(TooLargeError):
            yield evaluate(
                scenario, schedule, exact.costs, threshold=exact.threshold, tolerance=error
            )


def _is_quick(scenario: Scenario, schedule: Schedule) -> bool:
    """Whether to ask `evaluate` for more than its default accuracy."""
    return not why_simulated(scenario, COMPILED, Budget.ONE_OF_MANY, schedule, "end")
