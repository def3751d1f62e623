"""The loop that every simulation uses: draw days, run an engine on them, and tally the results.

Tallies are always merged in the same order and grouping, so a seed gives the same result on any
number of workers.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import Generic, NamedTuple, Protocol, Self, TypeVar, runtime_checkable

from showup_model import checks
from showup_model.presentation import progress
from sim.engines.choice import COMPILED, Caveat, ChosenEngine
from sim.outcomes import Arm, Outcomes
from sim.sampling.choice import PLAIN, Sampling
from sim.sampling.draws import Draws, draw_with
from sim.sampling.plain import Sampler
from sim.sampling.quantile_tables import QuantileTables
from sim.sampling.sobol import SobolSampler
from sim.sampling.streams import Layout, Source, Streams
from sim.visits import Visits
from sim.workers import in_order, worker_count

# A span is the blocks that make one task for an executor. Unless `workers` says otherwise, at most
# `_IN_FLIGHT` tasks are submitted and unfinished at a time.
_SPAN, _IN_FLIGHT = 16, 64


class Chunk(NamedTuple):
    """Some consecutive days of one arm."""

    first_day: int
    arm: Arm
    draws: Draws
    outcomes: Outcomes
    caveats: Caveat

    @property
    def visits(self) -> Visits:
        return Visits(self.arm, self.draws, self.outcomes)


class Tally(Protocol):
    """Running statistics of some days, which can take in more days or another tally."""

    def add(self, chunks: Iterator[Chunk]) -> None:
        """Take in the next days: one chunk for each arm."""

    def merge(self, later: Self) -> None:
        """Take in the tally of the days that follow."""


@runtime_checkable
class ScrambledTally(Protocol):
    """A tally that can also give standard errors under Sobol sampling."""

    def assign_to(self, scramble: int) -> None:
        """Note, before any merge, that all its days belong to this scramble."""


_Tally = TypeVar("_Tally", bound=Tally)


def run_days(
    arms: Sequence[Arm],
    new_tally: Callable[[], _Tally],
    *,
    days: int,
    seed: int,
    engine: ChosenEngine = COMPILED,
    sampling: Sampling = PLAIN,
    workers: int | None = None,
    executor: Executor | None = None,
) -> _Tally:
    """Simulate every arm on the same random numbers, and return one tally of all the days.

    `new_tally` makes an empty tally. Sobol sampling rounds `days` up to whole scrambles.
    """
    customers = max(arm.scenario.customers for arm in arms)
    days = sampling.days_run(engine.check_days(checks.count("replications", days), customers))
    layout = Layout.for_customers(customers, sampling.scramble_days(days))
    run = _Run(
        arms, new_tally, days=days, seed=seed, engine=engine, roster=customers, layout=layout
    )
    if executor is None:
        work = f"Simulating {days:,} days on the {engine.name} engine"
        progress.announce_if_long(work, engine.seconds_for(days, arms))
    threads = min(worker_count(workers), len(run.blocks))
    with progress.task(f"Simulating ({engine.name})", days) as advance:
        if executor is not None:
            return _on_executor(
                run, executor, _IN_FLIGHT if workers is None else 2 * threads, advance
            )
        if threads == 1 or not engine.is_compiled:  # Python engines hold the GIL.
            return _fold_by_spans(run.tally_block(block, advance) for block in run.blocks)
        return _on_threads(run, threads, advance)


@dataclass(frozen=True)
class _Run(Generic[_Tally]):
    """All that a worker needs to tally any block. `roster` is the most customers in any arm."""

    arms: Sequence[Arm]
    new_tally: Callable[[], _Tally]
    days: int
    seed: int
    engine: ChosenEngine
    roster: int
    layout: Layout
    tables: QuantileTables = field(default_factory=QuantileTables)

    @property
    def blocks(self) -> range:
        return range(-(-self.days // self.layout.block_days))

    def tally_span(self, first_block: int) -> _Tally:
        blocks = self.blocks[first_block : first_block + _SPAN]
        return _fold(self.tally_block(block, lambda days: None) for block in blocks)

    def tally_block(self, block: int, advance: progress.Advance) -> _Tally:
        tally, start = self.new_tally(), block * self.layout.block_days
        stop = min(start + self.layout.block_days, self.days)
        samplers = {key: self._sampler(block) for key in {id(arm.scenario) for arm in self.arms}}
        for first_day in range(start, stop, self.layout.chunk_days):
            days = min(self.layout.chunk_days, stop - first_day)
            tally.add(self._chunks(samplers, first_day, days))
            advance(days)
        if self.layout.scramble_days and isinstance(tally, ScrambledTally):
            tally.assign_to(start // self.layout.scramble_days)
        return tally

    def _sampler(self, block: int) -> Sampler:
        if self.layout.scramble_days:
            return SobolSampler(self.seed, block, self.layout, self.roster, self.tables)
        return Sampler(Streams(self.seed, block))

    def _chunks(self, samplers: dict[int, Sampler], first_day: int, days: int) -> Iterator[Chunk]:
        # Plain sampling draws a whole chunk even if it needs less, so that a short run has the same
        # days as the start of a longer one.
        size = days if self.layout.scramble_days else self.layout.chunk_days
        drawn: dict[int, Draws] = {}
        for arm in self.arms:
            key = id(arm.scenario)
            if key not in drawn:
                whole = _draw_chunk(arm, samplers[key], size, self.engine, self.roster)
                drawn[key] = whole.between(0, days)
            yield Chunk(first_day, arm, drawn[key], *self.engine.run(arm, drawn[key]))


def draws_of_days(arm: Arm, seed: int, engine: ChosenEngine, first: int, most: int = 1) -> Draws:
    """The draws that a plain run with this seed has for up to `most` days from day `first`.

    There are fewer if that day's chunk ends sooner.
    """
    layout = Layout.for_customers(arm.scenario.customers)
    block, day_in_block = divmod(first, layout.block_days)
    chunk, place = divmod(day_in_block, layout.chunk_days)
    sampler = Sampler(Streams(seed, block))
    for _ in range(chunk + 1):
        draws = _draw_chunk(arm, sampler, layout.chunk_days, engine)
    return draws.between(place, place + most)


def _draw_chunk(
    arm: Arm, sampler: Sampler, days: int, engine: ChosenEngine, roster: int = 0
) -> Draws:
    draws = draw_with(sampler, arm.scenario, days, roster)
    if not engine.own:
        return draws
    return replace(draws, seeds=sampler.streams[Source.OWN_ENGINE].integers(2**63, size=days))


def _fold(tallies: Iterator[_Tally]) -> _Tally:
    """Merge the tallies, in order, into the first."""
    total = next(tallies)
    for tally in tallies:
        total.merge(tally)
        del tally  # Or it would stay in memory while the next one is made.
    return total


def _fold_by_spans(tallies: Iterator[_Tally]) -> _Tally:
    """Merge within each span and then across spans, as an executor does, to get its rounding."""
    return _fold(_fold(chain([first], islice(tallies, _SPAN - 1))) for first in tallies)


def _on_executor(
    run: _Run[_Tally], executor: Executor, ahead: int, advance: progress.Advance
) -> _Tally:
    def counted(tally: _Tally) -> _Tally:
        advance(_SPAN * run.layout.block_days)
        return tally

    return _fold(map(counted, in_order(executor, run.tally_span, run.blocks[::_SPAN], ahead)))


def _on_threads(run: _Run[_Tally], threads: int, advance: progress.Advance) -> _Tally:
    abandoned = threading.Event()

    def advance_or_stop(days: int) -> None:
        if abandoned.is_set():
            raise InterruptedError
        advance(days)

    with ThreadPoolExecutor(threads) as pool:
        try:
            return _fold_by_spans(
                in_order(
                    pool,
                    lambda block: run.tally_block(block, advance_or_stop),
                    run.blocks,
                    2 * threads,
                )
            )
        finally:
            abandoned.set()
