"""Finds the standby groups of a measured block, and the spares and supports that they share."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

from relspec.model.specification import Named, System
from relspec.model.structures import size, unaliased
from relspec.model.terms import Copies, Gate, House, Negation, Part, Standby, Structure, WithoutRepair, inner
from relspec.model.ties import with_watched, written_order


class Sharing:
    """Within one copy, in which a name is one unit. What house events rule out plays no part."""

    def __init__(self, blocks: Mapping[str, Named], roots: list[Structure]) -> None:
        self._blocks, self._settled, self.roots = blocks, dict[str, bool | None](), roots
        self.nodes = list(self.live(*roots))
        groups = (node for node in self.nodes if type(node) is Standby)
        self.groups = sorted(groups, key=lambda group: written_order(group.span))

    def live(self, *roots: Structure | Copies, into_groups: bool = True) -> Iterator[Structure | Copies]:
        """Each name is given wherever it stands, and followed once."""
        pending, seen = list(reversed(roots)), set[str]()
        while pending:
            yield (node := pending.pop())
            if isinstance(node, Part):
                if node.name not in seen and isinstance(system := self._blocks[node.name], System):
                    pending.append(system.structure)
                seen.add(node.name)
            elif (
                not isinstance(node, Copies)
                and self._is_up(node) is None
                and (into_groups or type(node) is not Standby)
            ):
                pending += reversed(inner(node))

    def _is_up(self, node: Structure | Copies) -> bool | None:
        """Where house events alone decide that."""
        if isinstance(node, Part):
            if node.name not in self._settled:
                block = self._blocks[node.name]
                self._settled[node.name] = self._is_up(block.structure) if isinstance(block, System) else None
            return self._settled[node.name]
        if isinstance(node, Gate):
            counts = Counter[bool | None]()
            for member in node.members:
                counts[self._is_up(member)] += size(member)
            return None if 0 < node.need - counts[True] <= counts[None] else counts[True] >= node.need
        if isinstance(node, Copies | WithoutRepair | Negation) and (up := self._is_up(node.original)) is not None:
            return up != isinstance(node, Negation)
        return not node.occurred if isinstance(node, House) else None

    def names(self, *roots: Structure | Copies) -> set[str]:
        return {node.name for node in self.live(*roots) if isinstance(node, Part)}

    def name_of(self, member: Structure | Copies) -> str:
        """Empty for one that is written out in its group."""
        return found.name if isinstance(found := unaliased(self._blocks, member), Part) else ""

    @cached_property
    def spares(self) -> dict[str, list[Standby]]:
        """The members that several groups name, each with those groups."""
        listing: dict[str, list[Standby]] = {}
        for group in self.groups:
            for name in filter(None, map(self.name_of, group.members)):
                listing.setdefault(name, []).append(group)
        return {name: groups for name, groups in listing.items() if len(groups) > 1}

    @cached_property
    def supports(self) -> set[str]:
        """The units in a member of a group that something else names too, though not as a shared spare."""
        mentions = Counter(node.name for node in self.nodes if isinstance(node, Part))
        mentions.subtract({name: len(groups) - 1 for name, groups in self.spares.items()})
        inside = self.names(*(member for group in self.groups for member in group.members))
        return self.names(*(Part(span=self._blocks[name].span, name=name) for name in inside if mentions[name] > 1))


def sharings(blocks: Mapping[str, Named], structure: Structure) -> Iterator[Sharing]:
    """Its own, and then that within each of its `copies`."""
    pending, seen = [with_watched(blocks, structure)], set()
    for roots in pending:  # grows by the copies in each
        yield (sharing := Sharing(blocks, roots))
        for node in sharing.nodes:
            if isinstance(node, Copies) and node.span not in seen:
                seen.add(node.span)
                pending.append([node.original])


def starters(group: Standby) -> list[Structure | Copies]:
    """The members that have a place from the start."""
    found, filled = [], 0
    for member in group.members:
        found += [member] * (filled < group.need)
        filled += size(member)
    return found
