"""Single units, for many samples at once."""

from collections.abc import Sequence

import numpy as np

from relspec.numerics.estimates import Array
from relspec.numerics.maintenance.schedules import Schedule, tests_so_far
from relspec.numerics.sampled.formulas import FORMULAS, from_hazard
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import NO_FLUX, Sampled, Shares


class Lifelong(Sampled):
    """Fails once, and surely."""

    def long_run(self) -> Shares:
        return Shares(NO_FLUX, NO_FLUX + 1, NO_FLUX)


class FormulaLife(Lifelong):
    def __init__(self, family: str, parameters: dict[str, Array]) -> None:
        self._formulas, self.parameters = FORMULAS[family], parameters

    def _at(self, times: Array, rates: bool) -> Shares:
        found = self._formulas.at(times, **self.parameters)
        return found if rates else found._replace(flux=NO_FLUX)

    def mean(self) -> Array:
        return self._formulas.mean(**self.parameters)

    def kinks(self, until: float) -> Array:
        """With its outer quantiles, so that no narrow peak is stepped over."""
        kinks = [self.parameters[name] for name in self._formulas.kinks]
        if any(np.ptp(kink) for kink in kinks):
            raise OneByOne
        low, high = (self._formulas.quantile(np.array(share), **self.parameters) for share in (1e-4, 1 - 1e-4))
        if not (narrow := (high - low < 0.5 * low) & (high > low)).any():
            return np.array([kink.min() for kink in kinks])
        step = float(np.log(high / low)[narrow].min())
        if (count := np.log(high.max() / low[narrow].min()) / step) > 1000:
            raise OneByOne
        return np.append(np.geomspace(low[narrow].min(), high.max(), int(count) + 2), [kink.min() for kink in kinks])


class Mixed(Lifelong):
    def __init__(self, kinds: Sequence[Sampled], weights: Sequence[Array]) -> None:
        self._kinds = list(zip(kinds, weights, strict=True))

    def _at(self, times: Array, rates: bool) -> Shares:
        found = [[weight * share for share in kind.at(times, rates)] for kind, weight in self._kinds]
        return Shares(*(sum(shares, NO_FLUX) for shares in zip(*found, strict=True)))

    def kinks(self, until: float) -> Array:
        return np.concatenate([kind.kinks(until) for kind, _ in self._kinds])

    def mean(self) -> Array:
        return sum((weight * kind.mean() for kind, weight in self._kinds), NO_FLUX)


class HazardShare(Lifelong):
    def __init__(self, whole: Sampled, share: Array) -> None:
        self._whole, self._share = whole, share

    def _at(self, times: Array, rates: bool) -> Shares:
        whole = self._whole.at(times, rates)
        return from_hazard(self._share * cumulative_hazard(whole), self._share * whole.flux / whole.up)

    def kinks(self, until: float) -> Array:
        return self._whole.kinks(until)


def cumulative_hazard(life: Shares) -> Array:
    return -np.where(life.down < 0.5, np.log1p(-life.down), np.log(life.up))


class Chance(Sampled):
    def __init__(self, down: Array) -> None:
        self._shares = Shares(1 - down, down, NO_FLUX)

    def _at(self, times: Array, rates: bool) -> Shares:
        return self._shares

    def long_run(self) -> Shares:
        return self._shares


class Alternating(Sampled):
    """In use and in repair by turns, at constant rates. Its long run holds for any two times with these means."""

    def __init__(self, up_time: Array, down_time: Array) -> None:
        self._failure, self._repair = 1 / up_time, 1 / down_time
        self.pace = float((self._failure + self._repair).max())

    def _at(self, times: Array, rates: bool) -> Shares:
        return self._settled(from_hazard((self._failure + self._repair) * times, NO_FLUX))

    def long_run(self) -> Shares:
        return self._settled(Shares(NO_FLUX, NO_FLUX + 1, NO_FLUX))

    def _settled(self, start: Shares) -> Shares:
        both = self._failure + self._repair
        up = (self._repair + self._failure * start.up) / both
        return Shares(up, self._failure / both * start.down, self._failure * up)


class Tested(Sampled):
    """With a constant rate, and restored at the test."""

    def __init__(self, rate: Array, tests: Schedule) -> None:
        self._rate, self._tests, self.pace = rate, tests, float(rate.max())

    def _at(self, times: Array, rates: bool) -> Shares:
        since = tests_so_far(times, float(self._tests.first), float(self._tests.interval))[1]
        return from_hazard(self._rate * since, self._rate)

    def kinks(self, until: float) -> Array:
        return self._tests.times(until)
