"""Birnbaum's measure as a difference at each row, which takes linear time."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.bdd.sweeps import (
    PLAIN,
    SMALLEST_PLAIN,
    Arithmetic,
    Descent,
    Numbers,
    Weights,
    chances,
    with_upper_ends,
)
from relspec.numerics.estimates import EPSILON, Array, Indices, Mask
from relspec.numerics.logs import Log
from relspec.numerics.status import Status

_BITS = 400
_TRUNCATED = 1e-100
"""More than all that is cut off behind the last bit."""


@logs.quiet
def in_floats(descent: Descent, members: Status) -> tuple[Array, Array]:
    """Its size for each variable that acts one way only, and its absolute error, which may be the larger."""
    table, inner = descent.table, descent.inner
    weights = Weights(PLAIN, np.exp(with_upper_ends(members.up)), np.exp(with_upper_ends(members.down)))
    high, low = table.high[inner], table.low[inner]
    sides = []
    for of in (True, False):
        value, upper = np.hsplit(chances(table, weights, of), 2)
        error = upper - value + 4 * EPSILON * (len(table.levels) + 1) * upper
        sides.append((np.abs(value[high] - value[low]), error[high] + error[low]))
    gap, error = (np.where(sides[0][1] < sides[1][1], *pair) for pair in zip(*sides, strict=True))
    value, upper = np.hsplit(
        descent.by_variable(weights, descent.reach(weights), inner, np.hstack([gap, gap + error])), 2
    )
    error = upper - value + 2 * EPSILON * descent.roundings * upper + SMALLEST_PLAIN
    return value.reshape(members.up.value.shape), error.reshape(members.up.value.shape)


@logs.quiet
def in_integers(descent: Descent, members: Status, both_ways: Mask) -> tuple[Log, Log]:
    """Its part above zero and its part below, with so many digits that subtracting loses none that matter.

    It is one sum of products less another, with at most one factor from each variable, so the inputs' errors add.
    They count against its own size, or for a variable that acts `both_ways`, against a bound on the two sums.
    """
    shape, table, inner = members.up.value.shape, descent.table, descent.inner
    mostly_up = members.down.value < members.up.value
    rarer = logs.where(mostly_up, members.down, members.up)
    inherited = -np.log1p(-np.minimum(1.0, np.expm1(rarer.error + 2 * EPSILON))).sum(axis=0)
    fixed = np.frompyfunc(int, 1, 1)(np.ldexp(np.nan_to_num(np.exp(rarer.value)), _BITS))
    weights = _fixed_point(np.where(mostly_up, fixed, (1 << _BITS) - fixed), _BITS)
    chance, reach = chances(table, weights, False), descent.reach(weights)

    def summed(rows: Indices, values: Numbers) -> Array:
        sums: Array = np.ldexp(descent.by_variable(weights, reach, rows, values).astype(float), -_BITS)
        return sums.reshape(shape)

    value = summed(inner, chance[table.low[inner]] - chance[table.high[inner]])
    rows = inner[both_ways[descent.variable[inner]]]
    either = chance[table.low[rows]] + chance[table.high[rows]]
    floor = _TRUNCATED + np.expm1(inherited) * summed(rows, np.minimum(either, (2 << _BITS) - either))
    size = logs.of_underflowing(np.abs(value), inherited + EPSILON, floor)
    size = logs.where(inherited < 0.5, size, logs.at_most(np.zeros(shape)))
    never, unsure = logs.filled(shape, -np.inf), size.error > logs.LOST
    return logs.where((value > 0) | unsure, size, never), logs.where((value < 0) | unsure, size, never)


def vanishes(descent: Descent, members: Status) -> Mask:
    """Where it is exactly zero. That depends only on which states are possible, so each may as well have 1/2."""
    table, inner, bits = descent.table, descent.inner, len(descent.table.levels) + 1
    halves = (members.down.value > -np.inf).astype(int) + (members.up.value == -np.inf)
    weights = _fixed_point(halves.astype(object) << (bits - 1), bits)
    chance = chances(table, weights, False)
    gaps = np.abs(chance[table.low[inner]] - chance[table.high[inner]])
    zero: Mask = descent.by_variable(weights, descent.reach(weights), inner, gaps) == 0
    return zero.reshape(halves.shape)


def _fixed_point(down: Numbers, bits: int) -> Weights:
    down = down.reshape(len(down), -1)
    return Weights(Arithmetic(np.add, lambda a, b: (a * b) >> bits, 0, 1 << bits), (1 << bits) - down, down)
