"""Evaluates the terms of a Markov model's rules for many histories at once, in floating point."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from relspec.model.terms import Constant, Flag, Function, Operation, StateName, Term, VariableName

_ROUNDING = 1e-13
"""Numbers this close are equal, so that `x * 0.1 == 0.3` means what it does on paper."""


def snapped(numbers: Any) -> Any:
    whole = np.rint(numbers)
    return np.where(np.abs(numbers - whole) <= _ROUNDING * np.maximum(np.abs(whole), 1), whole, numbers)


_COMPARISONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_OPERATORS = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.float_power,
    "and": np.logical_and,
    "or": np.logical_or,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "-": np.negative,
    "not": np.logical_not,
    "if": np.where,
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
    "abs": np.abs,
    "floor": lambda numbers: np.floor(snapped(numbers)),
    "ceil": lambda numbers: np.ceil(snapped(numbers)),
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
}


def evaluated(term: Term, names: Mapping[str, Any]) -> Any:
    """A row, or one value for all. Where it has no value, it is NaN or infinite."""
    if isinstance(term, VariableName | StateName):
        return names[term.name]
    if isinstance(term, Constant):
        return float(term.amount)
    if isinstance(term, Flag):
        return term.truth
    assert isinstance(term, Operation | Function)
    value, *others = (evaluated(operand, names) for operand in term.operands)
    if isinstance(term, Function):
        return _FUNCTIONS[term.name](value, *others)
    for operator, other in zip(term.operators, others, strict=True):
        if operator in _OPERATORS:
            value = _OPERATORS[operator](value, other)
            continue
        if any(isinstance(operand, Operation | Function) for operand in term.operands):
            gap = np.abs(np.subtract(value, other, dtype=float))
            value = np.where(gap <= _ROUNDING * np.abs(other, dtype=float), other, value)
        value = _COMPARISONS[operator](value, other)
    return value
