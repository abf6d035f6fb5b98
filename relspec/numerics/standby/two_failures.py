"""The curves of a shared load that outlasts two failures, for the many times of a table.

An adaptive rule inside another is too slow for that. So the triangle of the two times of failure takes one product of
Gauss's rules, of rising order until two agree and the chances of being up and down add up to 1.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from relspec.numerics import logs
from relspec.numerics.estimates import Array, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.panels import DOWN, UP

FLOOR = -650.0
"""The logarithm below which a cumulative hazard may underflow."""
_ORDERS = (22, 30, 42, 60, 84, 120, 170)
_POWER = 5
"""Crowds the nodes towards the start, where a density may be infinite."""
_TOLERANCE = 1e-9
_NODES_AT_ONCE = 20_000
_NODES_A_PIECE = 60
"""As much work as one piece of an adaptive rule, for each kind of member."""


class _Ages(NamedTuple):
    """By kind of member, then as the ages."""

    hazards: Array
    """Cumulative."""
    log_rates: Array
    error: Array
    """Relative, for all members together."""


@logs.quiet
def curves(lives: Sequence[Life], counts: Sequence[int], paces: Sequence[float], times: Array, budget: Budget) -> Log:
    """By time and curve."""
    found = logs.filled((len(times), 3), -np.inf)
    pending = np.arange(len(times))
    for order in _ORDERS:
        budget.spend(len(pending) * order**2 * len(lives) // _NODES_A_PIECE)
        batches = np.array_split(times[pending], min(len(pending), 1 + len(pending) * order**2 // _NODES_AT_ONCE))
        new = logs.join([_by_rule(lives, np.array(counts), paces, batch, order) for batch in batches])
        change = np.where(new.value == found.value[pending], 0.0, np.abs(new.value - found.value[pending]))
        missing = np.abs(np.logaddexp(new.value[:, UP], new.value[:, DOWN]))[:, None]
        change = np.where(new.value < FLOOR, np.minimum(change, 1.0), change) + missing
        allowed = _tolerance(new.value[:, UP, None])
        # An error that jumps from one time to the next would have the table fit digits that are not there.
        found[pending] = logs.rounded(new.value, new.error + np.maximum(change, allowed))
        settled = ((change <= allowed + 4 * new.error) | (new.value < FLOOR)).all(axis=1) & (order > _ORDERS[0])
        if not (pending := pending[~settled]).size:
            return found
    raise too_slow()


def _tolerance(survival: Array) -> Array:
    """From its logarithm. The late tail has narrow peaks, so below 1e-9 a digit is let go for every four decades."""
    return np.asarray(_TOLERANCE * 10 ** np.clip((-survival - 20) / 9, 0.0, 8.0))


def too_slow() -> Intractable:
    return Intractable(
        "the whole curve of a shared load that outlasts two failures takes too long where lives have corners or peaks",
        "ask for `mttf` or for a value at one time, or give the lives more spread and no `location`",
    )


@cache
def _rule(order: int) -> tuple[Array, Array]:
    """Shares of the range, and the logarithms of their weights."""
    nodes, weights = legendre.leggauss(order)
    nodes = (nodes + 1) / 2
    # The second factor takes back the stretching of the far end.
    shares = nodes**_POWER * (_POWER - 1 - (_POWER - 2) * nodes)
    slopes = (_POWER - 1) * _POWER * nodes ** (_POWER - 1) - (_POWER + 1) * (_POWER - 2) * nodes**_POWER
    return shares, np.log(slopes * weights / 2)


def _at(lives: Sequence[Life], counts: Array, ages: Array) -> _Ages:
    hazards, log_rates = np.empty((2, len(lives), ages.size))
    error = np.zeros(ages.size)
    for kind, life in enumerate(lives):
        status = life.at(ages.ravel(), True)
        assert status.rate is not None
        hazards[kind], log_rates[kind] = np.minimum(-status.up.value, 1e6), np.minimum(status.rate.value, 1e3)
        error += counts[kind] * np.minimum(status.up.error + status.rate.error + status.down.error, 1.0)
    shape = (len(lives), *ages.shape)
    return _Ages(hazards.reshape(shape), log_rates.reshape(shape), error.reshape(ages.shape))


def _by_rule(lives: Sequence[Life], counts: Array, paces: Sequence[float], times: Array, order: int) -> Log:
    """Arrays are by time, first failure and second failure."""
    shares, weights = _rule(order)
    whole, one, kinds = times[:, None, None], np.eye(len(lives), dtype=int), range(len(lives))
    age, left = paces[0] * whole * shares[:, None], whole * (1 - shares[:, None])
    later = age + paces[1] * left * shares
    unfailed, first, alone, second, end = (
        _at(lives, counts, ages)
        for ages in (paces[0] * whole, age, age + paces[1] * left, later, later + paces[2] * left * (1 - shares))
    )
    outer, inner = np.log(paces[0] * whole) + weights[:, None], np.log(paces[1] * left) + weights
    error = first.error + second.error + end.error
    up, down, density = [_summed(-np.tensordot(counts, unfailed.hazards, 1), unfailed.error)], [], []
    failing = [outer + np.log(counts[kind]) + first.log_rates[kind] - first.hazards[kind] for kind in kinds]
    for kind in kinds:
        up.append(
            _summed(failing[kind] - np.tensordot(counts - one[kind], alone.hazards, 1), first.error + alone.error)
        )
    for kind, other in product(kinds, kinds):
        if (rest := counts - one[kind] - one[other]).min() < 0:
            continue
        both = failing[kind] + inner + (np.log(rest[other] + 1) + second.log_rates[other] - second.hazards[other])
        before, after = np.tensordot(rest, second.hazards, 1), np.tensordot(rest, end.hazards, 1)
        up.append(_summed(both - after, error))
        down.append(_summed(both - before + np.log(-np.expm1(np.minimum(before - after, 0.0))), error))
        for last in np.flatnonzero(rest):
            density.append(_summed(both - after + end.log_rates[last] + np.log(paces[2] * rest[last]), error))
    totals = logs.stack([logs.total(logs.stack(terms)) for terms in (up, down, density)])
    # The last failure's probability is a difference, which loses digits if the last pace is slow.
    return Log(totals.value.T, totals.error.T * max(paces) / paces[2])


def _summed(terms: Array, errors: Array) -> Log:
    """Of logarithms, for each time."""
    shift = terms.max(axis=(1, 2), keepdims=True)
    heights = np.exp(np.maximum(terms - np.where(shift > -np.inf, shift, 0.0), -100.0))
    total = heights.sum(axis=(1, 2))
    return logs.rounded(shift.ravel() + np.log(total), (heights * errors).sum(axis=(1, 2)) / total + 1e-14, 8)
