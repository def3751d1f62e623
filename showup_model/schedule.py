"""When each customer is booked."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from showup_model import checks
from showup_model.arrays import Floats, read_only
from showup_model.errors import InputError


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Schedule:
    """Appointment times in booking order, measured from the opening at time 0."""

    times: Floats

    def __init__(self, times: ArrayLike) -> None:
        values = checks.numbers("times", times)
        checks.count("the number of appointment times", len(values), most=checks.MAX_CUSTOMERS)
        if values[0] < 0:
            raise InputError(f"times must not be negative, got {values[0]:g}")
        falls = values[1:] < values[:-1]
        if falls.any():
            i = int(falls.argmax())
            raise InputError(
                f"times must not decrease, but customer {i + 2} at {values[i + 1]:.15g} "
                f"follows {values[i]:.15g}"
            )
        object.__setattr__(self, "times", read_only(values))

    @classmethod
    def from_gaps(cls, gaps: ArrayLike) -> Self:
        """The schedule that begins at 0 and leaves these gaps between appointments."""
        values = checks.numbers("gaps", gaps)
        if values.min(initial=0) < 0:
            raise InputError(f"gaps must not be negative, got {values.min():g}")
        return cls(np.concatenate(([0.0], values.cumsum())))

    @property
    def gaps(self) -> Floats:
        """The time from each appointment to the next."""
        return self.times[1:] - self.times[:-1]

    def to_dict(self) -> dict[str, Any]:
        return {"times": self.times.tolist(), "gaps": self.gaps.tolist()}

    def __len__(self) -> int:
        return len(self.times)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and np.array_equal(self.times, other.times)

    def __hash__(self) -> int:
        return hash(tuple(self.times))

    def __repr__(self) -> str:
        return f"Schedule([{', '.join(f'{time:.6g}' for time in self.times)}])"


ScheduleLike: TypeAlias = Schedule | ArrayLike


def as_schedule(schedule: ScheduleLike, customers: int) -> Schedule:
    """A schedule or a list of times, checked against the number of customers."""
    if not isinstance(schedule, Schedule):
        schedule = Schedule(schedule)
    if len(schedule) != customers:
        raise InputError(f"customers is {customers}, but the schedule has {len(schedule)} times")
    return schedule
