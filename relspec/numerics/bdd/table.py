"""A finished decision diagram as arrays."""

from dataclasses import dataclass

from relspec.numerics.estimates import Indices


@dataclass(frozen=True, eq=False)
class Table:
    """Rows 0 and 1 are the constants down and up. A node goes `high` where its variable works."""

    high: Indices
    low: Indices
    levels: list[tuple[int, Indices]]
    """Each variable that is tested, with its rows. Children come first, and variables are in any order."""
    roots: Indices
