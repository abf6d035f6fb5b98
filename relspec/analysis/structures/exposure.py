"""Marks the smallest module that holds all the units which a stock ties, or a common cause restored separately."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache

from relspec.analysis.structures.behaviour import Cause, Exposure, Supply
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Exposed,
    Modes,
    Node,
    Stocked,
    Unit,
    Vote,
    behaviour_of,
    beneath,
    gathered,
    is_tested,
    members_of,
)
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import reached, rewriter, with_members
from relspec.model.common_causes import event_shares
from relspec.model.failure_modes import modes_under
from relspec.model.specification import CommonCause, Component


def exposed(top: Node, group: CommonCause, units: Callable[[Node], int]) -> Node:
    """`units` counts the members in a node."""
    cause = Cause(group.name, tuple(event_shares(group, group.size or units(top))))

    def mark(node: Node) -> Node | None:
        modes = [mode for mode in members_of(node) or [node] if isinstance(mode, Unit)]
        if not isinstance(node, Unit | Modes) or modes[0].block.name not in group.members:
            return None
        marks = list(_with_exposures(modes, cause))
        return with_members(node, marks) if isinstance(node, Modes) else marks[0]

    marked = rewriter(mark)
    return _tied(top, units, lambda node, is_part: Exposed(group.span if is_part else node.span, [marked(node)]))


def with_stocks(top: Node) -> Node:
    stocks = (unit.stock for node in beneath(top) if (unit := behaviour_of(node)))
    for stock in dict.fromkeys(filter(None, stocks)):
        top = _tied(top, _client_counter(stock), lambda node, _: Stocked(node.span, [node]))
    return top


def _client_counter(stock: Supply) -> Callable[[Node], int]:
    @cache
    def clients(top: Node) -> int:
        return sum(
            node.count * clients(node.original) if isinstance(node, Clones) else draws_on(node) == stock
            for node in reached(top)
        )

    return clients


def draws_on(node: Node) -> Supply | None:
    return unit.stock if (unit := behaviour_of(node)) else None


def _tied(top: Node, units: Callable[[Node], int], wrapped: Callable[[Node, bool], Node]) -> Node:
    """`wrapped` is told whether it is given only a part of a gate."""
    modules = Modules(top)
    holders = (
        node
        for node in reached(top, lambda node: units(node) == units(top) and not isinstance(node, Modes))
        if units(node) == units(top)
    )
    *_, scope = (node for node in holders if modules.is_module(node) and not isinstance(node, Clones))
    tied = wrapped(scope, False)
    # Failures that one test finds queue in the order written, which must then stay.
    keeps_order = any(isinstance(n, Crewed) and is_tested(n) and scope in reached(n) for n in reached(top))
    if type(scope) is Vote and (scope.in_series or scope.need == 1) and not keeps_order:
        members = list(_opened(scope, modules, units))
        linked = modules.linked(members, [[place for place, member in enumerate(members) if units(member)]])
        inside = next(each for each in linked if any(map(units, each)))
        if others := [member for member in members if member not in inside]:
            tied = gathered(scope, [wrapped(gathered(scope, inside), True), *others])
    return rewriter(lambda node: tied if node is scope else None)(top)


def _opened(gate: Vote, modules: Modules, units: Callable[[Node], int]) -> Iterator[Node]:
    """Its members, and in place of a like gate that holds some of the group, the members of that."""
    for member in gate.members:
        is_like = type(member) is Vote and (member.in_series if gate.in_series else member.need == 1)
        if isinstance(member, Vote) and is_like and units(member) and modules.is_private(member):
            yield from _opened(member, modules, units)
        else:
            yield member


def _with_exposures(modes: list[Unit], cause: Cause) -> Iterator[Unit]:
    component = modes[0].block
    assert isinstance(component, Component)
    shown, edges = Fraction(0), [Fraction(0), Fraction(1)]
    if test := component.test:
        shown = Fraction(test.diagnosed.value)
        edges[1:1] = [each.high for each in modes_under(test)[: len(modes) - 1]]
    for mode, low, high in zip(modes, edges, edges[1:], strict=False):
        assert mode.behaviour
        exposure = Exposure(cause, low, high, shown if mode.behaviour.tests else high)
        yield replace(mode, behaviour=replace(mode.behaviour, exposure=exposure))


def is_exposed(node: Node) -> bool:
    """To a common cause or to an empty stock, which its copies share."""
    return any((unit := behaviour_of(part)) and (unit.exposure or unit.stock) for part in beneath(node))
