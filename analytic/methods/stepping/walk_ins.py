"""Walk-ins at one server, with any service laws that have a density.

Booked customers go before walk-ins. So a booked customer waits only for the committed work, which
is the rest of the current service and the booked customers ahead. The method steps through the day,
and keeps one distribution of that work for each number of walk-ins queued.

The end of the day does not depend on who is served first. It comes from a second, simpler queue
that serves everyone in order of arrival.
"""

import math
from functools import partial

import numpy as np
from scipy.special import gammaln, pdtrc, xlogy

from analytic.day import Day, most_walk_ins
from analytic.methods.lattice.refinement import Plan
from analytic.methods.lattice.solution import blur_in_steps, feature_size, is_rough, is_smooth
from analytic.methods.single_server import SingleServer
from analytic.methods.stepping import kernels
from analytic.methods.stepping.damped_fft import (
    LEAST_ERROR,
    DampedFFT,
    Row,
    Run,
    added,
    level,
    spread,
)
from analytic.methods.stepping.kernels import MOMENTS, Spectrum
from showup_model import Law
from showup_model.arrays import Floats
from showup_model.deadline import Deadline

_NEGLIGIBLE = 1e-12
_STEPS_PER_FEATURE = 6


def plan_for(day: Day) -> Plan:
    """The `Plan` for refining the lattices of this day."""
    scenario, system, unit = day.scenario, SingleServer.of(day.scenario), day.scenario.mean_service
    expected, durations = scenario.noise.walk_ins, day.timeline().durations
    between_walk_ins = day.window / expected if day.window > day.opening else math.inf
    step = min(feature_size(system, unit), between_walk_ins) / _STEPS_PER_FEATURE
    smooth = (
        is_smooth(system.all_laws, unit) and not ((durations > 0) & (durations < 2 * step)).any()
    )
    rough = is_rough(system, unit)
    length, queues = float(durations.sum()) + 2 * unit, len(_poisson(expected))
    return Plan(
        partial(level, partial(_run, day), scenario),
        work=(0.0, 0.0, queues * length**2 / 15),
        first_step=step,
        usual_step=step / 4,
        smooth=smooth,
        blur=blur_in_steps(len(durations)) if rough else 0.0,
        least_error=LEAST_ERROR * length,
    )


def _poisson(mean: float) -> Floats:
    """The Poisson probabilities of 0, 1, 2, …, until they become negligible."""
    counts = np.arange(most_walk_ins(mean) + 1)
    counts = counts[: 1 + int((pdtrc(counts, mean) > _NEGLIGIBLE * min(mean, 1)).sum())]
    chances = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return chances / chances.sum()


