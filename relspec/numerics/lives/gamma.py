"""The gamma life, of which Erlang's is the case of a whole shape."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, closed_form
from relspec.numerics.lives.distributions import INPUT_ERROR, Formula
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

_UNDERFLOW = 1e-280
_FRACTION_TERMS = 60


@dataclass(frozen=True)
class Gamma(Formula):
    shape: float
    scale: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        from scipy.special import gammainc, gammaincc, hyp1f1

        k, x = np.broadcast_arrays(self.shape, times / self.scale)
        # scipy's error grows with the terms of k ln x − x − ln Γ(k), except near x = k, where it avoids them.
        error = EPSILON * (256 + 4 * (np.abs(x - k) + np.sqrt(k)) * (4 + np.abs(np.log(x))))
        lower, upper = gammainc(k, x), gammaincc(k, x)
        down, up, density = logs.of(lower, error), logs.of(upper, error), _density(k, x)
        hazard = density / up
        if (early := (lower < _UNDERFLOW) & (x > 0)).any():
            series = hyp1f1(1.0, k[early] + 1, x[early])
            down[early] = density[early] * logs.of(x[early] / k[early] * series, 256 * EPSILON)
        if (late := (upper < _UNDERFLOW) & (x < np.inf)).any():
            hazard[late] = logs.of(_far_hazard(k[late], x[late]), 256 * EPSILON)
            up[late] = density[late] / hazard[late]
        return settled(up, down, rate=hazard / logs.of(self.scale) if rates else None)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(self.shape * self.scale)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form(self.shape * self.scale**2)


def _density(k: Array, x: Array) -> Log:
    from scipy.special import gammaln, xlogy

    power, normaliser = xlogy(k - 1, x), gammaln(k)
    size = np.abs(power) + x + np.abs(normaliser) + np.abs(np.where(x > 0, np.log(x), 0.0))
    return logs.rounded(power - x - normaliser, EPSILON * (4 + 1.5 * size) + INPUT_ERROR * np.abs(k - 1 - x))


def _far_hazard(k: Array, x: Array) -> Array:
    """Legendre's continued fraction for x^(k−1) e^−x / Γ(k, x)."""
    rest = np.zeros_like(x)
    for term in range(_FRACTION_TERMS, 0, -1):
        rest = term * (term - k) / (x + 2 * term + 1 - k - rest)
    return (x + 1 - k - rest) / x
