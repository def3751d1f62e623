"""What a result says of how its order was chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ordering:
    """How the order of the customers was chosen.

    `distinct` counts the orders that differ, and is None beyond 10¹⁵. `tried` of them were costed,
    if only roughly, and `solved` of those had their times optimised in full. `why_unproven` is
    None where the result's `optimality_gap` covers every order.
    """

    distinct: int | None
    tried: int
    solved: int
    why_unproven: str | None

    def describe(self) -> str:
        if self.distinct == 1:
            return "The customers are all alike, so their order does not matter."
        distinct = "over 10^15" if self.distinct is None else f"{self.distinct:,}"
        tried = f"{self.tried:,} of the {distinct} distinct orders"
        if self.why_unproven is None:
            return f"That holds for every order of the customers; {tried} were costed."
        return (
            f"The order comes from a search that tried {tried}, {self.solved:,} of them in full. "
            f"It is not proven best, since {self.why_unproven}."
        )
