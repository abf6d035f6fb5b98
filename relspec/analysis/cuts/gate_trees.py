"""A structure as a tree of gates over independent events, with the names that results give to copies."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.logic import (
    Clones,
    Given,
    Modes,
    Node,
    Not,
    Stopping,
    Unit,
    beneath,
)
from relspec.analysis.structures.rewriting import copy_numbers, without_dependence
from relspec.numerics.cuts.family import Family

_LONGEST_NAME = 60


@dataclass(frozen=True, eq=False)
class Leaf:
    """A component, a common-cause event, a Markov model, or a group whose units depend on each other."""

    node: Node

    @property
    def unit(self) -> Unit | None:
        """None for a group."""
        node = self.node.members[0] if isinstance(self.node, Modes) else self.node
        return node if isinstance(node, Unit) else None

    @property
    def name(self) -> str:
        text = self.unit.name if self.unit else self.node.span.one_line
        return text if self.unit or len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"

    @property
    def up_when_new(self) -> bool:
        """An event has not occurred when new, whatever it is inside."""
        return self.node.up_when_new or not self.is_constant

    @property
    def is_constant(self) -> bool:
        return isinstance(self.node, Given)


class Copies(NamedTuple):
    name: str
    numbers: range
    skipped: int = 0
    """A diagram has a member for each copy: so many come before this one."""

    def label(self, copy: int) -> str:
        return f"{self.name}[{self.numbers[self.skipped + copy]}]"


@dataclass(frozen=True, eq=False)
class Fork:
    module: Module
    parts: list["Fork | Leaf"]
    copies: list[Copies | None]
    negates: bool
    """Whether a failure may bring something up, here or beneath."""

    @cached_property
    def family(self) -> Family:
        new = [part.up_when_new for part in self.parts]
        if self.module.diagram:
            from relspec.numerics.cuts.diagram_sets import DiagramSets

            return DiagramSets(self.module.diagram.table, new, self.negates)
        from relspec.numerics.cuts.vote_sets import VoteSets

        return VoteSets(self.module.need, self.module.counts, new)

    @property
    def up_when_new(self) -> bool:
        return self.family.up_when_new

    def copies_one_event(self, member: int) -> bool:
        """Such a copy is called `pump[2]`, not `pump[2].pump`."""
        part, copies = self.parts[member], self.copies[member]
        return bool(copies and isinstance(part, Leaf) and (part.unit or part.name == copies.name))

    def inside(self, member: int, copy: int, name: str) -> str:
        """What this gate calls an event that one of its members calls `name`."""
        if (copies := self.copies[member]) is None:
            return name
        return copies.label(copy) if self.copies_one_event(member) else f"{copies.label(copy)}.{name}"


Branch = Fork | Leaf


@dataclass(frozen=True, eq=False)
class Place:
    """Where a part stands in the tree. It stands for all the copies there, which are symmetric."""

    part: Branch
    parent: "Place | None" = None
    member: int = 0
    copies: tuple[Copies, ...] = field(default=(), repr=False)
    """Those that it lies in, from the top."""
    alike: int = 1

    @property
    def fork(self) -> Fork:
        assert isinstance(self.part, Fork)
        return self.part

    @property
    def leaf(self) -> Leaf:
        assert isinstance(self.part, Leaf)
        return self.part

    def within(self, member: int) -> "Place":
        part, copies = self.fork.parts[member], self.fork.copies[member]
        if copies is None:
            return Place(part, self, member, self.copies, self.alike)
        return Place(part, self, member, (*self.copies, copies), self.alike * len(copies.numbers))

    def steps(self) -> Iterator[tuple[Fork, int]]:
        """Each gate above it, with the member that leads to it."""
        place = self
        while place.parent:
            yield place.parent.fork, place.member
            place = place.parent

    @property
    def name(self) -> str:
        """Of the first copy."""
        return ".".join([*(copies.label(0) for copies in self.copies), *self._own_name])

    def is_called(self, name: str) -> bool:
        for copies in self.copies:
            found = re.match(rf"{re.escape(copies.name)}\[(\d+)\]\.?", name)
            if not found or int(found[1]) not in copies.numbers:
                return False
            name = name[found.end() :]
        return name == "".join(self._own_name)

    @property
    def _own_name(self) -> list[str]:
        return [] if self.parent and self.parent.fork.copies_one_event(self.member) else [self.leaf.name]


def leaves_of(top: Branch, members: Callable[[Fork], list[int]] | None = None) -> Iterator[Place]:
    """All events, or those that can be reached through the chosen members of each gate."""
    pending = [Place(top)]
    while pending:
        if isinstance(fork := (place := pending.pop()).part, Fork):
            chosen = members(fork) if members else range(len(fork.parts))
            pending.extend(place.within(m) for m in reversed(chosen) if not ((c := fork.copies[m]) and c.skipped))
        elif not fork.is_constant:
            yield place


class GateTrees:
    def __init__(self, decomposed: Callable[[Node], Module | Node]) -> None:
        self._decomposed = decomposed
        self.independent = cache(self._independent)
        self._static = without_dependence()

    def static(self, node: Node) -> Branch:
        """With spares, crews and stops seen as plain logic, so that each unit is an event."""
        return self.independent(self._static(node))

    def _independent(self, top: Node) -> Branch:
        """Each dependent group is one event."""
        numbers = copy_numbers(top)
        negates = any(isinstance(node, Not) or not node.up_when_new for node in beneath(top))
        placed: Counter[Node] = Counter()

        def copies_of(member: Module | Node, count: int) -> Copies | None:
            if not isinstance(member, Clones):
                return None
            placed[member] += count
            return Copies(member.name, numbers[member], placed[member] - count)

        def part(module: Module | Node) -> Branch:
            if isinstance(module, Clones):
                return self.independent(module.original)
            if isinstance(module, Stopping) and (not module.recovers or isinstance(module.members[0], Unit)):
                return part(self._decomposed(module.members[0]))  # stopping changes nothing of when it is down
            if not isinstance(module, Module):
                return Leaf(module)
            copies = list(map(copies_of, module.members, module.counts))
            return Fork(module, [part(member) for member in module.members], copies, negates)

        return part(self._decomposed(top))
