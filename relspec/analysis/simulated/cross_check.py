"""Gives each exact result a second opinion, by simulating its whole block."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from relspec import progress
from relspec.analysis.engines.monte_carlo import MonteCarlo
from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.diagnostics import ModelError
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.catalogue import MEASURES
from relspec.model.queries import queries_behind
from relspec.model.terms import Query, Term
from relspec.results.figures import CrossCheck
from relspec.simulation.basics import CutOff, Unreached
from relspec.simulation.effort import Effort

_FALSE_ALARMS = 1e-4
"""The chance that a run finds any disagreement among right results."""
_WIDEST = 0.5
"""An interval that reaches further than this share of the result checks nothing."""
_PORTION = 0.25
"""Of the budget of events, for each comparison."""
_FEW_HISTORIES = 50_000


def cross_checks(evaluator: Evaluator, terms: Iterable[Term], effort: Effort) -> tuple[CrossCheck, ...]:
    """One for each measure of a block that these terms use."""
    exact: dict[tuple[object, str], tuple[Query, Answer]] = {}
    for query in queries_behind(evaluator.specification.measures, *terms):
        with suppress(ModelError):  # in a branch that no result needed
            if not query.spared and Method.SIMULATION not in (answer := evaluator.answer(query)).methods:
                exact.setdefault((evaluator.node(query.subject), query.span.one_line), (query, answer))
    compared = sum("simulation" in MEASURES[query.measure].routes for query, _ in exact.values())
    # The intervals are nearly twice as wide as at 99 %, for the same number of histories.
    effort = replace(effort, risk=_FALSE_ALARMS / max(compared, 1), precision=2 * effort.precision, overtime=1)
    return tuple(
        _check(evaluator, query, answer, effort.part(number, _PORTION))
        for number, (query, answer) in enumerate(exact.values())
    )


def _check(evaluator: Evaluator, query: Query, exact: Answer, effort: Effort) -> CrossCheck:
    figure = evaluator.figure(exact, query.dimension)
    text = "the probability in " * bool(query.outcomes) + query.span.one_line
    check = CrossCheck(expression=query.span.labelled(text), verdict="cannot be simulated", exact=figure)
    if "simulation" not in MEASURES[query.measure].routes:
        return check
    progress.tell(f"cross-checking {check.expression}")
    argument = Fraction(evaluator.answer(query.argument).amount.value) if query.argument else None
    value = exact.amount.value
    size = min(value, 1 - value) if MEASURES[query.measure].probability else value
    if not size or (MEASURES[query.measure].basis == "survival" and size * effort.samples < 10):
        effort = replace(effort, patience=_FEW_HISTORIES)
    try:
        with solving(query.span):
            found = MonteCarlo(evaluator.blocks, evaluator.planner, effort).whole(query, argument)
    except Unreached as unreached:
        verdict = "too rare to check" if isinstance(unreached, CutOff) else check.verdict
        return check.model_copy(update={"verdict": verdict, "reason": unreached.args[0]})
    except ModelError as refusal:
        return check.model_copy(update={"reason": refusal.diagnostics[0].message})
    if amounts.compare("==", exact.amount, found.amount) is False:
        verdict = "disagrees"
    else:
        too_wide = Method.CONFIDENCE_BOUND in found.methods or found.amount.error > _WIDEST * size
        verdict = "too rare to check" if too_wide else "agrees"
    return check.model_copy(update={"verdict": verdict, "simulated": evaluator.figure(found, query.dimension)})
