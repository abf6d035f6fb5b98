"""A continuous-time Markov chain (CTMC): a Markov model's own, or one generated for units that depend on each other."""

from relspec.analysis.engines.standby import is_unrepaired_group
from relspec.analysis.planner import Engine, Goal, Plan, Planner
from relspec.analysis.structures.decomposition import Module
from relspec.analysis.structures.features import CHAINS, TEXTBOOK
from relspec.analysis.structures.logic import SharedLoad, mission_under, places

_DENSE_CHAIN = 300
_QUICKER_THAN_DOUBLE_INTEGRALS = 20_000


def _plan(planner: Planner, goal: Goal, _: object, most_states: int | None = None) -> Plan:
    space = planner.chains.whole(goal.node, goal.first_failure, most_states)
    return Plan(goal, lambda: space.life if goal.first_failure else space.service, space=space)


def _if_quicker_than_integrals(planner: Planner, goal: Goal, _: object) -> Plan:
    group = goal.node
    nested = isinstance(group, SharedLoad) and sum(map(places, group.members)) - group.need > 1
    limit = _QUICKER_THAN_DOUBLE_INTEGRALS if nested else _DENSE_CHAIN
    return _plan(planner, goal, _, min(limit, planner.chains.most_states))


ENGINE = Engine(
    "Markov chain", CHAINS, lambda goal: not (isinstance(goal.module, Module) or mission_under(goal.module)), _plan
)
SMALL = Engine(ENGINE.method, TEXTBOOK, is_unrepaired_group, _if_quicker_than_integrals)
