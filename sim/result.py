"""What a simulation reports."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from showup_model import InputError, Policy, checks
from showup_model.arrays import Floats, Ints, read_only
from showup_model.measures import MEASURES, Kind, day_measures, kind_of
from showup_model.presentation.day import DayResult
from showup_model.presentation.display import Block, Table, with_margins
from showup_model.presentation.result import plain, result
from sim.sampling.choice import days_in_words
from sim.statistics.estimates import Estimates
from sim.statistics.intervals import SamplingError, critical_value
from sim.totals import FORMULAS

if TYPE_CHECKING:
    import pandas as pd


@result
class Simulation(DayResult):
    """The measures of a schedule, estimated from simulated days, as `simulate` returns them.

    Every measure is an attribute, your own included. Each has its standard error under its name
    plus `_se`, such as `cost_se`, and a confidence interval from `interval`. Prefer the interval,
    since a standard error is too small when a rare event was not seen.

    An array has shape (customers,), in booking order, and counts only the days on which that
    customer showed. Times are in the scenario's unit, and count from the opening.

    `to_frame()` has a row for each customer. Its `wait` is the mean wait, `wait_low` and
    `wait_high` end its 95% interval, and the other columns are named as the attributes are.

    Attributes
    ----------
    scenario, schedule, costs
        What was simulated.
    threshold
        The wait above which a wait counts as long.
    replications
        The number of days simulated.
    seed
        The seed that replays the run, when passed as `rng`.
    engine, sampling
        The names of the engine and of the way of sampling.
    shows
        An array of the number of days on which each customer showed.
    waits
        An array of mean waits, from the later of appointment and arrival until service starts.
    wait_sd, wait_variance
        Arrays of the standard deviation and the variance of each wait.
    from_arrival
        An array of mean times from arrival until service. It is `waits` if all are punctual.
    mean_wait, mean_from_arrival
        The means of those two times over all the customers who show.
    long_wait_share
        The share of the customers who show that wait longer than `threshold`.
    gave_up_share
        The share of them who leave unserved, which needs an engine of your own.
    walk_in_wait
        The mean wait of a walk-in; NaN if there are none. It is not part of the cost.
    end
        The mean time at which the servers may leave. That is when the last visitor has left, but
        not before the last appointment, nor while walk-ins may still come.
    idle
        The mean time until `end` that is spent neither serving nor on a planned break, summed over
        the servers.
    break_delay
        The mean time from a planned break's start until the servers leave for it, summed over the
        breaks.
    overtime, overtime_probability
        The mean time by which a day ends after closing time, and the chance that it does. Both are
        0 if there is no closing time.
    moved_share, moves, move_distance
        Under a `Policy`: the share of the appointments that are moved, the mean number of moves for
        each booking, and the mean length of a move. They are NaN under fixed times.
    cost
        The mean cost of a day, at the rates in `costs`.
    phi
        Φ, the published study's objective: the cost without the last customer's service, rescaled
        to a length of time. See the notes.
    omega
        Ω, the same without any service, so that it counts only waiting and idle time.

    Notes
    -----
    Take n customers who each show with probability p, a mean service time m, and the mean waits wᵢ.
    Let c_w be the cost of a unit of waiting, and c_s that of a unit of the server's time. For one
    server, with no breaks, noise or other costs::

        end   = E max(last appointment, last departure)
        idle  = end − n p m
        cost  = c_w p Σ wᵢ + c_s end
        phi   = (cost − c_s p m) / (c_s + c_w p)
        omega = (cost − c_s n p m) / (c_s + c_w p)

    So Φ and Ω rank schedules just as the cost does. They are None on any other day, or if show
    rates, mean services or waiting costs differ between customers, or if an engine of your own
    changes the work that was drawn.

    References
    ----------
    Hassin and Mendel (2008), Scheduling arrivals to queues: a single-server model with no-shows,
    Management Science 54(3).

    Examples
    --------
    Services take exactly 15. The second customer waits for 5, and the server idles from 30 to 40.

    >>> import showup as su
    >>> day = su.Scenario(3, service=su.Constant(15))
    >>> run = su.simulate(day, [0, 10, 40], su.Costs(waiting=1, server=1), rng=1)
    >>> run.waits.tolist(), run.end, run.idle
    ([0.0, 5.0, 0.0], 55.0, 10.0)
    >>> run.cost, run.phi, run.omega
    (60.0, 22.5, 7.5)
    """

    replications: int
    seed: int
    engine: str
    sampling: str = "plain"
    shows: Ints
    _values: Mapping[str, Any]
    _estimates: Estimates
    _uncertainties: Mapping[str, SamplingError]
    _own_engine: bool
    _exported: ClassVar[tuple[str, ...]] = ("wait_p90", "wait_p90_se")

    def __post_init__(self) -> None:
        vars(self).update(self._values)
        super().__post_init__()

    if TYPE_CHECKING:  # `__post_init__` sets an attribute for each measure.

        def __getattr__(self, name: str) -> Any: ...

    @property
    def measures(self) -> list[str]:
        """The names of the measures that apply here and are one number, your own included."""
        moving = isinstance(self.schedule, Policy)
        ours = day_measures(self.scenario, own_engine=self._own_engine, policy=moving)
        return [*ours, *self._estimates.scoring.own]

    @cached_property
    def wait_p90(self) -> Floats:
        """The 90th percentile of each customer's wait, as `wait_quantile(0.9)` gives it."""
        return read_only(self.wait_quantile(0.9))

    @cached_property
    def wait_p90_se(self) -> Floats:
        """The standard error of `wait_p90` that the width of its 95% interval implies."""
        return read_only(self.margin("wait_p90") / critical_value(0.95, self.shows))

    def wait_quantile(self, level: float) -> Floats:
        """Find the wait that each customer stayed within on a given share of their visits.

        It is read from a histogram, which places a wait to within 3.2%.

        Parameters
        ----------
        level
            The share, such as 0.5 for the median.

        Returns
        -------
        numpy.ndarray
            A wait for each customer; NaN for one who never showed.
        """
        return self._estimates.histogram.quantiles(checks.fraction("level", level, zero=True))

    def wait_cdf(self, wait: ArrayLike) -> Floats:
        """The share of each customer's visits on which they waited at most `wait`.

        It is read from a histogram, so it is the share for some wait within 3.2% of the one asked
        for. At 0 it is the very share that did not wait.

        Parameters
        ----------
        wait
            A length of time, or a list of them.

        Returns
        -------
        numpy.ndarray
            A share per customer. A list of waits adds a second axis.

        Examples
        --------
        >>> import showup as su
        >>> run = su.simulate(su.Scenario(2), [0, 0], rng=1)
        >>> run.wait_cdf(1).round(1).tolist()  # The second is 1 − 1/e.
        [1.0, 0.6]
        """
        points = checks.one_or_more("wait", wait)
        shares = self._estimates.histogram.shares_within(points)
        return shares if np.ndim(wait) else shares[:, 0]

    def interval(self, name: str, confidence: float = 0.95) -> tuple[Any, Any]:
        """Give the confidence interval of a measure.

        It is Student's interval. Where too few events were seen, it is widened to allow for one
        that the run missed.

        Parameters
        ----------
        name
            A measure, such as "cost", "waits" or one of your own.
        confidence
            The chance that such an interval holds the true value.

        Returns
        -------
        tuple
            The lower and the upper end: numbers, or arrays for a measure of each customer.

        Examples
        --------
        >>> import showup as su
        >>> run = su.simulate(su.Scenario(2), [0, 0], rng=1)
        >>> low, high = run.interval("end", confidence=0.9999)
        >>> bool(low < 2 < high)  # Two services, each with mean 1.
        True
        """
        self._check_measure(name)
        if name == "wait_p90":
            return self._estimates.histogram.quantile_interval(0.9, confidence)
        if name == "wait_sd":
            low, high = np.sqrt(self.interval("wait_variance", confidence))
            return low, high
        margin, value = self.margin(name, confidence), getattr(self, name)
        least = -np.inf if kind_of(name) in (Kind.NUMBER, Kind.COST) else 0.0
        most = 1.0 if kind_of(name) in (Kind.CHANCE, Kind.SHARE) else np.inf
        return np.maximum(value - margin, least), np.minimum(value + margin, most)

    def margin(self, name: str, confidence: float = 0.95) -> Any:
        """Give the ± of a measure: how far its confidence interval reaches from the estimate.

        Parameters
        ----------
        name, confidence
            As for `interval`.

        Returns
        -------
        float or numpy.ndarray
            The half-width, with one for each customer if the measure has. For "wait_sd" and
            "wait_p90", whose intervals are not symmetric, it is the longer side.
        """
        value = self._check_measure(name)
        if name in ("wait_p90", "wait_sd"):
            low, high = self.interval(name, confidence)
            return np.maximum(high - value, value - low)
        return self._uncertainties[name].margin(confidence)[()]

    @property
    def daily_waits(self) -> Floats:
        """Every wait, of shape (days, customers), with NaN for a no-show. It needs `keep=True`."""
        return self._kept(self._estimates.kept_waits).T

    @property
    def daily_totals(self) -> pd.DataFrame:
        """A row for each day, with its cost, end, other totals and your own measures.

        It needs `keep=True`.
        """
        import pandas as pd

        scoring, table = self._estimates.scoring, self._kept(self._estimates.kept_totals)
        formulas = [
            formula
            for name, formula in FORMULAS.items()
            if MEASURES[name].always_exists or name in scoring.measures
        ]
        ours = {
            total: table[scoring.rows[total]] if total in scoring.rows else 0.0
            for formula in formulas
            for total in formula.totals
        }
        return pd.DataFrame(ours | {name: scoring.daily(name, table) for name in scoring.own})

    def summary(self) -> dict[str, Any]:
        """A dict of each of `measures`, its standard error, and the number of days."""
        errors = {f"{name}_se": getattr(self, f"{name}_se") for name in self.measures}
        return {**super().summary(), **errors, "replications": self.replications}

    def columns(self) -> Mapping[str, Any]:
        low, high = self.interval("waits")
        return {
            **super().columns(),
            "wait_se": self.waits_se,
            "wait_low": low,
            "wait_high": high,
            "wait_sd": self.wait_sd,
            "wait_p90": self.wait_p90,
            "wait_p90_se": self.wait_p90_se,
            "from_arrival": self.from_arrival,
            "from_arrival_se": self.from_arrival_se,
            "shows": self.shows,
            "wait_sd_se": self.wait_sd_se,
        }

    def printed_measures(self) -> list[str]:
        return [m for m in super().printed_measures() if m != "gave_up_share" or self.gave_up_share]

    def blocks(self) -> list[Block]:
        customers = self.schedule_columns() | {
            self.wording.label(name): with_margins(getattr(self, name), self.margin(name))
            for name in ("waits", "wait_sd", "wait_p90", "from_arrival")
            if MEASURES[name].applies(self.scenario)
        }
        day = (
            {
                "measure": self.wording.label(name),
                "simulated": self.wording.text(name, getattr(self, name), self.margin(name)),
            }
            for name in self.printed_measures()
        )
        return [
            *self.preamble(),
            Table(customers),
            Table.of_rows(day),
            f"{days_in_words(self.replications, self.sampling)} on the {self.engine} engine, "
            f"seed {self.seed}. Each ± is a 95% interval.",
        ]

    def _check_measure(self, name: str) -> Any:
        """The value of a measure that has an interval."""
        ours = [measure for measure in MEASURES if kind_of(measure) is not Kind.DISTRIBUTION]
        value = getattr(self, checks.choice("measure", name, [*ours, *self._estimates.scoring.own]))
        if value is None:
            raise InputError(f"{name} does not exist for this scenario")
        return value

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | plain(self._values)

    @staticmethod
    def _kept(parts: list[Floats]) -> Floats:
        if not parts:
            raise InputError("the days were not kept; simulate with keep=True")
        return np.concatenate(parts, axis=1)
