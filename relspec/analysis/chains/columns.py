"""Evaluates a term for many states at once, exactly.

Whole numbers and truths are computed as arrays. Anything else is computed in fractions, once for each combination
of the variables that it names, so that `x * 0.1 == 0.3` means what it does on paper.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relspec.diagnostics import ModelError, mistake
from relspec.model.amounts import Amount, Truth
from relspec.model.folding import Leaf, value_of
from relspec.model.specification import Variable
from relspec.model.terms import (
    Constant,
    Flag,
    Function,
    Operation,
    StateName,
    Term,
    VariableName,
    dimension_of,
    subterms,
)
from relspec.numerics.chains.exploration import States

Column = Callable[[States], NDArray[Any]]

_LARGEST_WHOLE = 2**62
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "min": np.minimum, "max": np.maximum}
_COMPARISONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


class Columns:
    def __init__(self, variables: Sequence[Variable], up: Term) -> None:
        self.variables = variables
        self._row = {variable.name: row for row, variable in enumerate(variables)}
        self._up = up

    def written(self, state: States) -> str:
        return ", ".join(f"{v.name} = {v.written(int(value))}" for v, value in zip(self.variables, state, strict=True))

    def truth(self, term: Term) -> Column:
        match term:
            case Flag():
                return lambda states: np.full(states.shape[1], term.truth)
            case VariableName():
                return lambda states: states[self._row[term.name]] != 0
            case StateName():
                up = self.truth(self._up)
                return lambda states: up(states) == (term.name == "up")
            case Function(name="not"):
                inner = self.truth(term.operands[0])
                return lambda states: ~inner(states)
            case Operation(operators=("and" | "or" as operator, *_)):
                return _short_circuit([self.truth(operand) for operand in term.operands], operator == "and")
            case Operation(operators=(operator,), operands=(first, second)) if all(map(self._bound, term.operands)):
                left, right = self.number(first), self.number(second)
                return lambda states: _COMPARISONS[operator](left(states), right(states))
        return self._tabulated(term, bool)

    def number(self, term: Term) -> Column:
        """Whole where it can be, else as the nearest float. A truth is 0 or 1."""
        if isinstance(term, Constant):
            value = int(term.amount.value) if self._bound(term) else float(term.amount)
            return lambda states: np.full(states.shape[1], value)
        if dimension_of(term) is None:
            return self.truth(term)
        if not self._bound(term):
            return self._tabulated(term, float)
        if isinstance(term, VariableName):
            return lambda states: states[self._row[term.name]].astype(np.int64)
        assert isinstance(term, Operation | Function)
        first, *rest = (self.number(operand) for operand in term.operands)
        if isinstance(term, Operation):
            steps = [(_OPERATORS[operator], operand) for operator, operand in zip(term.operators, rest, strict=True)]
        elif term.name == "-":
            return lambda states: -first(states)
        else:
            steps = [(_OPERATORS[term.name], operand) for operand in rest]
        return lambda states: reduce(lambda value, step: step[0](value, step[1](states)), steps, first(states))

    def rate(self, term: Term) -> Column:
        """A short product is taken in floats, whose few roundings the solvers allow for."""
        exact = self.number(term)
        if not (isinstance(term, Operation) and set(term.operators) <= {"*", "/"} and len(term.operands) <= 4):
            return exact
        factors = [self.number(operand) for operand in term.operands]

        def column(states: States) -> NDArray[Any]:
            value, *rest = (factor(states).astype(float) for factor in factors)
            try:
                with np.errstate(all="raise"):
                    for operator, factor in zip(term.operators, rest, strict=True):
                        value = value * factor if operator == "*" else value / factor
            except FloatingPointError:
                return exact(states)
            return value

        return column

    def whole(self, term: Term) -> Column:
        """NaN where it is not a whole number."""
        return self.number(term) if self._bound(term) else self._tabulated(term, _whole)

    def _bound(self, term: Term) -> int:
        """Above its size, if it is made of whole numbers that cannot overflow; otherwise 0."""
        bound = 0
        if dimension_of(term) is None:
            bound = 2
        elif isinstance(term, Constant) and term.amount == Amount(Fraction(int(term.amount.value))):
            bound = 1 + abs(int(term.amount.value))
        elif isinstance(term, VariableName):
            bound = 1 + max(-self.variables[self._row[term.name]].low, self.variables[self._row[term.name]].high)
        elif isinstance(term, Operation | Function):
            operators = set(term.operators if isinstance(term, Operation) else [term.name])
            if operators <= _OPERATORS.keys() and all(bounds := [self._bound(operand) for operand in term.operands]):
                bound = reduce(int.__mul__, bounds) if "*" in operators else sum(bounds)
        return bound if bound < _LARGEST_WHOLE else 0

    def _tabulated(self, term: Term, convert: Callable[[Any], float]) -> Column:
        parts = [
            *subterms(term),
            *(subterms(self._up) if any(isinstance(p, StateName) for p in subterms(term)) else ()),
        ]
        rows = sorted({self._row[part.name] for part in parts if isinstance(part, VariableName)})
        known: dict[bytes, float] = {}

        def column(states: States) -> NDArray[Any]:
            used = np.ascontiguousarray(states[rows or [0]].T)
            size = used.shape[1] * used.itemsize
            keys = used.view(f"u{size}" if size in (1, 2, 4, 8) else f"V{size}").ravel()
            distinct, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            for key, first in zip(listed := distinct.tolist(), firsts, strict=True):
                if key not in known:
                    known[key] = convert(self._exactly(term, states[:, first]))
            return np.array([known[key] for key in listed], dtype=bool if convert is bool else float)[places]

        return column

    def _exactly(self, term: Term, state: States) -> Amount | bool:
        def lookup(leaf: Leaf) -> Amount | Truth:
            if isinstance(leaf, StateName):
                return value_of(self._up, lookup) == (leaf.name == "up")
            value = int(state[self._row[leaf.name]])  # type: ignore[union-attr]
            return bool(value) if leaf.dimension is None else Amount(Fraction(value))

        try:
            value = value_of(term, lookup)
        except ModelError as error:
            problem = error.diagnostics[0]
            raise mistake(problem.span, f"{problem.message} in the state {self.written(state)}", problem.hint) from None
        if value is None or (isinstance(value, Amount) and value.error > 1e-17 * abs(float(value))):
            message = f"rounding leaves this uncertain in the state {self.written(state)}"
            raise mistake(term.span, message, "allow a margin such as 1e-9, or use whole numbers")
        return value


def _whole(amount: Amount) -> float:
    return float(amount) if amount.value == int(amount.value) else np.nan


def _short_circuit(operands: list[Column], undecided: bool) -> Column:
    """A later operand sees only the states that the earlier ones leave open, as in `n > 0 and 1 / n < x`."""

    def column(states: States) -> NDArray[Any]:
        truth = operands[0](states)
        for operand in operands[1:]:
            if (open_ := np.flatnonzero(truth == undecided)).size:
                truth[open_] = operand(states.take(open_, axis=1))
        return truth

    return column
