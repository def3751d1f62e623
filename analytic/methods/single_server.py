"""`SingleServer`, the simplest form of a day: one server and punctual customers.

Lindley's recursion describes such a day. A late start and the pauses after a service, which are
turnover and interruptions, fit into it as extra work.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from analytic.day import Day
from analytic.methods.late_start import lateness
from showup_model import Empirical, Law, Scenario
from showup_model.arrays import Floats
from showup_model.noise import TimeAway

_MAX_SUMS = 20_000
_NEGLIGIBLE = 1e-16


@dataclass(frozen=True)
class Delays:
    """The late start and the pauses of a `SingleServer`.

    They delay customers as a service does, but do not lengthen the day by themselves: it ends with
    the service of the last customer who shows. So the end has to be worked out separately.

    Attributes
    ----------
    lead
        1 if the system begins with an extra row for the late start, at time 0, and otherwise 0.
    aways
        The pauses that may follow each row's service, unless that row's law includes them.
    services
        Each row's law without any pause.
    last_chances
        For each row, the probability that it is the last customer who shows.
    """

    lead: int
    aways: Sequence[TimeAway]
    services: Sequence[Law]
    last_chances: Floats


@dataclass(frozen=True)
class SingleServer:
    """A sequence of rows, each of which brings the server some work with some probability.

    Row i brings work with the probability `shows[i]`, and its length follows `laws[i]`. There is a
    row for each customer, after any row for a late start. The last row is a dummy customer who
    never shows, and whose wait measures the work left at the end. `SOURCES` names the noise that it
    can describe.
    """

    shows: Floats
    laws: Sequence[Law]
    delays: Delays | None = None
    SOURCES: ClassVar[frozenset[str]] = frozenset({"late_start", "turnover", "interruptions"})

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """The scenario's customers, late start and pauses. Its other noise plays no part."""
        shows, services = np.append(scenario.show_rates, 0.0), (*scenario.laws, scenario.laws[-1])
        late_start, away = scenario.noise.late_start, scenario.noise.time_away
        if not (late_start or away):
            return cls(shows, services)
        last = _last_chances(shows)
        listed = {law: _with_time_away(law, away) for law in scenario.distinct_laws}
        laws = tuple(listed[law] or law for law in services)
        aways = tuple(() if listed[law] else away for law in services)
        if not late_start:
            return cls(shows, laws, Delays(0, aways, services, last))
        chance, law = lateness(late_start)
        delays = Delays(1, ((), *aways), (law, *services), np.append(0.0, last))
        return cls(np.append(chance, shows), (law, *laws), delays)

    def select(self, customers: Sequence[int]) -> "SingleServer":
        """The system with only these customers, counted from 0.

        It shares the law objects, so caches that are keyed by their identity still apply.
        """
        lead, delays = self.lead, self.delays
        rows = [*range(lead), *(lead + customer for customer in customers), -1]
        shows = self.shows[rows]
        if delays:
            last = np.append(np.zeros(lead), _last_chances(shows[lead:]))
            delays = Delays(
                lead, [delays.aways[i] for i in rows], [delays.services[i] for i in rows], last
            )
        return SingleServer(shows, [self.laws[i] for i in rows], delays)

    @property
    def lead(self) -> int:
        """The number of rows before the first customer's, which is 1 with a late start."""
        return self.delays.lead if self.delays else 0

    @cached_property
    def services(self) -> list[Law]:
        """The customers' distinct service laws."""
        return _distinct((self.delays.services if self.delays else self.laws)[self.lead :])

    @property
    def openings(self) -> list[Law]:
        """The law of the late start, in a list that is empty if there is none."""
        return list(self.laws[: self.lead])

    @property
    def absences(self) -> list[Law]:
        """The laws of the pauses, in a list that is empty if no row needs them separately."""
        aways = self.delays.aways if self.delays else ()
        return [pause.duration for pause in next(filter(None, aways), ())]

    @cached_property
    def all_laws(self) -> list[Law]:
        return _distinct([*self.laws, *self.services, *self.absences])

    @property
    def is_discrete(self) -> bool:
        return all(law.atoms is not None for law in self.all_laws)

    def away(self, row: int) -> TimeAway:
        return self.delays.aways[row] if self.delays else ()

    def gaps(self, day: Day) -> Floats:
        """The times between the rows, followed by those up to each of `Day.marks`."""
        return np.diff(np.concatenate((np.zeros(self.lead), day.times, day.marks)))


def work_moments(law: Law, away: TimeAway) -> tuple[float, float]:
    """The mean and variance of a service together with any pauses after it."""
    mean, variance = law.mean, law.sd**2
    for pause in away:
        chance, duration = pause.probability, pause.duration
        mean += chance * duration.mean
        variance += chance * (duration.sd**2 + (1 - chance) * duration.mean**2)
    return mean, variance


def _distinct(laws: Sequence[Law]) -> list[Law]:
    # Most rows share one object, and a law is slow to hash.
    return list(dict.fromkeys({id(law): law for law in laws}.values()))


def _last_chances(shows: Floats) -> Floats:
    """For each row, the probability that it shows and that no later row does."""
    last = shows * np.append((1 - shows[:0:-1]).cumprod()[::-1], 1.0)
    last[last < _NEGLIGIBLE] = 0
    return last


def _with_time_away(law: Law, away: TimeAway) -> Law | None:
    """A service and its pauses as one discrete law, if that has few values."""
    for pause in away:
        if law.atoms is None or pause.duration.atoms is None:
            return None
        (works, chances), (durations, shares) = law.atoms, pause.duration.atoms
        if len(works) * len(durations) > _MAX_SUMS:
            return None
        shares = np.append(pause.probability * shares, 1 - pause.probability)
        sums = np.add.outer(works, np.append(durations, 0.0))
        law = Empirical(sums.ravel(), np.multiply.outer(chances, shares).ravel())
    return law if away else None
