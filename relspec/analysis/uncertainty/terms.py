"""Evaluates a term on arrays. A condition is an array of truths."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relspec.analysis.uncertainty.inputs import OPERATIONS, Inputs
from relspec.model.amounts import COMPARISONS
from relspec.model.terms import Constant, Flag, Function, Operation, Term

Values = NDArray[Any]

OPERATORS: dict[str, Callable[..., Any]] = {
    **OPERATIONS,
    **dict(
        zip(COMPARISONS, (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal), strict=True)
    ),
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "if": np.where,
}


def values_of(term: Term, inputs: Inputs, known: Callable[[Term], Values | None]) -> Values:
    """`known` answers for all that is neither a constant nor an operation, and may for more."""
    if (found := known(term)) is not None:
        return found
    if isinstance(term, Constant | Flag):
        return inputs(term.amount) if isinstance(term, Constant) else np.full((1, 1), term.truth)
    assert isinstance(term, Operation | Function)
    value, *others = (values_of(operand, inputs, known) for operand in term.operands)
    if isinstance(term, Function):
        return np.asarray(OPERATORS["negate" if term.name == "-" else term.name](value, *others))
    for operator, other in zip(term.operators, others, strict=True):
        value = OPERATORS[operator](value, other)
    return value
