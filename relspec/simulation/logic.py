"""Works out which blocks are up, from the units upwards. Each block is a row of truths, with one for each history."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec.simulation.basics import Array, Indices, Mask, Random, Unreached
from relspec.simulation.blocks import (
    Block,
    Enough,
    Governed,
    Group,
    Load,
    Mesh,
    Riding,
    Standby,
    Unit,
    Vote,
    Wiring,
    beneath,
)
from relspec.simulation.flow import Flow, flow_of

_SAME_FLOW = 1 - 1e-12
"""Sums of capacities that are equal on paper differ by their rounding."""

Fates = NDArray[np.int8]
"""By standby group's row and by history: 1 if its next switch-over works, -1 if it fails, 0 if that is open."""


class Given(NamedTuple):
    random: Random
    outputs: Array
    fates: Fates | None = None


@dataclass(frozen=True)
class _Votes:
    """Like gates of one level."""

    rows: Indices
    members: Indices
    need: int
    negated: bool

    def update(self, up: Mask, given: Given) -> None:
        members, count = up.take(self.members, axis=0), self.members.shape[1]
        if self.need == count:
            works = members.all(axis=1)
        elif self.need == 1:
            works = members.any(axis=1)
        else:
            works = members.view(np.uint8).sum(axis=1, dtype=np.min_scalar_type(count)) >= self.need
        up[self.rows] = ~works if self.negated else works


