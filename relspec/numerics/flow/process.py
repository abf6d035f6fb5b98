"""Whether the flow through independent sources reaches a level, or what share of it, as a block that is up or down."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.estimates import EPSILON, Array, Estimate, Intractable, Methods, weighted_sum
from relspec.numerics.flow.distributions import Adder, Flows, Shares, capped, gathered, least
from relspec.numerics.flow.tree import Source, Tree, branches
from relspec.numerics.integrals import refuse_crossings
from relspec.numerics.logs import Log
from relspec.numerics.maintenance.periodic import Steady, averaged, eventual
from relspec.numerics.maintenance.schedules import common_period
from relspec.numerics.process import Composite, Life, Process
from relspec.numerics.status import Status, settled

_CELLS = 2_000_000
_FINEST = 10**15
_STEP = 1e-30
"""Of the complex-step derivative. Its square is lost beside any probability that matters."""
_FLOOR = 1e-250


class MultiState(NamedTuple):
    """A source whose flow has several levels. For each level, `reaching` is up while it passes at least that."""

    levels: Sequence[Fraction]
    reaching: Sequence[Process]
    at_each: Sequence[Process]
    """Each is up while it passes just that level."""


class FlowProcess(Composite):
    """If it is `partial`, it is down by the share of the level that it falls short by."""

    def __init__(self, tree: Tree, sources: Sequence[Process | MultiState], level: Fraction, partial: bool) -> None:
        self._tree, self._sources, self._level, self._partial = tree, sources, level, partial
        several = [source for source in sources if isinstance(source, MultiState)]
        self.parts = list(dict.fromkeys(source for source in sources if isinstance(source, Process)))
        self.parts += [part for source in several for part in (*source.reaching, *source.at_each)]
        caps = [*(each.cap for each in branches(tree)), *(flow for source in several for flow in source.levels)]
        known = [level, *(cap for cap in caps if cap is not None and cap < level)]
        self._unit = Fraction(math.gcd(*(f.numerator for f in known)), math.lcm(*(f.denominator for f in known)))
        self._ceiling, self._width = int(level / self._unit), 0
        if self._ceiling > _FINEST:
            raise Intractable("its capacities have no common measure", "round them to fewer digits")

    @cached_property
    def methods(self) -> Methods:  # type: ignore[override]
        return frozenset({Method.FLOW}).union(*{part.methods for part in self.parts})

    @cached_property
    def period(self) -> Fraction | None:
        periods = {part.period for part in self.parts if part.period}
        return common_period(periods) if periods else None

    def pattern(self) -> Process:
        return self._with_parts(eventual)

    def _with_parts(self, replaced: Callable[[Process], Process]) -> "FlowProcess":
        new = {part: replaced(part) for part in self.parts}
        sources = [
            MultiState(each.levels, [new[p] for p in each.reaching], [new[p] for p in each.at_each])
            if isinstance(each, MultiState)
            else new[each]
            for each in self._sources
        ]
        return FlowProcess(self._tree, sources, self._level, self._partial)

    def long_run(self) -> tuple[Status, Methods]:
        if self.period:
            return averaged(self.pattern(), self.period)
        steady = self._with_parts(lambda part: Steady(*part.long_run()))
        return steady.at(np.zeros(1), rates=True), steady.methods

    def failures(self, until: float) -> Estimate:
        refuse_crossings(self, self.parts, until)
        return super().failures(until)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        statuses, found, done = {part: part.at(times, rates) for part in self.parts}, list[list[Log]](), 0
        while done < len(times) or not found:  # the first time shows how many fit at once
            chunk = slice(done, done := done + (max(_CELLS // (3 * self._width), 1) if self._width else 1))
            found.append(self._combined({part: status[chunk] for part, status in statuses.items()}, rates, len(times)))
        up, down, *flux = (logs.join(each) for each in zip(*found, strict=True))
        return settled(up, down, *flux)

    def _combined(self, statuses: dict[Process, Status], rates: bool, times: int) -> list[Log]:
        """All is a sum of products, so a second run on the upper ends of the sources gives the error."""
        adder = Adder(self._ceiling)
        columns = {part: _columns(status, rates and not self._partial) for part, status in statuses.items()}
        flows = self._flows(self._tree, columns, adder)
        self._width = adder.widest
        if adder.work * times > 3e9 * max(len(flows.down) // 2, 1):
            raise Intractable("its flow takes too many values to be followed over time", "ask for the long run")
        met = flows.amounts / self._ceiling if self._partial else 1.0 * (flows.amounts >= self._ceiling)
        short = (self._ceiling - flows.amounts) / self._ceiling if self._partial else 1 - met
        up, down = met @ flows.shares, flows.down + short @ flows.shares
        rounding = EPSILON * (8 * len(self._sources) + math.sqrt(adder.widest) + 16)

        def log_of(ends: Array, lost: Array | float = 0.0) -> Log:
            value, upper = np.maximum(ends, 0.0).reshape(2, -1)
            floor = 1.01 * np.abs(upper - value) + lost + _FLOOR * ((upper > 0) | (len(self._sources) > 10))
            return logs.of_underflowing(value, rounding, floor)

        found = [log_of(up.real), log_of(down.real)]
        if rates:
            mostly_up = np.tile((down.real < 0.5)[: len(up) // 2], 2)
            all_rates = sum(np.nan_to_num(s.rate.linear()[0], posinf=0.0) for s in statuses.values() if s.rate)
            lesser = np.minimum(up.real, down.real)[: len(up) // 2] * (not self._partial)
            cancelled = 2 * rounding * all_rates * len(self._sources) / len(statuses) * lesser
            found.append(log_of(np.where(mostly_up, down.imag, -up.imag) / _STEP, cancelled))
        return found

    def _whole(self, cap: Fraction | None) -> int:
        return self._ceiling if cap is None or cap >= self._level else int(cap / self._unit)

    def _flows(self, tree: Tree, columns: dict[Process, tuple[Shares, Shares]], adder: Adder) -> Flows:
        if not isinstance(tree, Source):
            members = [self._flows(member, columns, adder) for member in tree.members]
            flows = reduce(least, members) if tree.need is None else adder.total(members, tree.need)
        elif isinstance(source := self._sources[tree.place], Process):
            up, down = columns[source]
            flows = Flows(down, np.array([self._ceiling]), up[None])
        else:
            falls = [columns[part][0] - columns[part][0].real for part in source.reaching]
            shares = np.array([columns[part][0].real for part in source.at_each]) - np.diff(
                [*falls, 0 * falls[0]], axis=0
            )
            flows = gathered(columns[source.reaching[0]][1], np.array(list(map(self._whole, source.levels))), shares)
        return capped(flows, self._whole(tree.cap))


def _columns(status: Status, rates: bool) -> tuple[Shares, Shares]:
    """Up and down, at their values and then at their upper ends. Failures move the imaginary part."""

    def ends(log: Log) -> Array:
        value, error = log.linear()
        return np.append(value, value + error)

    if not rates:
        return ends(status.up), ends(status.down)
    falling = 1j * _STEP * np.nan_to_num(ends(status.flux), posinf=1e250)
    return ends(status.up) - falling, ends(status.down) + falling


class FlowLife(Life, FlowProcess):
    """Right only where the sources are lives."""


class Blend(Composite):
    """The mean of some processes, by weights that add up to at most 1. For the rest it is down."""

    def __init__(self, parts: Sequence[Process], weights: Sequence[Fraction]) -> None:
        self.parts, self._weights, self._rest = parts, list(map(float, weights)), float(1 - sum(weights))
        self.methods = frozenset({Method.FLOW}).union(*(part.methods for part in parts))

    @logs.quiet
    def _blended(self, statuses: Sequence[Status]) -> Status:
        weights = logs.of(np.array(self._weights)[:, None])
        up, down = (
            logs.total(weights * logs.stack(each)) for each in zip(*((s.up, s.down) for s in statuses), strict=True)
        )
        return settled(up, down + logs.of(self._rest))

    def at(self, times: Array, rates: bool = False) -> Status:
        return self._blended([part.at(times) for part in self.parts])

    def long_run(self) -> tuple[Status, Methods]:
        statuses, methods = zip(*(part.long_run() for part in self.parts), strict=True)
        return self._blended(statuses), frozenset({Method.FLOW}).union(*methods)

    def time_spent(self, until: float, up: bool) -> Estimate:
        spent = [(part.time_spent(until, up), weight) for part, weight in zip(self.parts, self._weights, strict=True)]
        return weighted_sum([*spent, (Estimate(until, 0.0, self.methods), self._rest * (not up))])
