"""Lists the distinct orders of the customers, and the moves between them.

Swapping two customers who are alike changes nothing. So customers are grouped into types, and an
order is written as a `Pattern` of types.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby, permutations
from string import ascii_uppercase
from typing import Literal, NamedTuple

import numpy as np

from showup_model import Costs, Scenario
from showup_model.arrays import Floats

Pattern = tuple[int, ...]  # The type of customer at each place.

_MOST_BLOCKS = 3
_WHO = 'The "who" column counts the customers from 0, as they were listed.'


class Orders:
    """The distinct orders of a scenario's customers.

    Customers have the same type if their law, show rate, waiting cost and other `traits` are equal.
    Types are numbered, and each trait's values are given, in the order that the scenario lists
    them.
    """

    def __init__(
        self, scenario: Scenario, costs: Costs, traits: Sequence[Sequence[Hashable]] = ()
    ) -> None:
        listed, numbers = scenario.as_listed, dict[Hashable, int]()
        rates = costs.waiting_rates(listed)
        rows = zip(listed.laws, listed.show_rates.tolist(), rates.tolist(), *traits, strict=True)
        types = [numbers.setdefault(row, len(numbers)) for row in rows]
        self._members: list[list[int]] = [[] for _ in numbers]
        given = scenario.origins or range(listed.customers)
        for customer in given:
            self._members[types[customer]].append(customer)
        self.given: Pattern = tuple(types[customer] for customer in given)
        firsts = [members[0] for members in self._members]
        self._laws, self._shows = [listed.laws[i] for i in firsts], listed.show_rates[firsts]
        self._rates = rates[firsts]

    @property
    def count(self) -> int:
        ways = math.factorial(len(self.given))
        return ways // math.prod(map(math.factorial, Counter(self.given).values()))

    def order(self, pattern: Pattern) -> tuple[int, ...]:
        """Who comes at each place. Those of one type keep their given order."""
        queues = [iter(members) for members in self._members]
        return tuple(next(queues[each]) for each in pattern)

    def __iter__(self) -> Iterator[Pattern]:
        """Every pattern in dictionary order, so that most differ little from the one before."""
        row = sorted(self.given)
        while True:
            yield tuple(row)
            rises = [i for i in range(len(row) - 1) if row[i] < row[i + 1]]
            if not rises:
                return
            i = rises[-1]
            j = max(k for k in range(i, len(row)) if row[k] > row[i])
            row[i], row[j] = row[j], row[i]
            row[i + 1 :] = row[:i:-1]

    def baselines(self) -> list[Pattern]:
        """The orders that the answer is always compared with.

        They are smallest variance first, by the work and by the service, and the order as given.
        """
        services = np.array([law.sd for law in self._laws])
        return list(dict.fromkeys([self._by(self._spreads), self._by(services), self.given]))

    def starts(self) -> list[Pattern]:
        """The baselines, and other orders in which each type comes as one block."""
        with np.errstate(divide="ignore", invalid="ignore"):  # Some may wait at no cost.
            keys = [self._spreads**power / (self._rates * self._shows) for power in (1, 2)]
        if len(self._members) <= _MOST_BLOCKS:
            keys += [np.array(ranks) for ranks in permutations(range(len(self._members)))]
        return list(dict.fromkeys([*self.baselines(), *map(self._by, keys)]))

    def describe(self, pattern: Pattern) -> str:
        """The order in words, with a letter for each type."""
        if len(self._members) > len(ascii_uppercase):
            return _WHO
        runs = [(ascii_uppercase[each], len(list(run))) for each, run in groupby(pattern)]
        types = [
            f"{letter} has show rate {show:.4g}"
            + (f", waiting cost {rate:g}" if np.ptp(self._rates) else "")
            + f" and service {law}"
            for letter, show, rate, law in zip(
                ascii_uppercase, self._shows, self._rates, self._laws, strict=False
            )
        ]
        order = ", ".join(letter if size == 1 else f"{size} of {letter}" for letter, size in runs)
        return f"The order chosen is {order}. {'; '.join(types)}. {_WHO}"

    @property
    def _spreads(self) -> Floats:
        return work_spreads(self._shows, *np.array([(law.mean, law.sd) for law in self._laws]).T)

    def _by(self, keys: Floats) -> Pattern:
        ranks = keys.argsort(kind="stable").argsort().tolist()
        return tuple(sorted(self.given, key=ranks.__getitem__))


def work_spreads(shows: Floats, means: Floats, sds: Floats) -> Floats:
    """The standard deviation of the work that each booking brings, which is 0 for a no-show."""
    return np.sqrt(shows * (sds**2 + (1 - shows) * means**2))


class OrderMove(NamedTuple):
    """A change to an order: swap the customers at two places, or move one to the other's place."""

    early: int
    late: int
    kind: Literal["swap", "later", "sooner"]

    def of(self, pattern: Pattern) -> Pattern:
        row = list(pattern)
        if self.kind == "swap":
            row[self.early], row[self.late] = row[self.late], row[self.early]
        elif self.kind == "later":
            row.insert(self.late, row.pop(self.early))
        else:
            row.insert(self.early, row.pop(self.late))
        return tuple(row)


def moves(customers: int) -> Iterator[OrderMove]:
    """Every move, beginning with those between neighbouring places."""
    for distance in range(1, customers):
        for early in range(customers - distance):
            yield from (
                OrderMove(early, early + distance, kind) for kind in ("swap", "later", "sooner")
            )
