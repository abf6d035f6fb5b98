"""Series and parallel gates of independent members. The first axis runs over members, each with a count of copies."""

import numpy as np

from relspec.numerics import logs
from relspec.numerics.estimates import Array
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

_ADDITIVE = -1e-20
"""Above this logarithm of "none", the chances of "one" simply add; its complement could have underflowed."""


def _all_and_any(each: Log, opposite: Log, counts: Array | None) -> tuple[Log, Log]:
    """The probability that all have the one condition, and that any has the opposite."""
    every = logs.product(each if counts is None else each**counts)
    some = every.complement()
    if (rare := every.value > _ADDITIVE).any():
        terms = opposite if counts is None else opposite * logs.of(counts)
        some[rare] = logs.total(terms[:, rare])
    return every, some


def series(members: Status, counts: Array | None) -> Status:
    up, down = _all_and_any(members.up, members.down, counts)
    if members.rate is None:
        return Status(up, down, None)
    return Status(up, down, logs.total(members.rate if counts is None else members.rate * logs.of(counts)))


def parallel(members: Status, counts: Array | None) -> Status:
    down, up = _all_and_any(members.down, members.up, counts)
    if members.rate is None:
        return Status(up, down, None)
    counts = np.ones(1) if counts is None else counts
    others_down = logs.products_of_others(members.down**counts) * members.down ** (counts - 1)
    return settled(up, down, logs.total(members.flux * logs.of(counts) * others_down))
