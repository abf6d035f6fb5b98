"""Follows the names in a written structure, and attaches crews and stops to the least that they govern."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import assert_never

from relspec.analysis.structures.behaviour import failure_modes
from relspec.analysis.structures.connectives import event, exclusive, given, negated, voted
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Mesh,
    Node,
    Priority,
    Riding,
    SharedLoad,
    Spares,
    Staffed,
    Stopping,
    Unit,
    Vote,
    gathered,
)
from relspec.analysis.structures.rewriting import reached
from relspec.diagnostics import Span
from relspec.model import terms
from relspec.model.features import (
    CLOCKS,
    COMPONENTS,
    LOGIC,
    MARKOV_MODELS,
    ORDER,
    PHASES,
    PLANT,
    SAFETY,
    SPARES,
    Support,
    features,
)
from relspec.model.specification import Block, Component, Markov, System
from relspec.model.structures import may_be_repaired
from relspec.numerics.networks.graph import Edge, Graph

SUPPORT = Support(
    "no exact method knows {}",
    "leave it out",
    LOGIC
    | COMPONENTS
    | SPARES
    | MARKOV_MODELS
    | CLOCKS
    | PLANT
    | SAFETY
    | ORDER
    | PHASES
    | features("CommonCause.restored CommonCause.suppressed"),
)
"""What nodes and behaviours can say. Each engine then declares which of those it supports."""


class Expansion:
    def __init__(self, blocks: Mapping[str, Block], chain_recovers: Callable[[Markov], bool]) -> None:
        self._blocks, self._chain_recovers = blocks, chain_recovers
        self._named: dict[tuple[str, bool], Node] = {}

    def node(self, structure: terms.Structure | terms.Copies, repaired: bool = True) -> Node:
        match structure:
            case terms.Part():
                return self._name(structure.name, repaired)
            case terms.WithoutRepair(original=original):
                return self.node(original, repaired=False)
            case terms.Copies(original=original):
                name = terms.copies_name(structure)
                return Clones(structure.span, structure.count, self.node(original, repaired), name)
        assert not isinstance(structure, terms.AtCapacity | terms.Phased)  # its copies are written out
        return joined(structure, [self.node(member, repaired) for member in terms.inner(structure)])

    def _name(self, name: str, repaired: bool) -> Node:
        block = self._blocks[name]
        repaired = repaired or not may_be_repaired(self._blocks, block)
        if (name, repaired) not in self._named:
            self._named[name, repaired] = self._block(block, repaired)
        return self._named[name, repaired]

    def _block(self, block: Block, repaired: bool) -> Node:
        if isinstance(block, Markov):
            return Unit(block.span, block, repaired, repaired and self._chain_recovers(block), None, block.name)
        if isinstance(block, Component):
            return event(block, repaired, failure_modes(block, repaired), block.name)
        assert isinstance(block, System)
        return governed(block, self.node(block.structure, repaired))


def joined(
    written: terms.Gate
    | terms.Standby
    | terms.Negation
    | terms.Exclusive
    | terms.House
    | terms.Graph
    | terms.RideThrough
    | terms.Priority,
    members: list[Node],
) -> Node:
    span = written.span
    match written:
        case terms.House():
            return given(span, up=not written.occurred)
        case terms.Negation():
            return negated(span, *members)
        case terms.Gate():
            return voted(span, members, written.need)
        case terms.Exclusive():
            return exclusive(span, *members)
        case terms.Graph():
            mesh = Mesh(span, members, numbered(written))
            return mesh if members else given(span, mesh.up_when_new)
        case terms.LoadShare():
            return SharedLoad(span, members, written.need, factors=[Fraction(f.value) for f in written.factors])
        case terms.Standby():
            switch = Fraction(written.switch.value)
            return Spares(span, members, written.need, switch, written.switch_back, _overlap(members))
        case terms.Priority():
            return Priority(span, members, written.kind == "priority_or", written.strict)
        case terms.RideThrough(duration=duration):
            return members[0] if duration.takes_no_time else Riding(span, members, duration)
    assert_never(written)


def _overlap(members: list[Node]) -> bool:
    held = [node for member in members for node in reached(member)]
    return len(set(held)) < len(held)


def governed(block: System, node: Node) -> Node:
    if block.crews and (node := with_crews(block.span, node, block.crews)).repairs:
        node = Staffed(block.span, [node], 1)
    return Stopping(block.span, [node]) if block.stops else node


def numbered(graph: terms.Graph) -> Graph:
    number = {name: place for place, name in enumerate(graph.nodes)}
    edges = [Edge(number[link.origin], number[link.target], link.both_ways, link.via) for link in graph.links]
    return Graph(list(graph.nodes.values()), edges, number[graph.source], [number[name] for name in graph.terminals])


def with_crews(span: Span, node: Node, crews: int) -> Node:
    """Members that never call on the crews stay outside, and so stay independent."""
    if node.repairs <= crews:
        return node
    if isinstance(node, Vote):
        clients, others = ([m for m in node.members if bool(m.repairs) == wanted] for wanted in (True, False))
        if len(clients) == 1 and not isinstance(clients[0], Clones):
            return Vote(node.span, [with_crews(span, clients[0], crews), *others], node.need)
        if others and (node.in_series or node.need == 1):
            return gathered(node, [Crewed(span, [gathered(node, clients)], crews), *others])
    return Crewed(span, [node], crews)
