"""A binary decision diagram (BDD) of a block's failure. It only steers histories, and no figure is read from it."""

from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relspec.simulation.blocks import Battery, Block, Group, Mesh, Standby, Vote, beneath
from relspec.simulation.logic import Logic
from relspec.simulation.rare.ways import Unsuited, Ways

_UP, _DOWN = 0, 1
_MOST_NODES, _MOST_STEPS = 5000, 300_000


class _Builder:
    def __init__(self, top: Block, ways: Ways, logic: Logic) -> None:
        groups = {row: block for block, row in logic.rows.items() if isinstance(block, Standby)}
        self._causes: dict[Block, list[int]] = {part: [row] for row, part in enumerate(ways.units)}
        for number, event in enumerate(ways.events, len(ways.parts)):
            for block in [groups[event.switch]] if event.switch else [ways.parts[row] for row in event.rows]:
                self._causes.setdefault(block, []).insert(0, number)
        self.order = list(dict.fromkeys(event for block in beneath(top) for event in self._causes.get(block, ())))
        self._level = {event: level for level, event in enumerate(self.order)}
        self.nodes = [(len(self.order), _UP, _UP), (len(self.order), _DOWN, _DOWN)]
        """Each is a level, and what follows without its event and with it."""
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._joined: dict[tuple[int, int, int], int] = {}
        self.down = cache(self._down)

    def _node(self, level: int, without: int, with_it: int) -> int:
        if without == with_it:
            return without
        if (node := (level, without, with_it)) not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]

    def _join(self, decisive: int, a: int, b: int) -> int:
        a, b = min(a, b), max(a, b)
        if a <= _DOWN or a == b:
            return decisive if decisive in (a, b) else b
        if (key := (decisive, a, b)) not in self._joined:
            if len(self._joined) > _MOST_STEPS:
                raise Unsuited("its logic is too tangled")
            level = min(self.nodes[a][0], self.nodes[b][0])
            (a0, a1), (b0, b1) = (self.nodes[n][1:] if self.nodes[n][0] == level else (n, n) for n in (a, b))
            self._joined[key] = self._node(level, self._join(decisive, a0, b0), self._join(decisive, a1, b1))
        return self._joined[key]

    def _either(self, a: int, b: int) -> int:
        return self._join(_DOWN, a, b)

    def _both(self, a: int, b: int) -> int:
        return self._join(_UP, a, b)

    def _down(self, block: Block) -> int:
        members = [self.down(member) for member in block.members] if isinstance(block, Group) else []
        if isinstance(block, Mesh):
            down = self._cut(block, members)
        elif isinstance(block, Vote):
            down = _DOWN if block.negated else self._at_least(len(members) - block.need + 1, members)
        else:
            down = _DOWN if isinstance(block, Battery) else _UP
        events = (self._node(self._level[event], _UP, _DOWN) for event in self._causes.get(block, ()))
        return reduce(self._either, events, down)

    def _at_least(self, count: int, members: list[int]) -> int:
        reached = [_DOWN] + [_UP] * count
        for left, member in reversed(list(enumerate(members))):
            for k in range(count, max(count - left, 1) - 1, -1):
                reached[k] = self._either(reached[k], self._both(member, reached[k - 1]))
        return reached[count]

    def _cut(self, mesh: Mesh, members: list[int]) -> int:
        wiring, before = mesh.wiring, list[int]()
        nodes = [_UP if member is None else members[member] for member in wiring.nodes]
        cut = [down if node == wiring.source else _DOWN for node, down in enumerate(nodes)]
        while cut != before:
            before = cut.copy()
            for origin, target, member in wiring.links:
                barred = self._either(nodes[target], _UP if member is None else members[member])
                cut[target] = self._both(cut[target], self._either(cut[origin], barred))
        return reduce(self._either, (cut[terminal] for terminal in wiring.terminals))


class Diagram:
    def __init__(self, top: Block, ways: Ways, logic: Logic) -> None:
        builder = _Builder(top, ways, logic)
        used = {builder.down(top)}
        if min(used) <= _DOWN:
            raise Unsuited("its state is settled")
        for node in range(max(used), _DOWN, -1):
            if node in used:
                used.update(builder.nodes[node][1:])
        if len(used) > _MOST_NODES:
            raise Unsuited("its logic is too tangled")
        kept = sorted(used, key=lambda node: (builder.nodes[node][0], node))
        place = {node: number for number, node in enumerate(kept)}
        levels, without, with_it = np.array([builder.nodes[node] for node in kept[:-2]]).T
        self.size, self._levels = len(kept), []
        for level in np.unique(levels):
            nodes = np.flatnonzero(levels == level)
            following = np.array([place[node] for node in (*without[nodes], *with_it[nodes])])
            order = following.argsort(kind="stable")
            targets, starts = np.unique(following[order], return_index=True)
            span = slice(nodes[0], nodes[-1] + 1)
            self._levels.append((builder.order[level], span, following.reshape(2, -1), order, targets, starts))

    def evaluated(self, chances: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each column of independent events: the chance of being down, and each event's Birnbaum importance."""
        down, reach = np.zeros((2, self.size, chances.shape[1]), dtype=chances.dtype)
        down[-1] = reach[0] = 1
        slopes = np.zeros_like(chances)
        for event, nodes, _, order, targets, starts in self._levels:
            flows = np.concatenate([reach[nodes] * (1 - chances[event]), reach[nodes] * chances[event]])
            reach[targets] += np.add.reduceat(flows[order], starts)
        for event, nodes, (without, with_it), *_ in reversed(self._levels):
            gain = down[with_it] - down[without]
            down[nodes] = down[without] + gain * chances[event]
            slopes[event] = (reach[nodes] * gain).sum(axis=0)
        return down[0], slopes
