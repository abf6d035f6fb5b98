"""The steps of the logic that order and sharing add. Each block is a row of truths, with one for each history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from relspec.simulation.basics import Indices, Mask


class Step(Protocol):
    def update(self, up: Mask, given: Any) -> None: ...


@dataclass(frozen=True)
class PriorityLatch:
    """After its own row come those for whether it was up at the end of the last step, and can still fail."""

    row: int
    members: Indices
    seen: Indices
    """Whether each member was up at the end of the last step."""
    first_alone: bool
    strict: bool

    def update(self, up: Mask, given: object) -> None:
        works = up[self.members]
        if self.first_alone:
            fails = ~works[0] & (works[1:].all(axis=0) | (not self.strict))
        else:
            fails = ~works.any(axis=0) & (~up[self.seen[:-1]].any(axis=0) | (not self.strict))
        up[self.row] = up[self.row + 1] & ~(fails & up[self.row + 2])

    def commit(self, up: Mask) -> None:
        works = up[self.members]
        before = up[self.seen] if self.strict else works
        early = ~works[1:] if self.first_alone else before[:-1] & ~works[1:]
        up[self.row + 2] &= ~early.any(axis=0)
        up[self.row + 1], up[self.seen] = up[self.row], works


@dataclass(frozen=True)
class PhaseLatch:
    """After its own row comes that for whether it was up after the last instant."""

    row: int
    members: Indices
    seen: Indices
    """Whether each phase was yet to end then. One that ends at this very moment still counts."""
    clocks: Indices

    def update(self, up: Mask, given: object) -> None:
        current = up[self.seen]
        current[1:] &= ~up[self.clocks[:-1]]
        up[self.row] = up[self.row + 1] & ~(current & ~up[self.members]).any(axis=0)

    def commit(self, up: Mask) -> None:
        up[self.row + 1], up[self.seen] = up[self.row], up[self.clocks]


@dataclass(frozen=True)
class Available:
    """To one group, a shared spare is down while another has it."""

    row: int
    member: int
    other_places: Indices

    def update(self, up: Mask, given: object) -> None:
        up[self.row] = up[self.member] & ~up[self.other_places].any(axis=0)


@dataclass(frozen=True)
class Running:
    """A shared unit runs while all the places on any of its paths are taken."""

    row: int
    paths: Sequence[Indices]

    def update(self, up: Mask, given: object) -> None:
        up[self.row] = np.any([up[places].all(axis=0) for places in self.paths], axis=0)


@dataclass(frozen=True)
class Holds:
    """For each unit of a restriction, whether it is free to fail. That is found by trying."""

    rows: Indices
    units: Indices
    members: Indices
    exclusive: bool
    gates: Sequence[Step]
    """All that may lie between the units and the members."""

    def update(self, up: Mask, given: object) -> None:
        for row, unit in zip(self.rows, self.units, strict=True):
            if self.gates:
                (tried := up.copy())[unit] = False
                for gate in self.gates:
                    gate.update(tried, given)
                works = tried[self.members]
            else:
                works = up[self.members] & (self.members != unit)[:, None]
            up[row] = (~works).sum(axis=0) <= 1 if self.exclusive else ~(works[:-1] & ~works[1:]).any(axis=0)
