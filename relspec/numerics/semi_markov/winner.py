"""The time of a clock, given that it wins its race. A race is a draw of the winner, and then that one clock."""

import math
from functools import cached_property

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import Array, Estimate, Intractable
from relspec.numerics.lives.distributions import INPUT_ERROR, Fixed
from relspec.numerics.process import Life
from relspec.numerics.quadrature import ladder
from relspec.numerics.semi_markov.race import Race
from relspec.numerics.status import Status, settled

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TOLERANCE = 1e-12
_RAREST = 1e-100
"""It stands in for any smaller chance, and lies far within the error of every figure over time."""
_NEGLIGIBLE = 1e-100
"""As a share of the chance that it wins."""
_NARROWEST = 1e-12
_MOST_PANELS = 20_000


def winners(clocks: list[Life]) -> list[tuple[int, float, Life]]:
    """Each that can win: its place, its chance, and its time if it does."""
    race, found = Race(clocks, 0.0), list[tuple[int, float, Life]]()
    for place, (clock, chance) in enumerate(zip(clocks, race.wins(), strict=True)):
        if 0 < chance.value + chance.error < _RAREST:
            found.append((place, _RAREST, clock))
        elif chance.value or chance.error:
            if chance.error > 100 * _TOLERANCE * chance.value:
                raise _too_rough()
            is_itself = len(clocks) == 1 or isinstance(clock, Fixed)
            found.append((place, chance.value, clock if is_itself else Winner(race, place, chance)))
    return found


def _too_rough() -> Intractable:
    return Intractable(
        "the race between its clocks cannot be followed closely enough over time",
        "ask for the long run or the mean time to failure",
    )


class Winner(Life):
    """Its density has a formula, and is summed on panels from either end, so that both tails keep their digits."""

    methods = frozenset({Method.QUADRATURE})

    @logs.quiet
    def __init__(self, race: Race, place: int, chance: Estimate) -> None:
        self._race, self._place, self._chance = race, place, chance
        atoms = [(time, float(share.linear()[0][0])) for time, share in race.atoms(place)]
        self._atom_times, self._atom_masses = np.reshape(atoms, (-1, 2)).T
        self._edges = self._resolving_edges()
        areas = self._areas(self._edges[:-1], self._edges[1:])
        early = race.clocks[place].at(self._edges[:1]).down.linear()[0]
        self._before, self._after = np.cumsum(np.append(early, areas)), np.cumsum(np.append(areas, 0)[::-1])[::-1]
        self._total = float(self._before[-1] + self._atom_masses.sum())
        if abs(self._total - chance.value) > 100 * _TOLERANCE * chance.value:
            raise _too_rough()

    def _areas(self, starts: Array, ends: Array) -> Array:
        halves = (ends - starts) / 2
        times = (starts + halves)[:, None] + halves[:, None] * _NODES
        heights = np.exp(self._race.density(self._place, times.ravel()).value).reshape(times.shape)
        return np.where(halves > 0, halves * (heights @ _WEIGHTS), 0.0)

    def _resolving_edges(self) -> Array:
        (first, last), joint = self._race.span, self._race.first
        marks = np.concatenate([ladder(first, last, 0.7), joint.kinks(last), joint.landmarks(last)])
        edges = np.unique(marks[(marks >= first) & (marks <= last)])
        starts, ends = edges[:-1], edges[1:]
        while starts.size:
            middles = (starts + ends) / 2
            whole, parts = self._areas(starts, ends), self._areas(starts, middles) + self._areas(middles, ends)
            # Near a kink, the rounding of the times themselves is more than the tolerance.
            allowed = parts * (_TOLERANCE / 4 + INPUT_ERROR * ends / (ends - starts)) + _NEGLIGIBLE * self._chance.value
            coarse = (np.abs(whole - parts) > allowed) & (ends - starts > _NARROWEST * ends)
            if len(edges := np.union1d(edges, middles[coarse])) > _MOST_PANELS:
                raise _too_rough()
            starts, ends = np.append(starts[coarse], middles[coarse]), np.append(middles[coarse], ends[coarse])
        return edges

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        edges = self._edges
        inside = np.clip(times, edges[0], edges[-1])
        panels = np.minimum(np.searchsorted(edges, inside, side="right"), len(edges) - 1) - 1
        passed = times[:, None] >= self._atom_times * (1 - INPUT_ERROR)
        behind, ahead = np.split(self._areas(np.append(edges[panels], inside), np.append(inside, edges[panels + 1])), 2)
        ended = self._before[panels] + behind + passed @ self._atom_masses
        running = self._after[panels + 1] + ahead + ~passed @ self._atom_masses
        if (early := times < edges[0]).any():
            ended[early] = self._race.clocks[self._place].at(times[early]).down.linear()[0]
        density = self._race.density(self._place, np.minimum(times, edges[-1])) / logs.of(self._total)
        moved = np.nan_to_num(INPUT_ERROR * inside * np.exp(density.value) * self._total, posinf=0.0)
        up, down = (logs.of(mass / self._total, _TOLERANCE + np.log1p(moved / mass)) for mass in (running, ended))
        status = settled(up, down)
        if not rates:
            return status
        rate = logs.where(status.up.value > -math.inf, density / status.up, logs.filled((), -math.inf))
        return Status(status.up, status.down, rate)

    def kinks(self, until: float) -> Array:
        return self._race.first.kinks(until)

    def jumps(self, until: float) -> Array:
        return np.asarray(self._atom_times)

    def landmarks(self, until: float) -> Array:
        return self._race.first.landmarks(until)

    @cached_property
    def mean(self) -> Estimate:
        part, chance = self._race.wins(1)[self._place], self._chance
        value = part.value / chance.value
        return Estimate(value, (part.error + value * chance.error) / chance.value, self.methods)
