"""Sums of products over a diagram's paths. Nothing is subtracted, and arrays have a column for each case."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec.numerics import logs
from relspec.numerics.bdd.table import Table
from relspec.numerics.estimates import EPSILON, Indices
from relspec.numerics.logs import Log
from relspec.numerics.status import Status

Numbers = NDArray[Any]

SMALLEST_PLAIN = 1e-290
"""Above this, what underflowed on the way is far below one rounding."""
_ADDED_IN_A_ROW = 16


class Arithmetic(NamedTuple):
    add: np.ufunc
    multiply: Callable[[Numbers, Numbers], Numbers]
    zero: float
    one: float


PLAIN = Arithmetic(np.add, np.multiply, 0.0, 1.0)
LOGARITHMIC = Arithmetic(np.logaddexp, np.add, -np.inf, 0.0)


class Weights(NamedTuple):
    """The probabilities that each variable works and has failed, as numbers of an arithmetic."""

    arithmetic: Arithmetic
    up: Numbers
    down: Numbers

    def zeros(self, rows: int) -> Numbers:
        return np.full((rows, self.up.shape[1]), self.arithmetic.zero, dtype=self.up.dtype)

    def sums(self, terms: Numbers, starts: Indices) -> Numbers:
        """Of each run of terms, in stages, so that rounding grows only with the logarithm of its length."""
        while len(terms) > _ADDED_IN_A_ROW and np.diff(starts, append=len(terms)).max() > _ADDED_IN_A_ROW:
            cuts = np.union1d(starts, np.arange(0, len(terms), _ADDED_IN_A_ROW))
            terms, starts = self.arithmetic.add.reduceat(terms, cuts), np.searchsorted(cuts, starts)
        return self.arithmetic.add.reduceat(terms, starts)

    def grouped(self, terms: Numbers, groups: Indices, count: int) -> Numbers:
        """The sum of the terms of each group."""
        order, totals = np.argsort(groups, kind="stable"), self.zeros(count)
        if len(order):
            starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
            totals[groups[order[starts]]] = self.sums(terms[order], starts)
        return totals


def roundings_of_sum(terms: int) -> int:
    return min(terms, _ADDED_IN_A_ROW * (1 + math.ceil(math.log(terms + 1, _ADDED_IN_A_ROW - 1))))


def with_upper_ends(log: Log) -> Numbers:
    """The columns of the values, and then those of their upper ends."""
    value = log.value.reshape(len(log), math.prod(log.value.shape[1:]))
    return np.hstack([value, value + log.error.reshape(value.shape) + EPSILON * np.nan_to_num(-value, posinf=0.0)])


@logs.quiet
def enclosed(members: Status, sweep: Callable[[Weights], Numbers], roundings: int) -> Log:
    """Runs a sweep in plain floats, and again in logarithms for the columns that underflow.

    Its logarithm is convex in those of the inputs, so a run on their upper ends bounds the error on both sides.
    `roundings` is the most that any one path meets.
    """
    up, down = with_upper_ends(members.up), with_upper_ends(members.down)
    value, upper = np.hsplit(sweep(Weights(PLAIN, np.exp(up), np.exp(down))), 2)
    found = logs.of(value, np.log(upper / value) + 2 * EPSILON * (roundings + 2))
    if (again := ~((value > SMALLEST_PLAIN) & (upper < 2))).any():
        columns = again.any(axis=0)
        both = np.tile(columns, 2)
        value, upper = np.hsplit(sweep(Weights(LOGARITHMIC, up[:, both], down[:, both])), 2)
        # The logarithms that are rounded exceed the result's, on average over the paths, by less than 20.
        error = upper - value + EPSILON * roundings * (np.abs(value) + 20)
        found[:, columns] = logs.where(again[:, columns], logs.rounded(value, error), found[:, columns])
    shape = (len(found), *members.up.value.shape[1:])
    return Log(found.value.reshape(shape), found.error.reshape(shape))


def chances(table: Table, weights: Weights, of: bool) -> Numbers:
    """For each row, the probability of going on to the constant `of`."""
    (add, multiply, _, one), up, down = weights
    chance = weights.zeros(len(table.high))
    chance[int(of)] = one
    for variable, nodes in table.levels:
        high, low = chance.take(table.high[nodes], axis=0), chance.take(table.low[nodes], axis=0)
        chance[nodes] = add(multiply(high, up[variable]), multiply(low, down[variable]))
    return chance


class Descent:
    """Sweeps from a table's root down."""

    def __init__(self, table: Table, variables: int) -> None:
        self.table, self.variables = table, variables
        self.depth = np.full(len(table.high), len(table.levels))
        """Of each row: its level, counted from the top."""
        self.variable = np.full(len(table.high), variables)
        for depth, (variable, nodes) in enumerate(reversed(table.levels)):
            self.depth[nodes], self.variable[nodes] = depth, variable
        self.inner = np.flatnonzero(self.variable < variables)
        self._parents = np.tile(self.inner, 2)
        self._children = np.append(table.high[self.inner], table.low[self.inner])
        self._literals = np.append(self.variable[self.inner], self.variable[self.inner] + variables)

    @cached_property
    def _arrivals(self) -> list[tuple[Indices, Indices]]:
        """For each level from the top: the edges into it, and where those into each of its rows start."""
        edges = np.flatnonzero(self._children > 1)
        edges = edges[np.argsort(self.depth[self._children[edges]] * len(self.depth) + self._children[edges])]
        levels = np.split(edges, np.flatnonzero(np.diff(self.depth[self._children[edges]])) + 1)
        return [(into, np.flatnonzero(np.diff(self._children[into], prepend=-1))) for into in levels if len(into)]

    @cached_property
    def roundings(self) -> int:
        """Of a whole path through `reach` and `chances`, and of the sums over all paths after that."""
        arriving = sum(roundings_of_sum(len(edges) - len(starts)) for edges, starts in self._arrivals)
        return arriving + 2 * len(self.table.levels) + roundings_of_sum(len(self._parents)) + 64

    def reach(self, weights: Weights) -> Numbers:
        """For each row but the constants, the probability of passing through it."""
        reach, literals = weights.zeros(len(self.depth)), np.vstack([weights.up, weights.down])
        reach[self.table.roots[0]] = weights.arithmetic.one
        for edges, starts in self._arrivals:
            terms = weights.arithmetic.multiply(reach[self._parents[edges]], literals[self._literals[edges]])
            reach[self._children[edges[starts]]] = weights.sums(terms, starts)
        return reach

    def by_variable(self, weights: Weights, reach: Numbers, rows: Indices, values: Numbers) -> Numbers:
        """The sum over each variable's rows, among those given, of their values times their reach."""
        return weights.grouped(weights.arithmetic.multiply(reach[rows], values), self.variable[rows], self.variables)

    def given(self, weights: Weights, works: bool) -> Numbers:
        """For each variable in that state the probability of up, and after those rows, of down."""
        (add, multiply, _, _), table = weights.arithmetic, self.table
        reach, root = self.reach(weights), table.roots[:1]
        taken = multiply(reach[self._parents], np.vstack([weights.up, weights.down])[self._literals])
        tested = [variable for variable, _ in reversed(table.levels)]
        onward = (table.high if works else table.low)[self.inner]
        found = []
        for of in (True, False):
            chance = chances(table, weights, of)
            paths = np.vstack([chance[root], multiply(taken, chance[self._children])])
            first, stop = np.append(0, self.depth[self._parents] + 1), self.depth[np.append(root, self._children)]
            past = np.repeat(chance[root], self.variables, axis=0)
            past[tested] = _spread(weights, paths, first, stop, len(tested))
            found.append(add(past, self.by_variable(weights, reach, self.inner, chance[onward])))
        return np.vstack(found)


def _spread(weights: Weights, terms: Numbers, first: Indices, stop: Indices, count: int) -> Numbers:
    """For each place up to `count`, the sum of the terms whose range holds it. Ranges are halved, as in a heap."""
    spans, which = np.unique(first * (count + 1) + stop, return_inverse=True)
    terms, (first, stop) = weights.grouped(terms, which, len(spans)), np.divmod(spans, count + 1)
    totals, places = weights.zeros(count), np.arange(count)
    while (left := first < stop).any():
        terms, first, stop = terms[left], first[left], stop[left]
        starts, ends = first % 2 == 1, stop % 2 == 1
        blocks = np.append(first[starts], stop[ends] - 1)
        added = weights.grouped(np.vstack([terms[starts], terms[ends]]), blocks, count)
        totals = weights.arithmetic.add(totals, added[places])
        first, stop, places = (first + 1) // 2, stop // 2, places // 2
    return totals
