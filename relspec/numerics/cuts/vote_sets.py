"""The minimal sets of a vote: any so many of its places. Like members are counted, never listed."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice

import numpy as np

from relspec.numerics import logs, votes
from relspec.numerics.cuts.effects import vote_effects
from relspec.numerics.cuts.family import Choice, Family, last_bits
from relspec.numerics.cuts.work_budget import Work, product_steps
from relspec.numerics.logs import Log
from relspec.numerics.status import Status


class VoteSets(Family):
    def __init__(self, need: int, counts: Sequence[int], up_when_new: Sequence[bool]) -> None:
        working = sum(count for count, up in zip(counts, up_when_new, strict=True) if up)
        self.up_when_new = working >= need
        self._size = working - need + 1 if self.up_when_new else need - working
        self._counts = {member: count for member, count in enumerate(counts) if up_when_new[member] == self.up_when_new}
        self._need = sum(self._counts.values()) - self._size + 1

    def least(self, orders: Sequence[float]) -> float:
        order, lacking = 0.0, self._size
        for member in sorted(self._counts, key=orders.__getitem__):
            if taken := min(lacking, self._counts[member]):
                order, lacking = order + taken * orders[member], lacking - taken
        return order

    def total(self, weights: Sequence[int], bits: int | None, work: Work) -> int:
        """The coefficient of y^size in the product of all (1 + weight · y)^count."""
        alike: Counter[int] = Counter()
        for member, count in self._counts.items():
            alike[weights[member]] += count
        sums, left = {0: 1}, alike.total()
        for weight, count in sorted(alike.items(), key=lambda group: group[1]):
            left -= count
            taken = range(max(0, self._size - left - max(sums)), min(count, self._size - min(sums)) + 1)
            length = max(sums.values()).bit_length() + count + taken[-1] * weight.bit_length()
            pairs = len(sums) * min(len(taken), left + 1) + 4 * len(taken)
            work.spend(pairs * product_steps(min(length, 2 * bits) if bits else length))
            terms, grown = _terms(weight, count, taken, bits), defaultdict[int, int](int)
            for had, value in sums.items():
                for more in range(max(taken[0], self._size - left - had), min(taken[-1], self._size - had) + 1):
                    grown[had + more] = last_bits(grown[had + more] + value * terms[more], bits)
            sums = grown
        return sums[self._size]

    def alone(self, work: Work) -> list[int]:
        return list(self._counts) if self._size == 1 else []

    def best(self, scores: Sequence[float], most: int, work: Work) -> list[Choice]:
        """Each next set moves one place of an earlier set one rank down."""
        ranked = sorted((member for member in self._counts if scores[member] > -math.inf), key=lambda m: -scores[m])
        places = list(islice(((m, copy) for m in ranked for copy in range(self._counts[m])), self._size + most))
        if len(places) < self._size:
            return []
        first = tuple(range(self._size))
        found: list[Choice] = []
        queue, seen = [(0.0, first)], {first}
        while queue and len(found) < most:
            work.spend(self._size)
            loss, ranks = heapq.heappop(queue)
            found.append([places[rank] for rank in ranks])
            for at, (rank, following) in enumerate(zip(ranks, (*ranks[1:], len(places)), strict=True)):
                if rank + 1 < following and (moved := (*ranks[:at], rank + 1, *ranks[at + 1 :])) not in seen:
                    seen.add(moved)
                    heapq.heappush(queue, (loss + scores[places[rank][0]] - scores[places[rank + 1][0]], moved))
        return found

    def any_complete(self, members: Status, work: Work) -> Status:
        return votes.vote(self._need, members[list(self._counts)], list(self._counts.values()))

    def completed_by(self, wanted: Sequence[int], members: Status, work: Work) -> Log:
        found, rows = logs.filled(members.up.value.shape, -np.inf), list(self._counts)
        found[rows] = vote_effects(self._need, members[rows], list(self._counts.values())).failed.down
        return found[list(wanted)]


def _terms(weight: int, count: int, taken: range, bits: int | None) -> dict[int, int]:
    """Those coefficients of (1 + weight · y)^count."""
    ways, power, terms = math.comb(count, taken[0]), 1, {}
    for digit in f"{taken[0]:b}":
        power = last_bits(power * power * (weight if digit == "1" else 1), bits)
    for number in taken:
        terms[number] = last_bits(ways * power, bits)
        ways, power = ways * (count - number) // (number + 1), last_bits(power * weight, bits)
    return terms
