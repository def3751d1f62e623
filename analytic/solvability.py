"""What can be solved, and the reason where it cannot."""

from showup_model import InputError, Scenario, checks

_COMPUTED = (
    "waits",
    "wait_sd",
    "wait_variance",
    "wait_p90",
    "wait_cdf",
    "mean_wait",
    "long_wait_share",
    "end",
    "idle",
    "overtime",
    "overtime_probability",
    "cost",
    "phi",
    "omega",
)


def why_inexact(scenario: Scenario, measure: str = "cost") -> str | None:
    """Say why `evaluate` cannot give a measure exactly.

    Parameters
    ----------
    scenario
        The day in question.
    measure
        The name of a measure, as an attribute of a result.

    Returns
    -------
    str or None
        The reason, or None if the measure is exact here.

    Examples
    --------
    >>> import showup as su
    >>> su.why_inexact(su.Scenario(5), "waits") is None
    True
    >>> su.why_inexact(su.Scenario(5, servers=2), "waits")
    'no exact answer exists with several servers'
    """
    checks.instance("measure", measure, str)
    if settings := checks.instance("scenario", scenario, Scenario).complications:
        return f"no exact answer exists with {', '.join(settings)}"
    return None if measure in _COMPUTED else f"no exact answer exists for {checks.shown(measure)}"


def why_unproven(scenario: Scenario) -> str | None:
    """Say why `optimize` cannot prove its schedule to be the best.

    A proof needs an exact cost that is convex in the appointment times. Every cost that
    `evaluate` computes is convex.

    Parameters
    ----------
    scenario
        The day in question.

    Returns
    -------
    str or None
        The reason, or None if the optimum comes with a proof.

    Examples
    --------
    >>> import showup as su
    >>> su.why_unproven(su.Scenario(5, noise={"walk_ins": 1}))
    'no exact answer exists with walk_ins'
    """
    return why_inexact(scenario, "cost")


def require_exact(scenario: Scenario) -> None:
    if reason := why_inexact(scenario):
        raise InputError(f"{reason}; use simulate")


def require_proof(scenario: Scenario) -> None:
    if reason := why_unproven(scenario):
        raise InputError(f"{reason}; use showup.optimize, which searches simulated days")
