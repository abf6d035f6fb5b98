"""Tells apart the units of a structure, and makes the model in which one of them is replaced."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from relspec.diagnostics import Span
from relspec.model.specification import Block, Component, Named, Specification, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import Copies, LoadShare, Part, Standby, Structure, copies_name, inner

_Blocks = Mapping[str, Named]
STAND_IN = "′"
"""Ends the name of a block that stands in for another. No model can write it."""


class SingleUnit(NamedTuple):
    name: str
    """As results call it, such as `train[1].pump`."""
    block: str
    path: tuple[tuple[Span, int], ...] = ()
    """The `copies` that it lies in, from the top, each with its place among them from 0."""
    alike: int = 1
    """How many symmetric units it stands for."""


def _numbered(blocks: _Blocks, structure: Structure) -> Iterator[tuple[Copies, range]]:
    """The copies of one name are numbered in the order of the text."""
    found = (node for node in contents(blocks, structure, into_copies=False) if isinstance(node, Copies))
    used = Counter[str]()
    for copies in sorted(found, key=lambda node: (node.span.source.library, node.span.start)):
        used[name := copies_name(copies)] += copies.count
        yield copies, range(used[name] - copies.count + 1, used[name] + 1)


def unit_counts(blocks: _Blocks, structure: Structure) -> Counter[str]:
    """By component or Markov model."""
    counts = Counter[str]()
    for node in contents(blocks, structure, into_copies=False):
        if isinstance(node, Copies):
            counts.update({name: node.count * each for name, each in unit_counts(blocks, node.original).items()})
        elif isinstance(node, Part) and not isinstance(blocks[node.name], System):
            counts[node.name] += 1
    return counts


def units_of(blocks: _Blocks, structure: Structure, block: str) -> Iterator[SingleUnit]:
    """One for all that are symmetric. Spares are not, nor are units that one proof test may send to a queue."""
    held = list(blocks_in(blocks, structure))
    has_crews = any(isinstance(each, System) and each.crews for each in held)
    is_ordered = has_crews and any(isinstance(each, Component) and each.test for each in held)

    def within(structure: Structure) -> Iterator[SingleUnit]:
        nodes = list(contents(blocks, structure, into_copies=False))
        if any(isinstance(node, Part) and node.name == block for node in nodes):
            yield SingleUnit(block, block)
        groups = (node for node in nodes if isinstance(node, Standby) and not isinstance(node, LoadShare))
        spares = {member.span for group in groups for member in group.members}
        for copies, numbers in _numbered(blocks, structure):
            is_one = copies_name(copies) == block
            apart = copies.span in spares or (is_ordered and not is_one)
            for unit in within(copies.original):
                for place, number in enumerate(numbers if apart else numbers[:1]):
                    name = f"{copies_name(copies)}[{number}]" + f".{unit.name}" * (not is_one)
                    alike = unit.alike * (1 if apart else copies.count)
                    yield SingleUnit(name, block, ((copies.span, place), *unit.path), alike)

    return within(structure)


def unit_called(blocks: _Blocks, structure: Structure, name: str, block: str) -> SingleUnit:
    """For a name that validation has accepted."""
    for copies, numbers in _numbered(blocks, structure):
        found = re.match(rf"{re.escape(copies_name(copies))}\[(\d+)\]\.?", name)
        if found and int(found[1]) in numbers:
            rest = unit_called(blocks, copies.original, name[found.end() :], block).path
            return SingleUnit(name, block, ((copies.span, numbers.index(int(found[1]))), *rest))
    return SingleUnit(name, block)


def with_unit_replaced(
    model: Specification, structure: Structure, unit: SingleUnit, stand_in: Block
) -> tuple[Specification, Structure]:
    """The stand-in and the systems around it take names that no model can write, so other copies stay as they are."""
    blocks = dict(model.blocks)

    @cache
    def renamed(name: str, depth: int) -> str:
        block, new = model.blocks[name], name + STAND_IN * (1 + depth)
        if name == unit.block and depth == len(unit.path):
            blocks[new] = stand_in.model_copy(update={"name": new})
        elif isinstance(block, System) and (changed := rewritten(block.structure, depth)) is not block.structure:
            blocks[new] = block.model_copy(update={"name": new, "structure": changed})
        return new if new in blocks else name

    def split(member: Structure | Copies, depth: int) -> list[Structure | Copies]:
        if not isinstance(member, Copies):
            return [rewritten(member, depth)]
        if depth == len(unit.path) or member.span != unit.path[depth][0]:
            return [member]
        place, own = unit.path[depth][1], rewritten(member.original, depth + 1)
        runs = (place, member.original), (1, own), (member.count - place - 1, member.original)
        return [Copies(span=member.span, count=count, original=original) for count, original in runs if count]

    def rewritten(node: Structure, depth: int) -> Structure:
        if isinstance(node, Part):
            return node if (name := renamed(node.name, depth)) == node.name else Part(span=node.span, name=name)
        members = tuple(each for member in inner(node) for each in split(member, depth))
        if len(members) == len(inner(node)) and all(a is b for a, b in zip(members, inner(node), strict=True)):
            return node
        return node.model_copy(update={"members": members} if hasattr(node, "members") else {"original": members[0]})

    changed = rewritten(structure, 0)
    return model.model_copy(update={"blocks": blocks}), changed
