"""A priority gate over independent lives, as an integral over the time of the failure that decides it."""

from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.bonds import linked_by
from relspec.analysis.structures.features import CHAINS
from relspec.analysis.structures.logic import Priority, in_series, members_of
from relspec.numerics.process import Life


def _has_independent_members(goal: Goal) -> bool:
    gate = goal.module
    return isinstance(gate, Priority) and len(linked_by([[member] for member in gate.members])) == len(gate.members)


def _plan(planner: Planner, goal: Goal, _: object) -> Plan:
    from relspec.numerics.priority import Gated

    gate = goal.module
    assert isinstance(gate, Priority)
    first, *others = members_of(gate)
    members = [first, in_series(gate.span, others)] if gate.first_alone else [first, *others]
    plans = [planner.plan(Goal(member)) for member in members]

    def life() -> Life:
        whole, *later = map(planner.life, members)
        if gate.first_alone:
            return Gated(whole, later[0], after=False, strict=gate.strict)
        for last in later:
            whole = Gated(last, whole, after=True, strict=gate.strict)
        return whole

    return Plan(goal, life, plans)


ENGINE = Engine("priority integral", CHAINS, _has_independent_members, _plan)
