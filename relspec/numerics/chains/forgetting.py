"""Don't-care propagation (Volk, Junges and Katoen).

Without repair, states that differ only in units which can no longer change the outcome are one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relspec.numerics.chains.exploration import States
from relspec.numerics.chains.order_agents import FAILED, SPOILT, PriorityGate
from relspec.numerics.chains.petri_net import Gate, pour
from relspec.numerics.estimates import Mask


class Forgettable(NamedTuple):
    """Like units, which count as failed once none of the gates that count them cares."""

    gates: Sequence[Gate]
    places: Sequence[int]
    forgotten: int
    has_own_gate: bool


@dataclass(eq=False)
class Forgetting:
    inner: Mapping[Gate, Sequence[Gate]]
    """Of every gate, each before its inner ones."""
    roots: Sequence[Gate]
    """Those whose state matters in itself."""
    rivals: Sequence[Gate]
    """Standby groups that may take a spare from others, or make a shared unit run."""
    triggers: Sequence[tuple[Gate, Sequence[Gate]]]
    """Each with its dependents."""
    units: Sequence[Forgettable]

    def follow(self, states: States) -> Mask:
        known: dict[Gate, Mask] = {}
        nowhere = np.zeros(states.shape[1], dtype=bool)
        safe, matters = self._safe(states), dict.fromkeys([*self.roots, *self.rivals], ~nowhere)
        for trigger, dependents in self.triggers:
            matters[trigger] = np.any([matters.get(trigger, nowhere), *(g.holds(states, known) for g in dependents)], 0)
        undecided: dict[Gate, Mask] = {}
        for gate, members in self.inner.items():
            cares = matters.get(gate, nowhere)
            if not (gate.need > 1 and gate in self.rivals):  # when such a group is down, its other members run on
                cares = cares & gate.holds(states, known)
            undecided[gate] = cares & ~safe[gate] if gate in safe else cares
            if isinstance(gate, PriorityGate):
                cares = cares & (states[gate.verdict] != SPOILT)
            for member in members:  # what keeps a gate safe must stay as it is
                needed = undecided[gate] | (cares & safe[member]) if member in safe else undecided[gate]
                matters[member] = matters[member] | needed if member in matters else needed
        moved = nowhere.copy()
        for gate in (gate for gate in self.inner if isinstance(gate, PriorityGate)):
            moved |= (idle := ~matters.get(gate, nowhere) & (states[gate.verdict] != FAILED))
            states[gate.verdict, idle] = FAILED
        for gates, places, forgotten, has_own_gate in self.units:
            if (
                idle := ~np.any([(matters if has_own_gate else undecided).get(gate, nowhere) for gate in gates], 0)
            ).any():
                for place in places:
                    moved |= (tokens := states[place] * idle) > 0
                    pour(states, place, forgotten, tokens)
        return moved

    def _safe(self, states: States) -> dict[Gate, Mask]:
        """Where each can no longer fail, for those of which that can be."""
        safe: dict[Gate, Mask] = {}
        for gate in reversed(list(self.inner)):
            members = [safe[member] for member in gate.gates if member in safe]
            if isinstance(gate, PriorityGate):
                members = members[: gate.gates[0] in safe] if gate.first_alone else members
                safe[gate] = np.any([states[gate.verdict] == SPOILT, *members], axis=0) & (
                    states[gate.verdict] != FAILED
                )
            elif members and not gate.logic:
                safe[gate] = np.sum(members, axis=0) >= gate.need
        return safe
