"""The figures that describe a block when nothing in particular is asked, and the modest effort that they are worth."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from fractions import Fraction
from typing import Literal

import numpy as np

from relspec import progress
from relspec.analysis.evaluator import Evaluator, solving
from relspec.analysis.structures.logic import Node, Unit, beneath, is_tested
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake, warning
from relspec.model.amounts import Amount
from relspec.model.catalogue import MEASURES
from relspec.model.specification import Component, Specification, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import Constant, Exclusive, Negation, Part, Query, Standby, Structure
from relspec.numerics.estimates import Unsolvable
from relspec.numerics.maintenance.alternation import Alternation
from relspec.numerics.maintenance.proof_tests import TestedAgeing
from relspec.numerics.process import Composite, Process
from relspec.results.dossier import Headline

Aspect = Literal["life", "service"]
"""Up to the first failure, or up and down over time."""

LIFE_CURVES = ("reliability", "unreliability", "density", "hazard", "cumulative_hazard")
MOST_BLOCKS = 50

_OF_LIFE = (*LIFE_CURVES, "mttf", "life_sd", "b_life", "residual_life")
_IN_SERVICE = ("availability", "unavailability", "failure_frequency", "mtbf", "mean_down_time")
_B10 = Constant(span=Span(Source("", "10 %"), 0, 4), amount=Amount(Fraction(1, 10)))

_MOST_STATES, _MOST_TESTED_STATES = 20_000, 200
_MOST_SOLVED_PARTS = 20
_MOST_TESTS_TIMES_PARTS = 60_000
_MOST_EFFORT, _EXPLORING_EFFORT, _TRANSITIONS_AN_EFFORT = 6000, 4, 10_000
"""Effort is counted in the solvers' reports of progress, not in seconds, so that every machine leaves out the same."""
_MOMENT = 1e-9
_ASK = "to have it computed in full, ask for it with `measure` or `-m`"
_SIMULATE = "to have it simulated, ask for it with `measure` or `-m`"


class Allowance:
    """Solves one block within limits far below the user's, because nobody has asked for its figures."""

    def __init__(self, asked: Evaluator, structure: Structure) -> None:
        model, self.structure = asked.specification, structure
        tested = any(isinstance(block, Component) and block.test for block in blocks_in(model.blocks, structure))
        self._most_states = min(_MOST_TESTED_STATES if tested else _MOST_STATES, asked.solver.most_states)
        self.evaluator = copy(asked) if _needs_no_chain(model, structure) else Evaluator(model, self._most_states)
        self.evaluator.warnings = {}
        self.evaluator.effort, self.asked = None, asked
        self._spent: dict[Aspect, float] = {"life": 0, "service": 0}
        self._refusals: dict[str, ModelError] = {}

    def node(self) -> Node:
        """To know whether a Markov model recovers, it has to be explored."""
        with self._exploring("service", "node"):
            return self.evaluator.node(self.structure)

    def process(self, aspect: Aspect) -> Process:
        self.node()
        with self._exploring(aspect, aspect):
            return process_of(self.evaluator, self.structure, aspect)

    def rough_life(self) -> float:
        """How far a life's integrals run, for proof-tested chains that are not summed over their periods."""
        life, spaces = self.process("life"), self.evaluator.solver.spaces
        if not isinstance(life, Composite) or not any(spaces[id(p)].tests for p in leaves(life) if id(p) in spaces):
            return _MOMENT
        with self.spending("life", _MOMENT):
            times = np.logspace(0, 12, 13)
            return float(times[min(int(np.count_nonzero(life.at(times).up.value > -36)), len(times) - 1)])

    @contextmanager
    def spending(self, aspect: Aspect, until: float | None) -> Iterator[Process]:
        """For work that follows the block up to a time, or with None for its long run."""
        process, spaces = self.process(aspect), self.evaluator.solver.spaces
        parts = list(leaves(process))
        transitions = max((spaces[id(part)].chain.rates.nnz for part in parts if id(part) in spaces), default=0)
        with self._counting(aspect, 1 + transitions / _TRANSITIONS_AN_EFFORT):
            if span := until if until is not None else float(process.period or 0):
                solved = sum(id(part) in spaces or isinstance(part, Alternation | TestedAgeing) for part in parts)
                if solved > _MOST_SOLVED_PARTS:
                    raise Unsolvable(f"that would mean solving {solved:,} parts over time, one by one", _ASK)
                if is_tested(self.evaluator.node(self.structure)):
                    tests = len(np.unique(process.kinks(span)))
                    if tests * (len(parts) + 20 * solved) > _MOST_TESTS_TIMES_PARTS:
                        raise Unsolvable(f"that would mean following {tests:,} proof tests", _ASK)
            yield process

    @contextmanager
    def _exploring(self, aspect: Aspect, goal: str) -> Iterator[None]:
        """A goal that was refused is not tried again."""
        if goal in self._refusals:
            raise self._refusals[goal]
        try:
            with self._counting(aspect, _EXPLORING_EFFORT):
                yield
        except ModelError as refusal:
            too_large = "past the limit" in refusal.diagnostics[0].message
            reason = f"that would take a chain of more than {self._most_states:,} states"
            self._refusals[goal] = mistake(self.structure.span, reason, _ASK) if too_large else refusal
            raise self._refusals[goal] from None

    @contextmanager
    def _counting(self, aspect: Aspect, effort: float) -> Iterator[None]:
        def count(_: str) -> None:
            self._spent[aspect] += effort
            if self._spent[aspect] > _MOST_EFFORT:
                raise Unsolvable("that would take a long computation", _ASK)

        with solving(self.structure.span), progress.watched(count):
            yield


