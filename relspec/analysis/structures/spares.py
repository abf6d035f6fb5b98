"""The order in which the members of a standby group run."""

from collections.abc import Iterator, Sequence

from relspec.analysis.structures.logic import Node, Spares, is_warm, members_of, places, single

Runs = list[tuple[Node, int]]
"""Members in their order, each with its number of copies."""


def is_plain(group: Node) -> bool:
    """Whether it lasts as long as its members' lives added together."""
    return _is_line(group) and not any(is_warm(spare) for spare, _ in divided(runs_of(group), 1)[1])


def runs_of(group: Node) -> Runs:
    return list(_flattened(members_of(group), _is_line(group)))


def _is_line(node: Node) -> bool:
    return type(node) is Spares and node.need == 1 and node.switch == 1


def _flattened(members: Sequence[Node], in_line: bool) -> Iterator[tuple[Node, int]]:
    """Where one member runs and switches never fail, the members of an inner group simply wait in the same line."""
    for member in members:
        if in_line and isinstance(member, Spares) and _is_line(member):
            yield from _flattened(member.members, in_line)
        elif places(member):
            yield single(member), places(member)


def divided(runs: Runs, need: int) -> tuple[Runs, Runs]:
    """Those that run from the start, and the spares."""
    running, waiting = [], []
    for node, count in runs:
        placed = min(need, count)
        need -= placed
        running += [(node, placed)] * (placed > 0)
        waiting += [(node, count - placed)] * (count > placed)
    return running, waiting
