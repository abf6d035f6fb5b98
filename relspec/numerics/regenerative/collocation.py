"""One panel of the Markov renewal equation: the rates at which periods start, as polynomials in time.

The equation is met at each node. A panel may be far longer than the periods, so that nearly all that starts in it also
ends in it. What stays behind is therefore computed on its own, and no pivot is a difference, as in the elimination of
Grassmann, Taksar and Heyman, here with a block for each rate.
"""

import numpy as np
from scipy import sparse

from relspec.numerics.estimates import Array, Indices
from relspec.numerics.regenerative import chebyshev
from relspec.numerics.regenerative.chebyshev import SIZE
from relspec.numerics.regenerative.kernel import Kernel

SAME_TIME = 1e-13
"""Sums of fixed times that differ by less than this share are one time."""

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(14)


class Collocation:
    def __init__(self, kernel: Kernel) -> None:
        self._kernel, periods = kernel, kernel.periods
        self._count, self._starts = len(periods.entries), np.tile(periods.starts, 2)
        onward, pairs = periods.onward.tocoo(), np.arange(kernel.pairs)
        self._onward = sparse.csr_array(onward.T)
        links = onward.col.astype(np.intp) * self._count + self._starts[onward.row]
        self._links = sparse.csr_array((onward.data, (links, onward.row)), shape=(self._count**2, 2 * kernel.pairs))
        self._owners = sparse.csr_array(
            (np.ones(kernel.pairs), (periods.starts, pairs)), shape=(self._count, 2 * kernel.pairs)
        )
        self._columns = [np.flatnonzero(self._starts == entry) for entry in range(self._count)]
        self.edges = np.zeros(1)
        self._series = np.empty((0, SIZE, self._count))
        self.pulses: list[tuple[float, Array]] = []
        """Each a time, and the probabilities that periods start at that very time."""
        self.work = 0.0

    def keep(self, end: float, rates: Array) -> None:
        self.edges = np.append(self.edges, end)
        self._series = np.concatenate([self._series, (chebyshev.TO_SERIES @ rates)[None]])

    def around(self, width: float) -> Array:
        """The rates at nodes across the start of the last panel, up to this far from it."""
        offsets = width * (2 * chebyshev.NODES - 1)
        panels = np.where(offsets < 0, -2, -1)
        places = (offsets < 0) + offsets / np.diff(self.edges[-3:])[panels]
        return np.asarray((chebyshev.basis(places)[:, None] @ self._series[panels])[:, 0])

    def solve(self, end: float) -> tuple[Array, Array]:
        """At the nodes of the next panel: the rates of starting in each entry, and the kernel's columns in all."""
        start = self.edges[-1]
        offsets = (end - start) * chebyshev.NODES
        sides = min(SAME_TIME * end, (end - start) / 1000) * np.where(chebyshev.NODES < 1, 1.0, -1.0)
        # Counted back from the panel's start, since a late time has too few digits for a short period.
        behind = np.append(start - self.edges, start - end)
        past, within = self._convolved(offsets, behind)
        for age, masses in self._kernel.atoms:
            self._add_atom(age, masses, offsets, sides, behind, past, within)
        for time, shares in self.pulses:
            if start - time <= self._kernel.reach:
                past += self._kernel.at(start - time + offsets, sides) * shares[self._starts]
                self.work += 10 * self._kernel.series[0].size + 1e5
        by_column = within.reshape(SIZE * SIZE, -1).T
        flows = (self._links @ by_column).reshape(self._count, self._count, SIZE, SIZE)
        staying = np.asarray(self._owners @ by_column).reshape(-1, SIZE, SIZE) @ chebyshev.SLOPES / (end - start)
        staying[:, 1:, 0] += self._owners @ self._kernel.at(offsets[1:], sides[1:]).T
        staying[:, 0, 0] = 1.0
        rates = _eliminated(flows, staying, self._onward @ past.T).T
        self.work += (SIZE * self._count) ** 3 / 10
        return rates, past + np.einsum("tnc,nc->tc", within, rates[:, self._starts])

    def _convolved(self, offsets: Array, behind: Array) -> tuple[Array, Array]:
        """What earlier panels bring to each node and column; and this panel, for a unit rate at each of its nodes."""
        kernel, current = self._kernel, len(self.edges) - 1
        oldest = np.minimum(behind[0] + offsets, kernel.reach)[:, None]
        cuts = np.hstack([offsets[:, None] + behind, np.tile(kernel.edges, (SIZE, 1))])
        cuts = np.sort(np.clip(cuts, 0.0, oldest), axis=1)
        nodes, places = np.nonzero(np.diff(cuts) > 0)
        lows, highs = cuts[nodes, places], cuts[nodes, places + 1]
        middles, halves = (lows + highs) / 2, (highs - lows) / 2
        ages = middles[:, None] + halves[:, None] * _GAUSS_NODES
        aged = np.searchsorted(kernel.edges, lows, side="right") - 1
        timed = np.clip(np.searchsorted(-behind, offsets[nodes] - middles) - 1, 0, current)
        of_age = chebyshev.basis((ages - kernel.edges[aged, None]) / np.diff(kernel.edges)[aged, None])
        since = (offsets[nodes] + behind[timed])[:, None] - ages
        widths = np.append(np.diff(self.edges), -behind[-1])
        of_time = chebyshev.basis(since / widths[timed, None])
        products = (of_age * (halves[:, None] * _GAUSS_WEIGHTS)[:, :, None]).transpose(0, 2, 1) @ of_time
        used = int(aged.max()) + 1
        series, groups, now = kernel.series[:used], nodes * used + aged, timed == current

        def gathered(terms: Array, groups: Indices) -> Array:
            """Summed by node and panel of age, with the last axis first."""
            summing = sparse.csr_array(
                (np.ones(len(groups)), (groups, np.arange(len(groups)))), (SIZE * used, len(groups))
            )
            total = np.asarray(summing @ terms.reshape(-1, SIZE * terms.shape[2]))
            return np.ascontiguousarray(total.reshape(-1, terms.shape[2]).T).reshape(-1, SIZE, used * SIZE)

        flat = series.reshape(used * SIZE, -1)
        earlier = gathered(products[~now] @ self._series[timed[~now]], groups[~now])
        past = np.empty((SIZE, flat.shape[1]))
        for brought, columns in zip(earlier, self._columns, strict=True):
            past[:, columns] = brought @ flat[:, columns]
        own = gathered(products[now] @ chebyshev.TO_SERIES, groups[now]).reshape(SIZE * SIZE, -1) @ flat
        within = np.ascontiguousarray(own.reshape(SIZE, SIZE, -1).transpose(1, 0, 2))
        self.work += 2e4 * len(nodes) + flat.size * SIZE * SIZE / 10
        return past, within

    def _add_atom(
        self, age: float, masses: Array, offsets: Array, sides: Array, behind: Array, past: Array, within: Array
    ) -> None:
        current = len(self.edges) - 1
        timed = np.searchsorted(-behind, offsets + sides - age, side="right") - 1
        timed = np.minimum(timed, current - (offsets == 0))
        widths = np.append(np.diff(self.edges), -behind[-1])
        of_time = chebyshev.basis((offsets + behind[timed] - age) / widths[timed])
        now, before = timed == current, (timed >= 0) & (timed < current)
        within[now] += (of_time[now] @ chebyshev.TO_SERIES)[:, :, None] * masses
        past[before] += (of_time[before, None] @ self._series[timed[before]])[:, 0][:, self._starts] * masses


def _eliminated(flows: Array, staying: Array, known: Array) -> Array:
    """Solves x[j] = known[j] + Σ flows[j, i] x[i], given staying[i] = 1 − Σ flows[j, i] over j."""
    count = len(known)
    # The last row holds what stays, and the last column what is known.
    matrix = np.zeros(((count + 1) * SIZE, count * SIZE + 1))
    matrix[:-SIZE, :-1] = flows.transpose(0, 2, 1, 3).reshape(count * SIZE, -1)
    matrix[-SIZE:, :-1] = staying.transpose(1, 0, 2).reshape(SIZE, -1)
    matrix[:-SIZE, -1] = known.ravel()
    solved = []
    for first in range(0, count * SIZE, SIZE):
        own, rest = slice(first, first + SIZE), slice(first + SIZE, None)
        leaving = matrix[rest, own]
        solved.append(np.linalg.solve(leaving.reshape(-1, SIZE, SIZE).sum(axis=0), matrix[own, rest]))
        rows = np.flatnonzero(leaving.any(axis=1))
        matrix[first + SIZE + rows, rest] += leaving[rows] @ solved[-1]
    found = np.ones(1)
    for row in reversed(solved):
        found = np.append(row @ found, found)
    return found[:-1].reshape(count, SIZE)
