"""The refusals that can be known without solving, for `relspec check`: each question is planned, and no more."""

from collections.abc import Iterator
from dataclasses import replace

from relspec.analysis.cuts.interventions import check_question, is_answerable
from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.measures import goal_of
from relspec.analysis.point_values import PointEvaluator, solving
from relspec.analysis.uncertainty.reach import check_uncertain
from relspec.diagnostics import Code, Diagnostic, ModelError
from relspec.model.catalogue import MEASURES
from relspec.model.questions import Asked, asked_in
from relspec.model.specification import Specification
from relspec.model.terms import Part, Statistic
from relspec.model.variants import safe_failures
from relspec.simulation.effort import Effort

_MOST_STATES = 2000
"""A larger chain is not explored, and nothing is then said of it."""


def foreseen_refusals(model: Specification) -> Iterator[Diagnostic]:
    """As a warning where only the results decide whether the question is asked."""
    evaluator, asked = PointEvaluator(model, _MOST_STATES, Effort()), list(asked_in(model))
    for each in asked:
        try:
            with solving(each.term.span):
                _foresee(evaluator, each)
        except ModelError as refusal:
            if not (first := refusal.diagnostics[0]).is_due_to(Code.TOO_MANY_STATES):
                doubt = replace(first, message=f"if this is needed, it is refused: {first.message}", severity="warning")
                yield first if each.is_certain else doubt
    for name in () if model.measures or model.requirements or model.claims else model.top_level:
        try:
            evaluator.node(Part(span=model.blocks[name].span, name=name))
        except ModelError as refusal:
            yield from (each for each in refusal.diagnostics if not each.intractable)


def _foresee(evaluator: PointEvaluator, asked: Asked) -> None:
    query = asked.term
    if isinstance(query, Statistic):
        check_uncertain(evaluator.specification, query)
        return
    if (basis := MEASURES[query.measure].basis) == "safe failures":
        safe_failures(evaluator.specification, query.subject, query.span)
    if basis in ("cost", "rates", "safe failures") or query.spared or query.measure == "fault_tolerance":
        return
    try:
        node = evaluator.asked_of(query)
        if basis in ("importance", "cut sets"):
            evaluator.logic.foresee(query, node)
        if basis not in ("cut sets", "upkeep"):
            plan = evaluator.planner.plan(goal_of(query.measure, node))
            if query.argument and (limit := next(filter(None, (each.over_time for each in plan.walk())), None)):
                raise ModelError(limit)
    except ModelError as refusal:
        if refusal.intractable and is_answerable(query):
            check_question(evaluator.specification, query)
            return
        if not refusal.intractable or asked.is_averaged or refusal.diagnostics[0].is_due_to(Code.TOO_MANY_STATES):
            raise
        MonteCarlo(evaluator.blocks, evaluator.planner, Effort()).foresee(query, refusal.diagnostics[0])