@dataclass(frozen=True)
class _Network:
    row: int
    members: Indices
    wiring: Wiring

    def update(self, up: Mask, given: Given) -> None:
        count, packed = up.shape[1], np.packbits(up[self.members], axis=1, bitorder="little")
        connected = self.wiring.connected([int.from_bytes(row, "little") for row in packed], (1 << count) - 1)
        bits = np.frombuffer(connected.to_bytes((count + 7) // 8, "little"), np.uint8)
        up[self.row] = np.unpackbits(bits, count=count, bitorder="little")


@dataclass(frozen=True)
class _Threshold:
    row: int
    flow: Flow
    level: float

    def update(self, up: Mask, given: Given) -> None:
        up[self.row] = self.flow.at(up, given.outputs) >= self.level * _SAME_FLOW


@dataclass(frozen=True)
class Places:
    """Like standby groups of one level. Each table of rows has a line for each member, and a column for each group."""

    rows: Indices
    members: Indices
    placed: Indices
    """Whether the member has a place."""
    seen: Indices
    """Whether it was up at the last update."""
    need: int
    switch: float
    switch_back: bool

    def update(self, up: Mask, given: Given) -> None:
        working, seen, all_placed = (
            up.take(rows, axis=0).reshape(len(rows), -1) for rows in (self.members, self.seen, self.placed)
        )
        changed = np.flatnonzero((working != seen).any(axis=0))
        if not changed.size:
            return
        now, before, placed = (rows.take(changed, axis=1) for rows in (working, seen, all_placed))
        empty, lost = self.need - _count(placed), _count(placed & ~now)
        placed = placed & now | _first(now & ~before, empty)
        if self.switch < 1:
            failed = np.flatnonzero(lost)
            fate = np.zeros(len(failed), dtype=np.int8)
            if (fates := given.fates) is not None:
                groups, columns = np.divmod(changed[failed], up.shape[1])
                fate = fates[self.rows[groups], columns]
                fates[self.rows[groups], columns] = 0
            lost[failed] = given.random.binomial(lost[failed] - (fate != 0), self.switch) + (fate > 0)
        placed |= _first(now & ~placed, lost)
        if self.switch_back:
            _hand_back(placed, now & ~before)
        for row, new in zip(all_placed, placed, strict=True):
            row[changed] = new
        up[self.seen.ravel()], up[self.placed.ravel()] = (t.reshape(-1, up.shape[1]) for t in (working, all_placed))
        up[self.rows] = (_count(all_placed) == self.need).reshape(-1, up.shape[1])


def _hand_back(placed: Mask, returned: Mask) -> None:
    """Each member that has come back takes the place of the last running member after it."""
    for member in range(len(placed) - 1):
        if (columns := np.flatnonzero(returned[member] & ~placed[member] & placed[member + 1 :].any(axis=0))).size:
            placed[len(placed) - 1 - placed[::-1, columns].argmax(axis=0), columns] = False
            placed[member, columns] = True


def _count(truths: Mask) -> NDArray[np.int16]:
    return np.asarray(truths.view(np.int8).sum(axis=0, dtype=np.int16))


def _first(candidates: Mask, wanted: NDArray[np.int16]) -> Mask:
    if len(candidates) > 16:
        return candidates & (candidates.cumsum(axis=0) <= wanted)
    for row in candidates:  # numpy's running sums are slow down a short column
        row &= wanted > 0
        wanted = wanted - row
    return candidates


class Logic:
    """The units have the first rows, and the next is always true."""

    def __init__(self, top: Block, units: Sequence[Unit]) -> None:
        self.true, self.size = len(units), len(units) + 1
        self.rows: dict[Block, int] = {unit: row for row, unit in enumerate(units)}
        """A standby group's is followed by one for the place of each member."""
        self.standbys: list[Places] = []
        self.effort = 0
        """Roughly how many calls of numpy an update takes."""
        self._steps: list[_Votes | _Network | _Threshold | Places] = []
        levels: dict[int, int] = defaultdict(int)
        alike: dict[tuple[int, int, Hashable], list[Group]] = defaultdict(list)

        def row_of(block: Block) -> int:
            if block not in self.rows:
                assert isinstance(block, Group)
                members = [row_of(member) for member in block.members]
                if len(members) == 1 and _kind(block) == (1, False):
                    return self.rows.setdefault(block, members[0])
                self.rows[block] = row = self.size
                self.size += 1 + 2 * len(members) * isinstance(block, Standby)
                levels[row] = 1 + max((levels[member] for member in members), default=0)
                alike[levels[row], len(members), _kind(block)].append(block)
            return self.rows[block]

        self.top = row_of(top)
        for key in sorted(alike, key=lambda key: key[0]):
            self._add_step(alike[key])

    def __getstate__(self) -> dict[str, object]:
        """Workers need no blocks, which may be nested too deeply to be pickled."""
        return self.__dict__ | {"rows": {}}

    def _add_step(self, groups: list[Group]) -> None:
        first, count = groups[0], len(groups[0].members)
        rows = np.array([self.rows[group] for group in groups])
        members = np.array([[self.rows[member] for member in group.members] for group in groups], dtype=np.intp)
        if isinstance(first, Mesh):
            self.effort += 5 + 2 * len(first.wiring.links)
            self._steps.append(_Network(rows[0], members[0], first.wiring))
        elif isinstance(first, Enough):
            self.effort += 3 * sum(isinstance(block, Group) for block in beneath(first))
            self._steps.append(_Threshold(rows[0], flow_of(first.members[0], self.rows), first.level))
        elif isinstance(first, Standby):
            self.effort += 35 + 2 * min(count, 16)
            placed = rows + np.arange(1, count + 1)[:, None]
            self.standbys.append(
                Places(rows, members.T, placed, placed + count, first.need, first.switch, first.switch_back)
            )
            self._steps.append(self.standbys[-1])
        elif isinstance(first, Vote):
            self.effort += 3
            self._steps.append(_Votes(rows, members, first.need, first.negated))

    def when_new(self, count: int) -> Mask:
        up = np.ones((self.size, count), dtype=bool)
        for groups in self.standbys:
            up[groups.placed[groups.need :]] = False
        return up

    def update(self, up: Mask, given: Given) -> None:
        for step in self._steps:
            step.update(up, given)


def _kind(group: Group) -> Hashable:
    """Groups of one kind, size and level are updated together. By exact class, so that no new one passes for a vote."""
    if type(group) is Standby:
        return group.need, group.switch, group.switch_back, Standby
    if type(group) is Vote or type(group) is Load or type(group) is Governed or type(group) is Riding:
        return group.need, group.negated
    if type(group) is Mesh or type(group) is Enough:
        return group
    raise Unreached(f"the simulator has no rule for a `{type(group).__name__}`", "leave it out")
