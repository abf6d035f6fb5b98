"""The long run and the mean times of a semi-Markov process, which are those of a chain with the rates p / m.

Its curves are left to the regenerative process. That could give these figures too, but not for a chance too small for
floating-point numbers, and the variance only by following the whole life.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.chains import balance
from relspec.numerics.chains.chain import Chain, Matrix, rate_matrix, reachable_part
from relspec.numerics.chains.chain_life import ChainLife
from relspec.numerics.chains.long_run import LongRun
from relspec.numerics.estimates import EPSILON, Array, Estimate, Indices, Intractable, Mask, Methods
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.semi_markov.race import Race
from relspec.numerics.status import Status, settled

_FAINT = 1e-150
"""A chance below this has stand-ins. It counts for nothing where this, and far larger ones, give one answer."""
_ROUGHEST = 1e-4


class _Equivalent(NamedTuple):
    chain: Chain
    kept: Indices


def _is_faint(chance: Estimate) -> bool:
    return bool(chance.error) and chance.value < _FAINT


def _too_faint() -> Intractable:
    return Intractable(
        "this depends on a clock that ends first too seldom for floating-point numbers", "check the times of its clocks"
    )


@dataclass(eq=False)
class SemiMarkovKernel:
    rates: Matrix
    """Of the exponential moves. One on the diagonal starts its state's clocks again."""
    clocks: dict[int, list[tuple[Life, int]]]
    """By state, each with its target, in the order that decides ties."""
    initial: Array
    up: Mask

    def __post_init__(self) -> None:
        race, exits = cache(Race), self.rates.sum(axis=1)
        self._races = {
            state: race(tuple(life for life, _ in clocks), float(exits[state])) for state, clocks in self.clocks.items()
        }
        self._outcomes = cache(lambda race, power: (race.length(power), race.wins(power)))

    @cached_property
    def _accuracy(self) -> tuple[float, Methods]:
        """A share is a ratio of sums of products that each take one rate from every state."""
        doubt, methods = 0.0, {Method.SEMI_MARKOV}
        for state, race in self._races.items():
            length, wins = self._outcomes(race, 0)
            known = [win.error / max(win.value, _FAINT) for win in wins]
            doubt += 2.1 * (length.error / length.value + max(known) + 4 * EPSILON)
            by_rate = float(self.rates[[state]].sum()) * length.value
            doubt += 2.1 * abs(math.fsum(win.value for win in wins) + by_rate - 1)
            methods.update(length.methods & {Method.QUADRATURE})
        if not doubt < _ROUGHEST:
            raise Intractable("the race between its clocks cannot be integrated closely enough", "check their times")
        return doubt, frozenset(methods)

    @property
    def doubt(self) -> float:
        """The relative error that the integrals leave in any share or mean time."""
        return self._accuracy[0]

    @property
    def methods(self) -> Methods:
        return self._accuracy[1]

    def _lengths(self, power: int) -> Array:
        """Of a stay in each state: ∫ t^power R over ∫ R."""
        exits = self.rates.sum(axis=1)
        lengths: Array = np.divide(1.0, exits**power, out=np.zeros(len(exits)), where=exits > 0)
        for state, race in self._races.items():
            lengths[state] = self._outcomes(race, power)[0].value / self._outcomes(race, 0)[0].value
        return lengths

    def _flows(self, power: int, stand_ins: Iterator[float]) -> Matrix:
        """Per unit of time in a state: its moves; and with a power of 1, the lengths of the stays that they end."""
        origins, targets, flows = [], [], []
        for state, race in self._races.items():
            wins, mean = self._outcomes(race, power)[1], self._outcomes(race, 0)[0].value
            for (_, target), win in zip(self.clocks[state], wins, strict=True):
                origins.append(state)
                targets.append(target)
                flows.append((next(stand_ins) if _is_faint(win) else win.value) / mean)
        arrows = self.rates.tocoo()
        by_rates = arrows.data * self._lengths(power)[arrows.row]
        return rate_matrix([*origins, *arrows.row], [*targets, *arrows.col], [*flows, *by_rates], len(self.up))

    @cached_property
    def equivalents(self) -> list[_Equivalent]:
        """Two, where some chance is too small to be known."""
        count = sum(_is_faint(win) for race in self._races.values() for win in self._outcomes(race, 0)[1])
        unlike = iter(np.geomspace(1e-100, 1e-120, count))  # so that it shows where their ratios decide
        found = []
        for stand_ins in [repeat(_FAINT), unlike][: 1 + bool(count)]:
            flows = self._flows(0, stand_ins).tocoo()
            rates = rate_matrix(flows.row, flows.col, flows.data * (flows.row != flows.col), len(self.up))
            found.append(_Equivalent(*reachable_part(rates, self.initial, self.up)))
        return found

    def second_moment(self) -> Estimate:
        """Of the time until it is down: each stay's own square, and twice its product with all that follows it."""
        chain, kept = self.equivalents[0]
        working = np.flatnonzero(chain.up)
        inside, flows = chain.within(working), self._flows(1, repeat(0.0))[kept[working]]
        times = balance.sojourns(*inside, chain.initial[working])
        following = times.values @ flows[:, kept[working]]
        later = balance.sojourns(*inside, following) if following.any() else times._replace(values=0 * times.values)
        value = 2 * float(times.values @ self._lengths(1)[kept[working]] + later.values.sum())
        moments = (self._outcomes(race, 1) for race in self._races.values())
        doubt = max(
            (each.error / each.value for one, rest in moments for each in (one, *rest) if each.value > 1e-150),
            default=0.0,
        )
        doubt += 3 * self.doubt + sum(
            float(np.max(w.errors / np.maximum(w.values, 1e-250))) for w in (times, later) if w.values.any()
        )
        return Estimate(value, value * (doubt + 16 * EPSILON), self.methods | times.methods)


