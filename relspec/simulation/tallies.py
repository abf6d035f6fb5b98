"""Sums over histories, which take the same room however many there are, and the intervals that follow from them."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relspec.simulation.basics import Array

_BIN_BITS = 38
"""A histogram drops this many of a time's last bits, which leaves bins 0.006 % wide."""


class Interval(NamedTuple):
    low: float
    value: float
    high: float

    def widened(self, margin: float, most: float = math.inf) -> "Interval":
        """Within 0 and `most`."""
        return Interval(*(min(max(end, 0.0), most) for end in (self.low - margin, self.value, self.high + margin)))


def margin(variance: float, largest: float, risk: float) -> float:
    """Of a sum with this variance, of scores that are at most `largest` in size.

    Such a sum is most skewed when it is made of a few largest scores, whose count has the exact Poisson interval.
    With many, that becomes the normal interval. With none, it still allows for those that were not seen.
    """
    if not largest:
        return 0.0
    count = max(variance, 0.0) / largest**2
    return largest * float(special.gammainccinv(count + 1, risk / 2) - count)


@dataclass(frozen=True)
class Tally:
    """Of several rows of scores, each with one score for each history."""

    count: int
    sums: Array
    products: Array
    largest: Array
    bins: Counter[int]
    """A histogram of times, for quantiles."""

    @classmethod
    def of(cls, scores: Array, binned: bool) -> "Tally":
        bins: Counter[int] = Counter()
        if binned:
            found, counts = np.unique(scores.view(np.int64) >> _BIN_BITS, return_counts=True)
            bins, scores = Counter(dict(zip(found.tolist(), counts.tolist(), strict=True))), scores[:0]
        products = (scores[:, None] * scores).sum(axis=2)  # not by BLAS, whose rounding depends on its threads
        return cls(scores.shape[1], scores.sum(axis=1), products, np.abs(scores).max(axis=1), bins)

    def __add__(self, other: "Tally") -> "Tally":
        sums, products = self.sums + other.sums, self.products + other.products
        largest = np.maximum(self.largest, other.largest)
        return Tally(self.count + other.count, sums, products, largest, self.bins + other.bins)

    def difference(self, row: int, factor: float, less: int) -> "Tally":
        """Of one row times a factor, less another."""
        square = factor**2 * self.products[row, row] - 2 * factor * self.products[row, less] + self.products[less, less]
        total, largest = factor * self.sums[row] - self.sums[less], max(factor * self.largest[row], self.largest[less])
        return Tally(self.count, np.array([total]), np.array([[square]]), np.array([largest]), Counter())

    def share(self, row: int, risk: float) -> Interval:
        """Of scores that are 0 or 1, by Clopper and Pearson."""
        hits, misses = self.sums[row], self.count - self.sums[row]
        low = special.betaincinv(hits, misses + 1, risk / 2) if hits else 0.0
        high = special.betainccinv(hits + 1, misses, risk / 2) if misses else 1.0
        return Interval(float(low), float(hits / self.count), float(high))

    def mean(self, row: int, risk: float, unseen: float = 0.0, per: int | None = None) -> Interval:
        """Or the ratio to the mean of another row. `unseen` is how large a score may be that has not occurred yet."""
        total = float(self.count if per is None else self.sums[per])
        if not total:
            return Interval(0.0, 0.0, math.inf)
        value = float(self.sums[row]) / total
        crossed, squared = (self.sums[row], total) if per is None else self.products[per, [row, per]]
        variance = self.products[row, row] - 2 * value * crossed + value**2 * squared
        largest = max(self.largest[row], unseen, 0.0 if per is None else value * self.largest[per])
        reach = margin(float(variance), float(largest), risk) / total
        return Interval(value - reach, value, value + reach)

    def quantile(self, share: float, risk: float) -> Interval:
        """Between two order statistics."""
        bins = np.array(sorted(self.bins))
        passed = np.cumsum([self.bins[each] for each in bins])
        at_most = special.bdtr(np.append(0, passed), self.count, share)
        starts, ends = (np.minimum(edges << _BIN_BITS, 0x7FF << 52).view(float) for edges in (bins, bins + (bins > 0)))
        below = np.flatnonzero(at_most[:-1] <= risk / 2)
        above = np.flatnonzero(special.bdtr(passed - 1, self.count, share) >= 1 - risk / 2)
        centre = min(int(np.searchsorted(passed, share * self.count)), len(bins) - 1)
        low, high = starts[below[-1]] if below.size else 0.0, ends[above[0]] if above.size else math.inf
        return Interval(float(low), float(starts[centre] + ends[centre]) / 2, float(high))
