"""Works out which blocks are up, from the units upwards. Each block is a row of truths, with one for each history."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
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
    Path,
    Phased,
    Priority,
    Restriction,
    Riding,
    Standby,
    Tied,
    Unit,
    Vote,
    Wiring,
    beneath,
    held_back,
    shared_spares,
)
from relspec.simulation.flow import Flow, flow_of
from relspec.simulation.order import Available, Holds, PhaseLatch, PriorityLatch, Running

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


_Step = _Votes | _Network | _Threshold | Places | PriorityLatch | PhaseLatch | Available | Running | Holds


class Logic:
    """The units have the first rows, and the next is always true."""

    def __init__(self, top: Block, units: Sequence[Unit]) -> None:
        self.true, self.size = len(units), len(units) + 1
        self.rows: dict[Block, int] = {unit: row for row, unit in enumerate(units)}
        """A standby group's is followed by one for the place of each member."""
        self.standbys: list[Places] = []
        self.latches: list[PriorityLatch] = []
        self.missions: list[PhaseLatch] = []
        self.effort = 0
        """Roughly how many calls of numpy an update takes."""
        self._steps: list[_Step] = []
        self._rivals = {place: places for places in shared_spares(top).values() for place in places}
        sharing = sorted({group: None for group, _ in self._rivals}, key=lambda group: group.rank)
        self._frees_spares = any(group.switch_back for group in sharing)
        levels: dict[int, int] = defaultdict(int)
        alike: dict[tuple[int, int, Hashable], list[Group]] = defaultdict(list)
        turn = 0

        def row_of(block: Block) -> int:
            nonlocal turn
            if block not in self.rows:
                assert isinstance(block, Group)
                members, watched = (list(map(row_of, each)) for each in (block.members, block.watched))
                if len(members) == 1 and _kind(block) == (1, False):
                    return self.rows.setdefault(block, members[0])
                self.rows[block] = row = self.size
                self.size += 1 + 2 * len(members) * (type(block) is Standby) + (len(members) + 2) * _is_latch(block)
                levels[row] = 1 + max((levels[member] for member in (*members, *watched)), default=0)
                if block in sharing:
                    turn = levels[row] = max(levels[row], turn + 1)
                alike[levels[row], len(members), block if block in sharing else _kind(block)].append(block)
            return self.rows[block]

        *_, self.top = map(row_of, (*sharing, top))
        for key in sorted(alike, key=lambda key: key[0]):
            self._add_step(alike[key])
        self._rivals = {}

    def _new_row(self) -> int:
        self.size += 1
        return self.size - 1

    def running(self, paths: Iterable[Path]) -> int:
        """Adds a row for whether a shared unit runs."""
        places = [np.array([self.rows[group] + 1 + place for group, place in path]) for path in paths]
        self._steps.append(step := Running(self._new_row(), places))
        self.effort += 2 * len(places)
        return step.row

    def free_to_fail(self, restrictions: Sequence[Restriction]) -> dict[Unit, list[int]]:
        """Adds a row for each unit and each restriction that may hold it back."""
        found: dict[Unit, list[int]] = defaultdict(list)
        gates = [step for step in self._steps if not isinstance(step, Places | Running | Available)]
        for restriction in restrictions:
            members = np.array([self.rows[member] for member in restriction.members])
            units = np.array([self.rows[unit] for unit in held_back(restriction)], dtype=np.intp)
            rows = np.array([self._new_row() for _ in units], dtype=np.intp)
            between = gates if members.max() > self.true else []
            self._steps.append(Holds(rows, units, members, restriction.exclusive, between))
            self.effort += len(units) * (5 + 3 * len(between))
            for unit, row in zip(held_back(restriction), rows.tolist(), strict=True):
                found[unit].append(row)
        return found

    def __getstate__(self) -> dict[str, object]:
        """Workers need no blocks, which may be nested too deeply to be pickled."""
        return self.__dict__ | {"rows": {}}

    def _add_step(self, groups: list[Group]) -> None:
        first, count = groups[0], len(groups[0].members)
        rows = np.array([self.rows[group] for group in groups])
        members = np.array([[self.rows[member] for member in group.members] for group in groups], dtype=np.intp)
        if isinstance(first, Priority | Phased):
            self.effort += 12
            row, seen = int(rows[0]), rows[0] + 3 + np.arange(count)
            if isinstance(first, Priority):
                self.latches.append(PriorityLatch(row, members[0], seen, first.first_alone, first.strict))
            else:
                self.missions.append(PhaseLatch(row, members[0], seen, np.array([self.rows[c] for c in first.watched])))
            self._steps.append((self.latches if isinstance(first, Priority) else self.missions)[-1])
        elif isinstance(first, Mesh):
            self.effort += 5 + 2 * len(first.wiring.links)
            self._steps.append(_Network(rows[0], members[0], first.wiring))
        elif isinstance(first, Enough):
            self.effort += 3 * sum(isinstance(block, Group) for block in beneath(first))
            self._steps.append(_Threshold(rows[0], flow_of(first.members[0], self.rows), first.level))
        elif isinstance(first, Standby):
            self.effort += 35 + 2 * min(count, 16)
            placed = rows + np.arange(1, count + 1)[:, None]
            for place in (place for place in range(count) if (first, place) in self._rivals):
                others = [self.rows[group] + 1 + at for group, at in self._rivals[first, place] if group is not first]
                self._steps.append(free := Available(self._new_row(), members[0, place], np.array(others)))
                members[0, place] = free.row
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
        while True:
            before = up.copy() if self._frees_spares else None
            for step in self._steps:
                step.update(up, given)
            if before is None or (before == up).all():
                return


def _is_latch(block: Block) -> bool:
    return isinstance(block, Priority | Phased)


def _kind(group: Group) -> Hashable:
    """Groups of one kind, size and level are updated together. By exact class, so that no new one passes for a vote."""
    if type(group) is Standby:
        return group.need, group.switch, group.switch_back, Standby
    if (
        type(group) is Vote
        or type(group) is Load
        or type(group) is Governed
        or type(group) is Riding
        or type(group) is Tied
    ):
        return group.need, group.negated
    if type(group) in (Mesh, Enough, Priority, Phased):
        return group
    raise Unreached(f"the simulator has no rule for a `{type(group).__name__}`", "leave it out")
