"""Splits the members of a common-cause group into independent events, which the structure then shares."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from relspec import limits
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.connectives import event
from relspec.analysis.structures.exposure import exposed
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Mesh,
    Modes,
    Node,
    SharedLoad,
    Spares,
    Stopping,
    Unit,
    Vote,
    beneath,
    gathered,
    in_series,
    members_of,
    places,
    single,
)
from relspec.analysis.structures.rewriting import reached, rewriter, unfolded
from relspec.diagnostics import ModelError, mistake
from relspec.model.common_causes import can_be_separate, event_shares, separate_mend, size_mend
from relspec.model.specification import CommonCause, Component
from relspec.numerics.lives.distributions import Chance, Exponential
from relspec.numerics.lives.hazard_share import share_of

_OWN_PART = "write the common cause as a component of its own, in series with the parts that it fails"


class Split(NamedTuple):
    top: Node
    whole: tuple[str, ...] = ()
    """The groups of which it holds only one unit, and that one with all its failures."""
    separate: tuple[str, ...] = ()
    """The groups that are not split, since their members are restored separately."""
    divided: bool = False
    """Whether any group is split."""


def with_common_causes(
    top: Node, groups: Iterable[CommonCause], itemised: bool = False, required: bool = False
) -> Split:
    """No dependence is lost by leaving a lone member whole. That is done where it cannot be split, unless a split is
    `required`; and where its events' hazards only add up to its own, unless they are to be `itemised`.
    """
    whole: list[CommonCause] = []
    separate: list[CommonCause] = []
    written = top
    for group in groups:
        splitter = _Splitter(group, top)
        if not splitter.members:
            continue
        alone, member = splitter.units(top) == 1, splitter.members[0]
        is_separate = group.restored == "separately"
        try:
            splits = itemised or group.suppressed or not alone or member.recovers or not member.varies
            if splits and (not is_separate or splitter.restoring_is_moot()):
                top = splitter.result()
                continue
        except ModelError:
            if required or not ((alone and not group.suppressed) or is_separate):
                raise
        (whole if alone and not group.suppressed else separate).append(group)
    divided = top is not written
    for group in separate:  # last, so that each module holds the events that its members share with other units
        (splitter := _Splitter(group, top)).check_size(top)
        top = exposed(top, group, splitter.units)
    return Split(top, tuple(group.name for group in whole), tuple(group.name for group in separate), divided)


class _Splitter:
    def __init__(self, group: CommonCause, top: Node) -> None:
        self._group, self._top = group, top
        self._holds_member: Callable[[Node], bool] = cache(self._find_member)
        self._doomed: Callable[[Node], bool] = cache(self._find_doom)
        self.units: Callable[[Node], int] = cache(self._count_units)
        self.members = [node for node in beneath(top) if self._is_member(node)]

    def result(self) -> Node:
        self._check_members()
        scope = self._scope()
        split = self._by_beta(scope) if self._group.model == "beta" else self._by_subsets(scope)
        return rewriter(lambda node: split if node is scope else None)(self._top)

    def restoring_is_moot(self) -> bool:
        """Whether all the members run from the start until they fail for good. Its events are then independent."""
        paced = (node for node in beneath(self._top) if isinstance(node, Spares | Stopping))
        return not any(member.recovers for member in self.members) and not any(map(self._holds_member, paced))

    def check_size(self, top: Node) -> list[str]:
        """Gives the members that the block does not hold."""
        group, present = self._group, {_modes(member)[0].block.name for member in self.members}
        absent = [name for name in group.members if name not in present]
        if group.size and (units := self.units(top) + len(absent)) > group.size:
            message = f"the factors of `{group.name}` are for {group.size} units, but it has {units} here"
            raise mistake(top.span, message, size_mend(group))
        return absent

    def _is_member(self, node: Node) -> bool:
        return isinstance(node, Unit | Modes) and _modes(node)[0].block.name in self._group.members

    def _find_member(self, node: Node) -> bool:
        inner = [node.original] if isinstance(node, Clones) else members_of(node)
        return self._is_member(node) or any(map(self._holds_member, inner))

    def _count_units(self, top: Node) -> int:
        return sum(
            node.count * self.units(node.original) if isinstance(node, Clones) else self._is_member(node)
            for node in reached(top, lambda node: not self._is_member(node))
        )

    def _find_doom(self, node: Node) -> bool:
        """Whether it is down, whatever else holds, while all the members are."""
        if self._is_member(node := single(node)):
            return True
        spared = [not self._doomed(member) for member in members_of(node)]
        if isinstance(node, Mesh):
            return not node.graph.connects(np.array(spared).reshape(-1, 1))[0]
        if isinstance(node, Vote | Spares):
            return sum(places(m) for m, up in zip(node.members, spared, strict=True) if up) < node.need
        return False

    def _refusal(self, node: Node, reason: str, mend: str = _OWN_PART) -> ModelError:
        return mistake(node.span, f"the common cause `{self._group.name}` cannot be solved exactly: {reason}", mend)

    def _could_be_separate(self) -> bool:
        component = _modes(self.members[0])[0].block
        return self._group.restored == "together" and isinstance(component, Component) and can_be_separate(component)

    def _too_large(self, node: Node, reason: str, mend: str) -> ModelError:
        return self._refusal(node, reason, mend + f"; or, {separate_mend(self._group)}" * self._could_be_separate())

    def _left_open(self, node: Node, reason: str, mend: str = _OWN_PART) -> ModelError:
        """For what has a meaning only where the members are restored separately."""
        if not self._could_be_separate():
            return self._refusal(node, reason, mend)
        message = f"the common cause `{self._group.name}` cannot be restored as one event: {reason}"
        return mistake(node.span, message, separate_mend(self._group))

    def _check_members(self) -> None:
        member = self.members[0]
        if self._group.restored == "together" and any(
            _modes(other)[0].repaired != _modes(member)[0].repaired for other in self.members
        ):
            mend = "put `without_repair` around the whole structure"
            raise self._left_open(self._top, "some of its members are repaired here, and some are not", mend)
        firsts = [_behaviours(other)[0] for other in self.members]
        if any(each.stock for each in firsts):
            raise self._left_open(member, "the model does not say how many spares an event takes")
        if any(
            each.tasks != firsts[0].tasks or any(not t.first or t.stop is None for t in each.tasks) for each in firsts
        ):
            raise self._left_open(member, "its members are maintained at different times")
        if member.recovers and self._ages():
            raise self._left_open(member, "its members age, and a repair of one event would not renew the others")

    def _ages(self) -> bool:
        return not isinstance(_behaviours(self.members[0])[0].life, Exponential | Chance)

    def _scope(self) -> Node:
        """What the events belong to: the inside of the innermost system that stops them, or else everything."""
        governors = [n for n in beneath(self._top) if isinstance(n, Crewed | Stopping) and self._holds_member(n)]
        scope = self._top
        for governor in governors:
            if isinstance(governor, Crewed):
                raise self._left_open(governor, "the model does not say how its events share the crews")
            outside = reached(self._top, lambda node, governor=governor: node is not governor)  # type: ignore[misc]
            if any(isinstance(node, Unit | Clones) and self._holds_member(node) for node in outside):
                raise self._left_open(governor, "this system stops some of its members, but not all")
            scope = governor.members[0]
        return scope

    def _event(self, like: Node, share: Fraction, name: str | None = None, struck: int = 1) -> Node:
        unit = _modes(like)[0]
        share *= not (self._group.suppressed and struck > 1)
        assert isinstance(unit.block, Component)
        if (fixed := unit.block.unreliability) is not None or not (share or self._group.beta_diagnosed):
            modes = [Behaviour(chance(share * Fraction(fixed.value if fixed else 0)), struck=struck)]
        else:
            modes = [self._part_of(mode, unit, share, struck) for mode in _behaviours(like)]
        if struck > 1:
            modes = [replace(mode, start_failure=Fraction(0)) for mode in modes]
        elif starts := _behaviours(like)[0].start_failure:
            modes[0] = replace(modes[0], start_failure=starts)
        return event(unit.block, unit.repaired, modes, name or unit.name)

    def _part_of(self, mode: Behaviour, unit: Unit, share: Fraction, struck: int) -> Behaviour:
        """`share` is of the hidden failures, where the diagnosed ones have a beta of their own."""
        if beta := self._group.beta_diagnosed:
            assert isinstance(unit.block, Component) and unit.block.test
            of_shown = (
                Fraction(beta.amount.value) * (not self._group.suppressed)
                if struck > 1
                else 1 - Fraction(beta.amount.value)
            )
            shown = mode.diagnosed if mode.tests else Fraction(bool(mode.repair))
            shown = shown if unit.repaired else Fraction(unit.block.test.diagnosed.value)
            share = shown * of_shown + (1 - shown) * share
            diagnosed = share and mode.diagnosed * of_shown / share
            mode = (
                replace(mode, diagnosed=diagnosed)
                if diagnosed < 1
                else replace(mode, tests=None, diagnosed=Fraction(0))
            )
        return replace(mode, life=share_of(mode.life, float(share)), struck=struck)

    def _by_beta(self, top: Node) -> Node:
        """The common event is put in series with the largest parts that it brings down, so copies stay counted."""
        beta = Fraction(self._group.factors[0].amount.value)
        if not (beta or self._group.beta_diagnosed):
            return top
        top = self._unfolded(top, lambda node: not self._doomed(node), self._is_counted)
        for node in beneath(top):
            if isinstance(node, Spares) and self._holds_member(node):
                self._check_spares(node)
        common = self._event(self.members[0], beta, self._group.name, struck=2)
        own = rewriter(lambda node: self._event(node, 1 - beta) if self._is_member(node) else None)

        def change(node: Node) -> Node | None:
            if self._doomed(node):
                return in_series(node.span, [common, own(node)])
            if isinstance(node, Vote) and node.need == 1 and (lost := list(filter(self._doomed, node.members))):
                spared = [split(member) for member in node.members if not self._doomed(member)]
                return gathered(node, [split(Vote(node.span, lost, 1)), *spared])
            return None

        split = rewriter(change)
        return split(top)

    def _is_counted(self, parent: Node, clones: Node) -> bool:
        return isinstance(parent, Vote) and parent.need == 1 and self._doomed(clones)

    def _check_spares(self, spares: Spares) -> None:
        if isinstance(spares, SharedLoad):
            raise self._left_open(spares, "the model does not say how the load bears on it")
        if not self._doomed(spares):
            raise self._left_open(spares, "it fails only a part of this standby group")
        if isinstance(block := _modes(self.members[0])[0].block, Component) and block.dormant:
            raise self._left_open(spares, "the model does not say at which rate it strikes while some members wait")
        if spares.switch < 1 and spares.recovers:
            raise self._left_open(spares, "its repair would also fill a place that a failed switch-over left empty")
        if self._ages():
            raise self._left_open(spares, "its members age, and spares are not as old as the unit that runs")

    def _by_subsets(self, top: Node) -> Node:
        group, size = self._group, self._group.size or 0
        absent = self.check_size(top)
        if 2**size - 1 > limits.COMMON_CAUSE_EVENTS:
            reason = f"its {size} units make more than {limits.COMMON_CAUSE_EVENTS:,} events"
            raise self._too_large(top, reason, "use a `beta` factor, or smaller groups")
        if spares := next((n for n in beneath(top) if isinstance(n, Spares) and self._holds_member(n)), None):
            raise self._left_open(spares, "its events fail only a part of this standby group", "use a `beta` factor")
        top = self._unfolded(top, lambda node: True, lambda parent, clones: False)
        members = [node for node in reached(top, lambda node: not self._is_member(node)) if self._is_member(node)]
        names = [*(_modes(member)[0].name for member in members), *absent]
        names += [f"unit {number + 1}" for number in range(len(names), size)]
        own, *shares = event_shares(group, size)
        events = {member: [self._event(member, own)] for member in members}
        for count, share in enumerate(shares, 2):
            for subset in combinations(range(size), count) if share else ():
                name = f"{group.name}[{', '.join(names[n] for n in subset)}]"
                common = self._event(members[0], share, name, struck=count)
                for place in filter(lambda place: place < len(members), subset):
                    events[members[place]].append(common)
        return rewriter(lambda node: in_series(node.span, events[node]) if node in events else None)(top)

    def _unfolded(self, top: Node, enters: Callable[[Node], bool], may_stay: Callable[[Node, Node], bool]) -> Node:
        """Copies that hold members are written out, until none that must be is left where `enters` leads."""
        while any(
            isinstance(member, Clones) and self._holds_member(member) and not may_stay(node, member)
            for node in filter(enters, reached(top, enters))
            for member in members_of(node)
        ):
            if self.units(top) > limits.COMMON_CAUSE_EVENTS:
                reason = f"it would need more than {limits.COMMON_CAUSE_EVENTS:,} copies written out one by one"
                raise self._too_large(top, reason, _OWN_PART)
            top = unfolded(top, set(filter(self._holds_member, reached(top))))
        return top


def _modes(member: Node) -> Sequence[Unit]:
    return [mode for mode in members_of(member) or [member] if isinstance(mode, Unit)]


def _behaviours(member: Node) -> list[Behaviour]:
    return [mode.behaviour for mode in _modes(member) if mode.behaviour]