class _Queues:
    """The state of both queues.

    `committed[q]` is the distribution of the committed work on the days when q walk-ins are queued.
    `in_order` holds the two laws of `kernels.pass_cells_in_order`. `queueing` is the mean total
    time that walk-ins have spent queued so far, in cells.
    """

    def __init__(self, day: Day, transform: DampedFFT) -> None:
        scenario, self._transform = day.scenario, transform
        self._away, self.queueing = scenario.noise.time_away, 0.0
        # A walk-in takes the law of a random booked customer.
        shares = {law: scenario.laws.count(law) / len(day.times) for law in scenario.distinct_laws}
        self._service, self._work = (
            np.sum([share * transform.of(law, away) for law, share in shares.items()], axis=0)
            for away in ((), self._away)
        )
        start = transform.at_the_start(scenario)
        self.committed = np.zeros((len(_poisson(scenario.noise.walk_ins)) + 1, *start.shape))
        self.committed[0], self.in_order = start, np.array([start, transform.nothing])

    def book(self, show: float, law: Law) -> None:
        """Let a booked customer arrive, if they show."""
        work = self._transform.perhaps(show, self._transform.of(law, self._away))
        self.committed = np.array([added(each, work) for each in self.committed])
        self._join_in_order(1 - show, np.array([work, show * self._transform.of(law)]))

    def gather(self, walk_ins: float) -> None:
        """Let a Poisson number of walk-ins, with this mean, arrive all at once."""
        counts = _poisson(walk_ins)
        kernels.join_queue(self.committed, counts)
        kernels.start_walk_ins(self.committed, self._work, 1.0)
        self._join_in_order(counts[0], self._brought_by(counts))

    def pass_time(self, cells: float, walk_ins: float) -> None:
        """Let this many cells pass, during which so many walk-ins are expected."""
        earlier, begun = self._transform.earlier, self._work.copy()
        kernels.drain(begun, earlier, 0.5)
        counts, halves = _poisson(walk_ins / cells), _poisson(walk_ins / cells / 2)
        works, brought = np.array([self._work, begun]), self._brought_by(halves)
        committed, in_order, passed, queueing = self.committed, self.in_order, 0, 0.0
        self.committed, self.in_order = np.zeros_like(committed), np.zeros_like(in_order)
        for length, chance in spread(cells, smooth=True):
            queueing += kernels.pass_cells(committed, earlier, works, counts, length - passed)
            kernels.pass_cells_in_order(in_order, earlier, brought, halves, length - passed)
            passed, now = length, committed.copy()
            # A server who becomes free in the appointment's own cell does so before the appointment
            # half of the time, and then takes a walk-in.
            kernels.start_walk_ins(now, self._work, 0.5 if length else 0.0)
            self.committed += chance * now
            self.in_order += chance * in_order
            self.queueing += chance * queueing

    def queueing_left(self) -> float:
        """The mean total wait, in cells, left for the queued walk-ins if nobody else comes."""
        queued, (chances, works, _) = (
            np.arange(len(self.committed)),
            self.committed[:, 0, -MOMENTS:].T,
        )
        return float(queued @ (works + chances * (queued - 1) / 2 * self._work[0, 1 - MOMENTS]))

    def _brought_by(self, counts: Floats) -> Spectrum:
        """What walk-ins add to the two laws of `in_order`, if k come with probability `counts[k]`.

        The second covers only the days on which at least one comes.
        """
        brought, ahead = np.zeros_like(self.in_order), self._transform.nothing
        brought[0] = counts[0] * ahead
        for chance in counts[1:]:
            kernels.add_sum(brought[1], ahead, self._service, chance)
            ahead = added(ahead, self._work)
            brought[0] += chance * ahead
        return brought

    def _join_in_order(self, nobody: float, brought: Spectrum) -> None:
        work, leaving = self.in_order
        leaving = nobody * leaving + added(work, brought[1])
        self.in_order = np.array([added(work, brought[0]), leaving])


def _run(day: Day, step: float, reach: float, deadline: Deadline) -> Run:
    """Step through the day once, on the lattice with this step."""
    scenario, timeline, ahead = day.scenario, day.timeline(), math.ceil(reach / step) + 8
    margin = math.ceil(4 * math.sqrt(len(timeline.shows)))
    transform = DampedFFT(step, math.ceil(timeline.durations.sum() / step) + ahead + margin)
    queues, rows = _Queues(day, transform), []
    for moment, (duration, walk_ins, show) in enumerate(zip(*timeline[:3], strict=True)):
        deadline.check()
        if duration:
            queues.pass_time(duration / step, walk_ins)
        elif walk_ins:
            queues.gather(walk_ins)
        if moment in timeline.rows:
            law = queues.committed.sum(axis=0) if show else queues.in_order[1]
            rows.append(Row(0, ahead))
            rows[-1].add(transform.masses(law), law, 0, 1.0)
        if show:
            queues.book(show, scenario.laws[len(rows) - 1])
    total = step * (queues.queueing + queues.queueing_left())
    return Run(rows, {"walk_in_wait": np.array([total / scenario.noise.walk_ins])})
