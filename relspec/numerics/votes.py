"""A gate that works while enough of its independent members do. Like members are counted, never listed."""

import math
from collections.abc import Sequence

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled


def width(need: int, counts: Sequence[int]) -> int:
    """About how many numbers `vote` holds for each gate and time."""
    window = _window(max(counts))
    return window if len(counts) == 1 else window + min(need, sum(counts) - need + 1)


def vote(need: int, members: Status, counts: Sequence[int]) -> Status:
    """Counts working members up to `need`, or failed ones up to the first too many, whichever is fewer."""
    fatal = sum(counts) - need + 1
    hit, miss = (members.up, members.down) if need <= fatal else (members.down, members.up)
    flux = None if members.rate is None else members.flux
    if len(counts) == 1:
        reached, short, critical = _alike(
            min(need, fatal), counts[0], hit[0], miss[0], None if flux is None else flux[0]
        )
    else:
        reached, short, critical = _mixed(min(need, fatal), counts, hit, miss, flux)
    return settled(reached, short, critical) if need <= fatal else settled(short, reached, critical)


def _window(count: int) -> int:
    """Beyond this many terms from the mean on, a binomial tail's terms add less than e^-50 of it."""
    return min(count + 1, 40 + 5 * math.isqrt(count))


def binomial(count: int, hits: Array, hit: Log, miss: Log) -> Log:
    """P(exactly so many hits), along a new first axis."""
    from scipy.special import gammaln

    hits = hits.reshape(-1, *[1] * hit.value.ndim)
    whole = gammaln(count + 1.0)
    ways = Log(whole - gammaln(hits + 1) - gammaln(count - hits + 1), np.full(hits.shape, 2 * EPSILON * (1 + whole)))
    return ways * hit**hits * miss ** (count - hits)


def tails(threshold: int, count: int, hit: Log, miss: Log) -> tuple[Log, Log]:
    """P(at least `threshold` hits), and P(fewer). The one that lies away from the mean is summed."""
    above = logs.total(binomial(count, np.arange(threshold, count + 1.0)[: _window(count)], hit, miss))
    below = logs.total(binomial(count, np.arange(threshold - 1.0, -1, -1)[: _window(count)], hit, miss))
    if count < _window(count):
        return above, below
    rare = count * np.exp(hit.value) < threshold - 0.5
    return logs.where(rare, above, below.complement()), logs.where(rare, above.complement(), below)


def _alike(threshold: int, count: int, hit: Log, miss: Log, flux: Log | None) -> tuple[Log, Log, Log | None]:
    reached, short = tails(threshold, count, hit, miss)
    if flux is None:
        return reached, short, None
    return reached, short, flux * logs.of(count) * binomial(count - 1, np.array([threshold - 1.0]), hit, miss)[0]


def _mixed(threshold: int, counts: Sequence[int], hit: Log, miss: Log, flux: Log | None) -> tuple[Log, Log, Log | None]:
    """Polynomials in the number of hits so far, cut at the threshold; `flow` weighs each member by its flux."""
    shape = hit.value.shape[1:]
    exactly, reached, flow = (
        logs.filled((1, *shape), 0.0),
        logs.filled(shape, -np.inf),
        logs.filled((1, *shape), -np.inf),
    )
    for index, count in enumerate(counts):
        terms = np.arange(min(count + 1.0, threshold))
        own = logs.stack([miss[index], hit[index]]) if count == 1 else binomial(count, terms, hit[index], miss[index])
        downward = own[:0:-1]
        if count >= len(own):
            downward = logs.join([tails(threshold, count, hit[index], miss[index])[0][None], downward])
        # Row i of `at_least` is for len(downward) − i hits, which suffice from threshold − len(downward) + i on.
        near = exactly[threshold - len(downward) :]
        if len(near):
            reached = reached + logs.total(near * logs.running_total(downward)[: len(near)])
        if flux is not None:
            own_flow = flux[index] * logs.of(count) * binomial(count - 1, terms[:count], hit[index], miss[index])
            length = min(threshold, len(exactly) + count)
            flow = multiply(flow, own, length) + multiply(exactly, own_flow, length)
        exactly = multiply(exactly, own, min(threshold, len(exactly) + count))
    return reached, logs.total(exactly), None if flux is None else flow[threshold - 1]


def multiply(first: Log, second: Log, length: int) -> Log:
    """The first `length` coefficients of the product of two polynomials."""
    short, long = sorted((first, second), key=len)
    result = logs.filled((length, *long.value.shape[1:]), -np.inf)
    result[: len(long)] = long[:length] * short[0]
    for power in range(1, min(len(short), length)):
        terms = long[: length - power] * short[power]
        result[power : power + len(terms)] = result[power : power + len(terms)] + terms
    return result
