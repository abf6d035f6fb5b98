"""The work budget for figures that nobody has asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

import numpy as np

from relspec import progress
from relspec.analysis.dossier.focus import focus_of
from relspec.analysis.dossier.omissions import TOO_LONG
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.planner import Goal, Plan
from relspec.analysis.point_values import solving
from relspec.analysis.structures.logic import Node, is_tested
from relspec.diagnostics import Code, ModelError, mistake
from relspec.methods import Method
from relspec.model.phases import mission_of, phased_in
from relspec.model.specification import Component, Specification, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import (
    AtCapacity,
    Exclusive,
    Negation,
    Part,
    Phased,
    Priority,
    Query,
    RideThrough,
    Standby,
    Structure,
)
from relspec.numerics.estimates import Unsolvable
from relspec.numerics.maintenance.alternation import Alternation
from relspec.numerics.maintenance.proof_tests import TestedAgeing
from relspec.numerics.process import Composite, Process
from relspec.words import phrase

_MOST_STATES, _MOST_TESTED_STATES = 20_000, 200
_MOST_SOLVED_PARTS = 20
_MOST_TESTS_TIMES_PARTS = 60_000
_MOST_EFFORT, _EXPLORING_EFFORT, _TRANSITIONS_AN_EFFORT = 6000, 4, 10_000
"""Effort is counted in the solvers' reports of progress, not in seconds, so that every machine leaves out the same."""
_MOMENT = 1e-9
_ASK = "to have it computed in full, ask for it with `measure` or `-m`"


class WorkBudget:
    """Solves one block within limits far below the user's. Its first failure and its service each have a budget."""

    def __init__(self, asked: Evaluator, structure: Structure, queries: Sequence[Query] = ()) -> None:
        model, self.structure = asked.specification, structure
        tested = any(isinstance(block, Component) and block.test for block in blocks_in(model.blocks, structure))
        self.mission = mission_of(model.blocks, structure, model.header.mission, model.header.time_unit)
        self.focus = focus_of(model, queries, self.mission)
        self.phased = phased_in(model.blocks, structure)
        self._most_states = min(_MOST_TESTED_STATES if tested else _MOST_STATES, asked.most_states)
        self.evaluator = copy(asked) if _needs_no_chain(model, structure) else Evaluator(model, self._most_states)
        self.evaluator.warnings = {}
        self.evaluator.effort, self.asked = None, asked
        self.answers: list[tuple[str, Answer]] = []
        """Those that it has paid for, each with its measure."""
        self._spent = {True: 0.0, False: 0.0}
        self._refusals: dict[bool | None, ModelError] = {}

    def shared_with(self, model: Specification, structure: Structure) -> "WorkBudget":
        """For a variant of the block, whose work counts against this budget."""
        other = WorkBudget(Evaluator(model, self._most_states), structure)
        other._spent = self._spent
        return other

    def node(self) -> Node:
        """To know whether a Markov model recovers, it has to be explored."""
        with self._exploring(None):
            return self.evaluator.node(self.structure)

    def plan(self, first_failure: bool) -> Plan:
        goal = Goal(self.node(), first_failure)
        with self._exploring(first_failure):
            plan = self.evaluator.planner.plan(goal)
            plan.process  # noqa: B018
            return plan

    def rough_life(self) -> float:
        """How far a life's integrals run, for proof-tested chains that are not summed over their periods."""
        plan = self.plan(first_failure=True)
        if not isinstance(life := plan.process, Composite) or not any(space.tests for space in plan.spaces):
            return _MOMENT
        with self.spending(True, _MOMENT):
            times = np.logspace(0, 12, 13)
            return float(times[min(int(np.count_nonzero(life.at(times).up.value > -36)), len(times) - 1)])

    @contextmanager
    def spending(self, first_failure: bool, until: float | None) -> Iterator[Process]:
        """For work that follows the block up to a time, or with None for its long run."""
        plan = self.plan(first_failure)
        process, spaces = plan.process, plan.spaces
        parts = list(leaves(process))
        transitions = max((space.chain.rates.nnz for space in spaces), default=0)
        with self._counting(first_failure, 1 + transitions / _TRANSITIONS_AN_EFFORT):
            if span := until if until is not None else float(process.period or 0):
                solved = len(spaces) + sum(isinstance(part, Alternation | TestedAgeing) for part in parts)
                solved += sum(Method.MARKOV_RENEWAL in part.methods for part in parts)
                if solved > _MOST_SOLVED_PARTS:
                    raise self._over(
                        phrase("that would mean solving {count} parts over time, one by one", count=solved)
                    )
                if is_tested(self.node()):
                    tests = len(np.unique(process.kinks(span)))
                    if tests * (len(parts) + 20 * solved) > _MOST_TESTS_TIMES_PARTS:
                        raise self._over(phrase("that would mean following {count} proof tests", count=tests))
            yield process

    def _over(self, reason: str) -> ModelError:
        return mistake(self.structure.span, reason, _ASK, Code.OVER_BUDGET)

    @contextmanager
    def _exploring(self, first_failure: bool | None) -> Iterator[None]:
        """What was refused is not tried again."""
        if first_failure in self._refusals:
            raise self._refusals[first_failure]
        try:
            with self._counting(bool(first_failure), _EXPLORING_EFFORT):
                yield
        except ModelError as refusal:
            if refusal.diagnostics[0].is_due_to(Code.TOO_MANY_STATES):
                first = refusal.diagnostics[0]
                reason = phrase("that would take a chain of more than {count} states", count=self._most_states)
                over = self._over(reason).diagnostics[0]
                refusal = ModelError(replace(over, causes=first.causes or (first,)))
            self._refusals[first_failure] = refusal
            raise refusal from None

    @contextmanager
    def _counting(self, first_failure: bool, effort: float) -> Iterator[None]:
        def count(_: str) -> None:
            self._spent[first_failure] += effort
            if self._spent[first_failure] > _MOST_EFFORT:
                # Not yet a `ModelError`, which a cache would keep though the question has an answer.
                raise Unsolvable(TOO_LONG, _ASK, Code.OVER_BUDGET)

        with solving(self.structure.span), progress.watched(count):
            yield


def _needs_no_chain(model: Specification, structure: Structure) -> bool:
    """The limit on states then plays no part, and a large decision diagram need not be built twice."""
    nodes = list(contents(model.blocks, structure))
    blocks = (model.blocks[node.name] for node in nodes if isinstance(node, Part))
    units = [block for block in blocks if not isinstance(block, System)]
    plain = [u for u in units if isinstance(u, Component) and not (u.repair or u.test or u.tasks or u.ties)]
    stateful = (
        Standby | Negation | Exclusive | RideThrough | AtCapacity if any(unit.life for unit in plain) else Standby
    )
    return (
        len(plain) == len(units)
        and not model.maintenance
        and not any(isinstance(node, stateful | Priority | Phased) for node in nodes)
    )


def leaves(process: Process) -> Iterator[Process]:
    pending = [process]
    while pending:
        if isinstance(part := pending.pop(), Composite):
            pending.extend(reversed(part.parts))
        else:
            yield part
