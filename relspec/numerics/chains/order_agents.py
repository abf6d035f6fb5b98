"""What order and sharing add to a Petri net: priority gates, dependencies, restrictions and shared spares."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relspec.numerics.chains.exploration import States
from relspec.numerics.chains.petri_net import Gate, pour
from relspec.numerics.estimates import Mask

OPEN, SPOILT, FAILED = range(3)
"""What a priority gate's own place holds."""


@dataclass(eq=False, kw_only=True)
class PriorityGate(Gate):
    first_alone: bool
    verdict: int
    turn: int | None
    """Where it is strict: the place that counts its members that had failed before this step."""

    def holds(self, states: States, known: dict[Gate, Mask]) -> Mask:
        if self not in known:
            works = np.array([gate.holds(states, known) for gate in self.gates])
            fails = ~works[0] if self.first_alone else ~works.any(axis=0)
            if self.turn is not None:
                fails &= works[1:].all(axis=0) if self.first_alone else states[self.turn] >= len(works) - 1
            known[self] = (states[self.verdict] == SPOILT) | ((states[self.verdict] == OPEN) & ~fails)
        return known[self]

    def commit(self, states: States, known: dict[Gate, Mask]) -> None:
        """At the end of a step."""
        up, works = self.holds(states, known), np.array([gate.holds(states, known) for gate in self.gates])
        failed = (~works).sum(axis=0)
        if self.first_alone:
            spoilt = ~works[1:].all(axis=0)
        else:
            spoilt = (works[:-1] & ~works[1:]).any(axis=0)
            spoilt |= self.turn is not None and failed > states[self.turn] + 1
        states[self.verdict] = np.where(up, np.where(spoilt, SPOILT, states[self.verdict]), FAILED)
        if self.turn is not None:
            states[self.turn] = failed * (states[self.verdict] == OPEN)


@dataclass(eq=False, kw_only=True)
class PhaseGate(Gate):
    """As its inner gate for the current phase."""

    ended: int

    def holds(self, states: States, known: dict[Gate, Mask]) -> Mask:
        works = np.array([gate.holds(states, known) for gate in self.gates])
        return np.asarray(works[states[self.ended], np.arange(states.shape[1])])


@dataclass(eq=False)
class Available(Gate):
    """To one group, a shared spare is down while it stands in any of these places, which are other groups'."""

    def holds(self, states: States, known: dict[Gate, Mask]) -> Mask:
        return np.asarray(self.gates[0].holds(states, known) & ~states[self.places].any(axis=0))


@dataclass(eq=False, kw_only=True)
class FreeToFail(Gate):
    """Whether its inner gates would still keep to their restriction, if the unit failed."""

    unit: Gate
    exclusive: bool

    def holds(self, states: States, known: dict[Gate, Mask]) -> Mask:
        if self not in known:
            tried = {self.unit: np.zeros(states.shape[1], dtype=bool)}
            works = np.array([gate.holds(states, tried) for gate in self.gates])
            broken = (~works).sum(axis=0) > 1 if self.exclusive else (works[:-1] & ~works[1:]).any(axis=0)
            known[self] = ~np.asarray(broken)
        return known[self]


class Mirror(NamedTuple):
    """A place that holds a token while a gate is up."""

    place: int
    gate: Gate

    def settle(self, states: States) -> bool:
        states[self.place] = self.gate.holds(states, {})
        return False  # it goes first, so nothing has read the place yet


class Dependent(NamedTuple):
    trigger: Gate
    alive: Sequence[int]
    dead: int
    free: Sequence[Gate]


@dataclass(eq=False)
class StepEnd:
    """What has failed until now counts as together. Then the first dependent that is due fails."""

    gates: list[PriorityGate] = field(default_factory=list)
    dependents: list[Dependent] = field(default_factory=list)
    frees_at_once: bool = False
    """Whether a unit waits to fail on demand. It goes before the dependents."""

    def follow(self, states: States) -> Mask:
        known: dict[Gate, Mask] = {}
        for gate in self.gates:
            gate.holds(states, known)
        records = [place for gate in self.gates for place in (gate.verdict, gate.turn) if place is not None]
        before = states[records]
        for gate in self.gates:
            gate.commit(states, known)
        struck = np.asarray((states[records] != before).any(axis=0) & self.frees_at_once)
        due = []
        for trigger, alive, _, free in self.dependents:
            due.append(~trigger.holds(states, known) & states[list(alive)].any(axis=0))
            for each in free:
                due[-1] &= each.holds(states, known)
        for dependent, fails in zip(self.dependents, due, strict=True):
            if (fails := fails & ~struck).any():
                struck |= fails
                for place in dependent.alive:
                    pour(states, place, dependent.dead, states[place] * fails)
        return struck
