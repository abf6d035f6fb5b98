"""The sum of independent lives, which is the life of a cold standby group."""

from relspec.numerics.sums.addition import sum_of_lives

__all__ = ["sum_of_lives"]
