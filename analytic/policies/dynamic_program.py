"""The dynamic program: a backward pass finds the best gaps, and a forward pass the waits.

A state is what the policy sees at an appointment time: the number present, and how long the current
visit has run, which is its age. A state's value is the least mean cost still to come.

Arrays over states have a row for each number present from 0, and a column for each age. An empty
room has no age, so its probability is stored at age 0, and its value is repeated at every age.
"""

from typing import NamedTuple, Protocol

import numpy as np

from showup_model import Costs, Law, Scenario
from showup_model.arrays import Floats


class Transitions(Protocol):
    """How the state moves between two appointments."""

    law: Law

    @property
    def rests(self) -> Floats:
        """The mean (row 0) and the mean square (row 1) of what is left of a visit at each age."""

    def best_gaps(self, values: Floats, rate: float) -> tuple[Floats, Floats]:
        """For each state, the gap that minimises rate × gap + the mean next value, and that sum."""

    def after(self, chances: Floats, gaps: Floats) -> Floats:
        """The probabilities of the states at the next appointment, given each state's gap."""


class Course(NamedTuple):
    """The waits and gaps that a policy leads to. Means are in row 0, and mean squares in row 1.

    `rest` is the work present just after the last appointment. `crowded` is the probability, summed
    over the appointments, that more are present than the table has rows for.
    """

    waits: Floats
    gaps: Floats
    rest: Floats
    crowded: float


def best_table(scenario: Scenario, costs: Costs, queue: Transitions, most: int) -> Floats:
    """The best gap for each customer and state, with rows for up to `most` present.

    The values of larger crowds are extrapolated in a straight line, which can only understate their
    cost. So if the resulting policy never lets such a crowd form, it is the best of all.
    """
    work, customers = _work(queue, most), scenario.customers
    waiting = costs.waiting_rates(scenario)
    gaps = np.zeros((customers - 1, *work.shape[1:]))
    values = costs.server * work[0]
    for customer in range(customers - 1, 0, -1):
        rows, show = min(customer, most) + 1, scenario.show_rates[customer]
        values = np.vstack((values, 2 * values[-1:] - values[-2:-1]))[: rows + 1]
        comes = values[1:] + waiting[customer] * work[0, :rows]
        if costs.squared_wait:
            comes += costs.squared_wait * work[1, :rows]
        comes[0] = comes[0, 0]
        best, values = queue.best_gaps(show * comes + (1 - show) * values[:-1], costs.server)
        gaps[customer - 1, :rows] = best
        gaps[customer - 1, rows:] = np.nan  # Not so many have been booked yet.
    return gaps


def course_of(scenario: Scenario, queue: Transitions, gaps: Floats) -> Course:
    """Follow the probabilities of the states through the day, under this table of gaps."""
    most = gaps.shape[1] - 1
    work, chances = _work(queue, most), np.zeros(gaps.shape[1:])
    chances[0, 0], crowded = 1.0, 0.0
    waits, between = np.zeros((2, scenario.customers)), np.zeros((2, len(gaps)))
    for customer, show in enumerate(scenario.show_rates):
        waits[:, customer] = np.tensordot(work, chances)
        crowded += show * float(chances[-1].sum())
        came = show * chances[:-1]
        chances[:-1] -= came
        chances[1:] += came
        if customer < len(gaps):
            rows = min(customer + 1, most) + 1
            now, own = chances[:rows], gaps[customer, :rows]
            between[:, customer] = np.vdot(now, own), np.vdot(now, own**2)
            chances[:rows] = queue.after(now, own)
    return Course(waits, between, np.tensordot(work, chances), crowded)


def _work(queue: Transitions, most: int) -> Floats:
    """The mean and the mean square of the work present in each state."""
    queued, (rest, square), law = np.arange(most)[:, None], queue.rests, queue.law
    work = np.zeros((2, most + 1, len(rest)))
    work[0, 1:] = rest + queued * law.mean
    # Cap an infinite variance, or states with probability 0 would give NaN.
    work[1, 1:] = work[0, 1:] ** 2 + square - rest**2 + queued * min(law.sd**2, 1e200)
    return work
