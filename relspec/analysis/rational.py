"""A small structure of fixed probabilities in exact fractions, so that a result on its limit has a verdict."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice

from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.logic import Clones, Node, Unit, beneath
from relspec.model.specification import Component
from relspec.numerics.estimates import TooManyNodes

_MOST_NODES = 200
_MOST_DIAGRAM_NODES = 500
_MOST_BITS = 1000
"""In the denominators of one gate's members together."""


def exact_reliability(top: Node, decomposed: Callable[[Node], Module | Node]) -> Fraction | None:
    """None where time, spares or a common cause play a part, or the fractions would grow long."""
    if top.varies or next(islice(beneath(top), _MOST_NODES, None), None):
        return None

    def works(part: Module | Node) -> Fraction | None:
        if isinstance(part, Clones):
            return works(decomposed(part.original))
        if not isinstance(part, Module):
            return _as_written(part)
        members = [chance for chance in map(works, part.members) if chance is not None]
        bits = sum(chance.denominator.bit_length() * count for chance, count in zip(members, part.counts, strict=False))
        return _joined(part, members) if len(members) == len(part.members) and bits <= _MOST_BITS else None

    try:
        return works(decomposed(top))
    except TooManyNodes:
        return None


def _as_written(node: Node) -> Fraction | None:
    if not (isinstance(node, Unit) and isinstance(node.block, Component) and node.behaviour):
        return None
    fixed = node.block.unreliability
    return None if fixed is None or fixed.error or node.behaviour.struck else 1 - Fraction(fixed.value)


def _joined(module: Module, members: Sequence[Fraction]) -> Fraction | None:
    if module.diagram is None:
        return _vote(module.need, [p for p, count in zip(members, module.counts, strict=True) for _ in range(count)])
    if len((table := module.diagram.table).high) > _MOST_DIAGRAM_NODES:
        return None
    works = {0: Fraction(0), 1: Fraction(1)}
    for variable, rows in table.levels:
        for row in rows:
            works[row] = members[variable] * works[table.high[row]] + (1 - members[variable]) * works[table.low[row]]
    return works[table.roots[0]]


def _vote(need: int, members: Sequence[Fraction]) -> Fraction:
    """In whole numbers over one denominator: `ways[k]` is for exactly k that work."""
    ways = [1]
    for chance in members:
        up, down = chance.numerator, chance.denominator - chance.numerator
        ways = [fewer * up + same * down for fewer, same in zip([0, *ways], [*ways, 0], strict=True)]
    return Fraction(sum(ways[need:]), sum(ways))
