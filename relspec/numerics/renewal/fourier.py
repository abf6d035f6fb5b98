"""Late times of a cycle too regular to settle, as Fourier series over one stretch of time after another.

    x(t) = Σ (x₁ * Cⁿ)(t)

Only some cycles n can be running in a stretch. Their sum has a bounded support, and the more cycles came before, the
fewer frequencies are left in it. The error is absolute, so a trough between two peaks gets only an upper end.
"""

import math
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Indices, Mask
from relspec.numerics.logs import Log
from relspec.numerics.renewal.spectrum import CUT_OFF, Complex, Spectrum

_GROWTH = 1.25
"""Of each stretch's end over its start."""
_UNLIKELY = 40.0
"""Minus the logarithm of what each bound leaves out."""
_FLOOR = 1e-15
_MOST_FREQUENCIES = 400_000
_MOST_NODES = 30_000
_MOST_PRODUCTS = 1e9
_TERMS_IN_ONE_GO = 1_000_000
_RADIANS_A_LANDMARK = 50.0
_FLAT = 5e-7


class Plan(NamedTuple):
    first: int
    beyond: int
    """The cycles from `first` up to this one may be running."""
    start: float
    length: float
    frequencies: int

    @property
    def step(self) -> float:
        return 2 * math.pi / self.length


