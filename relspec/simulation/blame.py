"""Charges a block's being down to its units, in shares that add up to 1."""

from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask
from relspec.simulation.blocks import Battery, Enough, Group, Mesh, Vote, Wiring
from relspec.simulation.flow import Flow, flow_of
from relspec.simulation.layout import Layout


class _Gate(NamedTuple):
    row: int
    members: Indices
    """Each once."""
    places: Indices
    """Which of those stands at each place of the block."""
    negated: bool
    wiring: Wiring | None
    flow: Flow | None
    """Of a block that is down by passing too little."""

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
        self._top, self._units = layout.flow or Flow(layout.logic.top, 1.0), layout.size
        gates = []
        for block, row in rows.items():
            if isinstance(block, Group) and row not in (
                members := [rows[m] for m in block.members if type(m) is not Battery]
            ):
                distinct, places = np.unique(np.array(members, dtype=np.intp), return_inverse=True)
                negated = isinstance(block, Vote) and block.negated
                flow = flow_of(block.members[0], rows) if isinstance(block, Enough) else None
                gates.append(
                    _Gate(row, distinct, places, negated, block.wiring if isinstance(block, Mesh) else None, flow)
                )
        self._gates = sorted(gates, key=lambda gate: -gate.row)  # a block's row follows those of its members

    def shares(self, states: Mask, outputs: Array) -> Array:
        """For states in which it is down or passes too little: a row for each unit, and a last for the rest."""
        charges, derated = np.zeros((2, *states.shape))
        self._top.charge(np.ones(states.shape[1]), states, outputs, charges, derated)
        for gate in self._gates:
            if not (charge := charges[gate.row]).any():
                continue
            if gate.flow:
                gate.flow.charge(charge * ~states[gate.row], states, outputs, charges, derated)
            else:
                culprits = gate.culprits(states)
                charges[gate.members] += culprits * (charge / np.maximum(culprits.sum(axis=0), 1))
        own = (charges * ~states + derated)[: self._units]
        unexplained = 1 - own.sum(axis=0)
        return np.vstack([own, unexplained * (unexplained > 1e-9)])
