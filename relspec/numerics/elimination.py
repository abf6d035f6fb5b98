"""A chain's linear equations by state elimination without subtraction (Grassmann, Taksar and Heyman)."""

import numpy as np
from scipy.linalg import solve_triangular

from relspec.numerics.estimates import EPSILON, Array, Unsolvable

_SMALLEST_PIVOT = 1e-200


def rounding(size: int) -> float:
    """The relative error of each entry of a solution, the rounding of the rates included."""
    return 8 * (size + 2) * EPSILON


def out_of_range() -> Unsolvable:
    return Unsolvable(
        "the mean times of this chain lie beyond the range of floating-point numbers",
        "ask for a probability at a given time instead, or check the rates",
    )


def _eliminate(rates: Array, leaks: Array, kept: int) -> Array:
    """Removes states from the last on, in place. Each pivot is a sum of the rates that leave the state."""
    pivots = np.ones(len(rates))
    for state in range(len(rates) - 1, kept - 1, -1):
        leaving, entering = rates[state, :state], rates[:state, state]
        pivots[state] = leaving.sum() + leaks[state]
        if pivots[state] < _SMALLEST_PIVOT:
            raise out_of_range()
        if (origins := np.flatnonzero(entering)).size:
            rows, columns = slice(origins[0], state), slice(int(np.argmax(leaving > 0)), state)
            shares = entering[rows] / pivots[state]
            rates[rows, columns] += np.outer(shares, leaving[columns])
            leaks[rows] += shares * leaks[state]
    return pivots


def stationary(rates: Array) -> Array:
    """π Q = 0 for a closed class. Exponents are kept apart, as the likeliest state may be 1e400 times the first."""
    rates = rates.copy()
    pivots = _eliminate(rates, np.zeros(len(rates)), kept=1)
    digits, exponents = np.ones(len(rates)), np.zeros(len(rates), dtype=int)
    for state in range(1, len(rates)):
        flows = digits[:state] * rates[:state, state]
        scale = exponents[:state][flows > 0].max(initial=exponents[:state].min())
        digits[state], shift = np.frexp(np.ldexp(flows, exponents[:state] - scale).sum() / pivots[state])
        exponents[state] = scale + shift
    weights = np.ldexp(digits, exponents - exponents[digits > 0].max())
    return np.asarray(weights / weights.sum())


class Sojourns:
    """Mean times among states that are left for good, each at the rate of its leak."""

    def __init__(self, rates: Array, leaks: Array) -> None:
        self._factors = rates.copy()
        self._pivots = _eliminate(self._factors, leaks.copy(), kept=0)
        self._factors *= -1  # so the triangular solves subtract only negative terms
        np.fill_diagonal(self._factors, self._pivots)

    def from_each(self, rewards: Array) -> Array:
        """x in −Q x = r: the reward earned from each state until they are left."""
        return self._solve(self._factors, rewards)

    def in_each(self, initial: Array) -> Array:
        """y in −y Q = p: the time spent in each state."""
        return self._solve(self._factors.T, initial)

    def _solve(self, factors: Array, known: Array) -> Array:
        halfway = solve_triangular(factors, known, lower=False, check_finite=False) * self._pivots
        solution = solve_triangular(factors, halfway, lower=True, check_finite=False)
        if not (solution < 1e300).all():
            raise out_of_range()
        return np.asarray(solution)
