"""Clocks that start together, of which the first to end decides."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from relspec.numerics import integrals, logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Intractable
from relspec.numerics.lives.distributions import Exponential, Uniform
from relspec.numerics.lives.mixture import Mixture
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process
from relspec.numerics.quadrature import NUDGE
from relspec.numerics.structure import Junction, StructureLife

_GONE = -500.0
_LEFT_OUT = 1e-200
"""At most so much lies beyond the time at which the survival is e^-500."""
_FIRST_SHARE = 1e-60


class Race:
    def __init__(self, clocks: Sequence[Life], rate: float) -> None:
        """`rate` is that of all the exponential rivals. Of clocks that end together, the first wins."""
        self.clocks = clocks
        self._all = [*clocks, *[Exponential(rate)] * bool(rate)]
        self.first = StructureLife(Junction(self._all, [1] * len(self._all), len(self._all)))
        """The time of whichever ends first."""

    @cached_property
    def span(self) -> tuple[float, float]:
        """The times between which it is integrated."""
        times = np.exp(np.arange(-120.0, 460.0))
        survival = self.first.at(times).up
        if not (gone := np.flatnonzero(survival.value + survival.error < _GONE)).size:
            raise Intractable("this time is too long to be integrated", "check the distribution and its units")
        until = max(float(times[gone[0]]), 2 * float(self.first.kinks(math.inf).max(initial=0)))
        return _FIRST_SHARE * min(until, 1.0), until

    def length(self, power: int = 0) -> Estimate:
        """∫ t^power R: the mean, and then half the second moment."""
        if len(self._all) == 1 and not power:
            return self._all[0].mean
        return integrals.over_time(
            self.first, lambda times: self.first.at(times).up * logs.of(times) ** power, self.span[1]
        )

    def wins(self, power: int = 0) -> list[Estimate]:
        """For each clock, the chance that it wins; and then the part of the mean length that is due to that."""
        if len(self._all) == 1:
            return [self._all[0].mean if power else Estimate(1.0, 0.0, frozenset())]
        return [self._wins(place, power) for place in range(len(self.clocks))]

    def density(self, place: int, times: Array) -> Log:
        """Of the times at which this one wins."""
        return _winning(self._all, place, times)

    def atoms(self, place: int) -> Iterator[tuple[float, Log]]:
        """The times at which it wins with a probability of their own, and those probabilities."""
        clock, until = self._all[place], self.span[1]
        for jump in _distinct(clock.jumps(until)).tolist():
            before, after = np.array([[jump * (1 - NUDGE)], [jump * (1 + NUDGE)]])
            if (running := clock.at(before).up).value[0] > -math.inf:
                share = running * (clock.at(after).up / running).complement()
                for other, rival in enumerate(self._all):
                    yields = other > place and (np.abs(rival.jumps(until) - jump) <= NUDGE * jump).any()
                    share = share if other == place else share * rival.at(before if yields else after).up
                if share.value[0] > -math.inf:
                    yield jump, logs.rounded(share.value, share.error + 50 * NUDGE * (1 + abs(share.value)))

    @logs.quiet
    def _wins(self, place: int, power: int) -> Estimate:
        (start, until), clock = self.span, self._all[place]

        def height(times: Array) -> Log:
            return self.density(place, times) * logs.of(times) ** power

        value, error, methods = integrals.over_time(self.first, height, until, start)
        early, any_early = (float(np.sum(life.at(np.array([start])).down.linear())) for life in (clock, self.first))
        value, error = value + early * start**power, error + early * start**power * (1e-12 + power + any_early)
        if (kinks := np.unique(clock.kinks(until))).size:  # the density may be infinite just after one
            error += integrals.STEEPEST_START * NUDGE * float(kinks @ np.add(*height(kinks * (1 + NUDGE)).linear()))
        for time, share in self.atoms(place):
            mass, doubt = share.linear()
            value, error = value + mass[0] * time**power, error + doubt[0] * time**power
        is_cut_short = self.first.at(np.array([until])).up.value[0] > -math.inf
        return Estimate(float(value), float(error + _LEFT_OUT * is_cut_short), methods)


def _winning(lives: Sequence[Process], place: int, times: Array) -> Log:
    density = _density(lives[place], times)
    for rival in (*lives[:place], *lives[place + 1 :]):
        density = density * rival.at(times).up
    return density


def _density(life: Process, times: Array) -> Log:
    """Hazard times survival would lose its digits near the end of a uniform time."""
    match life:
        case Uniform(low, high):
            return logs.of(((times >= low) & (times < high)) / (high - low), 4 * EPSILON * high / (high - low))
        case Mixture():
            densities = logs.stack([_density(kind, times) for kind in life.kinds])
            return logs.total(logs.of(np.array(life.weights)[:, None]) * densities)
        case StructureLife():  # competing modes
            return logs.total(logs.stack([_winning(life.parts, place, times) for place in range(len(life.parts))]))
    return life.at(times, True).flux


def _distinct(times: Array) -> Array:
    """Those that differ only by rounding are one."""
    times = np.unique(times)
    return times[np.diff(times, prepend=0.0) > 2 * NUDGE * times]
