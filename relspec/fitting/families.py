"""The likelihood of life data under each family."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, log_ndtr

from relspec.fitting.samples import Array, Sample

Formula = Callable[..., Array]
"""A logarithm, from ages and the family's parameters."""

_LOG_ROOT_TAU = math.log(2 * math.pi) / 2
_UNDERFLOW = 1e-250
_NARROW = 0.05
_LEGENDRE = np.polynomial.legendre.leggauss(6)
_LAGUERRE = np.polynomial.laguerre.laggauss(12)


@dataclass(frozen=True)
class Family:
    density: Formula
    up: Formula
    down: Formula
    start: Callable[[float], list[float]]
    """Parameters that come close to a constant rate with this mean."""
    moves: Callable[..., list[list[float]]]
    """Changes to the parameters' logarithms that shift the distribution by its width, and that widen it."""


def _complement(log: Array) -> Array:
    return np.where(log > -math.log(2), np.log(-np.expm1(log)), np.log1p(-np.exp(log)))


def _bell(z: Array) -> Array:
    return -z * z / 2 - _LOG_ROOT_TAU


def _weibull_down(t: Array, shape: float, scale: float) -> Array:
    z = shape * np.log(t / scale)
    return np.where(z < -40, z, _complement(-np.exp(z)))


def _normal_down(t: Array, mean: float, sd: float) -> Array:
    cut = mean / sd
    below = log_ndtr((t - mean) / sd)
    # Close to the cut the two values of Φ cancel.
    early = _integral(lambda ages: _bell((ages - mean) / sd), np.zeros_like(t), t) - np.log(sd)
    whole = np.where(t / sd * (cut + 1) < 0.3, early, below + _complement(log_ndtr(-cut) - below))
    return np.asarray(whole - log_ndtr(cut))


def _normal_up(t: Array, mean: float, sd: float) -> Array:
    logs = log_ndtr((mean - t) / sd) - log_ndtr(mean / sd)
    early = logs > -0.01
    logs[early] = _complement(_normal_down(t[early], mean, sd))
    return np.asarray(logs)


def _gamma_density(t: Array, k: float, scale: float) -> Array:
    """With Stirling's series, since for a large shape the plain terms cancel."""
    ratio = t / (k * scale)
    series = np.log(k) / 2 - _LOG_ROOT_TAU - 1 / (12 * k) + 1 / (360 * k**3) - 1 / (1260 * k**5) + 1 / (1680 * k**7)
    peak = series if k > 20 else k * np.log(k) - k - gammaln(k)
    return np.asarray(k * (np.log(ratio) - (ratio - 1)) + peak - np.log(t))


def _gamma_tail(t: Array, k: float, scale: float, upper: bool) -> Array:
    tail, other = (gammaincc, gammainc) if upper else (gammainc, gammaincc)
    share = tail(k, t / scale)
    logs, most = np.log(share), share > 0.5
    logs[most] = np.log1p(-other(k, t[most] / scale))
    if (far := share < _UNDERFLOW).any():  # there the density falls off almost exponentially in ln t
        x, (nodes, weights) = t[far, None] / scale, _LAGUERRE
        steps = nodes / (x - k)
        rest = np.exp(k * steps - x * np.expm1(steps) + nodes) / np.abs(x - k) @ weights
        logs[far] = _gamma_density(t[far], k, scale) + np.log(t[far] * rest)
    return np.asarray(logs)


FAMILIES = {
    "exponential": Family(
        lambda t, rate: np.log(rate) - rate * t,
        lambda t, rate: -rate * t,
        lambda t, rate: _complement(-rate * t),
        lambda mean: [1 / mean],
        lambda rate: [[1]],
    ),
    "weibull": Family(
        lambda t, shape, scale: np.log(shape / t) + shape * np.log(t / scale) - (t / scale) ** shape,
        lambda t, shape, scale: -((t / scale) ** shape),
        _weibull_down,
        lambda mean: [1, mean],
        lambda shape, scale: [[0, 1 / shape], [1, 0]],
    ),
    "lognormal": Family(
        lambda t, median, sigma: _bell(np.log(t / median) / sigma) - np.log(t * sigma),
        lambda t, median, sigma: log_ndtr(-np.log(t / median) / sigma),
        lambda t, median, sigma: log_ndtr(np.log(t / median) / sigma),
        lambda mean: [mean, 2],
        lambda median, sigma: [[sigma, 0], [0, 1]],
    ),
    "normal": Family(
        lambda t, mean, sd: _bell((t - mean) / sd) - np.log(sd) - log_ndtr(mean / sd),
        _normal_up,
        _normal_down,
        lambda mean: [mean, mean / 2],
        lambda mean, sd: [[min(1, sd / mean), 0], [0, 1]],
    ),
    "gamma": Family(
        _gamma_density,
        lambda t, shape, scale: _gamma_tail(t, shape, scale, upper=True),
        lambda t, shape, scale: _gamma_tail(t, shape, scale, upper=False),
        lambda mean: [1, mean],
        lambda shape, scale: [[0, min(1, shape**-0.5)], [1, -1]],
    ),
}


def family_of(name: str, shape: float | None) -> Family:
    """With a shape that is held, a family of the scale alone."""
    free = FAMILIES[name]
    if shape is None:
        return free
    return Family(
        lambda t, scale: free.density(t, shape, scale),
        lambda t, scale: free.up(t, shape, scale),
        lambda t, scale: free.down(t, shape, scale),
        lambda mean: [mean / shape if name == "gamma" else mean],
        lambda scale: [free.moves(shape, scale)[0][1:]],
    )


def _integral(density: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """In logarithms, over intervals in which the density changes little."""
    (nodes, weights), half = _LEGENDRE, (high - low) / 2
    logs = density((low + half)[:, None] + half[:, None] * nodes)
    return np.asarray(logs[:, 0] + np.log(np.exp(logs - logs[:, :1]) @ weights * half))


class Likelihood:
    def __init__(self, sample: Sample, family: Family) -> None:
        self.family = family
        (self._exact,), (self._running,), (self._left,), (self._low, self._high), (self._entry,) = (
            group.ages for group in sample.groups
        )
        self.units = np.concatenate([group.units for group in sample.groups])

    def terms(self, logs: Array) -> Array:
        """The logarithm for one unit of each record, in the order of `units`."""
        family, values = self.family, np.exp(logs)
        parts = [family.density(self._exact, *values), family.up(self._running, *values)]
        if self._left.size:
            parts.append(family.down(self._left, *values))
        if self._low.size:
            parts.append(self._between(values))
        if self._entry.size:  # each chance is one given that the unit lived to enter
            parts.append(-family.up(self._entry, *values))
        return np.concatenate(parts)

    def _between(self, values: Array) -> Array:
        family, low, high = self.family, self._low, self._high
        up, down = family.up(low, *values), family.down(high, *values)
        gap = np.where(up < down, family.up(high, *values) - up, family.down(low, *values) - down)
        logs = np.minimum(up, down) + _complement(gap)
        narrow = (gap > -_NARROW) & (high < 1.2 * low)
        logs[narrow] = _integral(lambda ages: family.density(ages, *values), low[narrow], high[narrow])
        return np.asarray(logs)
