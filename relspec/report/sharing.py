"""Finds the units that a structure names in more than one place."""

from collections import Counter
from collections.abc import Mapping

from relspec.model.specification import Block, System
from relspec.model.terms import Copies, Graph, Part, Structure, inner


def shared_names(blocks: Mapping[str, Block], structure: Structure) -> frozenset[str]:
    """With all that a shared system is made of. Copies are not entered: each has units of its own."""
    mentions = Counter[str]()
    pending: list[Structure | Copies] = [structure]
    while pending:
        node = pending.pop()
        if isinstance(node, Part):
            mentions[node.name] += 1
            # A second visit counts the contents twice; more would tell nothing new.
            if mentions[node.name] <= 2 and isinstance(system := blocks[node.name], System):
                pending.append(system.structure)
        elif isinstance(node, Graph):
            places = (*node.nodes.values(), *(link.via for link in node.links))
            pending.extend(node.members[place] for place in places if place is not None)
        elif not isinstance(node, Copies):
            pending.extend(inner(node))
    return frozenset(name for name, count in mentions.items() if count > 1)
