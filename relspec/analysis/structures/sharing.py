"""Writes a module that is more than a plain gate as the rules of a decision diagram over its independent parts."""

from dataclasses import dataclass, field

from relspec.analysis.structures.logic import Mesh, Node, Not, Unit, Vote, gathered, is_inlined, places
from relspec.analysis.structures.modules import Modules
from relspec.numerics.bdd.rules import Lookup, Rule


@dataclass
class SharedLogic:
    modules: Modules
    variables: list[Node] = field(default_factory=list)
    """Independent of each other, in the order met. Clones stand here once for each of their places."""
    entangled: bool = False
    """Whether spares, crews or stops share units with the rest, which no logic can say."""
    _rules: list[Rule | Lookup] = field(default_factory=list)
    """Until all variables are known, an earlier rule stands as the bitwise complement of its place."""
    _inputs: dict[Node, list[int]] = field(default_factory=dict)

    def rules(self, top: Vote | Not | Mesh) -> list[Rule | Lookup]:
        self._add(top)
        count = len(self.variables)
        return [rule._replace(inputs=[n if n >= 0 else count + ~n for n in rule.inputs]) for rule in self._rules]

    def _add(self, node: Vote | Not | Mesh | Unit) -> int:
        rule: Rule | Lookup
        match node:
            case Unit():
                rule = Rule(int(not node.up_when_new), [])
            case Not(members=[member]):
                rule = Rule(1, self._numbers(member), negated=True)
            case Mesh():
                from relspec.numerics.networks.frontier import network_table

                table, members = network_table(node.graph)
                rule = Lookup(table, [self._numbers(node.members[member])[0] for member in members])
            case Vote():
                rule = self._vote(node)
        self._rules.append(rule)
        return ~(len(self._rules) - 1)

    def _vote(self, vote: Vote) -> Rule:
        members, need = list(vote.members), vote.need
        private = dict.fromkeys(m for m in members if self.modules.is_private(m) and m.up_when_new)
        if sum(map(places, private)) > 1 and (need == 1 or vote.in_series):
            members = [*(member for member in members if member not in private), gathered(vote, list(private))]
            need = 1 if need == 1 else sum(map(places, members))
        return Rule(need, [number for member in members for number in self._numbers(member)])

    def _numbers(self, node: Node) -> list[int]:
        if node not in self._inputs:
            if self.modules.is_module(node) and not is_inlined(node):
                self._inputs[node] = list(range(len(self.variables), len(self.variables) + places(node)))
                self.variables.extend([node] * places(node))
            elif isinstance(node, Vote | Not | Mesh | Unit):
                self._inputs[node] = [self._add(node)]
            else:
                self.entangled, self._inputs[node] = True, [0]
        return self._inputs[node]
