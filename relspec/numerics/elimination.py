"""A small chain's long run by state elimination without subtraction (Grassmann, Taksar and Heyman)."""

import numpy as np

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


def _eliminate(rates: Array) -> Array:
    """Removes states from the last on, in place. Each pivot is a sum of the rates that leave the state."""
    pivots = np.ones(len(rates))
    for state in range(len(rates) - 1, 0, -1):
        leaving, entering = rates[state, :state], rates[:state, state]
        pivots[state] = leaving.sum()
        if pivots[state] < _SMALLEST_PIVOT:
            raise out_of_range()
        if (origins := np.flatnonzero(entering)).size:
            rows, columns = slice(origins[0], state), slice(int(np.argmax(leaving > 0)), state)
            shares = entering[rows] / pivots[state]
            rates[rows, columns] += np.outer(shares, leaving[columns])
    return pivots


def stationary(rates: Array) -> Array:
    """π Q = 0 for a closed class. Exponents are kept apart, as the likeliest state may be 1e400 times the first."""
    rates = rates.copy()
    pivots = _eliminate(rates)
    digits, exponents = np.ones(len(rates)), np.zeros(len(rates), dtype=int)
    for state in range(1, len(rates)):
        flows = digits[:state] * rates[:state, state]
        scale = exponents[:state][flows > 0].max(initial=exponents[:state].min())
        digits[state], shift = np.frexp(np.ldexp(flows, exponents[:state] - scale).sum() / pivots[state])
        exponents[state] = scale + shift
    weights = np.ldexp(digits, exponents - exponents[digits > 0].max())
    return np.asarray(weights / weights.sum())
