"""Minimal cut sets, composed over the tree of independent gates: counted without listing, and the likeliest listed."""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, TypeVar

from relspec.analysis.cuts.gate_trees import Branch, Fork, Leaf, Place, leaves_of
from relspec.numerics.cuts.family import Choice
from relspec.numerics.cuts.work_budget import Work

_Value = TypeVar("_Value")
_MOST_BITS = 1 << 14
"""Of the number that holds all the counts by order."""


class Listed(NamedTuple):
    score: float
    """The logarithm of its probability."""
    events: tuple[tuple[str, Leaf], ...]


def _folded(top: Branch, of_leaf: Callable[[Leaf], _Value], of_fork: Callable[[Fork, list[_Value]], _Value]) -> _Value:
    @cache
    def value(part: Branch) -> _Value:
        return of_leaf(part) if isinstance(part, Leaf) else of_fork(part, [value(inner) for inner in part.parts])

    return value(top)


def least_order(top: Branch) -> float:
    """What is down when new has one minimal cut set, the empty one."""
    if not top.up_when_new:
        return 0
    return _folded(top, lambda leaf: math.inf if leaf.is_constant else 1.0, lambda fork, each: fork.family.least(each))


def count(top: Branch, work: Work, weight: int = 1, bits: int | None = None) -> int:
    """Each set counts as `weight` to the power of its order."""
    if not top.up_when_new:
        return 1
    return _folded(
        top, lambda leaf: 0 if leaf.is_constant else weight, lambda fork, each: fork.family.total(each, bits, work)
    )


def counts_by_order(top: Branch, total: int, work: Work) -> dict[int, int]:
    """With a weight above any count, the counts are the digits of the sum. The highest orders may be missing."""
    width = max(1, total.bit_length())
    orders = max(2, _MOST_BITS // width)
    if least_order(top) >= orders:
        return {}
    digits, found = count(top, work, 1 << width, width * orders), {}
    for order in range(min(orders, digits.bit_length() // width + 1)):
        digits, found[order] = digits >> width, digits & ((1 << width) - 1)
    return {order: number for order, number in found.items() if number}


def single_points(top: Branch, work: Work) -> Iterator[Place]:
    return leaves_of(top, lambda fork: fork.family.alone(work)) if top.up_when_new else iter(())


def likeliest(top: Branch, score: Callable[[Leaf], float], most: int, work: Work) -> list[Listed]:
    """Best first, and none that is impossible. A gate's best sets lie in its best choices of members."""

    def of_leaf(leaf: Leaf) -> list[Listed]:
        return [] if leaf.is_constant or score(leaf) == -math.inf else [Listed(score(leaf), ((leaf.name, leaf),))]

    def of_fork(fork: Fork, each: list[list[Listed]]) -> list[Listed]:
        found: list[Listed] = []
        for choice in fork.family.best([sets[0].score if sets else -math.inf for sets in each], most, work):
            if len(found) == most and found[-1].score >= sum(each[member][0].score for member, _ in choice):
                break
            found = _highest(most, [*found, *_combined(fork, choice, each, most, work)])
        return found

    return _folded(top, of_leaf, of_fork) if top.up_when_new else [Listed(0.0, ())]


def _combined(fork: Fork, choice: Choice, each: list[list[Listed]], most: int, work: Work) -> list[Listed]:
    """The best ways to take one set from each chosen member."""
    found = [Listed(0.0, ())]
    for member, copy in choice:
        sets = each[member]
        work.spend((len(found) + len(sets)) * (2 + len(found[0].events) / 50 + len(sets[0].events) / 4))
        if fork.copies[member]:
            sets = [Listed(s, tuple((fork.inside(member, copy, n), leaf) for n, leaf in events)) for s, events in sets]
        pairs = ((first, second) for rank, first in enumerate(found, 1) for second in sets[: most // rank])
        best = heapq.nlargest(most, pairs, key=lambda pair: pair[0].score + pair[1].score)
        found = [Listed(first.score + second.score, first.events + second.events) for first, second in best]
    return found


def _highest(most: int, sets: list[Listed]) -> list[Listed]:
    return heapq.nlargest(most, sets, key=lambda listed: listed.score)
