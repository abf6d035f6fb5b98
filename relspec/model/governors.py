"""Finds which blocks the `crews` and `while_down` of a system govern."""

from collections.abc import Iterator, Mapping
from typing import Literal

from relspec.model.specification import Component, Named, System
from relspec.model.terms import Copies, Part, Structure, WithoutRepair, inner

Rule = Literal["crews", "while_down"]
RULES: tuple[Rule, ...] = ("crews", "while_down")


def governs(block: Named, rule: Rule) -> bool:
    return isinstance(block, System) and bool(block.crews if rule == "crews" else block.stops)


def ungoverned(built: Mapping[str, Named], structure: Structure, rule: Rule) -> Iterator[Part | Copies]:
    """What it holds under repair, each name once, short of the systems that state this rule. Copies are not entered."""
    seen: set[str] = set()
    pending: list[Structure | Copies] = [structure]
    while pending:
        node = pending.pop()
        if isinstance(node, Copies):
            yield node
        elif not isinstance(node, Part):
            pending.extend(() if isinstance(node, WithoutRepair) else reversed(inner(node)))
        elif node.name not in seen and not governs(block := built[node.name], rule):
            seen.add(node.name)
            yield node
            if isinstance(block, System):
                pending.append(block.structure)


def clients(built: Mapping[str, Named], structure: Structure) -> int:
    """How many repairs can call at once on crews that are given to it."""
    count = 0
    for node in ungoverned(built, structure, "crews"):
        if isinstance(node, Copies):
            count += node.count * clients(built, node.original)
        elif isinstance(part := built[node.name], Component) and part.repair:
            count += 2 if part.test and part.test.diagnosed.value else 1  # each mode calls for its own repair
    return count
