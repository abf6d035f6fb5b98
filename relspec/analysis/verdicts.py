"""Judges requirements and claims."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal

from relspec.analysis.evaluator import Evaluator
from relspec.analysis.measures import Answer
from relspec.analysis.point_values import solving
from relspec.diagnostics import ModelError
from relspec.methods import Method
from relspec.model import amounts
from relspec.model.expressions import quantity
from relspec.model.folding import truth_of
from relspec.model.specification import Claim, Requirement
from relspec.model.terms import Constant, Flag, Function, Operation, Term, dimension_of
from relspec.model.units import PLAIN, Dimension
from relspec.results.figures import ClaimResult, Comparison, Figure, RequirementResult

_VERDICTS: dict[bool | None, Literal["met", "not met", "undecided"]] = {
    True: "met",
    False: "not met",
    None: "undecided",
}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_NEGATED = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def judge_requirement(evaluator: Evaluator, requirement: Requirement) -> RequirementResult:
    return with_verdict(evaluator, requirement, truth_of(requirement.condition, evaluator.amount))


def comparisons_in(evaluator: Evaluator, requirement: Requirement, of_inputs: bool = False) -> Iterator[Comparison]:
    """Those that can be given. With `of_inputs`, also those among parameters, which need no analysis."""
    for term, negated in _comparisons(requirement.condition, False, of_inputs):
        try:
            with solving(term.span):
                found = _compare(evaluator, term, negated)
        except ModelError:
            continue  # the verdict did not need it, or is undecided for want of it
        yield found


def with_verdict(evaluator: Evaluator, requirement: Requirement, holds: bool | None) -> RequirementResult:
    return RequirementResult(
        title=requirement.title,
        library=requirement.span.source.library,
        verdict=_VERDICTS[holds],
        expression=requirement.condition.span.one_line,
        comparisons=tuple(comparisons_in(evaluator, requirement)),
    )


def judge_claim(evaluator: Evaluator, claim: Claim) -> ClaimResult:
    found, dimension = evaluator.answer(claim.term), _dimension(claim.term, claim.stated)
    difference = amounts.subtract(found.amount, claim.stated.amount)
    benefit = Fraction(difference.error) * (-1 if Method.CONFIDENCE_BOUND in found.methods else 1)
    confirmed = max(difference.value, -difference.value) <= claim.tolerance.value + benefit
    stated, tolerance = (
        evaluator.figure(Answer(amount, frozenset()), dimension).value
        for amount in (claim.stated.amount, claim.tolerance)
    )
    return ClaimResult(
        title=claim.title,
        library=claim.span.source.library,
        verdict="confirmed" if confirmed else "not confirmed",
        expression=claim.term.span.one_line,
        result=evaluator.figure(found, dimension),
        stated=stated,
        tolerance=tolerance,
        difference=_difference(evaluator, found, Answer(claim.stated.amount, frozenset()), dimension),
    )


def _comparisons(term: Term, negated: bool, of_inputs: bool) -> Iterator[tuple[Operation, bool]]:
    if of_inputs and isinstance(term, Flag) and term.origin:
        yield from _comparisons(term.origin, negated, of_inputs)
    elif isinstance(term, Function) and term.name == "not":
        yield from _comparisons(term.operands[0], not negated, of_inputs)
    elif isinstance(term, Operation) and term.operators[0] in ("and", "or"):
        for operand in term.operands:
            yield from _comparisons(operand, negated, of_inputs)
    elif isinstance(term, Operation) and dimension_of(term.operands[0]) is not None:
        yield term, negated


def _compare(evaluator: Evaluator, term: Operation, negated: bool) -> Comparison:
    (result, limit), operator = term.operands, _NEGATED[term.operators[0]] if negated else term.operators[0]
    if isinstance(result, Constant):
        result, limit, operator = limit, result, _MIRRORED[operator]
    found, bound, dimension = evaluator.answer(result), evaluator.answer(limit), _dimension(result, limit)
    margin = None
    if operator[0] in "<>" and not (found.amount.infinite and bound.amount.infinite):
        margin = _difference(evaluator, *((found, bound) if operator[0] == ">" else (bound, found)), dimension)
    return Comparison(
        expression=result.span.one_line,
        result=evaluator.figure(found, dimension),
        operator=operator,
        limit=evaluator.figure(bound, dimension),
        margin=margin,
    )


def _difference(evaluator: Evaluator, a: Answer, b: Answer, dimension: Dimension) -> Figure:
    methods = a.methods | b.methods | {Method.ARITHMETIC}
    return evaluator.figure(Answer(amounts.subtract(a.amount, b.amount), methods), dimension)


def _dimension(*sides: Term) -> Dimension:
    """One side may be a bare 0."""
    return next((quantity(side) for side in sides if quantity(side) != PLAIN), PLAIN)
