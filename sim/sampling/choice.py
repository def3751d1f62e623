"""The choice that `sampling=` makes: independent days, or scrambles of Sobol's sequence.

A scramble is one randomised copy of the sequence. Its days are spread evenly, and so are not
independent. The scrambles are independent of each other, and their differences give the errors.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from showup_model import Scenario, checks
from showup_model.laws.inversion import can_invert
from showup_model.notes import Code, Note
from sim.sampling.sobol_points import MOST_POINTS

SamplingName: TypeAlias = Literal["plain", "sobol"]


@dataclass(frozen=True)
class Sampling:
    """Independent days, or at least `least_scrambles` independent scrambles of Sobol's points."""

    name: SamplingName
    least_scrambles: int = 0

    @property
    def for_means_alone(self) -> "Sampling":
        """The same with one long scramble, which is more precise but gives no standard error."""
        return Sampling(self.name, min(self.least_scrambles, 1))

    def scramble_days(self, days: int) -> int:
        """The days in a scramble: the largest power of two that leaves enough. It is 0 if plain."""
        if self.least_scrambles < 2:
            return self.least_scrambles << (days - 1).bit_length()
        longest = max((days - 1) // (self.least_scrambles - 1), 1)
        return min(1 << longest.bit_length() - 1, MOST_POINTS)

    def scrambles(self, days: int) -> int | None:
        return -(-days // self.scramble_days(days)) if self.least_scrambles else None

    def days_run(self, days: int) -> int:
        """The days rounded up to whole scrambles if errors are wanted, which adds under 1/15."""
        return days + (-days % self.scramble_days(days) if self.least_scrambles > 1 else 0)

    def notes(self, scenarios: Iterable[Scenario]) -> tuple[Note, ...]:
        if not self.least_scrambles:
            return ()
        laws = (law for day in scenarios for law in (*day.distinct_laws, *day.noise.laws()))
        return tuple(
            dict.fromkeys(
                Note(
                    Code.PLAIN_DRAWS,
                    f"The law {law} {law.why_only_drawn}, so Sobol sampling gives it plain draws. "
                    "The standard errors allow for that.",
                )
                for law in laws
                if not can_invert(law)
            )
        )


# Fewer than 16 scrambles would each be longer and so more precise, but would estimate the error
# poorly.
PLAIN, SOBOL = Sampling("plain"), Sampling("sobol", 16)
_SAMPLINGS = {"plain": PLAIN, "sobol": SOBOL}


def chosen_sampling(sampling: str) -> Sampling:
    return _SAMPLINGS[checks.choice("sampling", sampling, _SAMPLINGS)]


def days_in_words(days: int, sampling: str) -> str:
    scrambles = chosen_sampling(sampling).scrambles(days)
    if scrambles is None:
        return f"{days:,} days"
    return f"{days:,} days ({scrambles:,} Sobol scrambles of {days // scrambles:,})"
