"""Availability by counting cycles, for pairs of distributions whose sums are known. It shares nothing with the solver.

Each pair gives `ended(lives, repairs, t, order)`: the probability that so many lives and repairs are over by t, or
with an order of 1 its integral over time.
"""

from functools import cache
from typing import NamedTuple

import mpmath as mp
import numpy as np

_NEGLIGIBLE = mp.mpf(10) ** -45


class Truth(NamedTuple):
    unavailability: object
    downtime: object
    expected_failures: object


class Pair(NamedTuple):
    life: str
    repair: str
    ended: object
    mean_cycle: float
    mean_repair: float

    def truth(self, time):
        time = _exact(time)
        first = int(time / self.mean_cycle)
        while first > 40 and 1 - self.ended(first, first, time, 0) > _NEGLIGIBLE:
            first -= 10
        count = first = first if first > 40 else 0
        down, downtime, failures = mp.mpf(0), first * mp.mpf(self.mean_repair), mp.mpf(first)
        while (failed := self.ended(count + 1, count, time, 0)) > _NEGLIGIBLE * min(failures, 1):
            down += failed - self.ended(count + 1, count + 1, time, 0)
            downtime += self.ended(count + 1, count, time, 1) - self.ended(count + 1, count + 1, time, 1)
            failures, count = failures + failed, count + 1
        return Truth(down, downtime, failures)


def _fixed(time):
    return f"fixed(time: {time} h)"


def _exact(number):
    return mp.mpf(str(number))


def _power(x, exponent):
    return x**exponent / mp.gamma(exponent + 1) if x >= 0 else mp.mpf(0)


def _gamma(shape, scale, time, order):
    if not shape or time <= 0:
        return _power(time, order) if not shape else mp.mpf(0)
    x = time / scale
    step = _power(x, shape) * mp.exp(-x)
    below = step * mp.hyp1f1(1, shape + 1, x, maxterms=10**6)
    return scale * ((x - shape) * below + shape * step) if order else below


def _against_fixed(text, mean, total, fixed, as_life):
    """`total(count, t, order)` is the distribution of a sum of the other times."""

    def ended(lives, repairs, time, order):
        count, waits = (lives, repairs) if as_life else (repairs, lives)
        left = time - waits * _exact(fixed)
        return total(count, left, order) if count else _power(left, order)

    if as_life:
        return Pair(text, _fixed(fixed), ended, mean + fixed, _exact(fixed))
    return Pair(_fixed(fixed), text, ended, mean + fixed, mean)


def gamma_and_fixed(shape, scale, fixed, as_life=True):
    def total(count, time, order):
        return _gamma(count * _exact(shape), _exact(scale), time, order)

    mean = _exact(shape) * _exact(scale)
    return _against_fixed(f"gamma(shape: {shape}, scale: {scale} h)", mean, total, fixed, as_life)


def uniform_and_fixed(low, high, fixed, as_life=True):
    def total(count, time, order):
        """Irwin and Hall's."""
        with mp.workdps(60 + count):
            x = (time - count * low) / (high - low)
            terms = ((-1) ** k * mp.binomial(count, k) * _power(x - k, count + order) for k in range(count + 1))
            return mp.fsum(terms) * (high - low) ** order

    return _against_fixed(f"uniform(min: {low} h, max: {high} h)", mp.mpf(low + high) / 2, total, fixed, as_life)


def weibull_and_fixed(shape, scale, location, fixed, as_life=True, terms=90):
    """By Smith and Leadbetter's power series, which serves for a few scales."""
    power = _exact(shape)

    @cache
    def series(count):
        if count == 1:
            return [0] + [-((-1) ** k) * mp.gamma(k * power + 1) / mp.factorial(k) for k in range(1, terms)]
        return [mp.fdot(series(1)[: k + 1], series(count - 1)[k::-1]) for k in range(terms)]

    def total(count, time, order):
        x = (time - count * location) / _exact(scale)
        return mp.fsum(c * _power(x, k * power + order) for k, c in enumerate(series(count))) * _exact(scale) ** order

    text = f"weibull(shape: {shape}, scale: {scale} h, location: {location} h)"
    return _against_fixed(text, location + _exact(scale) * mp.gamma(1 + 1 / power), total, fixed, as_life)


def capped_exponential_and_fixed(mean, cap, fixed, as_life=True):
    """With a = λ / (λ + s), its transform is a + (1 − a) exp(−(λ + s) cap)."""

    @cache
    def stages(count, time, order):
        return _gamma(count, mean, time, order)

    def total(count, time, order):
        return mp.fsum(
            mp.binomial(count, j) * mp.exp(-mp.mpf(j * cap) / mean) * (-1) ** i * mp.binomial(j, i)
            * stages(count - j + i, time - j * cap, order)
            for j in range(min(count, int(time / cap)) + 1)
            for i in range(j + 1)
        )  # fmt: skip

    text = f"competing(exponential(mean: {mean} h), {_fixed(cap)})"
    return _against_fixed(text, -mean * mp.expm1(-mp.mpf(cap) / mean), total, fixed, as_life)


def gammas(life_shape, repair_shape, scale):
    use, mend = _exact(life_shape), _exact(repair_shape)

    def ended(lives, repairs, time, order):
        return _gamma(lives * use + repairs * mend, scale, time, order)

    texts = (f"gamma(shape: {shape}, scale: {scale} h)" for shape in (life_shape, repair_shape))
    return Pair(*texts, ended, (use + mend) * scale, mend * scale)


def normals(life, repair):
    """Each is a mean and a standard deviation, so far above zero that the cut makes no difference."""

    def ended(lives, repairs, time, order):
        spread = mp.sqrt(lives * _exact(life[1]) ** 2 + repairs * _exact(repair[1]) ** 2)
        left = time - lives * _exact(life[0]) - repairs * _exact(repair[0])
        if not spread:
            return _power(left, order)
        z = left / spread
        return spread * (z * mp.ncdf(z) + mp.npdf(z)) if order else mp.ncdf(z)

    texts = (f"normal(mean: {mean} h, sd: {sd} h)" if sd else _fixed(mean) for mean, sd in (life, repair))
    return Pair(*texts, ended, life[0] + repair[0], _exact(repair[0]))


def gamma_and_two_repairs(shape, scale, short, long):
    """A quarter of the repairs are the long one."""

    def ended(lives, repairs, time, order):
        return mp.fsum(
            mp.binomial(repairs, k) * 3 ** (repairs - k) / 4**repairs
            * _gamma(lives * _exact(shape), scale, time - k * long - (repairs - k) * short, order)
            for k in range(repairs + 1)
        )  # fmt: skip

    repair, mean = f"mixture([{_fixed(short)}, {_fixed(long)}], weights: [0.75, 0.25])", (3 * short + long) / 4
    return Pair(f"gamma(shape: {shape}, scale: {scale} h)", repair, ended, shape * scale + mean, mean)


def unavailability_on_grid(life, repair, step, count):
    """For densities so smooth at 0 that the trapezoid rule is exact to rounding. Good for the first eighth."""
    times = step * np.arange(count)
    damping = 32 / (step * count)
    s = damping + 2j * np.pi * np.fft.rfftfreq(count, step)
    f, g = (step * np.fft.rfft(np.append(0.0, each(times[1:])) * np.exp(-damping * times)) for each in (life, repair))
    return (np.fft.irfft(f * (1 - g) / (s * (1 - f * g))) / step * np.exp(damping * times))[: count // 8]
