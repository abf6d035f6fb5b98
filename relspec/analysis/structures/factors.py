"""Splits the first failure of a system under repair into independent factors, where it is in series."""

import math
from collections import defaultdict
from collections.abc import Iterator

from relspec.analysis.structures.expansion import with_crews
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Node,
    Staffed,
    Stocked,
    Stopping,
    Unit,
    Vote,
    in_series,
    members_of,
    single,
)
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import reached
from relspec.numerics.process import Life


def independent_factors(node: Node) -> list[Node]:
    """Stops play no part before the first failure, and crews only for members that can be up with a unit in repair."""
    crews_of: dict[Node, list[Crewed]] = defaultdict(list)
    for factor, crewed in _in_series(node):
        crews_of[factor] += [crewed] if crewed and factor.repairs and not fails_at_once(factor) else []
    ties = defaultdict(list)
    for place, governors in enumerate(crews_of.values()):
        for crewed in governors:
            ties[crewed].append(place)
    factors = []
    # A subsystem that was opened here may stand whole in another factor, and is then no longer a module.
    for group in Modules(in_series(node.span, list(crews_of))).linked(list(crews_of), list(ties.values())):
        members = [member for member in group if not crews_of[member]]
        for crewed in dict.fromkeys(crewed for member in group for crewed in crews_of[member]):
            clients = [member for member in group if crewed in crews_of[member]]
            narrowed = with_crews(crewed.span, in_series(crewed.span, clients), crewed.crews)
            stands_whole = crewed in reached(in_series(node.span, group))
            members.append(crewed if stands_whole else narrowed)  # one set of crews, not two
        factors.append(members[0] if len(members) == 1 else in_series(node.span, members))
    return factors


def fails_at_once(node: Node) -> bool:
    """Whether the first failure of any of its components brings it down."""
    if isinstance(node := single(node), Unit):
        return node.behaviour is not None
    return _is_transparent(node) and all(map(fails_at_once, members_of(node)))


def halting_parts(node: Node) -> list[tuple[Life, Life, int]]:
    """Of a stopped series in which only one unit is ever down, and crews never matter: lives, repairs and counts."""
    while isinstance(node, Crewed | Staffed):
        node = node.members[0]
    if not (isinstance(node, Stopping) and fails_at_once(node)):
        return []
    parts = []
    for unit, count in _counted(node, 1):
        if not ((mode := unit.behaviour) and mode.repair) or mode.tests or mode.life.jumps(math.inf).size:
            return []
        if mode.tasks or mode.stock or mode.keeps or not (outage := mode.outage):
            return []
        parts.append((mode.life, outage, count))
    return parts


def _counted(top: Node, count: int) -> Iterator[tuple[Unit, int]]:
    for node in reached(top):
        if isinstance(node, Clones):
            yield from _counted(node.original, count * node.count)
        elif isinstance(node, Unit):
            yield node, count


def _is_transparent(node: Node) -> bool:
    if isinstance(node, Stocked):
        return fails_at_once(node.members[0])
    return isinstance(node, Crewed | Stopping) or (isinstance(node, Vote) and node.in_series)


def _in_series(top: Node) -> Iterator[tuple[Node, Crewed | None]]:
    seen = set()
    pending: list[tuple[Node, Crewed | None]] = [(top, None)]
    while pending:
        node, crewed = entry = pending.pop()
        if entry in seen:
            continue
        seen.add(entry)
        if node.recovers and not isinstance(node, Clones) and _is_transparent(node):
            crewed = node if isinstance(node, Crewed) else crewed if node.repairs else None
            pending.extend((member, crewed) for member in reversed(members_of(node)))
        else:
            yield entry
