"""Birnbaum's measure as a difference at each row, which takes linear time. For variables that act one way only."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.diagrams.sweeps import (
    PLAIN,
    SMALLEST_PLAIN,
    Arithmetic,
    Descent,
    Weights,
    chances,
    with_upper_ends,
)
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.status import Status

_BITS = 400
_FIXED_POINT = Arithmetic(np.add, lambda a, b: (a * b) >> _BITS, 0, 1 << _BITS)


@logs.quiet
def in_floats(descent: Descent, members: Status) -> tuple[Array, Array]:
    """Its size for each variable, and its absolute error, which cancellation can make the larger."""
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
def in_integers(descent: Descent, members: Status) -> Log:
    """Its size for each variable, with so many digits that nothing is lost. Below 1e-90 the error is infinite."""
    table, inner = descent.table, descent.inner
    mostly_up = (members.down.value < members.up.value).reshape(descent.variables, -1)
    rarer = logs.where(mostly_up.reshape(members.up.value.shape), members.down, members.up)
    fixed = np.frompyfunc(int, 1, 1)(np.ldexp(np.exp(rarer.value), _BITS)).reshape(mostly_up.shape)
    rest = _FIXED_POINT.one - fixed
    weights = Weights(_FIXED_POINT, np.where(mostly_up, rest, fixed), np.where(mostly_up, fixed, rest))
    chance = chances(table, weights, False)
    gaps = np.abs(chance[table.high[inner]] - chance[table.low[inner]])
    value = np.ldexp(descent.by_variable(weights, descent.reach(weights), inner, gaps).astype(float), -_BITS)
    value = value.reshape(rarer.value.shape)
    # The measure is a sum of products with at most one factor from each variable, so their errors add.
    inherited = -np.log1p(-np.minimum(1.0, np.expm1(rarer.error + 2 * EPSILON))).sum(axis=0)
    return Log(np.log(value), np.where(value > 1e-90, inherited + EPSILON * (2 - np.log(value)), np.inf))
