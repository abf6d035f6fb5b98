"""The long-run shares of one closed class of states, by the solver that suits its size and shape."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from relspec.methods import Method
from relspec.numerics.chains import elimination
from relspec.numerics.chains.chain import Matrix
from relspec.numerics.estimates import Array, Intractable, Methods, Unsolvable

_ALWAYS_DENSE = 600
_MOST_DENSE = 4000
_MOST_BAND = 2e7
_MOST_WORK = 1e10
_STATE_OVERHEAD = 10_000
_QUICK_ELIMINATION = 2e8
_QUICK_FACTORS = 1e9
_UNDERFLOW = 1e-300
_GOOD_ENOUGH = 1e-10


class Weights(NamedTuple):
    values: Array
    errors: Array
    methods: Methods


def shares(rates: Matrix) -> Weights:
    size = rates.shape[0]
    width = _bandwidth(rates)
    work = size * (width * width + _STATE_OVERHEAD)
    if size > _ALWAYS_DENSE and work > _QUICK_ELIMINATION:
        from relspec.numerics.chains.iteration import bounded_shares

        can_eliminate = size <= _MOST_DENSE or (size * width <= _MOST_BAND and work <= _MOST_WORK)
        try:
            values, errors = bounded_shares(rates, factorise=size * width * width < _QUICK_FACTORS)
            if not can_eliminate or (errors <= max(_GOOD_ENOUGH, elimination.rounding(size)) * values + 1e-200).all():
                return Weights(values, errors, frozenset({Method.ITERATION}))
        except Unsolvable:
            if not can_eliminate:
                raise
    values = elimination.stationary(rates, width)
    return Weights(values, values * elimination.rounding(size) + _UNDERFLOW, frozenset({Method.ELIMINATION}))


def sojourns(rates: Matrix, leaks: Array, initial: Array) -> Weights:
    """The mean time in each state before a leak ends it: the long run of the chain that then starts again."""
    total = initial.sum()
    restart = sparse.csr_array(initial[None] / total)
    closed = shares(sparse.block_array([[None, restart], [sparse.csr_array(leaks[:, None]), rates]], format="csr"))
    cycles, doubt = closed.values[0] / total, closed.errors[0]
    if closed.values[0] < 1e-250:
        raise elimination.out_of_range()
    if doubt > 0.01 * closed.values[0]:
        raise Intractable("the iteration cannot bound this chain's mean times", "make the chain smaller or less stiff")
    values = closed.values[1:] / cycles
    return Weights(values, 1.02 * (closed.errors[1:] / cycles + values * doubt / closed.values[0]), closed.methods)


def _bandwidth(rates: Matrix) -> int:
    """The first state aside, since every leak leads to it."""
    origins = np.repeat(np.arange(rates.shape[0], dtype=np.int32), np.diff(rates.indptr))
    return int(np.abs(origins - rates.indices)[(origins > 0) & (rates.indices > 0)].max(initial=1))
