"""Writes variables and rules as they stand, where floating point cannot change what they mean."""

import math
from fractions import Fraction

from relspec.exchange.names import Names
from relspec.exchange.prism.words import comment, number
from relspec.model.specification import Markov, Rule, Variable
from relspec.model.terms import Constant, Flag, Function, Operation, Term, VariableName, dimension_of, subterms

_LARGEST_WHOLE = 2**31 - 1
_SIGNS = {"and": "&", "or": "|", "==": "=", "not": "!"}


class Inexact(Exception):
    """Rounding or overflow could make the rules reach other states, or cancel in a rate."""


class Rules:
    def __init__(self, model: Markov, names: Names, time_unit: Fraction) -> None:
        self._model, self._time_unit = model, time_unit
        self._variables = {variable.name: variable for variable in model.variables}
        self._names = names.assign({name: name for name in self._variables})

    def body(self) -> list[str]:
        return [*map(self._variable, self._model.variables), *(x for r in self._model.rules for x in self._rule(r))]

    def up(self) -> str:
        assert self._model.up is not None
        return self._exact(self._model.up)

    def _variable(self, variable: Variable) -> str:
        name = self._names[variable.name]
        remarks = [variable.name * (name != variable.name), variable.title]
        remarks += [f"{place} is {choice}" for place, choice in enumerate(variable.choices)]
        if variable.is_flag:
            line = f"{name} : bool init {variable.written(variable.initial)};"
        else:
            line = f"{name} : [{variable.low}..{variable.high}] init {variable.initial};"
        return f"{line} {comment('; '.join(filter(None, remarks)))}" if any(remarks) else line

    def _rule(self, rule: Rule) -> list[str]:
        assert rule.rate
        rate = self._real(rule.rate) + (f" * {number(self._time_unit)}" if self._time_unit != 1 else "")
        updates = " & ".join(f"({self._names[name]}' = {self._exact(term)})" for name, term in rule.updates.items())
        return ["", comment(rule.span.one_line), f"[] {self._exact(rule.guard)} -> {rate} : {updates};"]

    def _exact(self, term: Term) -> str:
        """A condition or a whole number."""
        if dimension_of(term) is not None and self._size(term) > _LARGEST_WHOLE:
            raise Inexact
        match term:
            case Flag():
                return str(term.truth).lower()
            case VariableName():
                return self._names[term.name]
            case Constant():
                return str(term.amount.value) if term.amount.value >= 0 else f"({term.amount.value})"
        assert isinstance(term, Operation | Function)
        operands = [self._exact(operand) for operand in term.operands]
        if isinstance(term, Function) and term.name == "abs":
            return f"max({operands[0]}, -{operands[0]})"
        return _written(term, operands)

    def _size(self, term: Term) -> float:
        """At least the size of a whole number and of each step towards it; infinite for any other number."""
        match term:
            case Constant() if not term.amount.error and term.amount.value % 1 == 0:
                return max(abs(float(term.amount)), 1)
            case VariableName():
                return max(-self._variables[term.name].low, self._variables[term.name].high, 1)
            case Operation() if set(term.operators) <= {"+", "-"}:
                return sum(map(self._size, term.operands))
            case Operation() if set(term.operators) == {"*"}:
                return math.prod(map(self._size, term.operands))
            case Function(name="-" | "abs" | "min" | "max" | "if"):
                return max(self._size(each) for each in term.operands if dimension_of(each) is not None)
        return math.inf

    def _real(self, term: Term) -> str:
        if isinstance(term, Constant):
            return number(term.amount.value) if term.amount.value >= 0 else f"({number(term.amount.value)})"
        if self._size(term) <= _LARGEST_WHOLE:
            return self._exact(term)
        if isinstance(term, Function) and term.name == "if":
            return _written(term, [self._exact(term.operands[0]), *map(self._real, term.operands[1:])])
        if not isinstance(term, Operation | Function) or not self._rounds_harmlessly(term):
            raise Inexact
        first, *rest = map(self._real, term.operands)
        whole_start = all(not isinstance(t, Constant) and self._size(t) <= _LARGEST_WHOLE for t in term.operands[:2])
        return _written(term, [f"(1.0 * {first})" if whole_start else first, *rest])

    def _rounds_harmlessly(self, term: Operation | Function) -> bool:
        signs = _operators(term)
        return signs <= {"*", "/", "min", "max"} or (signs == {"+"} and not any(map(self._negative, subterms(term))))

    def _negative(self, term: Term) -> bool:
        if isinstance(term, Operation | Function):
            return "-" in _operators(term)
        if isinstance(term, VariableName):
            return self._variables[term.name].low < 0
        return isinstance(term, Constant) and term.amount.value < 0


def _operators(term: Operation | Function) -> set[str]:
    return set(term.operators) if isinstance(term, Operation) else {term.name}


def _written(term: Operation | Function, operands: list[str]) -> str:
    if isinstance(term, Operation):
        steps = zip(term.operators, operands[1:], strict=True)
        return f"({operands[0]}{''.join(f' {_SIGNS.get(sign, sign)} {operand}' for sign, operand in steps)})"
    if term.name == "if":
        return "({} ? {} : {})".format(*operands)
    if term.name in ("min", "max"):
        return f"{term.name}({', '.join(operands)})" if len(operands) > 1 else operands[0]
    return f"({_SIGNS.get(term.name, term.name)}{operands[0]})"
