"""Random times. Each law has a cumulative hazard and its inverse, from which ages and shares of a hazard follow."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import ModuleType
from typing import NamedTuple

import numpy as np

from relspec.model.terms import Distribution
from relspec.simulation.basics import Array, Indices, Random

_SLIGHT = 1e-7
"""A smaller hazard loses its digits in the chance of survival."""


def _special() -> ModuleType:
    from scipy import special

    return special


class Law(ABC):
    @abstractmethod
    def hazard(self, ages: Array) -> Array:
        """−ln P(T > age)."""

    def age(self, hazards: Array) -> Array:
        """The least age at which each hazard above 0 is reached. Floats are ordered as their bits are."""
        low, high = np.full(hazards.shape, -1), np.full(hazards.shape, np.inf).view(np.int64)
        for _ in range(63):
            middle = high - (high - low) // 2
            reached = self.hazard(middle.view(float)) >= hazards
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high.view(float)

    def draw(self, random: Random, count: int) -> Array:
        return self.age(random.standard_exponential(count))

    def share(self, share: float) -> "Law":
        """With this share of the hazard."""
        return self if share == 1 else Shared(self, share) if share else NEVER

    @property
    def has_atom(self) -> bool:
        """Whether some one time has a probability of its own."""
        return False

    @property
    def memoryless(self) -> bool:
        return False


@dataclass(frozen=True)
class Weibull(Law):
    shape: float
    scale: float
    location: float = 0.0

    def hazard(self, ages: Array) -> Array:
        return (np.maximum(ages - self.location, 0) / self.scale) ** self.shape

    def age(self, hazards: Array) -> Array:
        return self.location + self.scale * hazards ** (1 / self.shape)

    def share(self, share: float) -> Law:
        return Weibull(1, self.scale / share) if share and self.memoryless else super().share(share)

    @property
    def memoryless(self) -> bool:
        return self.shape == 1 and not self.location


@dataclass(frozen=True)
class Fixed(Law):
    time: float

    def hazard(self, ages: Array) -> Array:
        return np.where(ages < self.time, 0, np.inf)

    def age(self, hazards: Array) -> Array:
        return np.full(hazards.shape, self.time)

    @property
    def has_atom(self) -> bool:
        return self.time < math.inf


NEVER = Fixed(math.inf)


@dataclass(frozen=True)
class Chance(Law):
    """No time with this probability, and otherwise for ever."""

    failed: float

    def hazard(self, ages: Array) -> Array:
        return np.full(ages.shape, -np.log1p(-self.failed))

    def age(self, hazards: Array) -> Array:
        return np.where(hazards <= -np.log1p(-self.failed), 0, np.inf)

    def share(self, share: float) -> Law:
        return chance(self.failed * share)

    @property
    def has_atom(self) -> bool:
        return True


def chance(failed: float) -> Law:
    return Chance(failed) if failed else NEVER


@dataclass(frozen=True)
class Uniform(Law):
    min: float
    max: float

    def hazard(self, ages: Array) -> Array:
        return -np.log1p(-np.clip((ages - self.min) / (self.max - self.min), 0, 1))

    def age(self, hazards: Array) -> Array:
        return self.min - (self.max - self.min) * np.expm1(-hazards)


@dataclass(frozen=True)
class Normal(Law):
    """Cut at zero."""

    mean: float
    sd: float

    def hazard(self, ages: Array) -> Array:
        log_ndtr = _special().log_ndtr
        return np.asarray(log_ndtr(self.mean / self.sd) - log_ndtr((self.mean - ages) / self.sd))

    def age(self, hazards: Array) -> Array:
        surviving = _special().log_ndtr(self.mean / self.sd) - hazards
        return np.asarray(np.maximum(self.mean - self.sd * _special().ndtri_exp(surviving), 0))


@dataclass(frozen=True)
class Lognormal(Law):
    median: float
    sigma: float

    def hazard(self, ages: Array) -> Array:
        return np.asarray(-_special().log_ndtr(np.log(self.median / ages) / self.sigma))

    def age(self, hazards: Array) -> Array:
        return np.asarray(self.median * np.exp(-self.sigma * _special().ndtri_exp(-hazards)))

    def draw(self, random: Random, count: int) -> Array:
        return self.median * np.exp(self.sigma * random.standard_normal(count))


@dataclass(frozen=True)
class Gamma(Law):
    shape: float
    scale: float

    def hazard(self, ages: Array) -> Array:
        hazards = np.asarray(-np.log(_special().gammaincc(self.shape, ages / self.scale)))
        slight = hazards < _SLIGHT
        hazards[slight] = -np.log1p(-_special().gammainc(self.shape, ages[slight] / self.scale))
        return hazards

    def age(self, hazards: Array) -> Array:
        ages = np.asarray(_special().gammainccinv(self.shape, np.exp(-hazards)))
        slight = hazards < _SLIGHT
        ages[slight] = _special().gammaincinv(self.shape, -np.expm1(-hazards[slight]))
        return np.asarray(self.scale * ages)

    def draw(self, random: Random, count: int) -> Array:
        return self.scale * random.standard_gamma(self.shape, count)


@dataclass(frozen=True)
class Competing(Law):
    parts: tuple[Law, ...]

    def hazard(self, ages: Array) -> Array:
        return np.asarray(np.sum([part.hazard(ages) for part in self.parts], axis=0))

    def draw(self, random: Random, count: int) -> Array:
        return np.asarray(np.min([part.draw(random, count) for part in self.parts], axis=0))

    @property
    def has_atom(self) -> bool:
        return any(part.has_atom for part in self.parts)


@dataclass(frozen=True)
class Mixture(Competing):
    weights: tuple[float, ...]

    def hazard(self, ages: Array) -> Array:
        hazards, weights = np.array([part.hazard(ages) for part in self.parts]), np.array(self.weights)
        failed, surviving = (np.tensordot(weights, each, 1) for each in (-np.expm1(-hazards), np.exp(-hazards)))
        return np.asarray(-np.where(failed < 0.5, np.log1p(-failed), np.log(surviving)))

    def draw(self, random: Random, count: int) -> Array:
        kinds, times = np.searchsorted(np.cumsum(self.weights[:-1]), random.random(count), "right"), np.empty(count)
        for kind, part in enumerate(self.parts):
            chosen = np.flatnonzero(kinds == kind)
            times[chosen] = part.draw(random, len(chosen))
        return times


@dataclass(frozen=True)
class Shared(Law):
    whole: Law
    portion: float

    def hazard(self, ages: Array) -> Array:
        return self.portion * self.whole.hazard(ages)

    def age(self, hazards: Array) -> Array:
        return self.whole.age(hazards / self.portion)

    @property
    def has_atom(self) -> bool:
        return self.whole.has_atom


@dataclass(frozen=True)
class Replaced(Law):
    """The running time to failure of a part that is replaced, in no time, whenever it reaches an age."""

    life: Law
    limit: float

    @cached_property
    def each(self) -> float:
        """The hazard that one part gathers before it is replaced."""
        return float(self.life.hazard(np.array([self.limit]))[0])

    def hazard(self, ages: Array) -> Array:
        parts, rest = np.divmod(ages, self.limit)
        return np.where(ages < np.inf, parts * self.each + self.life.hazard(rest), np.inf)

    def age(self, hazards: Array) -> Array:
        parts, rest = np.divmod(hazards, self.each)
        return np.where(hazards < np.inf, parts * self.limit + self.life.age(rest), np.inf)


_FAMILIES: dict[str, type[Law]] = {
    "weibull": Weibull,
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "erlang": Gamma,
    "uniform": Uniform,
    "fixed": Fixed,
}


def law_of(distribution: Distribution, duty: float = 1.0) -> Law:
    if distribution.parts:
        parts = tuple(law_of(part, duty) for part in distribution.parts)
        return Mixture(parts, tuple(map(float, distribution.weights))) if distribution.weights else Competing(parts)
    given = {name: float(p.amount) / duty ** int(sum(p.dimension)) for name, p in distribution.parameters.items()}
    if distribution.family == "exponential":
        return Weibull(1, 1 / given["rate"]) if given["rate"] else NEVER
    return _FAMILIES[distribution.family](**given)


_HAZARDS: Array = np.concatenate([np.geomspace(1e-6, 0.9, 100), np.linspace(1, 40, 391), np.linspace(41, 200, 160)])
_WEIGHTS = -np.diff(np.exp(-np.array([0, *np.sqrt(_HAZARDS[1:] * _HAZARDS[:-1]), np.inf])))


class Outline(NamedTuple):
    """A law's rough size, by which histories are planned."""

    ages: Array

    @property
    def mean(self) -> float:
        return float(_WEIGHTS @ self.ages)

    @property
    def variance(self) -> float:
        return float(_WEIGHTS @ (self.ages - self.mean) ** 2)

    @property
    def spell(self) -> float:
        """The mean length of the one that covers a given moment."""
        return self.mean + self.variance / self.mean if 0 < self.mean < math.inf else self.mean

    def unseen(self, draws: int, power: int) -> float:
        """At most the part of a moment that lies further out than so many draws reach, if its tail is heavy."""
        if not self.mortal:
            return math.inf
        far = math.log(draws) < _HAZARDS
        beyond = 1.2 * float(_WEIGHTS[far] @ (self.ages[far] - self.ages[far][0]) ** power)
        return beyond if beyond * draws > 10 * self.mean**power else 0.0

    def share_beyond(self, draws: float, power: float) -> float:
        """The share of a moment that lies further out than so many draws reach, if its tail is heavy."""
        near, far = np.interp([3, 40], _HAZARDS, self.ages) / [3, 40]
        if not self.mortal or not far > 1.2 * near:
            return 0.0
        moments = _WEIGHTS * (self.ages / self.mean) ** power
        return float(moments[math.log(draws) < _HAZARDS].sum() / moments.sum())

    @property
    def mortal(self) -> bool:
        return self.mean < math.inf


