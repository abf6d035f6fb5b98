"""A work budget that is counted in steps, not in seconds, so that every machine refuses the same."""

from dataclasses import dataclass

from relspec.numerics.estimates import Unsolvable


@dataclass
class Work:
    """A step is one node of a diagram, or about as much arithmetic."""

    limit: int
    spent: float = 0

    @property
    def left(self) -> int:
        return max(0, int(self.limit - self.spent))

    def spend(self, steps: float) -> None:
        if steps > self.left:
            raise self.refusal()
        self.spent += steps

    def refusal(self) -> Unsolvable:
        message = f"the cut sets take more work than the limit of {self.limit:,} steps"
        return Unsolvable(
            message, "ask for a part of the structure; `min_cut_order` and `criticality` need no such work"
        )


def product_steps(bits: int) -> float:
    """Of multiplying whole numbers to a result of this length."""
    return 1 + float((bits / 600) ** 1.6)
