"""Finds which thing of an old list is which of a new one."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

_T = TypeVar("_T")


def paired(
    old: Sequence[_T], new: Sequence[_T], marks: Callable[[_T], Sequence[Hashable]]
) -> list[tuple[_T | None, _T | None]]:
    """By the first of their marks that agrees, of which None never does. In the new order, and then what is gone."""
    waiting, seeking = ({place: marks(each) for place, each in enumerate(side)} for side in (old, new))
    partners: dict[int, _T] = {}
    for level in range(max(map(len, waiting.values()), default=0)):
        offers: dict[Hashable, deque[int]] = defaultdict(deque)
        for place, own in waiting.items():
            if level < len(own) and own[level] is not None:
                offers[own[level]].append(place)
        for place, own in seeking.items():
            if place not in partners and level < len(own) and offers.get(own[level]):
                del waiting[found := offers[own[level]].popleft()]
                partners[place] = old[found]
    return [*((partners.get(place), each) for place, each in enumerate(new)), *((old[gone], None) for gone in waiting)]