def _needs_no_chain(model: Specification, structure: Structure) -> bool:
    """The limit on states then plays no part, and a large decision diagram need not be built twice."""
    nodes = list(contents(model.blocks, structure))
    blocks = (model.blocks[node.name] for node in nodes if isinstance(node, Part))
    units = [block for block in blocks if not isinstance(block, System)]
    plain = [unit for unit in units if isinstance(unit, Component) and not (unit.repair or unit.test)]
    stateful = Standby | Negation | Exclusive if any(unit.life for unit in plain) else Standby
    return len(plain) == len(units) and not any(isinstance(node, stateful) for node in nodes)


def aspect_of(measure: str) -> Aspect:
    return "life" if measure in _OF_LIFE else "service"


def process_of(evaluator: Evaluator, structure: Structure, aspect: Aspect) -> Process:
    return (evaluator.solver.life if aspect == "life" else evaluator.solver.service)(evaluator.node(structure))


def leaves(process: Process) -> Iterator[Process]:
    pending = [process]
    while pending:
        if isinstance(part := pending.pop(), Composite):
            pending.extend(reversed(part.parts))
        else:
            yield part


def top_level(specification: Specification) -> list[Part]:
    """Without systems every component is one, so only the first are taken."""
    return [Part(span=specification.blocks[name].span, name=name) for name in specification.top_level[:MOST_BLOCKS]]


def is_timeless(evaluator: Evaluator, structure: Structure) -> bool:
    blocks = (node.block for node in beneath(evaluator.node(structure)) if isinstance(node, Unit))
    return all(isinstance(block, Component) and block.life is None for block in blocks)


def headlines(evaluator: Evaluator, structure: Structure) -> tuple[list[Headline], list[Diagnostic]]:
    """With a warning for each reason that some are missing."""
    allowance, names = Allowance(evaluator, structure), evaluator.specification.top_level
    found, missing = affordable_headlines(allowance)
    warnings = [
        warning(
            reason.span, f"no {', '.join(texts)}: {reason.message}", _SIMULATE if reason.intractable else reason.hint
        )
        for reason, texts in missing
    ]
    if len(names) > MOST_BLOCKS and structure.span.one_line == names[MOST_BLOCKS - 1]:
        message = f"only the first {MOST_BLOCKS} of {len(names):,} top-level blocks get headline figures"
        warnings.append(warning(structure.span, message, "join them in a `system`, or ask with `measure` or `-m`"))
    return found, [*allowance.evaluator.warnings.values(), *warnings]


def affordable_headlines(allowance: Allowance) -> tuple[list[Headline], list[tuple[Diagnostic, list[str]]]]:
    """With each reason that some are missing, and which."""
    try:
        wanted = list(_wanted(allowance))
    except ModelError as refusal:
        if refusal.diagnostics[0].hint != _ASK:  # a mistake in a rule, which only exploration finds
            raise
        return [], [(refusal.diagnostics[0], [f"headline figures of `{allowance.structure.span.one_line}`"])]
    found = []
    missing: dict[str, tuple[Diagnostic, list[str]]] = {}
    for measure, argument in wanted:
        try:
            found.append(headline(allowance, measure, argument))
        except ModelError as refusal:
            reason, text = refusal.diagnostics[0], _expression(measure, allowance.structure, argument)
            missing.setdefault(reason.message, (reason, []))[1].append(f"`{text}`")
    return found, list(missing.values())


def headline(allowance: Allowance, measure: str, argument: Constant | None) -> Headline:
    evaluator, structure, aspect = allowance.evaluator, allowance.structure, aspect_of(measure)
    dimension = evaluator.specification.header.time_unit.dimension.power(MEASURES[measure].time_power)
    query = Query(span=structure.span, measure=measure, subject=structure, dimension=dimension, argument=argument)
    if simulated := allowance.asked.simulated_already(query):
        return Headline(measure, _expression(measure, structure, argument), evaluator.figure(simulated, dimension))
    until = allowance.rough_life() if aspect == "life" else float(argument.amount) if argument else None
    with allowance.spending(aspect, until):
        figure = evaluator.figure(evaluator.answer(query), dimension)
    return Headline(measure, _expression(measure, structure, argument), figure)


def _expression(measure: str, structure: Structure, argument: Constant | None) -> str:
    return f"{measure}({', '.join(part.span.one_line for part in (structure, argument) if part)})"


def _wanted(allowance: Allowance) -> Iterator[tuple[str, Constant | None]]:
    evaluator, structure = allowance.evaluator, allowance.structure
    mission, node = evaluator.specification.header.mission, allowance.node()
    timeless, tested = is_timeless(evaluator, structure), is_tested(node)
    if mission and tested:
        yield "pfd_avg", mission
    if mission or timeless:
        yield from ((measure, None if timeless else mission) for measure in ("reliability", "unreliability"))
    if not timeless:
        yield from (("mttf", None), ("life_sd", None), ("b_life", _B10))
    # What no test finds decides the long run, which then says nothing about the years in service.
    lasting = tested and any(isinstance(part, Unit) and not part.recovers for part in beneath(node))
    if node.recovers and not lasting:
        yield from ((measure, None) for measure in _IN_SERVICE)
