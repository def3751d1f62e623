"""The one run loop: draw days, pass them through an engine, and tally them in order."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, islice
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from showup_model import InputError, Scenario, checks, progress
from sim.compiled import compiled_engine
from sim.draws import Draws, draw
from sim.event_model import simpy_engine
from sim.outcomes import Arm, Engine, Outcomes
from sim.streams import Layout, Streams
from sim.workers import in_order, worker_count

ENGINES: dict[str, Engine] = {"simpy": simpy_engine, "compiled": compiled_engine}
# Customers times days. Either limit is hours of work.
MAX_VISITS = {"simpy": 2e9, "compiled": 1e13}
# Blocks in one task for an executor, and such tasks in flight unless `workers` says otherwise.
_SPAN, _IN_FLIGHT = 16, 64


class Chunk(NamedTuple):
    """Some consecutive days of one arm."""

    first_day: int
    arm: Arm
    draws: Draws
    outcomes: Outcomes


class Tally(Protocol):
    """Statistics of some days."""

    def add(self, chunks: Iterator[Chunk]) -> None:
        """Take in the next days: one chunk for each arm."""

    def merge(self, later: Self) -> None:
        """Take in the tally of the days that follow."""


_Tally = TypeVar("_Tally", bound=Tally)


def engine_name(engine: str | Engine) -> str:
    """The name of a built-in engine or of the user's function."""
    if callable(engine):
        return getattr(engine, "__name__", "custom")
    return checks.choice("engine", engine, ENGINES)


def check_days(days: float, customers: int, engine: str | Engine) -> int:
    """Refuse a run that would not end in a working day."""
    limit = MAX_VISITS.get(engine_name(engine), MAX_VISITS["compiled"])
    if days * customers > limit:
        raise InputError(
            f"{days:.3g} days of {customers:,} customers pass the {engine_name(engine)} engine's "
            f"limit of {limit:.0e} customer-days; ask for fewer days or less precision"
        )
    return checks.count("replications", days)


def run_days(
    arms: Sequence[Arm],
    new_tally: Callable[[], _Tally],
    *,
    days: int,
    seed: int,
    engine: str | Engine = "compiled",
    workers: int | None = None,
    executor: Executor | None = None,
) -> _Tally:
    """Tally `days` days of every arm, on common random numbers."""
    customers = arms[0].scenario.customers
    days = check_days(checks.count("replications", days), customers, engine)
    function = engine if callable(engine) else ENGINES[engine]
    run = _Run(arms, new_tally, days, seed, function, Layout.for_customers(customers))
    threads = min(worker_count(workers), len(run.blocks))
    with progress.task(f"Simulating ({engine_name(engine)})", days) as advance:
        if executor is not None:
            return _on_executor(
                run, executor, _IN_FLIGHT if workers is None else 2 * threads, advance
            )
        if threads == 1 or function is not compiled_engine:  # Python engines hold the GIL.
            return _fold_by_spans(run.tally_block(block, advance) for block in run.blocks)
        return _on_threads(run, threads, advance)


@dataclass(frozen=True)
class _Run(Generic[_Tally]):
    arms: Sequence[Arm]
    new_tally: Callable[[], _Tally]
    days: int
    seed: int
    engine: Engine
    layout: Layout

    @property
    def blocks(self) -> range:
        return range(-(-self.days // self.layout.block_days))

    def tally_span(self, first_block: int) -> _Tally:
        blocks = self.blocks[first_block : first_block + _SPAN]
        return _fold(self.tally_block(block, lambda days: None) for block in blocks)

    def tally_block(self, block: int, advance: progress.Advance) -> _Tally:
        tally, start = self.new_tally(), block * self.layout.block_days
        stop = min(start + self.layout.block_days, self.days)
        streams = {id(arm.scenario): Streams(self.seed, block) for arm in self.arms}
        for first_day in range(start, stop, self.layout.chunk_days):
            days = min(self.layout.chunk_days, stop - first_day)
            tally.add(self._chunks(streams, first_day, days))
            advance(days)
        return tally

    def _chunks(self, streams: dict[int, Streams], first_day: int, days: int) -> Iterator[Chunk]:
        drawn: dict[int, Draws] = {}
        for arm in self.arms:
            key = id(arm.scenario)
            if key not in drawn:
                # Always a whole chunk, so that a short run is the start of a longer one.
                whole = draw(arm.scenario, streams[key], self.layout.chunk_days)
                drawn[key] = whole.between(0, days)
            yield Chunk(first_day, arm, drawn[key], self.engine(arm, drawn[key]))


def draws_of_day(scenario: Scenario, seed: int, day: int) -> Draws:
    """The draws that a run with this seed uses on one of its days, counted from 0."""
    layout = Layout.for_customers(scenario.customers)
    block, day = divmod(day, layout.block_days)
    chunk, day = divmod(day, layout.chunk_days)
    streams = Streams(seed, block)
    for _ in range(chunk):
        draw(scenario, streams, layout.chunk_days)
    return draw(scenario, streams, layout.chunk_days).between(day, day + 1)


def _fold(tallies: Iterator[_Tally]) -> _Tally:
    total = next(tallies)
    for tally in tallies:
        total.merge(tally)
    return total


def _fold_by_spans(tallies: Iterator[_Tally]) -> _Tally:
    """Merge as an executor's tasks do: rounding depends on the grouping as well as the order."""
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
