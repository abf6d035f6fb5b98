"""The life of units that share a load. All survivors have the same age, so each failure adds one integral.

    R(x, t) = Π Rᵢ(x + c t) + Σᵢ ∫ c fᵢ(x + c s) R₋ᵢ(x + c s, t − s) ds

is the chance that the members reach the age x, and that the group then lasts for t more at the pace c.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import gates, logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Indices, Intractable
from relspec.numerics.logs import Log
from relspec.numerics.process import Life
from relspec.numerics.standby import two_failures
from relspec.numerics.standby.integrated import Integrated, aged, floor_of
from relspec.numerics.standby.splits import Side, over_splits
from relspec.numerics.status import Status
from relspec.numerics.structure import Junction, StructureLife
from relspec.numerics.sums import bounds
from relspec.numerics.sums.convolution import reconciled
from relspec.numerics.sums.convolved import Members
from relspec.numerics.sums.delayed import Delayed
from relspec.numerics.sums.overlap import Budget
from relspec.numerics.sums.panels import DENSITY, DOWN, UP
from relspec.numerics.sums.sampling import curves_of, first_known, table_of
from relspec.numerics.sums.table import LAST_TIME

_Counts = tuple[int, ...]


def load_sharing(members: Members, factors: Sequence[float]) -> Life:
    """The lives have no jumps, not even at 0. Each number of failed members with which it works has a factor."""
    delays, rests = zip(*(life.without_delay() for life, _ in members), strict=True)
    if len(set(delays)) > 1 or not delays[0]:
        return _LoadSharing(members, factors)
    undelayed = [(rest, count) for rest, (_, count) in zip(rests, members, strict=True)]
    return Delayed(delays[0] / factors[0], _LoadSharing(undelayed, factors))


def mean_under_load(members: Members, factors: Sequence[float]) -> Estimate:
    """The life is a weighted sum of the ages at the failures, however many there are, and for any lives."""
    lives, counts = zip(*members, strict=True)
    means = [_age_at_failure(lives, counts, number + 1).mean for number in range(len(factors))]
    methods = frozenset({Method.SHARED_LOAD}).union(*(each.methods for each in (*lives, *means)))
    if means[-1].value == math.inf:
        return Estimate(math.inf, 0.0, methods)
    spans = 1 / np.array(factors)
    values, errors = np.array([mean[:2] for mean in means]).T
    return Estimate(
        float(np.diff(values, prepend=0.0) @ spans), float(2 * (errors + 4 * EPSILON * values) @ spans), methods
    )


def _age_at_failure(lives: Sequence[Life], counts: Sequence[int], number: int) -> Life:
    return StructureLife(Junction(lives, counts, sum(counts) - number + 1))


class _LoadSharing(Integrated):
    def __init__(self, members: Members, factors: Sequence[float]) -> None:
        self._lives, self._counts = [life for life, _ in members], tuple(count for _, count in members)
        self._factors = factors
        self.methods = frozenset({Method.SHARED_LOAD}).union(*(life.methods for life in self._lives))

    def _integrals(self, times: Array, budget: Budget) -> Log:
        ages = np.zeros_like(times)
        return self._onward(self._counts, ages, self._at_age(self._counts, ages), times, budget)

    def _for_table(self, times: Array, budget: Budget) -> Log:
        if len(self._factors) < 3:
            return super()._for_table(times, budget)
        if self.kinks(LAST_TIME).size:
            raise two_failures.too_slow()
        return reconciled(two_failures.curves(self._lives, self._counts, self._factors, times, budget))

    def _at_age(self, counts: _Counts, ages: Array) -> dict[int, Status]:
        return {kind: aged(self._lives[kind], ages) for kind, count in enumerate(counts) if count}

    def _onward(self, counts: _Counts, ages: Array, now: dict[int, Status], times: Array, budget: Budget) -> Log:
        """By time and curve, for survivors that have this status at these ages."""
        failed = sum(self._counts) - sum(counts)
        pace = self._factors[failed]
        found = _in_series(self._at_age(counts, ages + pace * times), counts)
        if failed == len(self._factors) - 1:
            found[:, DOWN] = bounds.mass_between(_in_series(now, counts), found)
            found[:, DENSITY] *= logs.of(pace)
            return found

        def integrand(owner: Indices, before: Array, after: Array) -> Log:
            reached = (ages[owner, None] + pace * before).ravel()
            then = self._at_age(counts, reached)
            terms = [
                (status.flux * logs.of(pace * counts[kind]))[:, None]
                * self._onward(_without(counts, kind), reached, then, after.ravel(), budget)
                for kind, status in then.items()
            ]
            total = logs.total(logs.stack(terms))
            return Log(total.value.reshape(*before.shape, 3), total.error.reshape(*before.shape, 3))

        found[:, UP + 1 :] = logs.filled((), -np.inf)
        return over_splits(integrand, times, self._sides(failed, ages, times), found, budget)

    def _sides(self, failed: int, ages: Array, times: Array) -> tuple[Side, Side]:
        """The pieces are cut where the next failure, or the end of the time at any later pace, meets a kink or peak."""
        pace, ahead = self._factors[failed], self._marks - ages[:, None]
        later = [other for other in self._factors[failed + 1 :] if other != pace]
        cuts = np.hstack([ahead / pace, *((ahead - other * times[:, None]) / (pace - other) for other in later)])
        fastest = max(self._factors[failed:])
        return (
            Side(self._least / pace, cuts, ages / pace),
            Side(self._least / pace, np.empty(0), (ages + pace * times) / fastest),
        )

    @cached_property
    def _marks(self) -> Array:
        return np.unique(
            np.concatenate([marks(LAST_TIME) for life in self._lives for marks in (life.kinks, life.landmarks)])
        )

    @cached_property
    def _least(self) -> float:
        return max(map(first_known, self._lives))

    @cached_property
    def _range(self) -> tuple[float, float, float]:
        floor = max(floor_of(self._lives), two_failures.FLOOR if len(self._factors) > 2 else -np.inf)
        return 1e30 * self._least, table_of(self._failure(len(self._factors))).bulk / self._factors[0], floor

    @cached_property
    def _lasts(self) -> bool:
        return bool(self._failure(len(self._factors)).at(np.array([np.inf])).up.value[0] > -np.inf)

    def _failure(self, number: int) -> Life:
        return _age_at_failure(self._lives, self._counts, number)

    @cached_property
    def mean(self) -> Estimate:
        return mean_under_load(list(zip(self._lives, self._counts, strict=True)), self._factors)

    def kinks(self, until: float) -> Array:
        ages = np.append(0.0, np.concatenate([life.kinks(LAST_TIME) for life in self._lives]))
        reached = {(0.0, 0.0)}
        for pace in self._factors:
            reached = {(time + (age - last) / pace, age) for time, last in reached for age in ages if age >= last}
        return np.unique([time for time, _ in reached if time])

    def _peaks(self) -> Array:
        return self._failure(1).landmarks(LAST_TIME) / self._factors[0]


def _without(counts: _Counts, kind: int) -> _Counts:
    return (*counts[:kind], counts[kind] - 1, *counts[kind + 1 :])


def _in_series(statuses: dict[int, Status], counts: _Counts) -> Log:
    kinds = [kind for kind in statuses if counts[kind]]
    if sum(counts) == 1:
        return curves_of(statuses[kinds[0]])
    rows = [statuses[kind] for kind in kinds]
    up, down = logs.stack([row.up for row in rows]), logs.stack([row.down for row in rows])
    members = Status(up, down, logs.stack([row.rate for row in rows if row.rate is not None]))
    return curves_of(gates.series(members, np.array([[float(counts[kind])] for kind in kinds])))


class MeanOnly(Life):
    """A group whose mean is known, though its curves are not."""

    methods = frozenset({Method.SHARED_LOAD})

    def __init__(self, mean: Callable[[], Estimate], refusal: tuple[str, str]) -> None:
        self._mean, self._refusal = mean, refusal

    @cached_property
    def mean(self) -> Estimate:
        return self._mean()

    def at(self, times: Array, rates: bool = False) -> Status:
        raise Intractable(*self._refusal)
