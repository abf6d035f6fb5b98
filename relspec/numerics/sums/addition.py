"""Chooses how to add lives up: delays first, then whatever has a closed form, and convolution for the rest."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from relspec.methods import Method
from relspec.numerics.estimates import Array, Estimate, weighted_sum
from relspec.numerics.lives.distributions import Exponential, Fixed, Formula, Weibull
from relspec.numerics.process import Life
from relspec.numerics.status import Status
from relspec.numerics.sums.convolved import Convolved, Members
from relspec.numerics.sums.delayed import Delayed

_LARGEST_SHAPE = 100_000
_MOST_STAGES = 200


def sum_of_lives(members: Members) -> Life:
    """Each member comes with its count of independent copies."""
    members = [(life, count) for life, count in members if count]
    return members[0][0] if len(members) == 1 and members[0][1] == 1 else Sum(members)


class Sum(Life):
    def __init__(self, members: Members) -> None:
        self.members = members
        self._delay, self._undelayed = _without_delays(members)
        rest = _added(self._undelayed)
        self._life = Delayed(self._delay, rest) if self._delay else rest
        own = set() if isinstance(rest, Convolved) else {Method.SUM_OF_LIVES}
        self.methods = rest.methods.union(own, *(life.methods for life, _ in _flattened(members)))

    def at(self, times: Array, rates: bool = False) -> Status:
        return self._life.at(times, rates)

    def kinks(self, until: float) -> Array:
        return self._life.kinks(until)

    def jumps(self, until: float) -> Array:
        return self._life.jumps(until)

    def landmarks(self, until: float) -> Array:
        return self._life.landmarks(until)

    def without_delay(self) -> tuple[float, Life]:
        return (self._delay, sum_of_lives(self._undelayed)) if self._delay else (0.0, self)

    @cached_property
    def mean(self) -> Estimate:
        return weighted_sum((life.mean, count) for life, count in self.members).using(Method.SUM_OF_LIVES)

    @cached_property
    def variance(self) -> Estimate:
        return weighted_sum((life.variance, count) for life, count in self.members).using(Method.SUM_OF_LIVES)


def _flattened(members: Members) -> Iterator[tuple[Life, int]]:
    for life, count in members:
        if isinstance(life, Sum):
            yield from ((inner, count * copies) for inner, copies in _flattened(life.members))
        else:
            yield life, count


def _without_delays(members: Members) -> tuple[float, Members]:
    delays = []
    counts: Counter[Life] = Counter()
    for life, count in _flattened(members):
        delay, rest = life.without_delay()
        delays.append(delay * count)
        if rest != Fixed(0.0):
            counts[rest] += count
    return math.fsum(delays), list(counts.items())


def _added(members: Members) -> Life:
    if not members:
        return Fixed(0.0)
    if len(members) == 1 and members[0][1] == 1:
        return members[0][0]
    members = _with_gammas_added(members)
    if any(_is(life, "Normal") for life, _ in members):
        members = _with_normals_added(members)
    return members[0][0] if len(members) == 1 and members[0][1] == 1 else Convolved(members)


def _is(life: Life, family: str) -> bool:
    """By name, since importing the family would load scipy."""
    return isinstance(life, Formula) and type(life).__name__ == family


def _as_gamma(life: Life) -> tuple[float, float] | None:
    """Its shape and scale, if it is a gamma life under any name."""
    if isinstance(life, Exponential):
        return 1.0, 1 / life.rate
    if isinstance(life, Weibull) and life.shape == 1:
        return 1.0, life.scale
    if _is(life, "Gamma"):
        return vars(life)["shape"], vars(life)["scale"]
    return None


def _with_gammas_added(members: Members) -> Members:
    others = []
    by_scale: dict[float, list[tuple[Life, int, float]]] = defaultdict(list)
    for life, count in members:
        if gamma := _as_gamma(life):
            by_scale[gamma[1]].append((life, count, gamma[0]))
        else:
            others.append((life, count))
    shapes = {scale: math.fsum(count * shape for _, count, shape in alike) for scale, alike in by_scale.items()}
    whole = all(shape == int(shape) for shape in shapes.values())
    if not others and len(shapes) > 1 and whole and sum(shapes.values()) <= _MOST_STAGES:
        from relspec.numerics.chains.chain_life import stages_in_turn

        return [(stages_in_turn([1 / scale for scale, shape in shapes.items() for _ in range(int(shape))]), 1)]
    for scale, alike in by_scale.items():
        if len(alike) == 1 and alike[0][1] == 1:
            others.append((alike[0][0], 1))
        else:
            from relspec.numerics.lives.gamma import Gamma

            parts = math.ceil(shapes[scale] / _LARGEST_SHAPE)
            others.append((Gamma(shapes[scale] / parts, scale), parts))
    return others


def _with_normals_added(members: Members) -> Members:
    from relspec.numerics.lives.gaussian import Normal
    from relspec.numerics.sums.normals import NormalSum, is_whole, uncut_sum

    normals = [(life, count) for life, count in members if isinstance(life, Normal)]
    if len(normals) == len(members):
        return [(NormalSum(normals), 1)]
    whole = [(normal, count) for normal, count in normals if is_whole(normal)]
    rest = [(life, count) for life, count in members if not (isinstance(life, Normal) and is_whole(life))]
    return [*rest, (uncut_sum(whole), 1)] if whole else members
