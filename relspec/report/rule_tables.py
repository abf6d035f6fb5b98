"""Sets out the variables and rules of a Markov model that is generated from them."""

from dataclasses import dataclass

from relspec.model.specification import Markov, Rule, Variable
from relspec.model.terms import Constant
from relspec.model.units import Unit
from relspec.report.typography import quantity
from relspec.words import tr

_MOST_ROWS = 100


@dataclass(frozen=True)
class VariableRow:
    variable: Variable
    values: str


@dataclass(frozen=True)
class RuleRow:
    title: str
    guard: str
    """Empty where the rule always applies."""
    rate: str
    rate_used: str
    """Empty where the rate depends on the state."""
    updates: list[str]


@dataclass(frozen=True)
class RuleTable:
    name: str
    variables: list[VariableRow]
    rules: list[RuleRow]
    left_out: int
    timed: bool = False
    """Whether a rule has a clock of its own."""


def rule_table(model: Markov, clock: Unit) -> RuleTable:
    return RuleTable(
        model.name,
        [VariableRow(variable, _values(variable)) for variable in model.variables[:_MOST_ROWS]],
        [_rule_row(rule, clock) for rule in model.rules[:_MOST_ROWS]],
        len(model.variables[_MOST_ROWS:]) + len(model.rules[_MOST_ROWS:]),
        bool(model.clocks),
    )


def _values(variable: Variable) -> str:
    if variable.is_flag:
        return "true, false"
    return ", ".join(variable.choices) or tr("{low} to {high}", low=str(variable.low), high=str(variable.high))


def _rule_row(rule: Rule, clock: Unit) -> RuleRow:
    return RuleRow(
        title=rule.title or tr("On {place}", place=rule.span.place),
        guard="" if rule.guard.span == rule.span else rule.guard.span.one_line,
        rate="after " * bool(rule.after) + rule.timing.span.one_line,
        rate_used=quantity(rule.rate, clock) if isinstance(rule.rate, Constant) else "",
        updates=[f"{name} = {term.span.one_line}" for name, term in rule.updates.items()],
    )
