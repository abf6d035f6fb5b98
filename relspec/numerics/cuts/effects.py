"""What each member of a gate does to it. Nothing is subtracted, so rare events keep their digits."""

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relspec.numerics import logs, votes
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

if TYPE_CHECKING:
    from relspec.numerics.bdd.diagram import Diagram

_ADDITIVE = -1e-20
"""Above this logarithm of "none", the chances of "one" simply add."""


class Effects(NamedTuple):
    """A row for each member, or for one of its copies."""

    failed: Status
    """The gate, given that the member is down."""
    working: Status
    harms: Log
    """The probability that the others are such that its failure brings the gate down."""
    helps: Log
    """The same for bringing it up, which takes negation. Of a large diagram, only the difference of the two holds."""


class _Hits(NamedTuple):
    exactly: Log
    """The probabilities of each number of hits below the threshold, as far as there can be so many."""
    reached: Log


def diagram_effects(diagram: "Diagram", members: Status) -> Effects:
    return Effects(
        diagram.given(members, works=False),
        diagram.given(members, works=True),
        *diagram.birnbaum(members),
    )


@logs.quiet
def vote_effects(need: int, members: Status, counts: Sequence[int]) -> Effects:
    """Of a gate that works while `need` of its places do. The others are too few, just enough, or more than that."""
    fatal = sum(counts) - need + 1
    hit, miss = (members.up, members.down) if need <= fatal else (members.down, members.up)
    threshold = min(need, fatal)
    above, level, below = _any_other(counts, hit, miss) if threshold == 1 else _others(threshold, counts, hit, miss)
    more, fewer = (above, below) if need <= fatal else (below, above)
    never = logs.filled(level.value.shape, -np.inf)
    return Effects(settled(more, level + fewer), settled(more + level, fewer), level, never)


def _any_other(counts: Sequence[int], hit: Log, miss: Log) -> tuple[Log, Log, Log]:
    copies = np.array(counts, dtype=float)[:, None]
    none = logs.products_of_others(miss**copies) * miss ** (copies - 1)
    some = none.complement()
    if (rare := none.value > _ADDITIVE).any():
        terms, zero = hit * logs.of(copies), logs.filled((1, *hit.value.shape[1:]), -np.inf)
        before, after = (logs.running_total(logs.join([zero, terms[::step]]))[:-1][::step] for step in (1, -1))
        some = logs.where(rare, before + after + hit * logs.of(copies - 1), some)
    return some, none, logs.filled(none.value.shape, -np.inf)


def _others(threshold: int, counts: Sequence[int], hit: Log, miss: Log) -> tuple[Log, Log, Log]:
    """For one place of each member: that the other places have the threshold's hits, one fewer, or fewer still."""
    shape = hit.value.shape[1:]
    nothing = _Hits(logs.filled((1, *shape), 0.0), logs.filled(shape, -np.inf))

    def own(member: int, count: int) -> _Hits:
        if count <= 1:
            return _Hits(logs.stack([miss[member], hit[member]]), nothing.reached) if count else nothing
        exactly = votes.binomial(count, np.arange(min(count + 1.0, threshold)), hit[member], miss[member])
        if count < threshold:
            return _Hits(exactly, nothing.reached)
        return _Hits(exactly, votes.tails(threshold, count, hit[member], miss[member])[0])

    def joined(first: _Hits, second: _Hits) -> _Hits:
        if first is nothing or second is nothing:
            return second if first is nothing else first
        length = min(threshold, len(first.exactly) + len(second.exactly) - 1)
        return _Hits(votes.multiply(first.exactly, second.exactly, length), _split(threshold, first, second)[0])

    each = [own(member, count) for member, count in enumerate(counts)]
    before = accumulate(each[:-1], joined, initial=nothing)
    after = list(accumulate(each[:0:-1], joined, initial=nothing))[::-1]
    rows = [
        _split(threshold, joined(first, own(member, counts[member] - 1)), second)
        for member, (first, second) in enumerate(zip(before, after, strict=True))
    ]
    above, level, below = (logs.stack(column) for column in zip(*rows, strict=True))
    return above, level, below


def _split(threshold: int, first: _Hits, second: _Hits) -> tuple[Log, Log, Log]:
    """That both together have the threshold's hits, one fewer, or fewer still."""
    first, second = sorted((first, second), key=lambda hits: -len(hits.exactly))
    zero = logs.filled(second.exactly[:1].value.shape, -np.inf)
    exactly = logs.join([second.exactly, zero])
    more = logs.running_total(logs.join([second.reached[None], exactly[:0:-1]]))[::-1]
    fewer = logs.running_total(logs.join([zero, second.exactly]))
    lacking = np.minimum(threshold - 1 - np.arange(len(first.exactly)), len(second.exactly))
    above, level, below = (logs.total(first.exactly * terms[lacking]) for terms in (more, exactly, fewer))
    return above + first.reached, level, below
