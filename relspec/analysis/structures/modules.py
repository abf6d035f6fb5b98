"""Finds the modules of a structure: the nodes whose insides nothing else names (Dutuit and Rauzy)."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from relspec.analysis.structures.logic import Node, Unit, is_inlined, members_of
from relspec.diagnostics import mistake


class Modules:
    def __init__(self, top: Node) -> None:
        self._uses: Counter[Node] = Counter()
        self._open: set[Node] = set()
        first: dict[Node, int] = {}
        last: dict[Node, int] = {}
        left: dict[Node, int] = {}
        repaired: dict[str, bool] = {}
        pending = [(top, False)]
        date = 0
        while pending:
            node, leaving = pending.pop()
            last[node] = date = date + 1
            if leaving:
                left[node] = date
            elif first.setdefault(node, date) == date and (members := members_of(node)):
                self._uses.update(members)
                pending.append((node, True))
                pending.extend((member, False) for member in members)
            elif isinstance(node, Unit) and repaired.setdefault(node.block.name, node.repaired) != node.repaired:
                message = f"`{node.block.name}` is one physical unit, but appears here both with and without repair"
                raise mistake(top.span, message, "put `without_repair` around the whole structure")

        for node, leaving_date in left.items():
            earliest, latest = min(first[m] for m in members_of(node)), max(last[m] for m in members_of(node))
            if earliest < first[node] or latest > leaving_date:
                self._open.add(node)
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)

    def is_module(self, node: Node) -> bool:
        return node not in self._open

    def is_private(self, node: Node) -> bool:
        """Whether it is independent of all else, and named only once."""
        return self._uses[node] <= 1 and node not in self._open and not is_inlined(node)

    def linked(self, members: Sequence[Node], ties: Sequence[Sequence[int]] = ()) -> list[list[Node]]:
        """The members in groups that share no unit with each other. Each of `ties` lists places to keep together."""
        leader = list(range(len(members)))

        def leader_of(place: int) -> int:
            while leader[place] != place:
                leader[place] = leader[leader[place]]
                place = leader[place]
            return place

        owner: dict[Node, int] = {}
        for place, member in enumerate(members):
            pending = [member]
            while pending:
                if (node := pending.pop()) in owner:
                    leader[leader_of(owner[node])] = leader_of(place)
                else:
                    owner[node] = place
                    pending.extend(() if self.is_module(node) else members_of(node))
        for tie in ties:
            for place in tie:
                leader[leader_of(place)] = leader_of(tie[0])
        groups = defaultdict(list)
        for place, member in enumerate(members):
            groups[leader_of(place)].append(member)
        return list(groups.values())
