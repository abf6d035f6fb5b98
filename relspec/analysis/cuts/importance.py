"""What each event does to a block at one time: a pass up the tree of gates, and one down."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from relspec.analysis.cuts.gate_trees import Branch, Fork, Leaf, Place, leaves_of
from relspec.methods import Method
from relspec.numerics import gates, logs, votes
from relspec.numerics.cuts.effects import Effects, diagram_effects, vote_effects
from relspec.numerics.cuts.work_budget import Work
from relspec.numerics.estimates import EPSILON, Estimate, Methods, Unsolvable
from relspec.numerics.integrals import estimate
from relspec.numerics.logs import Log
from relspec.numerics.process import Process
from relspec.numerics.status import Status

_ONE, _ZERO = logs.filled(1, 0.0), logs.filled(1, -np.inf)
_LARGEST = math.log(1e300)


class Influence(NamedTuple):
    """Of one part on the whole block."""

    failed: Log
    """The probability that the block is down, given that the part is."""
    working: Log
    """The same, given that the part is up."""
    harms: Log
    helps: Log


class Found(NamedTuple):
    estimate: Estimate
    cancelled: float = 0.0
    """Under negation: what was added and taken away again, which the error is relative to."""


class Importances:
    def __init__(self, top: Branch, service: Callable[[Leaf], Process], time: float | None) -> None:
        """Without a time, for the long run."""
        self.top, self._service, self._time = top, service, time
        self._methods = {Method.IMPORTANCE}
        self.status, self._members = cache(self._status), cache(self._member_statuses)
        self._effects, self._inner = cache(self._effects_on), cache(self._influences_inside)
        self._covers: dict[Branch, Status] = {}
        self._completions: dict[tuple[Fork, int], Log] = {}
        if time is None and sum(place.alike for place in self.events if service(place.leaf).period) > 1:
            message = "proof-tested parts fail and return in step, so they have no importance in the long run"
            raise Unsolvable(message, "give a time, such as one shortly before a test")
        self.down = self.status(top).down
        self.methods: Methods = frozenset(self._methods)

    @cached_property
    def events(self) -> list[Place]:
        return list(leaves_of(self.top))

    @logs.quiet
    def measure(self, name: str, place: Place | None, work: Work) -> Found:
        """Without a place, of a component that the logic makes irrelevant."""
        if name == "fussell_vesely":
            return Found(self._ratio(self._in_a_failed_set(place, work), self.down, Method.CUT_SETS))
        failed, working, harms, helps = (
            self._influence(place) if place else Influence(self.down, self.down, _ZERO, _ZERO)
        )
        if name == "risk_achievement":
            return Found(self._ratio(failed, self.down))
        if name == "risk_reduction":
            return Found(self._ratio(self.down, working))
        own, whole = _ONE, _ONE
        if name == "criticality":
            own, whole = self.status(place.part).down if place else _ZERO, self.down
            if whole.value[0] == -math.inf:
                raise _undefined()
        plus, minus = (self._ratio(side * own, whole) for side in (harms, helps))
        value = plus.value - minus.value
        error = plus.error + minus.error + EPSILON * abs(value) * bool(minus.value)
        return Found(Estimate(value, error, self.methods), min(plus.value, minus.value))

    @logs.quiet
    def prepare_influences(self) -> None:
        """Whatever refuses for all events does so here, and only once."""
        for place in self.events:
            self._influence(place)

    def share(self, probability: Log) -> Estimate:
        return self._ratio(probability, self.down)

    @logs.quiet
    def _ratio(self, above: Log, below: Log, *methods: Method) -> Estimate:
        if below.value[0] == -math.inf:
            if above.value[0] == -math.inf:
                raise _undefined()
            if above.error[0] < 1:
                return Estimate(math.inf, 0.0, self.methods).using(*methods)
        ratio = above / below
        if ratio.value[0] + ratio.error[0] > _LARGEST:
            raise Unsolvable("this ratio may lie beyond the range of floating-point numbers", "ask for `birnbaum`")
        return estimate(ratio, self.methods).using(*methods)

    @logs.quiet
    def _status(self, part: Branch) -> Status:
        if isinstance(part, Leaf):
            process = self._service(part)
            if self._time is None:
                status, methods = process.long_run()
            else:
                status, methods = process.at(np.array([self._time])), process.methods
            self._methods |= methods
            return Status(status.up, status.down, None)
        module, members = part.module, self._members(part)
        self._methods.add(Method.DECISION_DIAGRAM if module.diagram else Method.STRUCTURE)
        if module.diagram:
            return module.diagram(members)
        if module.need not in (1, sum(module.counts)):
            return votes.vote(module.need, members, module.counts)
        gate = gates.parallel if module.need == 1 else gates.series
        return gate(members, np.array(module.counts, dtype=float)[:, None])

    def _member_statuses(self, fork: Fork) -> Status:
        return _stacked([self.status(part) for part in fork.parts])

    def _effects_on(self, fork: Fork) -> Effects:
        module, members = fork.module, self._members(fork)
        if module.diagram:
            return diagram_effects(module.diagram, members)
        return vote_effects(module.need, members, module.counts)

    def _influence(self, place: Place) -> Influence:
        if place.parent is None:
            return Influence(_ONE, _ZERO, _ONE, _ZERO)
        return Influence(*(rows[place.member] for rows in self._inner(place.parent)))

    def _influences_inside(self, place: Place) -> Influence:
        """A row for each member of the gate there."""
        outer, inner = self._influence(place), self._effects(place.fork)
        return Influence(
            inner.failed.down * outer.failed + inner.failed.up * outer.working,
            inner.working.down * outer.failed + inner.working.up * outer.working,
            inner.harms * outer.harms + inner.helps * outer.helps,
            inner.harms * outer.helps + inner.helps * outer.harms,
        )

    def _in_a_failed_set(self, place: Place | None, work: Work) -> Log:
        """The event has occurred, and at each gate above it so has the rest of a set that holds its branch."""
        if place is None or not self.top.up_when_new:
            return _ZERO
        self.prepare_cut_sets([place], work)
        found = self._cover(place.part, work).down
        for step in place.steps():
            found = found * self._completions[step]
        return found

    @logs.quiet
    def prepare_cut_sets(self, places: Iterable[Place], work: Work) -> None:
        """Fussell-Vesely of many events costs less together than one by one."""
        wanted: dict[Fork, set[int]] = defaultdict(set)
        for fork, member in (step for place in places for step in place.steps() if step not in self._completions):
            wanted[fork].add(member)
        for fork, some in wanted.items():
            members = sorted(some) if fork.module.diagram else range(len(fork.parts))
            found = fork.family.completed_by(members, self._member_covers(fork, work), work)
            self._completions.update(((fork, member), found[row]) for row, member in enumerate(members))

    def _cover(self, part: Branch, work: Work) -> Status:
        """Down where all the events of one of its sets have occurred: without negation, where it is down."""
        if isinstance(part, Leaf):
            status = self.status(part)
            return status if part.up_when_new else Status(status.down, status.up, None)
        if part.negates and part not in self._covers:
            self._covers[part] = part.family.any_complete(self._member_covers(part, work), work)
        return self._covers[part] if part.negates else self.status(part)

    def _member_covers(self, fork: Fork, work: Work) -> Status:
        return _stacked([self._cover(part, work) for part in fork.parts]) if fork.negates else self._members(fork)


def _stacked(statuses: list[Status]) -> Status:
    return Status(logs.stack([each.up for each in statuses]), logs.stack([each.down for each in statuses]), None)


def _undefined() -> Unsolvable:
    message = "this importance is 0 / 0: the block cannot be down at this time"
    return Unsolvable(message, "ask for `birnbaum`, or at a time when it can be down: not at 0, nor right at a test")
