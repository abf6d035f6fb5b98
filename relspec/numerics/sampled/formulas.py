"""The distributions' formulas, for parameters that are arrays of samples."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from relspec.numerics.estimates import Array
from relspec.numerics.sampled.process import Shares


class Formulas(NamedTuple):
    """Each also takes the family's standard parameters, by name."""

    at: Callable[..., Shares]
    mean: Callable[..., Array]
    quantile: Callable[..., Array]
    kinks: tuple[str, ...] = ()


def from_hazard(total: Array, rate: Array) -> Shares:
    up = np.exp(-total)
    return Shares(up, -np.expm1(-total), np.where(up > 0, rate * up, 0.0))


def _bell(z: Array) -> Array:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _weibull(t: Array, shape: Array, scale: Array, location: Array) -> Shares:
    age = np.maximum(t - location, 0.0) / scale
    return from_hazard(age**shape, np.where(t < location, 0.0, shape / scale * age ** (shape - 1)))


def _normal(t: Array, mean: Array, sd: Array) -> Shares:
    z, kept = (t - mean) / sd, special.ndtr(mean / sd)
    return Shares(special.ndtr(-z) / kept, (special.ndtr(z) - special.ndtr(-mean / sd)) / kept, _bell(z) / sd / kept)


def _lognormal(t: Array, median: Array, sigma: Array) -> Shares:
    z = np.log(t / median) / sigma
    return Shares(special.ndtr(-z), special.ndtr(z), np.where(t > 0, _bell(z) / (sigma * t), 0.0))


def _gamma(t: Array, shape: Array, scale: Array) -> Shares:
    age = t / scale
    density = np.exp(special.xlogy(shape - 1, age) - age - special.gammaln(shape)) / scale
    return Shares(special.gammaincc(shape, age), special.gammainc(shape, age), density)


def _uniform(t: Array, min: Array, max: Array) -> Shares:
    inside, width = np.clip(t, min, max), max - min
    return Shares((max - inside) / width, (inside - min) / width, ((t >= min) & (t < max)) / width)


def _fixed(t: Array, time: Array) -> Shares:
    failed = np.where(t >= time * (1 - 1e-15), 1.0, 0.0)
    return Shares(1 - failed, failed, np.nan * failed)  # all its flux is at one instant


_GAMMA = Formulas(
    _gamma, lambda shape, scale: shape * scale, lambda u, shape, scale: special.gammaincinv(shape, u) * scale
)
FORMULAS = {
    "exponential": Formulas(
        lambda t, rate: from_hazard(rate * t, rate), lambda rate: 1 / rate, lambda u, rate: -np.log1p(-u) / rate
    ),
    "weibull": Formulas(
        _weibull,
        lambda shape, scale, location: location + scale * special.gamma(1 + 1 / shape),
        lambda u, shape, scale, location: location + scale * (-np.log1p(-u)) ** (1 / shape),
        ("location",),
    ),
    "normal": Formulas(
        _normal,
        lambda mean, sd: mean + sd * _bell(mean / sd) / special.ndtr(mean / sd),
        lambda u, mean, sd: np.maximum(mean - sd * special.ndtri((1 - u) * special.ndtr(mean / sd)), 0.0),
    ),
    "lognormal": Formulas(
        _lognormal,
        lambda median, sigma: median * np.exp(sigma**2 / 2),
        lambda u, median, sigma: median * np.exp(sigma * special.ndtri(u)),
    ),
    "gamma": _GAMMA,
    "erlang": _GAMMA,
    "uniform": Formulas(
        _uniform, lambda min, max: (min + max) / 2, lambda u, min, max: min + u * (max - min), ("min", "max")
    ),
    "fixed": Formulas(_fixed, lambda time: time, lambda u, time: time + 0 * u, ("time",)),
}
