"""What a result says of how its order was chosen."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ordering:
    """How the order of the customers was chosen.

    `distinct` counts the orders that differ, and is None beyond 10¹⁵. `tried` of them were costed,
    if only roughly, and `solved` of those had their times optimised in full. `why_unproven` is
    None where all orders are alike, or the result's `optimality_gap` covers them all.
    """

    distinct: int | None
    tried: int
    solved: int
    why_unproven: str | None

    def describe(self) -> str:
        """Of a search that proves nothing."""
        distinct = "over 10^15" if self.distinct is None else f"{self.distinct:,}"
        return (
            f"The order comes from a search that tried {self.tried:,} of the {distinct} distinct "
            f"orders, {self.solved:,} of them in full. It is not proven best, since "
            f"{self.why_unproven}."
        )
