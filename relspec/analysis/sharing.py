"""Writes a module in which units repeat as the rules of a decision diagram over its independent parts."""

from dataclasses import dataclass, field

from relspec.analysis.logic import Clones, Node, Vote, gathered, places
from relspec.analysis.modules import Modules


@dataclass
class SharedLogic:
    modules: Modules
    variables: list[Node] = field(default_factory=list)
    """Independent of each other, in the order met. A clone stands here once for each of its places."""
    rules: list[tuple[int, list[int]]] = field(default_factory=list)
    """Each with its need and its inputs: a variable's place, or the bitwise complement of an earlier rule's."""
    entangled: bool = False
    """Whether spares, crews or stops share units with the rest, which no logic can say."""
    _inputs: dict[Node, list[int]] = field(default_factory=dict)

    def add(self, vote: Vote) -> int:
        members, need = list(vote.members), vote.need
        private = [member for member in members if self.modules.is_private(member)]
        if sum(map(places, private)) > 1 and (need == 1 or vote.in_series):
            members = [*(member for member in members if not self.modules.is_private(member)), gathered(vote, private)]
            need = 1 if need == 1 else len(members)
        inputs = [number for member in members for number in self._numbers(member)]
        self.rules.append((need, inputs))
        return ~(len(self.rules) - 1)

    def _numbers(self, node: Node) -> list[int]:
        if node not in self._inputs:
            if self.modules.is_module(node):
                self._inputs[node] = list(range(len(self.variables), len(self.variables) + places(node)))
                self.variables.extend(
                    [Clones(node.span, 1, node.original) if isinstance(node, Clones) else node] * places(node)
                )
            elif isinstance(node, Vote):
                self._inputs[node] = [self.add(node)]
            else:
                self.entangled, self._inputs[node] = True, []
        return self._inputs[node]
