"""The Fourier transform of a life or a repair, with bounds on its tails in time and in frequency."""

import math

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.process import Life
from relspec.numerics.renewal.cycle import LifeTable
from relspec.numerics.sums import bounds

Complex = NDArray[np.complex128]

CUT_OFF = -46.0
"""The logarithm of the survival beyond which the time is left out."""

_NODES, _WEIGHTS = legendre.leggauss(24)
_RADIANS_A_PIECE = 12.0
_NODES_IN_ONE_GO = 1000


class Spectrum:
    def __init__(self, life: Life, table: LifeTable) -> None:
        self.mean, self._atoms = life.mean, table.atoms
        ends = self.mean.value * 2 ** (np.arange(1, 400) / 8)
        self._reach = float(ends[bounds.upper(life.at(ends).up) < CUT_OFF].min(initial=ends[-1]))
        self._panels = table.through(self._reach)
        times, weights, density, _ = self._continuous(0.0)
        self._times, self._masses, _ = self._points(0.0)
        self.variance = float(self._masses @ (self._times - self.mean.value) ** 2)
        peak = float((density * (weights * density > 1e-6)).max(initial=0.0))
        capped = np.minimum(density[np.argsort(times)], peak * 0.5 ** np.arange(50)[:, None])
        self._outside = 1 - 0.999 * capped @ weights[np.argsort(times)]
        self._variation = 1.05 * np.abs(np.diff(capped, prepend=0.0, append=0.0)).sum(axis=1)

    def cumulants(self, tilts: Array) -> Array:
        """ln E exp(θ (X − mean))."""
        exponents = np.outer(tilts, self._times - self.mean.value) + np.log(self._masses)
        largest = exponents.max(axis=1)
        found: Array = largest + np.log(np.exp(exponents - largest[:, None]).sum(axis=1))
        return found

    def ceiling(self, frequencies: Array) -> Array:
        """Of the transform from each frequency on. Any part of the density adds at most its variation over ω."""
        found: Array = np.minimum((self._outside + self._variation / frequencies[:, None]).min(axis=1), 1.0)
        return found

    def size(self, frequency: float) -> float:
        """About how many nodes it takes to follow a frequency."""
        return len(self._times) + self._reach * frequency * len(_NODES) / _RADIANS_A_PIECE * bool(self._variation[0])

    def shortfall(self, step: float, count: int) -> tuple[Complex, Array]:
        """1 − E exp(−iωX) at ω = 0, step, 2 step and so on, and its error. A short time keeps its digits."""
        times, masses, error = self._points(step * count)
        side = math.isqrt(count) + 1
        found = np.zeros((side, side), dtype=complex)
        # With ω = coarse + fine, 1 − ab = (1 − a) + a (1 − b) makes it one product of matrices.
        for start in range(0, len(times), _NODES_IN_ONE_GO):
            angles = np.outer(step * np.arange(side), times[start : start + _NODES_IN_ONE_GO])
            some, coarse, fine = masses[start : start + _NODES_IN_ONE_GO], -1j * side * angles, -1j * angles
            found -= (np.expm1(coarse) @ some)[:, None] + (np.exp(coarse) * some) @ np.expm1(fine).T
        turns = step * np.arange(count) * self.mean.value
        return found.ravel()[:count], error * np.minimum(turns, 2.0) + 8 * EPSILON * turns

    def _points(self, frequency: float) -> tuple[Array, Array, float]:
        """The distribution as so many times and probabilities, and the relative error of a sum over them."""
        times, weights, density, errors = self._continuous(frequency)
        panels = self._panels
        heads = np.flatnonzero(panels.lows == 0)
        powers = 1 + panels.series[heads, 0, 1] / panels.reaches[heads]
        in_heads = np.exp(panels.at(heads, panels.highs[heads]).value[:, 0]) * panels.highs[heads] / powers
        times = np.concatenate([times, panels.origins[heads], self._atoms.times])
        masses = np.concatenate([weights * density, in_heads, np.exp(self._atoms.masses.value)])
        errors = np.expm1(np.minimum(np.concatenate([errors, panels.errors[heads, 0], self._atoms.masses.error]), 50))
        by_time = (masses * errors) @ times / self.mean.value if self.mean.value else 0.0
        error = max(masses @ errors, by_time) + abs(masses.sum() - 1) + 16 * EPSILON
        return times[masses > 1e-30], masses[masses > 1e-30], float(error)

    def _continuous(self, frequency: float) -> Array:
        """Rows of Gauss's nodes, their weights, the density there and its relative error."""
        panels, found = self._panels, [np.empty((4, 0))]
        for index in np.flatnonzero((panels.lows > 0) & (panels.starts < self._reach)):
            low = panels.lows[index]
            high = max(low, min(panels.highs[index], self._reach - panels.origins[index]))
            waves = (high - low) * frequency / _RADIANS_A_PIECE if panels.tops[index, 0] > -np.inf else 0.0
            edges = np.union1d(
                np.geomspace(low, high, 3 + int(math.log(high / low) / 3)), np.linspace(low, high, 2 + int(waves))
            )
            halves = np.log1p(np.diff(edges) / edges[:-1])[:, None] / 2
            offsets = edges[:-1, None] * np.exp(halves * (1 + _NODES))
            density = panels.at(np.full(offsets.size, index), offsets.ravel())[:, 0]
            times, weights = panels.origins[index] + offsets.ravel(), (offsets * halves * _WEIGHTS).ravel()
            found.append(np.stack([times, weights, np.exp(density.value), density.error]))
        return np.hstack(found)