@lru_cache(maxsize=4096)
@np.errstate(all="ignore")
def outline(law: Law) -> Outline:
    return Outline(law.age(_HAZARDS))


class Sampler:
    """Draws from a row of laws, by place. Weibull laws and fixed times are drawn in one go, as are the lognormal."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self.laws = laws
        replaced = [law if isinstance(law, Replaced) and isinstance(law.life, Weibull) else None for law in laws]
        self._each, self._limit = np.array([(law.each, law.limit) if law else (1e300, 0) for law in replaced]).T.copy()
        self._any_replaced, laws = any(replaced), [r.life if r else law for r, law in zip(replaced, laws, strict=True)]
        self._others = list(dict.fromkeys(law for law in laws if not isinstance(law, Weibull | Fixed | Lognormal)))
        number = {law: place for place, law in enumerate(self._others)}
        self._kind = np.array([number.get(law, -1) for law in laws])
        like = [law if isinstance(law, Weibull) else Weibull(1, 0, getattr(law, "time", 0)) for law in laws]
        self._power, self._scale, self._location = np.array([(1 / w.shape, w.scale, w.location) for w in like]).T.copy()
        self._median, self._sigma = np.array(
            [(law.median, law.sigma) if isinstance(law, Lognormal) else (0.0, 0.0) for law in laws]
        ).T.copy()
        self._any_lognormal = bool(self._median.any())
        self._bent, self._shifted = bool((self._power != 1).any()), bool(self._location.any())

    def draw(self, random: Random, places: Indices) -> Array:
        times = random.standard_exponential(len(places))
        if self._any_replaced:
            parts, times = np.divmod(times, self._each.take(places))
        if self._bent:
            np.power(times, self._power.take(places), out=times)
        times *= self._scale.take(places)
        if self._shifted:
            times += self._location.take(places)
        if self._any_replaced:
            times += parts * self._limit.take(places)
        if self._any_lognormal:
            own = places.take(chosen := np.flatnonzero(self._median.take(places)))
            times[chosen] = self._median.take(own) * np.exp(self._sigma.take(own) * random.standard_normal(len(own)))
        if self._others:
            kinds = self._kind.take(places)
            for kind in np.flatnonzero(np.bincount(kinds + 1)[1:]):
                chosen = np.flatnonzero(kinds == kind)
                times[chosen] = self._others[kind].draw(random, len(chosen))
        return times