class Stretch:
    """The flux, up and down."""

    def __init__(self, life: Spectrum, repair: Spectrum, plan: Plan) -> None:
        self._start, cycles = plan.start, plan.beyond - plan.first
        omega = plan.step * np.arange(plan.frequencies)
        (use, use_error), (mend, mend_error) = (part.shortfall(plan.step, plan.frequencies) for part in (life, repair))
        shares = np.stack([1 - use, use / (1j * omega), (1 - use) * mend / (1j * omega)])
        share_errors = np.stack([use_error, use_error / omega, (mend_error + use_error * np.abs(mend)) / omega])
        shares[:, 0], share_errors[:, 0] = (
            (1, life.mean.value, repair.mean.value),
            (0, life.mean.error, repair.mean.error),
        )

        log_cycle = np.log((1 - use) * (1 - mend) + 1e-300)
        sums = np.where(log_cycle == 0, cycles, np.expm1(cycles * log_cycle) / np.expm1(log_cycle))
        weights = np.where(omega > 0, 2, 1) / plan.length
        terms = weights * shares * sums * np.exp(plan.first * log_cycle + 1j * omega * plan.start)
        # By Abel's summation, this bounds the sum of the powers, and its derivative over the highest power.
        envelope = np.exp((plan.first - 1) * log_cycle.real) * np.minimum(cycles, 4 / np.abs(np.expm1(log_cycle)))
        drift = plan.beyond * (use_error + mend_error + 4 * EPSILON * (omega > 0)) + 16 * EPSILON
        drift += 8 * EPSILON * omega * (plan.start + plan.length)
        errors = weights * envelope * (np.abs(shares) * drift + share_errors)

        floors = (_FLOOR + 4 * plan.beyond * math.exp(CUT_OFF)) * np.array([omega[-1], 1, 1])
        kept = (np.abs(terms) > (errors.sum(axis=1) + floors)[:, None] / plan.frequencies).any(axis=0) | (omega == 0)
        errors += np.abs(terms) * ~kept
        self.frequencies: Array = omega[kept]
        self._terms: Complex = terms[:, kept]
        self._errors = errors.sum(axis=1) + floors
        self._before = plan.first * shares[:, 0].real
        self._area_errors = errors @ np.minimum(plan.length, 2 / omega) + floors * (plan.start + plan.length)
        self._area_errors += plan.first * (share_errors[:, 0] + 4 * EPSILON * shares[:, 0].real)

    def at(self, times: Array) -> Log:
        """By time and curve."""
        return _positive(self._waves(times, self._terms), self._errors)

    def areas(self, times: Array) -> Log:
        """The integrals from 0, by time and curve."""
        terms = np.where(self.frequencies > 0, self._terms / (1j * self.frequencies), 0.0)
        level = np.outer(times - self._start, self._terms[:, 0].real)
        return _positive(self._before + level + self._waves(times, terms) - terms.real.sum(axis=1), self._area_errors)

    def strayed(self, times: Array, limits: Array) -> Array:
        """The largest relative distance from the limits at the times."""
        distances = np.abs(self._waves(times, self._terms) - limits).max(axis=0) + self._errors
        return np.where(limits > 0, distances / limits, 0.0)

    def _waves(self, times: Array, terms: Complex) -> Array:
        batches = np.array_split(times - self._start, 1 + len(times) * len(self.frequencies) // _TERMS_IN_ONE_GO)
        return np.vstack([(np.exp(1j * np.outer(batch, self.frequencies)) @ terms.T).real for batch in batches])


class Fourier:
    """Of the flux, up and down, at the times that it covers."""

    def __init__(self, life: Spectrum, repair: Spectrum, limits: Log) -> None:
        self._parts, self._limits = (life, repair), limits
        self._mean = life.mean.value + repair.mean.value
        self._spread = max(math.sqrt(life.variance + repair.variance), 1e-9 * self._mean)
        self._tilts = np.geomspace(1e-6, 1e3, 70) / self._spread
        self._late, self._early = (life.cumulants(way) + repair.cumulants(way) for way in (self._tilts, -self._tilts))
        self._stretches: dict[int, Stretch | None] = {}
        # By then the slowest wave of a normal cycle has fallen by e^-39.
        self._last = int(math.log(100 + 2 * (self._mean / self._spread) ** 2, _GROWTH))

    def covers(self, times: Array) -> Mask:
        indices = self._index(times)
        solved = [index for index in np.unique(indices) if index <= self._last and self._solved(index)]
        if (indices > self._last).any() and self._at_rest:
            solved.append(self._last + 1)
        return np.isin(indices, solved)

    def at(self, times: Array) -> Log:
        """By time and curve."""
        found, indices = logs.filled((len(times), 3), 0.0), self._index(times)
        for index in np.unique(indices[indices <= self._last]):
            found[indices == index] = self._stretch(index).at(times[indices == index])
        if (resting := indices > self._last).any():
            assert self._at_rest
            found[resting] = self._at_rest
        return found

    def areas(self, until: float) -> Log:
        """The integrals from 0."""
        if (index := int(self._index(np.array(until)))) <= self._last:
            return self._stretch(index).areas(np.array([until]))[0]
        assert self._at_rest
        end = self._edge(self._last)
        return self._stretch(self._last).areas(np.array([end]))[0] + logs.of(until - end) * self._at_rest

    def stretch_ends(self, start: float, until: float) -> Array:
        """The last time in each stretch from `start` to `until`."""
        first, last = self._index(np.array([start, until]))
        return np.array([self._edge(index + 1) * (1 - 1e-12) for index in range(first, last + 1)])

    def landmarks(self, start: float, until: float) -> Array:
        """Close enough together that no peak is stepped over."""
        indices = [index for index in self._index(self.stretch_ends(start, until)) if index <= self._last]
        return np.concatenate([[start], *(self._grid(at, _RADIANS_A_LANDMARK) for at in indices if self._solved(at))])

    @cached_property
    def _at_rest(self) -> Log | None:
        """Later values are averages of those in the last stretch, so they stray no further from the limits."""
        if not (stretch := self._solved(self._last)):
            return None
        strayed = 2 * stretch.strayed(self._grid(self._last, 1.0), np.exp(self._limits.value))
        return logs.rounded(self._limits.value, self._limits.error + strayed) if strayed.max() < _FLAT else None

    def _grid(self, index: int, radians: float) -> Array:
        start, end = self._edge(index), self._edge(index + 1)
        return np.linspace(start, end, 2 + int((end - start) * self._stretch(index).frequencies[-1] / radians))

    def _edge(self, index: int) -> float:
        return float(self._mean * _GROWTH**index)

    def _index(self, times: Array) -> Indices:
        indices = np.floor(np.log(times / self._mean) / math.log(_GROWTH))
        return np.clip(indices, 0, self._last + 1).astype(np.intp)

    def _stretch(self, index: int) -> Stretch:
        stretch = self._solved(index)
        assert stretch
        return stretch

    def _solved(self, index: int) -> Stretch | None:
        if index not in self._stretches:
            plan = self._plan(index)
            self._stretches[index] = Stretch(*self._parts, plan) if plan else None
        return self._stretches[index]

    def _plan(self, index: int) -> Plan | None:
        """None where it would take too many frequencies."""
        start, end = self._edge(index) * (1 - 1e-9), self._edge(index + 1) * (1 + 1e-9)
        counts = range(int(min(100 + 8 * end / self._mean, 1e15)))
        first = bisect_left(counts, start, key=self._latest) - 1
        beyond = bisect_left(counts, end, key=self._earliest)
        if first < 2 or beyond == len(counts):
            return None
        frequencies = np.geomspace(1e-3, 1e4, 150) / self._spread
        ceilings = self._parts[0].ceiling(frequencies) * self._parts[1].ceiling(frequencies)
        faded = (first - 1) * np.log(ceilings) < -_UNLIKELY - math.log(beyond - first)
        highest = frequencies[faded].min(initial=math.inf)
        length = self._latest(beyond) - self._earliest(first)
        count = 2 + highest * length / (2 * math.pi)
        nodes = max(part.size(highest) for part in self._parts)
        if not (count < _MOST_FREQUENCIES and nodes < _MOST_NODES and count * nodes < _MOST_PRODUCTS):
            return None
        return Plan(first, beyond, self._earliest(first), length, int(count))

    def _latest(self, cycles: int) -> float:
        """So many cycles have all but surely ended by then, by Chernoff's bound."""
        return cycles * self._mean + float(((cycles * self._late + _UNLIKELY) / self._tilts).min())

    def _earliest(self, cycles: int) -> float:
        return cycles * self._mean - float(((cycles * self._early + _UNLIKELY) / self._tilts).min())


def _positive(values: Array, errors: Array) -> Log:
    return logs.of_underflowing(np.maximum(values, 0.0), EPSILON, errors)
