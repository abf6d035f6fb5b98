"""The repairs and planned tasks begun in a block, and their cost: a sum over its independent parts."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from relspec.analysis.planner import Goal, Planner
from relspec.analysis.structures.features import CHAINS
from relspec.analysis.structures.logic import (
    Clones,
    Mesh,
    Node,
    Not,
    Riding,
    Threshold,
    Unit,
    Vote,
    behaviour_of,
    beneath,
)
from relspec.analysis.structures.rewriting import reached
from relspec.diagnostics import Code, intractable
from relspec.methods import Method
from relspec.model.features import Support
from relspec.model.sites import Site
from relspec.model.specification import Component
from relspec.numerics import integrals
from relspec.numerics.estimates import EPSILON, Estimate, weighted_sum
from relspec.numerics.integrals import estimate

_SUPPORT = Support("no exact method counts repairs with {}", "", CHAINS)
_COUNTED = frozenset({Method.ARITHMETIC})


class Upkeep:
    """Up to a time, or for each unit of time in the long run. Unless it is `priced`, each repair counts 1."""

    def __init__(self, planner: Planner, time: Fraction | None, priced: bool) -> None:
        self._planner, self._time, self._priced = planner, time, priced

    def total(self, top: Node, sites: Sequence[Site]) -> Estimate:
        tasks = [(self._tasks(top, site), float(site.task.cost)) for site in sites if self._priced and site.task.cost]
        return weighted_sum([(Estimate(0.0, 0.0, _COUNTED), 1), *self._repairs(top), *tasks])

    def _worth(self, unit: Node) -> float:
        if not (isinstance(unit, Unit) and isinstance(unit.block, Component) and unit.repairs):
            return 0.0
        return float(unit.block.repair_cost or 0) if self._priced else 1.0

    def _repairs(self, top: Node, copies: int = 1) -> Iterator[tuple[Estimate, float]]:
        for part in _independent_parts(top):
            if not any(map(self._worth, beneath(part))):
                continue
            if isinstance(part, Clones):
                yield from self._repairs(part.original, copies * part.count)
            elif self._begins_at_failure(part):
                yield self._failures(part), copies * self._worth(part)
            else:
                yield self._from_chain(part), copies

    def _begins_at_failure(self, part: Node) -> bool:
        """In the long run a wait makes no difference, if nothing else restores it meanwhile."""
        if not (unit := behaviour_of(part)):
            return False
        return not (unit.tests and unit.tasks) if self._time is None else not (unit.delay or unit.tests)

    def _failures(self, unit: Node) -> Estimate:
        process = self._planner.service(unit)
        if self._time is not None:
            return process.failures(float(self._time))
        status, methods = process.long_run()
        return estimate(status.flux, methods)

    def _from_chain(self, part: Node) -> Estimate:
        """The repairs begun are those that have ended, and those that are under way."""
        from relspec.analysis.chains.generation import generated_chain

        chains = self._planner.chains
        _SUPPORT.check(self._planner.uses(part))
        space = generated_chain(
            part, False, chains.most_states, lambda n: chains.whole(n) if isinstance(n, Unit) else None
        )
        if space.tests:
            raise intractable(
                part.span, "no exact method counts repairs that wait for tests or tasks", "", Code.UNSUPPORTED
            )
        ending, under_way = rewards = np.zeros((2, len(space.chain)))
        for kind in space.assembly.kinds:
            stages, worth = set(kind.repair_stages), self._worth(kind.node)
            under_way += worth * space.states[list(stages)].sum(axis=0)
            for move in space.assembly.net.moves:
                if move.origin in stages and move.target not in stages:
                    ending += worth * move.rate * space.states[move.origin]
        process = space.untested
        means, methods = process.expect(rewards, None if self._time is None else float(self._time))
        if self._time is None:
            return estimate(means[0], methods)
        ended = integrals.over_time(process, lambda times: process.over_time(rewards[:1], times)[0], float(self._time))
        return weighted_sum([(ended, 1), (estimate(means[1], methods), 1)])

    def _tasks(self, top: Node, site: Site) -> Estimate:
        from relspec.analysis.engines.preventive import is_replaced_by_age
        from relspec.numerics.maintenance.replacement import AgeReplacement

        if site.task.every is not None and site.stop is not None:
            return self._count(site.first, site.interval)
        free = (part for part in _independent_parts(top) if isinstance(part, Unit) and part.name == site.name)
        if site.task.every is None and (unit := next(free, None)) and unit.behaviour:
            if is_replaced_by_age(unit.behaviour):
                process = self._planner.plan(Goal(unit)).process
                if self._time is None and isinstance(process, AgeReplacement):
                    return process.task_rate()
            elif (
                site.stop is not None
                and len(unit.behaviour.tasks) == 1
                and (unit.behaviour.instant_repair or not unit.repairs)
                and not unit.behaviour.delay
            ):
                return self._count(site.interval, site.interval + site.stop)
        raise intractable(site.task.span, f"no exact method counts `{site.task.name}` here", "", Code.UNSUPPORTED)

    def _count(self, first: Fraction, interval: Fraction) -> Estimate:
        if self._time is None:
            return Estimate(float(1 / interval), EPSILON * float(1 / interval), _COUNTED)
        return Estimate(float(max(math.floor((self._time - first) / interval) + 1, 0)), 0.0, _COUNTED)


def _independent_parts(top: Node) -> list[Node]:
    """Logic has no bearing on upkeep, so these are the units, and the groups that tie units together."""

    def is_logic(node: Node) -> bool:
        return isinstance(node, Vote | Not | Mesh | Riding | Threshold)

    parts = [node for node in reached(top, is_logic) if not is_logic(node)]
    inside = {inner for part in parts for inner in reached(part) if inner is not part}
    parts = [part for part in parts if part not in inside]
    units = [node for part in parts for node in reached(part) if isinstance(node, Unit | Clones)]
    return parts if len(units) == len(set(units)) else [top]
