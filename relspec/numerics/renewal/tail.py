"""The curves beyond the end of the table: their limits, and the waves that a regular cycle leaves on them.

    x(t) = x(∞) + Re Σ aₖ exp(sₖ t),      ∫ exp(−sₖ u) dC(u) = 1

Such a sum solves the renewal equation, in which later values are averages of earlier ones. So its relative misfit
over the last stretch of the table does not grow afterwards.
"""

import numpy as np
from numpy.polynomial import legendre

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array
from relspec.numerics.logs import Log
from relspec.numerics.quadrature import MOST_PANELS
from relspec.numerics.renewal.cycle import CycleTable
from relspec.numerics.renewal.equation import STEADY, RenewalTable
from relspec.numerics.renewal.panels import NODES
from relspec.numerics.renewal.spectrum import Complex

_SETTLED = 2e-8
_WIDEST_CYCLE = 0.2
"""The spread, as a share of the mean, beyond which the waves die too soon to be worth following."""
_MOST_WAVES = 40
_FADED = -36.0
_RADIANS_A_LANDMARK = 100.0
_RULES = legendre.leggauss(96), legendre.leggauss(128)


class Tail:
    """Of the flux, up and down, given their limits."""

    def __init__(self, table: RenewalTable, limits: Log, mean_cycle: float) -> None:
        panels, self._start, self._limits = table.panels, table.end, limits
        late = np.flatnonzero(panels.ends > min(0.75 * table.end, table.end - 3 * mean_cycle))
        times = (panels.origins[late, None] + panels.offsets(late, NODES)).ravel() - table.end
        found = panels.along(late, np.tile(NODES, (len(late), 1)))[:, STEADY].transpose(1, 0, 2).reshape(3, -1)
        heights = np.exp(np.where(found == limits.value[:, None], 0.0, found - limits.value[:, None]))
        self._roots, self._drifts = _waves(table.cycle, mean_cycle, table.end + times.min())
        waves = np.exp(np.outer(self._roots, times))
        self._sizes = np.array([_sizes(waves, height) for height in heights])
        misfit = np.abs(np.log((1 + (self._sizes @ waves).real) / heights)).max(axis=1)
        errors = panels.errors[late][:, STEADY].max(axis=0) + limits.error
        self.errors: Array = 1.5 * errors + 3 * np.nan_to_num(misfit, nan=np.inf)
        self.settled = bool((misfit < _SETTLED + np.minimum(errors, 1e-4) / 4).all())

    def at(self, times: Array) -> Log:
        """By time and curve."""
        waves = np.exp(np.outer(times - self._start, self._roots))
        blur = np.outer(times, self._drifts + 8 * EPSILON * np.abs(self._roots))
        return self._scaled(1 + (waves @ self._sizes.T).real, (np.abs(waves) * blur) @ np.abs(self._sizes.T))

    def areas(self, times: Array) -> Log:
        """The integrals from the table's end, by time and curve."""
        lengths = times[:, None] - self._start
        waves = np.expm1(lengths * self._roots) / self._roots
        reach = np.minimum(lengths, -1 / self._roots.real)
        blur = (self._start + reach) * reach * (self._drifts + 8 * EPSILON * np.abs(self._roots))
        return self._scaled(lengths + (waves @ self._sizes.T).real, blur @ np.abs(self._sizes.T))

    def landmarks(self, start: float, until: float) -> Array:
        """A few waves apart, for as long as each lasts."""
        ends = np.minimum(until, start + _FADED / self._roots.real)
        counts = np.minimum((ends - start) * self._roots.imag / _RADIANS_A_LANDMARK, MOST_PANELS)
        return np.concatenate(
            [[start], *(np.linspace(start, end, 2 + int(n)) for end, n in zip(ends, counts, strict=True))]
        )

    def _scaled(self, shares: Array, blur: Array) -> Log:
        return logs.of_underflowing(np.maximum(shares, 0.0), self.errors, blur) * self._limits


def _sizes(waves: Complex, heights: Array) -> Complex:
    """By least squares of the relative misfit."""
    if not len(waves) or not np.isfinite(np.log(heights)).all() or heights.min() < 1e-9:
        return np.zeros(len(waves), dtype=complex)
    scales = np.abs(waves).max(axis=1)
    columns = np.vstack([waves.real, -waves.imag]) / np.tile(scales, 2)[:, None] / heights
    real, imaginary = np.linalg.lstsq(columns.T, 1 - 1 / heights, rcond=None)[0].reshape(2, -1)
    sizes: Complex = (real + 1j * imaginary) / scales
    return sizes


def _waves(cycle: CycleTable, mean: float, time: float) -> tuple[Complex, Array]:
    """The roots whose waves have not faded by the time, and their errors."""
    (times, masses), (other_times, other_masses) = (_cycle_lengths(cycle, *rule) for rule in _RULES)
    variance = masses @ (times - mean) ** 2
    roots = 2j * np.pi / mean * np.arange(1, _MOST_WAVES + 1)
    roots += roots**2 * variance / (2 * mean)
    roots = roots[(roots.real * time > 1.5 * _FADED) & (0 < variance < (_WIDEST_CYCLE * mean) ** 2)]
    if len(roots) == _MOST_WAVES:
        roots = roots[:0]
    for _ in range(8):
        terms = np.exp(-np.outer(roots, times))
        roots = roots + (terms @ masses - 1) / (terms @ (masses * times))
    terms = np.exp(-np.outer(roots, other_times))
    residuals = np.abs(terms @ other_masses - 1) + np.abs(terms) @ other_masses * (abs(masses.sum() - 1) + 1e-12)
    drifts = 2 * residuals / np.abs(terms @ (other_masses * other_times))
    kept = (drifts < -1e-3 * roots.real) & (roots.real * time > _FADED)
    return roots[kept], drifts[kept]


def _cycle_lengths(cycle: CycleTable, nodes: Array, weights: Array) -> tuple[Array, Array]:
    """The cycle as so many times and their probabilities."""
    panels = cycle.panels
    index = np.flatnonzero(panels.masses[:, 0] > -45)
    offsets, density = panels.offsets(index, nodes), panels.along(index, np.tile(nodes, (len(index), 1)))[:, 0]
    times = np.append(panels.origins[index, None] + offsets, cycle.atoms.times)
    masses = np.exp(density) * offsets * panels.reaches[index, None] * weights
    masses = np.append(masses, np.exp(cycle.atoms.masses.value))
    return times[masses > 1e-22], masses[masses > 1e-22]
