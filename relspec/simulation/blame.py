"""Charges a block's being down to its units, in shares that add up to 1."""

from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask
from relspec.simulation.blocks import Group, Mesh, Vote, Wiring
from relspec.simulation.layout import Layout


class _Gate(NamedTuple):
    row: int
    members: Indices
    """Each once."""
    places: Indices
    """Which of those stands at each place of the block."""
    negated: bool
    wiring: Wiring | None

    def culprits(self, states: Mask) -> Mask:
        """The members that hold it in its state. In a network, the failed ones that each would restore it, if any."""
        found = states[self.members] == (states[self.row] ^ self.negated)
        if self.wiring:
            decisive = found & ~states[self.row] & self._restoring(self.wiring, states[self.members])
            found = np.where(decisive.any(axis=0), decisive, found)
        return np.asarray(found)

    def _restoring(self, wiring: Wiring, up: Mask) -> Mask:
        count = up.shape[1]
        packed = [int.from_bytes(row, "little") for row in np.packbits(up, axis=1, bitorder="little")]
        restoring, everywhere = np.zeros_like(up), (1 << count) - 1
        for member in np.flatnonzero(~up.all(axis=1)):
            connected = wiring.connected([everywhere if at == member else packed[at] for at in self.places], everywhere)
            bits = np.frombuffer(connected.to_bytes((count + 7) // 8, "little"), np.uint8)
            restoring[member] = np.unpackbits(bits, count=count, bitorder="little")
        return restoring


class Blame:
    """From the top down, each block passes its charge in equal parts to the members that hold it down.

    So a failed unit in a redundant group that still works is charged with nothing.
    """

    def __init__(self, layout: Layout) -> None:
        rows = layout.logic.rows
        self._top, self._units = layout.logic.top, layout.size
        gates = []
        for block, row in rows.items():
            if isinstance(block, Group) and row not in (members := [rows[each] for each in block.members]):
                distinct, places = np.unique(np.array(members, dtype=np.intp), return_inverse=True)
                negated = isinstance(block, Vote) and block.negated
                gates.append(_Gate(row, distinct, places, negated, block.wiring if isinstance(block, Mesh) else None))
        self._gates = sorted(gates, key=lambda gate: -gate.row)  # a block's row follows those of its members

    def shares(self, states: Mask) -> Array:
        """For states in which the block is down: a row for each unit, and a last for what no failed unit explains."""
        charges, unexplained = np.zeros(states.shape), np.zeros(states.shape[1])
        charges[self._top] = 1
        for gate in self._gates:
            if (charge := charges[gate.row]).any():
                culprits = gate.culprits(states)
                count = culprits.sum(axis=0)
                charges[gate.members] += culprits * (charge / np.maximum(count, 1))
                unexplained += charge * (count == 0)
        own, up = charges[: self._units], states[: self._units]
        return np.vstack([own * ~up, unexplained + (own * up).sum(axis=0)])
