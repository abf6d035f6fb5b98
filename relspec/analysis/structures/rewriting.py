"""Makes changed versions of a structure's nodes. What a change does not reach stays the same physical unit."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from relspec.analysis.structures.connectives import voted
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Given,
    Group,
    Modes,
    Node,
    Riding,
    Spares,
    Stopping,
    Unit,
    members_of,
)

Change = Callable[[Node], Node | None]
"""Gives what stands for a node, or None to look inside it."""


def rewriter(change: Change) -> Callable[[Node], Node]:
    known: dict[Node, Node] = {}

    def rewritten(node: Node) -> Node:
        if node not in known:
            known[node] = change(node) or _with_inner(node, rewritten)
        return known[node]

    return rewritten


def _with_inner(node: Node, rewritten: Callable[[Node], Node]) -> Node:
    if isinstance(node, Clones):
        original = rewritten(node.original)
        return node if original is node.original else replace(node, original=original)
    return with_members(node, [rewritten(member) for member in members_of(node)])


def with_members(node: Node, members: Sequence[Node]) -> Node:
    if not isinstance(node, Group) or members == list(node.members):
        return node
    return replace(node, members=members)


def without_dependence() -> Callable[[Node], Node]:
    """With spares, crews and stops seen as plain logic, so that each unit is an event."""

    def change(node: Node) -> Node | None:
        if isinstance(node, Spares):
            return voted(node.span, [static(member) for member in node.members], node.need)
        return static(node.members[0]) if isinstance(node, Crewed | Stopping | Riding) else None

    static = rewriter(change)
    return static


def reached(top: Node, enters: Callable[[Node], bool] = lambda node: True) -> Iterator[Node]:
    """Each node once, in reading order, and none inside clones."""
    seen: set[Node] = set()
    pending = [top]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            yield node
            pending.extend(reversed(members_of(node)) if enters(node) else ())


def copy_numbers(top: Node) -> dict[Clones, range]:
    """Through all the clones of one name, in the order of the text, which no rewriting changes."""
    used: Counter[str] = Counter()
    numbers = {}
    clones = (node for node in reached(top) if isinstance(node, Clones))
    for node in sorted(clones, key=lambda node: (node.span.source.library, node.span.start)):
        numbers[node] = range(used[node.name] + 1, used[node.name] + node.count + 1)
        used[node.name] += node.count
    return numbers


def unfolded(top: Node, clones: Collection[Node]) -> Node:
    """With each of these clones written out as units that have names of their own."""
    copies: dict[Node, list[Node]] = {
        node: [_copy(node.original, f"{node.name}[{number}]") for number in numbers]
        for node, numbers in copy_numbers(top).items()
        if node in clones
    }

    def change(node: Node) -> Node | None:
        if isinstance(node, Clones):
            return node
        spread = [each for member in members_of(node) for each in copies.get(member) or [rewritten(member)]]
        return with_members(node, spread)

    rewritten = rewriter(change)
    return rewritten(top)


def _copy(original: Node, name: str) -> Node:
    def change(node: Node) -> Node | None:
        if isinstance(node, Given):
            return node
        if isinstance(node, Unit | Clones):
            return replace(node, name=name if isinstance(original, Unit | Modes) else f"{name}.{node.name}")
        return None

    return rewriter(change)(original)
