"""The normal life, cut at zero, and the lognormal one."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erfcx, log_ndtr

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, closed_form
from relspec.numerics.lives.distributions import INPUT_ERROR, Formula
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

_LOG_ROOT_TAU = math.log(2 * math.pi) / 2
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def _below(z: Array, z_error: Array | float) -> Log:
    """Φ(z). The slope of its logarithm is below |z| + 1, and for z above 0 below 2 φ(z)."""
    slope = np.where(z > 0, np.exp(-z * z / 2), 1 - z)
    return logs.rounded(log_ndtr(z), np.where(slope > 0, slope * (z_error + 4 * EPSILON * np.abs(z)), 0.0), 8)


def _bell(z: Array, z_error: Array | float) -> Log:
    return logs.rounded(-z * z / 2 - _LOG_ROOT_TAU, np.abs(z) * z_error, 2)


def _hazard(z: Array, z_error: Array) -> Log:
    """φ(z) / Φ(−z), in a form that does not cancel on either side."""
    late = logs.of(math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2)), z_error / np.maximum(z, 1) + 16 * EPSILON)
    return logs.where(z > 0, late, _bell(z, z_error) / _below(-z, z_error))


@dataclass(frozen=True)
class Normal(Formula):
    centre: float
    sd: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        z, z_error = (times - self.centre) / self.sd, INPUT_ERROR * np.maximum(times, self.centre) / self.sd
        cut = np.asarray(self.centre / self.sd)
        kept, below = _below(cut, INPUT_ERROR * cut), _below(z, z_error)
        down = below * (_below(-cut, INPUT_ERROR * cut) / below).complement()
        span = times / self.sd
        if (early := span * (cut + 1) < 1).any():
            # So close to the cut the two values of Φ cancel, but the density is easily integrated.
            steps = (span * (node + 1) / 2 for node in _NODES)
            level = sum(weight / 2 * np.exp(s * (cut - s / 2)) for s, weight in zip(steps, _WEIGHTS, strict=True))
            down = logs.where(early, _bell(cut, INPUT_ERROR * cut) * logs.of(span * level, 16 * EPSILON), down)
        rate = _hazard(z, z_error) / logs.of(self.sd) if rates else None
        return settled(_below(-z, z_error) / kept, down / kept, rate=rate)

    @cached_property
    def _lift(self) -> float:
        """How many `sd` the cut adds to the mean."""
        cut = self.centre / self.sd
        return math.exp(-cut * cut / 2 - _LOG_ROOT_TAU - float(log_ndtr(cut)))

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(self.centre + self.sd * self._lift, 16)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form(self.sd**2 * (1 - self._lift * (self._lift + self.centre / self.sd)), 64)


@dataclass(frozen=True)
class Lognormal(Formula):
    median: float
    sigma: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        z = np.log(times / self.median) / self.sigma
        z_error = INPUT_ERROR * (1 / self.sigma + np.abs(z))
        rate = None
        if rates:
            rate = _hazard(z, z_error) / logs.of(times * self.sigma, INPUT_ERROR)
            rate = logs.where(times == 0, logs.filled((), -np.inf), rate)
        return settled(_below(-z, z_error), _below(z, z_error), rate=rate)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(self.median * math.exp(self.sigma**2 / 2), 8 + 2 * self.sigma**2)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form(self.mean.value**2 * math.expm1(self.sigma**2), 32 + 8 * self.sigma**2)
