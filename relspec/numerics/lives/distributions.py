"""Lives that have a formula."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, closed_form
from relspec.numerics.logs import Log
from relspec.numerics.process import NO_TIMES, Life, Stackable
from relspec.numerics.status import Status, settled

INPUT_ERROR = 4 * EPSILON
"""The relative rounding of a time and a scale together."""

_LARGEST_LOG = 600.0
_SPREADS = np.array([-40.0, -16, -8, -3, 0, 3, 8, 16, 40])


@dataclass(frozen=True)
class Formula(Life, Stackable):
    methods = frozenset({Method.CLOSED_FORM})

    def landmarks(self, until: float) -> Array:
        mean, spread = self.mean.value, math.sqrt(self.variance.value)
        return mean + spread * _SPREADS if 0 < spread < 0.2 * mean else NO_TIMES


def from_cumulative_hazard(total: Log, rate: Log | None) -> Status:
    """Past e^600 the survival keeps only a wide bound, which is still zero to any float."""
    capped = (total.value > _LARGEST_LOG) & (total.value < np.inf)
    hazard = np.exp(np.where(capped, _LARGEST_LOG, total.value))
    up = logs.rounded(-hazard, hazard * np.where(capped, 0.5, np.expm1(total.error)))
    down = logs.Log(up.value, np.where(total.error < 0.1, up.error, 0.0)).complement()
    down = logs.Log(down.value, down.error + np.where(total.error < 0.1, 0.0, total.error))  # ln F moves less than ln H
    return Status(up, logs.where(total.value < -40, logs.rounded(total.value, total.error), down), rate)


@dataclass(frozen=True)
class Exponential(Formula):
    rate: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        hazard = self.rate * np.where(self.rate > 0, times, 0.0)  # a rate of 0 is of a part that never fails
        up = logs.rounded(-hazard, INPUT_ERROR * hazard)
        down = up.complement()
        if (tiny := (hazard < 1e-290) & (times > 0) & (self.rate > 0)).any():
            down = logs.where(tiny, logs.of(self.rate) * logs.of(times), down)
        return Status(up, down, logs.of(np.broadcast_to(self.rate, hazard.shape)) if rates else None)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(1 / self.rate if self.rate else math.inf)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form(self.rate**-2 if self.rate else math.inf)

    def residual(self, time: float, given_survival: bool = True) -> Estimate:
        return self.mean if given_survival else super().residual(time, given_survival)


@dataclass(frozen=True)
class Weibull(Formula):
    shape: float
    scale: float
    location: float = 0.0

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        lived = np.maximum(times - self.location, 0.0)
        age = logs.of(lived / self.scale, INPUT_ERROR * (1 + self.location / lived))
        rate = None
        if rates:
            rate = logs.of(self.shape / self.scale) * logs.rounded(
                np.where(self.shape == 1, 0.0, age.value * (self.shape - 1)),
                age.error * abs(self.shape - 1)
                + np.where(self.shape == 1, 0.0, EPSILON * np.abs(age.value * self.shape)),
            )
            rate = logs.where(times < self.location, logs.filled((), -np.inf), rate)
        return from_cumulative_hazard(logs.rounded(age.value * self.shape, age.error * self.shape, 2), rate)

    def kinks(self, until: float) -> Array:
        return np.array([self.location]) if self.location else NO_TIMES

    def without_delay(self) -> tuple[float, Life]:
        return self.location, replace(self, location=0.0)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(self.location + self.scale * math.gamma(1 + 1 / self.shape), 16 + 8 / self.shape)

    @cached_property
    def variance(self) -> Estimate:
        second, first = math.gamma(1 + 2 / self.shape), math.gamma(1 + 1 / self.shape)
        spread = second - first**2
        return closed_form(self.scale**2 * spread, (4 + 16 / self.shape) * second / spread + 16)


@dataclass(frozen=True)
class Uniform(Formula):
    min: float
    max: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        inside = np.clip(times, self.min, self.max)
        width, left, lived = (
            logs.of(high - low, np.log1p(INPUT_ERROR * high / (high - low)))
            for low, high in ((self.min, self.max), (inside, self.max), (self.min, inside))
        )
        rate = logs.where(times < self.min, logs.filled((), -np.inf), logs.of(1.0) / left) if rates else None
        return settled(left / width, lived / width, rate=rate)

    def kinks(self, until: float) -> Array:
        return np.array([self.min, self.max])

    def without_delay(self) -> tuple[float, Life]:
        return self.min, Uniform(0.0, self.max - self.min)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form((self.min + self.max) / 2)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form((self.max - self.min) ** 2 / 12, 8 * self.max / (self.max - self.min))


@dataclass(frozen=True)
class Fixed(Formula):
    time: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        # A time that differs only by rounding, as 0.1 + 0.2 does from 0.3, is the same time.
        failed = times >= self.time * (1 - INPUT_ERROR)
        rate = logs.filled(failed.shape, -np.inf) if rates else None
        return Status(logs.of((~failed).astype(float), 0.0), logs.of(failed.astype(float), 0.0), rate)

    def kinks(self, until: float) -> Array:
        return np.array([self.time])

    jumps = kinks

    def without_delay(self) -> tuple[float, Life]:
        return self.time, Fixed(0.0)

    @cached_property
    def mean(self) -> Estimate:
        return closed_form(self.time, 1)

    @cached_property
    def variance(self) -> Estimate:
        return closed_form(0.0)


@dataclass(frozen=True)
class Chance(Formula):
    """Down from the start, or never. Both probabilities are given, as logarithms."""

    log_up: float
    log_down: float

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        flat = np.zeros_like(times)
        up, down = (logs.rounded(value + flat, 0.0, 4) for value in (self.log_up, self.log_down))
        return Status(up, down, logs.filled(up.value.shape, -np.inf) if rates else None)

    def landmarks(self, until: float) -> Array:
        return NO_TIMES
