"""Estimates how long a model takes, in rough milliseconds.

The estimate rests on sizes and methods and never on the clock, so that every machine leaves out the same.
"""

from collections.abc import Iterable
from contextlib import suppress

from relspec.analysis.dossier.work_budget import leaves
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.planner import Goal
from relspec.analysis.point_values import solving
from relspec.diagnostics import ModelError
from relspec.methods import Method
from relspec.model.catalogue import MEASURES
from relspec.model.queries import followed
from relspec.model.specification import Markov, Specification
from relspec.model.terms import Query, Statistic, Term
from relspec.numerics.structure import Structure

_SIMULATION, _SAMPLING, _WITHOUT_A_PROCESS = 600, 600, 100
_NESTED = 50
_OF_METHOD = {
    Method.CONVOLUTION: 100,
    Method.RENEWAL: 300,
    Method.MARKOV_RENEWAL: 300,
    Method.REGENERATION: 30,
    Method.TAKE_OVER: 50,
    Method.SHARED_LOAD: 50,
    Method.PROOF_TESTS: 20,
    Method.IMPORTANCE: 20,
    Method.GENERATION: 5,
}
_REPEATING = {Method.QUADRATURE, Method.ROOT, Method.STEPPING}
"""They solve the block at many times."""


def compiling_work(model: Specification) -> float:
    chains = [block for block in model.blocks.values() if isinstance(block, Markov)]
    lines = sum(len(chain.transitions) + len(chain.rules) for chain in chains)
    return 1 + 0.15 * (len(model.blocks) + len(model.parameters) + len(model.measures) + lines)


def solving_work(evaluator: Evaluator, terms: Iterable[Term]) -> float:
    """Of terms that this evaluator has already computed."""
    work = 0.0
    for query in followed(evaluator.specification.measures, *terms):
        if isinstance(query, Statistic):
            is_nested = (known := evaluator.answered.get(query.span)) and Method.SIMULATION in known.methods
            work += _SAMPLING * (_NESTED if is_nested else 1)
        if isinstance(query, Query) and query.measure != "cost" and (answer := evaluator.answered.get(query.span)):
            if Method.SIMULATION in answer.methods:
                work += _SIMULATION
            elif answer.methods & {Method.COUNT, Method.CUT_SETS}:
                work += _WITHOUT_A_PROCESS
            else:
                work += sum(_OF_METHOD.get(method, 0) for method in answer.methods)
                work += _size(evaluator, query) * (4 if answer.methods & _REPEATING else 1)
    return work


def _size(evaluator: Evaluator, query: Query) -> float:
    with suppress(ModelError), solving(query.span):
        plan = evaluator.planner.plan(Goal(evaluator.node(query.subject), MEASURES[query.measure].of_first_failure))
        parts = list(leaves(process := plan.process))
        transitions = sum(space.chain.rates.nnz for space in plan.spaces)
        nodes = process.diagram_nodes if isinstance(process, Structure) else 0
        return float(1 + 0.15 * len(parts) + 0.01 * transitions + 0.02 * nodes)
    return _WITHOUT_A_PROCESS
