"""The long run of a small or narrow chain, by state elimination without subtraction (Grassmann, Taksar and Heyman)."""

import math

import numpy as np

from relspec import progress
from relspec.numerics.chains.chain import Matrix
from relspec.numerics.estimates import EPSILON, Array, Unsolvable

_BLOCK = 32
_SMALLEST_PIVOT = 1e-200
_LOWEST_EXPONENT = -(2**40)


def rounding(size: int) -> float:
    """The relative error of each entry of a solution, the rounding of the rates included."""
    return 8 * (size + 2) * EPSILON


def out_of_range() -> Unsolvable:
    return Unsolvable(
        "the mean times of this chain lie beyond the range of floating-point numbers",
        "ask for a probability at a given time instead, or check the rates",
    )


class _Band:
    """The rates between states at most `width` apart, and apart from them those from and to the first state."""

    def __init__(self, rates: Matrix, width: int) -> None:
        size, arrows = rates.shape[0], rates.tocoo()
        self.width, stride = width, min(2 * width, size)
        store = np.zeros(size * (stride + 1))
        # Rows overlap in memory, but only outside the band.
        self.rates = np.lib.stride_tricks.as_strided(store, (size, size), (stride * store.itemsize, store.itemsize))
        inner = (arrows.row > 0) & (arrows.col > 0)
        self.rates[arrows.row[inner], arrows.col[inner]] = arrows.data[inner]
        self.from_first, self.to_first = rates[[0]].toarray()[0], rates[:, [0]].toarray()[:, 0]

    def before(self, state: int) -> slice:
        return slice(max(1, state - self.width), state)

    def eliminate(self) -> Array:
        """Removes states from the last on, in place. Each pivot is a sum of the rates that leave the state."""
        pivots = np.ones(len(self.rates))
        block = _BLOCK if self.width > 2 * _BLOCK else len(pivots)
        for end in range(len(pivots), 1, -block):
            self._eliminate_block(max(1, end - block), end, pivots)
        return pivots

    def _eliminate_block(self, start: int, end: int, pivots: Array) -> None:
        """What these states add to the rates among those before them is one quick product of matrices."""
        rest = self.before(start)
        into, out_of = np.zeros((2, end - start, start - rest.start))
        for state in range(end - 1, start - 1, -1):
            near = self.before(state)
            leaving, entering = self.rates[state, near], self.rates[near, state]
            pivots[state] = pivot = leaving.sum() + self.to_first[state]
            if pivot < _SMALLEST_PIVOT:
                raise out_of_range()
            shares, earlier = leaving / pivot, max(0, start - near.start)
            self.rates[near.start + earlier : state, near] += entering[earlier:, None] * shares
            if earlier:
                self.rates[near.start : start, start:state] += entering[:earlier, None] * shares[earlier:]
                into[state - start, -earlier:], out_of[state - start, -earlier:] = entering[:earlier], shares[:earlier]
            self.from_first[near] += self.from_first[state] * shares
            self.to_first[near] += entering * (self.to_first[state] / pivot)
            if state % 10_000 == 0:
                progress.tell(f"{state:,} states left to eliminate")
        self.rates[rest, rest] += into.T @ out_of


def stationary(rates: Matrix, width: int) -> Array:
    """π Q = 0 for a closed class. Exponents are kept apart, as the likeliest state may be 1e400 times the first."""
    band = _Band(rates, width)
    pivots = band.eliminate()
    digits, exponents = np.ones(len(pivots)), np.zeros(len(pivots), dtype=int)
    for state in range(1, len(pivots)):
        near = band.before(state)
        flows, scales = digits[near] * band.rates[near, state], exponents[near]
        direct = band.from_first[state]
        scale = int(scales[flows > 0].max(initial=0 if direct else _LOWEST_EXPONENT))
        inflow = np.ldexp(flows, scales - scale).sum() + math.ldexp(direct, -scale)
        digits[state], shift = math.frexp(inflow / pivots[state])
        exponents[state] = scale + shift
    weights = np.ldexp(digits, exponents - exponents[digits > 0].max())
    return np.asarray(weights / weights.sum())