class SemiMarkov(Process):
    def __init__(self, kernel: SemiMarkovKernel, course: Callable[[], Process], period: Fraction | None = None) -> None:
        """`course` follows it over time, or refuses to."""
        self.kernel, self._course, self._period = kernel, cache(course), period

    @property
    def methods(self) -> Methods:  # type: ignore[override]
        return self._course().methods

    def at(self, times: Array, rates: bool = False) -> Status:
        return self._course().at(times, rates)

    def kinks(self, until: float) -> Array:
        return self._course().kinks(until)

    def jumps(self, until: float) -> Array:
        return self._course().jumps(until)

    def landmarks(self, until: float) -> Array:
        return self._course().landmarks(until)

    def time_spent(self, until: float, up: bool) -> Estimate:
        return self._course().time_spent(until, up)

    def failures(self, until: float) -> Estimate:
        return self._course().failures(until)

    @property
    def period(self) -> Fraction | None:
        return self._period

    def pattern(self) -> Process:
        raise Intractable("its fixed times keep it in step with other parts", "ask at a given time")

    @cached_property
    def _limits(self) -> list[LongRun]:
        return [LongRun(chain) for chain, _ in self.kernel.equivalents]

    @logs.quiet
    def _expect(self, rewards: Callable[[_Equivalent], Array]) -> tuple[Log, Methods]:
        pairs = zip(self._limits, self.kernel.equivalents, strict=True)
        found, *others = (limit.expect(rewards(equivalent)) for limit, equivalent in pairs)
        for other in others:
            value, error = found.linear()
            if ((shift := np.abs(other.linear()[0] - value)) > 1e-9 * value + 1e-60).any():
                raise _too_faint()
            found = logs.of_underflowing(value, 0.0, error + shift)
        return logs.rounded(found.value, found.error + self.kernel.doubt), self._limits[0].methods | self.kernel.methods

    def long_run_of(self, rewards: Array) -> tuple[Log, Methods]:
        """The mean of each row, which has a reward for every state."""
        return self._expect(lambda equivalent: rewards[:, equivalent.kept])

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        means, methods = self._expect(lambda each: np.array([each.chain.up, ~each.chain.up, each.chain.failure_rates]))
        return settled(means[:1], means[1:2], means[2:]), methods


class SemiMarkovLife(SemiMarkov, Life):
    """Its kernel never leaves a down state."""

    @cached_property
    def mean(self) -> Estimate:
        found, *others = (ChainLife(chain).mean for chain, _ in self.kernel.equivalents)
        if found.value == math.inf:
            return found.using(*self.kernel.methods)
        if any(abs(other.value - found.value) > found.error + other.error for other in others):
            raise _too_faint()
        return Estimate(
            found.value, 3 * found.error + self.kernel.doubt * found.value, found.methods | self.kernel.methods
        )

    @cached_property
    def variance(self) -> Estimate:
        if (mean := self.mean).value in (0, math.inf):
            return mean
        second = self.kernel.second_moment()
        value = max(second.value - mean.value**2, 0.0)
        return Estimate(value, second.error + 2.1 * mean.value * mean.error, mean.methods | second.methods)
