"""Lists of unlike lengths, as tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from relspec.simulation.basics import Indices
from relspec.simulation.queues import Pools

_Pool = TypeVar("_Pool", bound=Hashable)


def padded(lists: Sequence[list[int]], filler: int | None) -> Indices:
    """Without a filler, each list's first entry is repeated."""
    width = max(map(len, lists), default=0)
    rows = [entries + [entries[0] if filler is None else filler] * (width - len(entries)) for entries in lists]
    return np.array(rows, dtype=np.intp).reshape(len(lists), width)


def pools_of(drawn_on: Sequence[_Pool | None], sizes: Mapping[_Pool, int]) -> Pools:
    """From the pool of each unit."""
    number = {pool: place for place, pool in enumerate(sizes)}
    pool_of = np.array([-1 if pool is None else number[pool] for pool in drawn_on])
    clients = padded([np.flatnonzero(pool_of == place).tolist() for place in number.values()], None)
    return Pools(np.array(list(sizes.values()), dtype=np.intp), pool_of, clients)
