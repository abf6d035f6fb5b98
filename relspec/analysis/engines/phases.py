"""A phased mission: split into independent parts in series, and each by a decision diagram or else by a chain."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import groupby

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.bonds import linked_by
from relspec.analysis.structures.connectives import given, stand_in, voted
from relspec.analysis.structures.features import CHAINS, FLOW, PHASES, PLANT
from relspec.analysis.structures.logic import (
    Given,
    Mesh,
    Modes,
    Node,
    Phased,
    Tied,
    Unit,
    Vote,
    in_series,
    members_of,
    mission_under,
    tied,
)
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import rewriter
from relspec.diagnostics import Code, intractable
from relspec.numerics.lives.distributions import Fixed
from relspec.numerics.lives.stretches import Ageing, Stretch
from relspec.numerics.structure import Junction

_ANY = CHAINS | PLANT | FLOW | PHASES


def _in_series(node: Node) -> Iterator[Node]:
    if type(node) is Vote and node.in_series:
        for member in node.members:
            yield from _in_series(member)
    elif not (isinstance(node, Given) and node.up):
        yield node


def _factors(node: object) -> list[Node]:
    """Each with its own share of every phase."""
    mission, bonds = (node.members[0], node.bonds) if isinstance(node, Tied) else (node, [])
    if not isinstance(mission, Phased):
        return []
    needed = [dict.fromkeys(_in_series(block)) for block in mission.members]
    terms = list({term: None for phase in needed for term in phase})
    factors = []
    for places in linked_by([*([term] for term in terms), *(bond.nodes for bond in bonds)]):
        own = [terms[place] for place in places if place < len(terms)]
        shares = [tuple(term for term in own if term in phase) for phase in needed]
        blocks = {share: in_series(mission.span, share) if share else given(mission.span, up=True) for share in shares}
        factor = replace(mission, members=[blocks[share] for share in shares])
        factors += [tied(factor, [bonds[place - len(terms)] for place in places[len(own) :]])] * bool(own)
    return factors


def _as_series(planner: Planner, goal: Goal, _: object) -> Plan:
    plans = [planner.plan(Goal(factor)) for factor in _factors(goal.module)]
    return Plan(goal, lambda: Junction([plan.piece for plan in plans], [1] * len(plans), len(plans)), plans)


class _Unrolled:
    """Without repair, a block that is up at the end of a phase has been up throughout (Esary and Ziehms)."""

    def __init__(self, planner: Planner, mission: Phased) -> None:
        self._planner, self._mission, self._modules = planner, mission, Modules(mission)
        self._stresses = cache(self._stresses_in)
        self._ageing: dict[Node, Ageing] = {}
        self._so_far: dict[Node, tuple[int, list[Node]]] = {}
        self.plans: list[Plan] = []

    def _stresses_in(self, node: Node) -> frozenset[tuple[float, ...]]:
        if isinstance(node, Unit):
            return frozenset([tuple(map(float, self._mission.profile.stresses(node.block.name)))] * node.varies)
        return frozenset[tuple[float, ...]]().union(*map(self._stresses, members_of(node)))

    def logic(self) -> Node:
        mission, terms, first = self._mission, [], 0
        runs = [(block, len(list(alike))) for block, alike in groupby(mission.members)]
        needed = [block for block, _ in runs if not isinstance(block, Given)]
        for block, length in runs:
            if block.recovers and not (first == 0 and len(needed) == 1 and self._is_unstressed(block, length)):
                message = "a part that is repaired, or negated, may come back within a phase"
                raise intractable(block.span, message, "", Code.DEPENDENT)
            until = first + length
            works = rewriter(lambda node, until=until: self._until(node, until))(block)  # type: ignore[misc]
            begun = stand_in(mission, Behaviour(Fixed(float(mission.profile.ends[first - 1])))) if first else None
            terms.append(voted(block.span, [works, begun], 1) if begun else works)
            first = until
        return voted(mission.span, terms, len(terms))

    def _is_unstressed(self, block: Node, phases: int) -> bool:
        return all(set(stresses[:phases]) == {1} for stresses in self._stresses(block))

    def _until(self, node: Node, phases: int) -> Node | None:
        """Whether it has lasted through so many phases, or as much of them as has passed."""
        if isinstance(node, Given):
            return node
        if not (node.recovers or (self._modules.is_module(node) and len(self._stresses(node)) <= 1)):
            if isinstance(node, Vote | Mesh) and not isinstance(node, Modes):
                return None
            message = "its units depend on each other, and differ in their stress or are used apart"
            raise intractable(node.span, message, "", Code.DEPENDENT)
        if node not in self._ageing:
            self.plans.append(self._planner.plan(Goal(node, first_failure=True)))
            stresses = min(self._stresses(node), default=(1.0,) * len(self._mission.members))
            self._ageing[node] = Ageing.of(self._planner.life(node), self._mission.profile.ends, stresses)
        since, stretches = self._so_far.get(node, (0, []))
        stretch = stand_in(node, Behaviour(Stretch(self._ageing[node], since, phases)))
        self._so_far[node] = phases, [in_series(node.span, [*stretches, stretch])]
        return self._so_far[node][1][0]


def _by_diagram(planner: Planner, goal: Goal, _: object) -> Plan:
    assert isinstance(goal.module, Phased)
    unrolled = _Unrolled(planner, goal.module)
    logic = planner.plan(Goal(unrolled.logic()))
    return Plan(goal, lambda: logic.piece, [*unrolled.plans, logic], size={"phases": len(goal.module.members)})


def _by_chain(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.analysis.chains.generation import phased_life

    mission = mission_under(goal.module)
    assert mission
    life, size = phased_life(goal.node, mission.profile.ends, planner.chains.most_states, planner.chains.if_small)
    return Plan(goal, lambda: life, size=size)


SERIES = Engine("phases in series", _ANY, lambda goal: len(_factors(goal.module)) > 1, _as_series)
DIAGRAM = Engine("phased logic", _ANY, lambda goal: isinstance(goal.module, Phased), _by_diagram)
CHAIN = Engine("phased Markov chain", CHAINS | PHASES, lambda goal: bool(mission_under(goal.module)), _by_chain)
