"""Makes the nodes of logic, leaving out what house events and double negations settle."""

import math
from collections.abc import Sequence
from functools import lru_cache

from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.logic import Given, Modes, Node, Not, Unit, Vote, members_of, places, single
from relspec.diagnostics import Span
from relspec.model.amounts import ONE, ZERO
from relspec.model.specification import Component
from relspec.numerics.lives.distributions import Chance


def event(block: Component, repaired: bool, modes: Sequence[Behaviour], name: str) -> Unit | Modes:
    units = [Unit(block.span, block, repaired, mode.recovers, mode, name) for mode in modes]
    return units[0] if len(units) == 1 else Modes(block.span, units, len(units))


def stand_in(node: Node, behaviour: Behaviour) -> Unit:
    """It has no name, and so no step of its own in a plan."""
    return Unit(node.span, _nameless(node.span), True, behaviour.recovers, behaviour, "")


@lru_cache(maxsize=16)
def _nameless(span: Span) -> Component:
    return Component(span=span, name="")


def given(span: Span, up: bool) -> Given:
    block = Component(span=span, name=str(not up).lower(), unreliability=ZERO if up else ONE)
    life = Chance(0.0, -math.inf) if up else Chance(-math.inf, 0.0)
    return Given(span, block, True, False, Behaviour(life), block.name, up)


def voted(span: Span, members: Sequence[Node], need: int) -> Node:
    open_members = [member for member in members if not isinstance(single(member), Given)]
    if len(open_members) < len(members):
        need -= sum(places(member) for member in members if isinstance(single(member), Given) and member.up_when_new)
        if not 0 < need <= sum(map(places, open_members)):
            return given(span, up=need <= 0)
    return Vote(span, open_members, need)


def negated(span: Span, node: Node) -> Node:
    if isinstance(node, Given):
        return given(span, not node.up)
    if isinstance(node, Not):
        return node.members[0]
    if type(node) is Vote and all(isinstance(member, Not) for member in node.members):
        return Vote(span, [members_of(member)[0] for member in node.members], len(node.members) - node.need + 1)
    return Not(span, [node])


def exclusive(span: Span, first: Node, second: Node) -> Node:
    return voted(span, [voted(span, [a, negated(span, b)], 1) for a, b in ((first, second), (second, first))], 2)
