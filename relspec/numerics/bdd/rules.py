"""Logic as a list of rules. Inputs below the number of variables are those; the rest are earlier rules."""

from collections.abc import Sequence
from typing import NamedTuple

from relspec.numerics.bdd.table import Table

PLAINLY, NEGATED = 1, 2


class Rule(NamedTuple):
    """Holds while `need` of its inputs do; or, negated, while fewer do. Without inputs it is a constant."""

    need: int
    inputs: Sequence[int]
    negated: bool = False

    def holds(self, values: Sequence[bool]) -> bool:
        return (sum(values) >= self.need) != self.negated


class Lookup(NamedTuple):
    """Holds where the table does, with an input for each of the table's variables. It negates none of them."""

    table: Table
    inputs: Sequence[int]

    def holds(self, values: Sequence[bool]) -> bool:
        row = self.table.roots[0]
        for variable, nodes in reversed(self.table.levels):
            if row in nodes:
                row = (self.table.high if values[variable] else self.table.low)[row]
        return bool(row == 1)


def in_series(rule: Rule | Lookup) -> bool | None:
    """True where it needs all of several inputs, False where it needs any, and otherwise None."""
    if isinstance(rule, Rule) and not rule.negated and len(rule.inputs) > 1 and rule.need in (1, len(rule.inputs)):
        return rule.need > 1
    return None


def polarities(variables: int, rules: Sequence[Rule | Lookup]) -> list[int]:
    """For each variable, as bits: whether the last rule takes it `PLAINLY`, and whether `NEGATED`."""
    signs = [0] * (variables + len(rules) - 1) + [PLAINLY]
    for number, rule in reversed(list(enumerate(rules, variables))):
        sign = signs[number]
        if isinstance(rule, Rule) and rule.negated and sign in (PLAINLY, NEGATED):
            sign ^= PLAINLY | NEGATED
        for each in rule.inputs:
            signs[each] |= sign
    return signs[:variables]
