"""Turns dependencies whose timing nothing can see into plain logic, and ties the rest to the least that holds it."""

from collections.abc import Iterable, Sequence

from relspec.analysis.structures.logic import (
    Bond,
    Crewed,
    Mesh,
    Node,
    Not,
    Phased,
    Spares,
    Tied,
    Unit,
    Vote,
    gathered,
    in_series,
    members_of,
    own_failure,
    tied,
)
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import rewriter
from relspec.graphs import reached

_TRANSPARENT = Vote | Not | Mesh | Crewed | Phased
"""They neither change how a unit in them ages, nor remember in which order it failed."""


def with_fewest_bonds(top: Node) -> Node:
    if not isinstance(top, Tied):
        return top
    bonds = [
        Bond(kind, [nodes[0], *map(own_failure, nodes[1:])] if kind == "fails" else nodes) for kind, nodes in top.bonds
    ]
    timed = _timed(top, bonds)
    causes: dict[Node, list[Node]] = {}
    kept = []
    for bond in bonds:
        if bond.kind == "fails":
            for unit in (unit for unit in bond.nodes[1:] if unit not in timed):
                causes.setdefault(unit, []).append(bond.nodes[0])
            bond = Bond("fails", [bond.nodes[0], *(unit for unit in bond.nodes[1:] if unit in timed)])
        kept += [bond] * (len(bond.nodes) > 1)
    return _narrowed(_with_causes(top.members[0], causes), kept)


def inside(nodes: Iterable[Node]) -> dict[Node, None]:
    return reached(nodes, members_of)


def _timed(top: Tied, bonds: Sequence[Bond]) -> set[Node]:
    """The nodes of which it matters exactly when, or in which step, they go down."""
    groups = [node for node in inside(top.members) if not isinstance(node, Unit | _TRANSPARENT)]
    timed = set(inside([*groups, *(node for bond in bonds if bond.kind != "fails" for node in bond.nodes)]))
    waiting = inside(member for group in groups for member in members_of(group))
    dependencies = [bond for bond in bonds if bond.kind == "fails"]
    for trigger, *dependents in (bond.nodes for bond in dependencies):
        # As logic it would hold what it only watches, and so make a spare run.
        if any(
            node in waiting for node in reached([trigger], lambda n: () if isinstance(n, Spares) else members_of(n))
        ):
            timed.update(dependents)
    while more := [bond for bond in dependencies if not timed.isdisjoint(bond.nodes[1:])]:
        timed.update(inside(bond.nodes[0] for bond in more))
        dependencies = [bond for bond in dependencies if bond not in more]
    return timed


def _with_causes(top: Node, causes: dict[Node, list[Node]]) -> Node:
    """A dependent is down while it, or a trigger, is. Triggers that set each other off go round until that settles."""
    triggers = {trigger: None for each in causes.values() for trigger in each}
    needs = {each: [other for node in inside([each]) for other in causes.get(node, ())] for each in triggers}
    settled: dict[Node, Node] = {}

    def as_known(node: Node) -> Node | None:
        if node not in causes:
            return None
        return in_series(node.span, [node, *dict.fromkeys(settled[each] for each in causes[node] if each in settled)])

    for loop in _loops(needs):
        for _ in loop:  # each round adds at least one trigger that is down
            for trigger in loop:
                settled[trigger] = rewriter(as_known)(trigger)
    return rewriter(as_known)(top)


def _loops(needs: dict[Node, list[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after those that it needs."""
    reach = {node: reached([node], needs.__getitem__) for node in needs}
    loops = {tuple(other for other in needs if other in reach[node] and node in reach[other]): None for node in needs}
    return sorted(map(list, loops), key=lambda loop: len(reach[loop[0]]))


def _narrowed(top: Node, bonds: list[Bond]) -> Node:
    """All else stays independent of them."""
    related = inside(node for bond in bonds for node in bond.nodes).keys() & inside([top]).keys()
    if not related:
        return top
    modules = Modules(top)
    holders = reached([top], lambda n: members_of(n) if isinstance(n, _TRANSPARENT) and n not in related else ())
    held = {node: inside([node]) for node in holders if modules.is_module(node)}
    scope = min((node for node in held if related <= held[node].keys()), key=lambda node: len(held[node]))
    bound = tied(scope, bonds)
    if type(scope) is Vote and scope not in related and (scope.in_series or scope.need == 1):
        touched = [place for place, member in enumerate(scope.members) if not related.isdisjoint(inside([member]))]
        own = next(group for group in modules.linked(scope.members, [touched]) if scope.members[touched[0]] in group)
        if others := [member for member in scope.members if member not in own]:
            bound = gathered(scope, [tied(gathered(scope, own), bonds), *others])
    return rewriter(lambda node: bound if node is scope else None)(top)


def linked_by(roots: Sequence[Iterable[Node]]) -> list[list[int]]:
    """The places of these sets of nodes, in groups that share nothing with each other."""
    owners: dict[Node, list[int]] = {}
    held = [inside(nodes) for nodes in roots]
    for place, nodes in enumerate(held):
        for node in nodes:
            owners.setdefault(node, []).append(place)
    groups, seen = [], set[int]()

    def neighbours(place: int) -> Iterable[int]:
        return (other for node in held[place] for other in owners.pop(node, ()))

    for place in (place for place in range(len(held)) if place not in seen):
        groups.append(sorted(reached([place], neighbours)))
        seen.update(groups[-1])
    return groups
