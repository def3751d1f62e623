"""Seeds, and how days are cut into blocks that each have their own random streams."""

import enum
import secrets
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Self, TypeAlias

import numpy as np

from showup_model import InputError, checks

RngLike: TypeAlias = (
    int
    | np.random.SeedSequence
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.RandomState
    | None
)


class Source(enum.IntEnum):
    """Sources of randomness. The numbers key the streams: changing one changes seeded results."""

    SHOWS = 0
    SERVICES = 1
    OFFSETS = 2
    LATE_START = 3
    WALK_INS = 4
    WALK_IN_SERVICES = 5
    BREAKS = 6
    WALK_IN_BREAKS = 7
    SHOW_RATE = 8
    PACE = 9
    OWN_ENGINE = 10
    WALK_IN_COUNTS = 11  # Plain sampling draws these from WALK_INS.
    TURNOVER = 12
    WALK_IN_TURNOVER = 13


def as_seed(rng: RngLike) -> int:
    """The whole number that replays a run, from any of scipy's forms of `rng`."""
    if rng is None:
        return secrets.randbits(32)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    if isinstance(rng, np.random.SeedSequence):
        return int(rng.generate_state(1, np.uint64)[0]) >> 11
    if isinstance(rng, Integral) and not isinstance(rng, bool | np.timedelta64) and rng >= 0:
        return int(rng)
    raise InputError(f"the seed (rng) must be a whole number, 0 or more, got {checks.shown(rng)}")


def child_seed(seed: int, *key: int) -> int:
    """A seed whose days are independent of those of `seed` and of any other key."""
    return as_seed(np.random.SeedSequence(seed, spawn_key=key))


class Streams(dict[Source, np.random.Generator]):
    """One block's generators, made on first use. A new source leaves the others' draws alone.

    A scramble of Sobol's points has generators too, apart from those of the block with its number.
    So does each layer of extra noise.
    """

    def __init__(self, seed: int, block: int, *, of_scramble: bool = False) -> None:
        self._seed = seed
        self._key: tuple[int, ...] = (block, 1) if of_scramble else (block,)

    @cached_property
    def for_extra_noise(self) -> "Streams":
        streams = Streams(self._seed, 0)
        streams._key = (*self._key, 2)
        return streams

    def __missing__(self, source: Source) -> np.random.Generator:
        key = np.random.SeedSequence(self._seed, spawn_key=(int(source), *self._key))
        self[source] = np.random.Generator(np.random.SFC64(key))
        return self[source]


@dataclass(frozen=True)
class Layout:
    """Days are drawn a chunk at a time, so that the arrays stay in the processor's cache.

    A block of chunks shares its streams and is one task for a worker. The sizes depend on the
    number of customers alone, so results do not depend on the number of workers. Under Sobol
    sampling, whole blocks make up a scramble of `scramble_days`.
    """

    chunk_days: int
    block_days: int
    scramble_days: int = 0

    @classmethod
    def for_customers(cls, customers: int, scramble_days: int = 0) -> Self:
        # Rows whose length is a multiple of 64 would compete for the same places in the processor's
        # cache. The extra 8 prevent that.
        chunk_days = min(max(40_960 // customers // 64 * 64, 64), 4096) + 8
        block_days = 16 * chunk_days
        if scramble_days:
            block_days = min(1 << block_days.bit_length() - 1, scramble_days)
        return cls(chunk_days, block_days, scramble_days)
