"""A dynamic fault tree whose units depend on each other only in clusters: a chain for each, and logic over those."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.bonds import inside, linked_by
from relspec.analysis.structures.connectives import given, negated, stand_in, voted
from relspec.analysis.structures.features import CHAINS, FLOW, PHASES, PLANT
from relspec.analysis.structures.logic import Bond, Group, Mesh, Node, Not, Tied, Vote, gathered, members_of, tied
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import rewriter, with_members
from relspec.diagnostics import Code, intractable
from relspec.graphs import reached

if TYPE_CHECKING:
    from relspec.numerics.chains.joint import Joint

_LOGIC = Vote | Not | Mesh
_MOST_CASES = 512


class _Clusters:
    def __init__(self, whole: Node) -> None:
        top, bonds = (whole.members[0], whole.bonds) if isinstance(whole, Tied) else (whole, [])
        modules, held = Modules(whole), reached([top], lambda node: node.members if isinstance(node, _LOGIC) else ())
        groups = [node for node in held if isinstance(node, Group) and not isinstance(node, _LOGIC)]
        cores = [*(bond.nodes for bond in bonds), *([node] for node in groups if not modules.is_module(node))]
        self._cluster_of: dict[Node, int] = {}
        self.bonds: list[list[Bond]] = []
        for number, places in enumerate(linked_by(cores)):
            self._cluster_of |= dict.fromkeys(inside(node for place in places for node in cores[place]), number)
            self.bonds.append([bonds[place] for place in places if place < len(bonds)])
        self._absorbed = rewriter(self._absorbing)
        self.top = self._absorbed(top)
        self.outputs: dict[int, list[Node]] = {}
        """By cluster: the nodes through which the logic sees it."""
        for node in reached([self.top], lambda node: () if node in self._cluster_of else members_of(node)):
            if node in self._cluster_of:
                self.outputs.setdefault(self._cluster_of[node], []).append(node)

    def _absorbing(self, node: Node) -> Node | None:
        """A gate over one cluster alone joins it, which leaves fewer nodes to be seen."""
        if node in self._cluster_of or not isinstance(node, _LOGIC):
            return node
        node = with_members(node, [self._absorbed(member) for member in node.members])
        alike: dict[int | None, list[Node]] = {}
        for member in members_of(node):
            alike.setdefault(self._cluster_of.get(member), []).append(member)
        if len(alike) == 1 and None not in alike and not isinstance(node, Not):
            self._cluster_of[node] = self._cluster_of[members_of(node)[0]]
        elif type(node) is Vote and (node.in_series or node.need == 1):
            members = alike.pop(None, [])
            for cluster, own in alike.items():
                members.append(own[0] if len(own) == 1 else gathered(node, own))
                self._cluster_of[members[-1]] = cluster or 0
            node = gathered(node, members)
        return node

    @property
    def divides(self) -> bool:
        return bool(self.outputs) and self.top not in self._cluster_of


def _applies(goal: Goal) -> bool:
    if not isinstance(node := goal.module, _LOGIC | Tied) or goal.whole or (goal.first_failure and node.recovers):
        return False
    return _Clusters(node).divides


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.numerics.chains.joint import Joint, JointLife, JointProcess

    clusters = _Clusters(goal.node)
    seen: dict[Node, Node] = {}
    joints: list[Joint] = []
    chains = []
    for cluster, outputs in clusters.outputs.items():
        bonds = clusters.bonds[cluster]
        if len(outputs) == 1:
            seen[outputs[0]] = tied(outputs[0], bonds)
            continue
        whole = tied(voted(outputs[0].span, outputs, 1), [*bonds, Bond("observed", outputs)])
        if whole.recovers:
            raise intractable(outputs[0].span, "the units that it shares are repaired", "", Code.DEPENDENT)
        chains.append(chain := planner.plan(Goal(whole, True, whole=True)))
        if not chain.space:
            raise intractable(outputs[0].span, "the units that it shares have no Markov chain", "", Code.NOT_PHASE_TYPE)
        joints.append(joint := Joint(chain.space.untested, chain.space.observed()))
        if len(joint.cases) > _MOST_CASES:
            raise intractable(outputs[0].span, f"the logic sees more than {_MOST_CASES} cases of one cluster", "")
        seen |= zip(outputs, _as_logic(joint, outputs), strict=True)
    logic = planner.plan(Goal(rewriter(seen.get)(clusters.top)))
    kind = JointLife if goal.first_failure else JointProcess
    return Plan(goal, lambda: kind(logic.process, joints), [logic, *chains], size={"clusters": len(clusters.outputs)})


def _as_logic(joint: "Joint", outputs: Sequence[Node]) -> list[Node]:
    """Over independent variables: one for each output, given the states of those before it."""
    span = outputs[0].span
    variables = {path: stand_in(outputs[len(path)], Behaviour(chance)) for path, chance in joint.conditionals.items()}

    def state_of(output: int, path: tuple[bool, ...]) -> Node:
        onward = [up for up in (True, False) if (*path, up) in joint.paths]
        if len(path) == output:
            return variables.get(path) or given(span, onward[0])
        branches = [state_of(output, (*path, up)) for up in onward]
        if len(branches) == 1:
            return branches[0]
        asked = variables[path], negated(span, variables[path])
        return voted(span, [voted(span, pair, 2) for pair in zip(asked, branches, strict=True)], 1)

    return [state_of(output, ()) for output in range(len(outputs))]


ENGINE = Engine("dependent clusters", CHAINS | PLANT | FLOW | PHASES, _applies, _plan)
