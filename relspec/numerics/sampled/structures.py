"""Independent blocks joined by votes and decision diagrams, for many samples at once."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from relspec.numerics.bdd.table import Table
from relspec.numerics.estimates import Array
from relspec.numerics.sampled.integrals import OneByOne
from relspec.numerics.sampled.process import NO_FLUX, Sampled, Shares

_NUMBERS_AT_ONCE = 4_000_000
_NUMBERS_IN_CACHE = 250_000
_MOST_COUNTED = 30


class Joint(NamedTuple):
    members: Sequence[int]
    """Places among the parts, and after those among the earlier joints."""
    counts: Sequence[int]
    need: int
    diagram: "Sweeps | None" = None


class Joined(Sampled):
    """Its last joint."""

    def __init__(self, parts: Sequence[Sampled], joints: Sequence[Joint], samples: int) -> None:
        self._parts, self._joints = parts, joints
        self._times_at_once = max(1, _NUMBERS_AT_ONCE // ((len(parts) + len(joints)) * samples))
        self._size = sum(4 * j.diagram.size if j.diagram else 10 * len(j.members) * _counted(j) ** 2 for j in joints)
        self.pace = max(part.pace for part in parts)

    def _at(self, times: Array, rates: bool) -> Shares:
        if len(times) <= self._times_at_once:
            before = sum(part.work for part in self._parts)
            found = self._combined([part.at(times, rates) for part in self._parts], rates)
            self.work += self._size * len(times) + sum(part.work for part in self._parts) - before
            return found
        halves = [np.broadcast_arrays(*self._at(half, rates), half)[:3] for half in np.array_split(times, 2)]
        return Shares(*map(np.concatenate, zip(*halves, strict=True)))

    def long_run(self) -> Shares:
        found = self._combined([part.long_run() for part in self._parts], rates=True)
        self.work += 2 * self._size + sum(part.work for part in self._parts)
        return found

    def kinks(self, until: float) -> Array:
        return np.concatenate([part.kinks(until) for part in self._parts])

    def _combined(self, found: list[Shares], rates: bool) -> Shares:
        for joint in self._joints:
            members = [found[place] for place in joint.members]
            found.append(joint.diagram(members, rates) if joint.diagram else _voted(joint, members, rates))
        return found[-1]


class _Tally(NamedTuple):
    """Of the members that are counted, up to a threshold."""

    exactly: list[Array]
    reached: Array
    flows: list[Array]
    """Between each count and the next. Empty unless asked for."""


def _counted(joint: Joint) -> int:
    return min(joint.need, sum(joint.counts) - joint.need + 1)


def _voted(joint: Joint, members: list[Shares], rates: bool) -> Shares:
    """Counts working members up to `need`, or failed ones up to the first too many, whichever is fewer."""
    if (threshold := _counted(joint)) > _MOST_COUNTED:
        raise OneByOne
    working, none = threshold == joint.need, [NO_FLUX] * threshold
    tallies = []
    for (up, down, flux), count in zip(members, joint.counts, strict=True):
        hit, miss = (up, down) if working else (down, up)
        one = _Tally([miss, hit, *none][:threshold], NO_FLUX if threshold > 1 else hit, [flux, *none[1:]] * rates)
        tallies.append(_repeated(one, count))
    exactly, reached, flows = reduce(_added, tallies)
    short = sum(exactly[1:], exactly[0])
    return Shares(*((reached, short) if working else (short, reached)), flows[-1] if rates else NO_FLUX)


def _repeated(one: _Tally, count: int) -> _Tally:
    total = one
    for bit in f"{count:b}"[1:]:
        total = _added(total, total)
        total = _added(total, one) if bit == "1" else total
    return total


def _added(a: _Tally, b: _Tally) -> _Tally:
    reached, at_least = a.reached, b.reached
    for place, share in enumerate(a.exactly):
        at_least = at_least + b.exactly[-place] if place else at_least
        reached = reached + share * at_least
    flows = map(np.add, _convolved(a.flows, b.exactly), _convolved(b.flows, a.exactly))
    return _Tally(_convolved(a.exactly, b.exactly), reached, list(flows))


def _convolved(a: list[Array], b: list[Array]) -> list[Array]:
    return [reduce(np.add, (a[part] * b[total - part] for part in range(total + 1))) for total in range(len(a))]


class Sweeps:
    """A diagram with the rows of each level side by side, so that a level is computed in place."""

    def __init__(self, table: Table) -> None:
        order = np.concatenate([[0, 1], *(nodes for _, nodes in table.levels)]).astype(int)
        row = np.zeros(len(table.high), dtype=int)
        row[order] = np.arange(len(order))
        self.size, self._root = len(order), row[table.roots[0]]
        self._levels = [
            (variable, slice(row[nodes[0]], row[nodes[-1]] + 1), row[table.high[nodes]], row[table.low[nodes]])
            for variable, nodes in table.levels
        ]

    def __call__(self, members: list[Shares], rates: bool) -> Shares:
        shape = np.broadcast_shapes(*(share.shape for member in members for share in member))
        given = np.empty((3, len(members), *shape))
        for place, member in enumerate(members):
            given[0, place], given[1, place], given[2, place] = member
        given = given.reshape(3, len(members), -1)
        width = min(max(_NUMBERS_IN_CACHE // self.size, 128), 1 + 4 * _NUMBERS_AT_ONCE // self.size)
        blocks = [self._block(given[:, :, first : first + width], rates) for first in range(0, given.shape[2], width)]
        return Shares(*np.hstack(blocks).reshape(3, *shape))

    def _block(self, given: Array, rates: bool) -> Array:
        """The flux is the derivative of being down, along the members' fluxes."""
        down, root = self._swept(given, 1, 0), self._root
        up = 1 - down[root] if down[root].max() < 0.99 else self._swept(given, 0, 1)[root]
        return np.array([up, down[root], self._swept(given, 0, 0, down)[root] if rates else 0 * up])

    def _swept(self, given: Array, of_down: float, of_up: float, down: Array | None = None) -> Array:
        (ups, downs, fluxes), found = given, np.empty((self.size, given.shape[2]))
        found[0], found[1] = of_down, of_up
        for variable, rows, high, low in self._levels:
            works, fails = found.take(high, axis=0), found.take(low, axis=0)
            works *= ups[variable]
            fails *= downs[variable]
            np.add(works, fails, out=found[rows])
            if down is not None:
                found[rows] += fluxes[variable] * (down[low] - down[high])
        return found
