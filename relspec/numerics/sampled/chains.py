"""A small Markov chain with a matrix of rates for each sample. Elimination and squaring never subtract."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from relspec.numerics.chains.chain import Chain
from relspec.numerics.chains.tested_chain import Tests
from relspec.numerics.estimates import Array, Indices, Mask
from relspec.numerics.maintenance.schedules import TIME_ERROR
from relspec.numerics.process import NO_TIMES
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import Sampled, Shares

MOST_STATES = 80
_MOST_TESTS = 2000
_STEP = 0.25
"""The mean number of jumps in a step that is summed as a series."""


class SampledChain(Sampled):
    def __init__(self, shape: Chain, rates: Array, up: Mask, tests: Tests = ()) -> None:
        """Each sample has its rates where `shape` has. The states in `up` count as up."""
        self._shape, self._rates, self._tests = shape, rates, tests
        self._rewards = np.stack(np.broadcast_arrays(1.0 * up, 1.0 * ~up, rates @ (1.0 * ~up) * up), axis=2)
        self.pace = float(rates.sum(axis=2).max()) or 1.0
        self._after_tests = {Fraction(0): np.broadcast_to(shape.initial, (len(rates), 1, len(shape)))}
        self._gaps: dict[Fraction, Array] = {}

    def kinks(self, until: float) -> Array:
        return np.concatenate([NO_TIMES, *(schedule.times(until) for schedule, _ in self._tests)])

    def _at(self, times: Array, rates: bool) -> Shares:
        if times.shape[1] > 1:
            raise OneByOne
        moments, starts = self._tested_until(float(times.max()) * (1 + TIME_ERROR))
        legs = np.searchsorted(moments, times[:, 0] * (1 + TIME_ERROR), side="right") - 1
        grain = 2.0 ** math.frexp(moments[-1])[1] * 1e-13  # so that the same time after each test is followed once
        since = np.where(legs, np.round((times[:, 0] - moments[legs]) / grain) * grain, times[:, 0])
        distinct, places = np.unique(np.maximum(since, 0.0), return_inverse=True)
        kinds = 2 + rates
        ahead = self._moved(np.tile(self._rewards[:, :, :kinds], len(distinct)), np.repeat(distinct, kinds))
        found = np.zeros((3, len(times), len(self._rates)))
        for leg in np.unique(legs):
            means = (starts[leg] @ ahead).reshape(len(ahead), len(distinct), kinds)
            found[:kinds, legs == leg] = means[:, places[legs == leg]].T
        return Shares(*found)

    def _tested_until(self, until: float) -> tuple[Array, list[Array]]:
        """The start and the moments of tests, and the shares just after each."""
        due: dict[Fraction, list[Array]] = {}
        for (first, interval), jumps in self._tests:
            if (count := math.floor((until - first) / interval) + 1) > _MOST_TESTS:
                raise OneByOne
            dense = jumps.toarray()
            for number in range(count):
                due.setdefault(first + number * interval, []).append(dense)
        moments = [Fraction(0), *sorted(due)]
        for last, moment in pairwise(moments):
            if moment not in self._after_tests:
                shares = self._after_tests[last] @ self._across(moment - last)
                for test in due[moment]:
                    shares = shares @ test
                self._after_tests[moment] = shares
        return np.array(moments, dtype=float), [self._after_tests[moment] for moment in moments]

    def _across(self, gap: Fraction) -> Array:
        if gap not in self._gaps:
            self._gaps[gap] = self._moved(self._identity, np.full(len(self._shape), float(gap)))
        return self._gaps[gap]

    @cached_property
    def _identity(self) -> Array:
        return np.broadcast_to(np.eye(len(self._shape)), self._rates.shape)

    @cached_property
    def _jumps(self) -> Array:
        """Q + pace I, which has no negative entry."""
        return np.asarray(self._rates + self._identity * (self.pace - self._rates.sum(axis=2, keepdims=True)))

    def _times(self, a: Array, b: Array) -> Array:
        self.work += 100 + b[0].size * (4 + a.shape[2] / 8)
        return a @ b

    def _series(self, jumps: Array, columns: Array, durations: Array | float) -> Array:
        """With terms enough for the longest paths, whose chances are the smallest."""
        total = columns
        for count in range(10 + min(len(self._shape), 30), 0, -1):
            total = columns + self._times(jumps, total) * (durations / count)
        return np.asarray(total * np.exp(-self.pace * durations))

    def _squared(self, step: Array) -> Array:
        twice = self._times(step, step)
        return np.asarray(twice / twice.sum(axis=2, keepdims=True))

    def _moved(self, columns: Array, durations: Array) -> Array:
        """exp(Q t) times each column, with its own t."""
        width = 2.0 ** math.floor(math.log2(_STEP / self.pace))
        steps, rest = np.divmod(durations, width)
        columns, step = self._series(self._jumps, columns, rest), self._series(self._jumps, self._identity, width)
        while steps.any():
            steps, odd = np.divmod(steps, 2)
            columns = np.where(odd > 0, self._times(step, columns), columns) if odd.any() else columns
            step = self._squared(step)
        return columns

    def total(self, until: float, of: str) -> Array:
        """Over a first short step as the last column of a wider exponential, and then doubled."""
        if self._tests or not until:
            return super().total(until, of)
        size, doublings = len(self._shape), max(0, math.ceil(math.log2(until * self.pace / _STEP)))
        wider = np.zeros((len(self._rates), size + 1, size + 1))
        wider[:, :size, :size], wider[:, size, size] = self._jumps, self.pace
        wider[:, :size, size] = self._rewards[:, :, Shares._fields.index(of)]
        first = self._series(wider, np.broadcast_to(np.eye(size + 1), wider.shape), until / 2**doublings)
        step, area = first[:, :size, :size].copy(), first[:, :size, size:].copy()
        for _ in range(doublings):
            area, step = area + step @ area, self._squared(step)
        return (area[:, :, 0] @ self._shape.initial)[None]

    def long_run(self) -> Shares:
        if self._tests:
            raise OneByOne
        passing, classes = self._shape.classes
        shares, entered = np.zeros(self._rates.shape[:2]), np.tile(self._shape.initial, (len(self._rates), 1))
        if len(classes) > 1 and self._shape.initial[passing].any():
            entered += np.einsum("si,sij->sj", self._sojourns(passing), self._rates[:, passing])
        for states in classes:
            weight = entered[:, states].sum(axis=1, keepdims=True) if len(classes) > 1 else 1.0
            relative = self._stationary(self._rates[:, states][:, :, states])
            shares[:, states] = weight * relative / relative.sum(axis=1, keepdims=True)
        return Shares(*np.einsum("si,sik->ks", shares, self._rewards)[:, None])

    def mean(self) -> Array:
        """Where its down states are final."""
        up = self._shape.up
        if self._tests or any(up[states].any() for states in self._shape.classes[1]):
            raise OneByOne
        return np.asarray(self._sojourns(np.flatnonzero(up)).sum(axis=1)[None])

    def _sojourns(self, states: Indices) -> Array:
        """The time spent in each before they are left: its long run, if leaving led back to the start."""
        others = np.setdiff1d(np.arange(len(self._shape)), states)
        looped = np.zeros((len(self._rates), len(states) + 1, len(states) + 1))
        looped[:, 1:, 1:], looped[:, 0, 1:] = self._rates[:, states][:, :, states], self._shape.initial[states]
        looped[:, 1:, 0] = self._rates[:, states][:, :, others].sum(axis=2)
        return self._stationary(looped)[:, 1:]

    def _stationary(self, rates: Array) -> Array:
        """Relative to the first state (Grassmann, Taksar and Heyman)."""
        size, rates = rates.shape[1], np.ascontiguousarray(rates.transpose(1, 2, 0))
        self.work += 20 * size**2 + size**3
        for state in range(size - 1, 0, -1):
            rates[:state, state] /= rates[state, :state].sum(axis=0)
            rates[:state, :state] += rates[:state, state, None] * rates[state, :state]
        weights = np.ones(rates.shape[1:])
        for state in range(1, size):
            weights[state] = (weights[:state] * rates[:state, state]).sum(axis=0)
        return weights.T
