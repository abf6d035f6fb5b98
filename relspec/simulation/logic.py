"""Works out which blocks are up, from the units upwards. Each block is a row of truths, with one for each history."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from relspec.simulation.basics import Indices, Mask, Random
from relspec.simulation.blocks import Block, Group, Mesh, Model, Part, Standby, Vote, Wiring


@dataclass(frozen=True)
class _Votes:
    """Like gates of one level."""

    rows: Indices
    members: Indices
    need: int
    negated: bool

    def update(self, up: Mask, random: Random) -> None:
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

    def update(self, up: Mask, random: Random) -> None:
        count, packed = up.shape[1], np.packbits(up[self.members], axis=1, bitorder="little")
        connected = self.wiring.connected([int.from_bytes(row, "little") for row in packed], (1 << count) - 1)
        bits = np.frombuffer(connected.to_bytes((count + 7) // 8, "little"), np.uint8)
        up[self.row] = np.unpackbits(bits, count=count, bitorder="little")


@dataclass(frozen=True)
class Places:
    """A standby group. It keeps a row for whether each member has a place, and one for whether each was up."""

    row: int
    members: Indices
    placed: slice
    seen: slice
    need: int
    switch: float

    def update(self, up: Mask, random: Random) -> None:
        working = up[self.members]
        changed = np.flatnonzero((working != up[self.seen]).any(axis=0))
        if not changed.size:
            return
        now, before, placed = (rows.take(changed, axis=1) for rows in (working, up[self.seen], up[self.placed]))
        empty, lost = self.need - placed.sum(axis=0), (placed & ~now).sum(axis=0)
        placed = placed & now | _first(now & ~before, empty)
        placed |= _first(now & ~placed, lost if self.switch == 1 else random.binomial(lost, self.switch))
        up[self.seen], up[self.placed, changed] = working, placed
        up[self.row, changed] = placed.sum(axis=0) == self.need


def _first(candidates: Mask, wanted: Indices) -> Mask:
    if len(candidates) > 16:
        return candidates & (candidates.cumsum(axis=0) <= wanted)
    for row in candidates:  # numpy's running sums are slow down a short column
        row &= wanted > 0
        wanted = wanted - row
    return candidates


class Logic:
    """The units have the first rows, and the next is always true."""

    def __init__(self, top: Block, units: Sequence[Part | Model]) -> None:
        self.true, self.size = len(units), len(units) + 1
        self.standbys: list[Places] = []
        self.effort = 0
        """Roughly how many calls of numpy an update takes."""
        rows: dict[Block, int] = {unit: row for row, unit in enumerate(units)}
        levels: dict[int, int] = defaultdict(int)
        votes: dict[tuple[int, int, int, bool], list[list[int]]] = defaultdict(list)
        steps: list[tuple[int, _Votes | _Network | Places]] = []
        self._places: dict[Hashable, int] = {}

        def row_of(block: Block) -> int:
            if block not in rows:
                assert isinstance(block, Group)
                members = [row_of(member) for member in block.members]
                if len(members) == 1 and _is_plain(block):
                    return rows.setdefault(block, members[0])
                row = rows[block] = self._rows(1).start
                level = levels[row] = 1 + max((levels[member] for member in members), default=0)
                if isinstance(block, Mesh | Standby):
                    steps.append((level, self._step(block, row, np.array(members, dtype=np.intp))))
                elif isinstance(block, Vote):
                    votes[level, len(members), block.need, block.negated].append([row, *members])
            return rows[block]

        self.top = row_of(top)
        for (level, _, need, negated), gates in votes.items():
            table = np.array(gates)
            steps.append((level, _Votes(table[:, 0], table[:, 1:].copy(), need, negated)))
        self._steps = [step for _, step in sorted(steps, key=lambda entry: entry[0])]
        self.effort += 3 * len(votes)
        self._row_of = rows

    def __getstate__(self) -> dict[str, object]:
        """Workers need no blocks, which may be nested too deeply to be pickled."""
        return self.__dict__ | {"_row_of": {}, "_places": {}}

    def _rows(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)

    def _step(self, block: Mesh | Standby, row: int, members: Indices) -> _Network | Places:
        if isinstance(block, Mesh):
            self.effort += 5 + 2 * len(block.wiring.links)
            return _Network(row, members, block.wiring)
        self.effort += 40
        places = Places(row, members, self._rows(len(members)), self._rows(len(members)), block.need, block.switch)
        self.standbys.append(places)
        self._places[block] = places.placed.start
        return places

    def row(self, block: Block) -> int:
        return self._row_of[block]

    def place_row(self, group: Standby, member: int) -> int:
        return self._places[group] + member

    def when_new(self, count: int) -> Mask:
        up = np.ones((self.size, count), dtype=bool)
        for group in self.standbys:
            up[group.placed][group.need :] = False
        return up

    def update(self, up: Mask, random: Random) -> None:
        for step in self._steps:
            step.update(up, random)


def _is_plain(block: Group) -> bool:
    return isinstance(block, Vote) and not isinstance(block, Standby) and block.need == 1 and not block.negated
