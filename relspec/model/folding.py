"""Works out the value of a term. Validation folds constants with it, and analysis evaluates measures."""

from collections.abc import Callable

from relspec.diagnostics import mistake
from relspec.model import amounts
from relspec.model.amounts import Amount, Truth
from relspec.model.terms import (
    Constant,
    Flag,
    Function,
    MeasureName,
    Operation,
    Query,
    StateName,
    Statistic,
    Term,
    VariableName,
)

Leaf = Query | Statistic | MeasureName | StateName | VariableName
Lookup = Callable[[Leaf], Amount | Truth]


def amount_of(term: Term, lookup: Lookup) -> Amount:
    value = value_of(term, lookup)
    assert isinstance(value, Amount)
    return value


def truth_of(term: Term, lookup: Lookup) -> Truth:
    value = value_of(term, lookup)
    assert not isinstance(value, Amount)
    return value


def value_of(term: Term, lookup: Lookup) -> Amount | Truth:
    try:
        match term:
            case Constant():
                return term.amount
            case Flag():
                return term.truth
            case Operation():
                return _operation(term, lookup)
            case Function():
                return _function(term, lookup)
            case _:
                return lookup(term)
    except amounts.Undefined as problem:
        raise mistake(term.span, *problem.args) from None


def _operation(term: Operation, lookup: Lookup) -> Amount | Truth:
    value = value_of(term.operands[0], lookup)
    for operator, operand in zip(term.operators, term.operands[1:], strict=True):
        if isinstance(value, Amount):
            other = amount_of(operand, lookup)
            arithmetic = amounts.ARITHMETIC.get(operator)
            value = arithmetic(value, other) if arithmetic else amounts.compare(operator, value, other)
        elif operator == "and":
            value = value is not False and amounts.both(value, truth_of(operand, lookup))
        elif operator == "or":
            value = value is True or amounts.either(value, truth_of(operand, lookup))
        else:
            truth = truth_of(operand, lookup)
            value = None if None in (value, truth) else (value == truth) == (operator == "==")
    return value


def _function(term: Function, lookup: Lookup) -> Amount | Truth:
    if term.name == "not":
        truth = truth_of(term.operands[0], lookup)
        return None if truth is None else not truth
    if term.name == "-":
        return amounts.negate(amount_of(term.operands[0], lookup))
    if term.name != "if":
        return amounts.FUNCTIONS[term.name](*(amount_of(operand, lookup) for operand in term.operands))
    condition, *branches = term.operands
    if (truth := truth_of(condition, lookup)) is not None:
        return value_of(branches[not truth], lookup)
    first, second = (value_of(branch, lookup) for branch in branches)
    if isinstance(first, Amount) and isinstance(second, Amount):
        return amounts.hull(first.value, [*first.ends, *second.ends])
    return first if first == second else None
