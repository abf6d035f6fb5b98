"""Validates costs, and adds them up over a structure."""

from collections.abc import Mapping
from fractions import Fraction

from relspec.diagnostics import listed, mistake
from relspec.model import amounts
from relspec.model.amounts import ZERO, Amount
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.specification import Component, Named, System
from relspec.model.structures import contents
from relspec.model.terms import Copies, Part, Structure
from relspec.model.units import PLAIN
from relspec.syntax import tree


def compile_cost(scope: Scope, node: tree.Expression) -> Amount:
    cost = constant(scope, node, PLAIN, "`cost`").amount
    if cost.value < 0:
        raise mistake(node.span, "a cost cannot be negative", "give zero or more")
    return cost


def check_costs(scope: Scope, call: tree.Call, structure: Structure) -> None:
    blocks = (scope.built[node.name] for node in contents(scope.built, structure) if isinstance(node, Part))
    units = [block for block in blocks if not isinstance(block, System)]
    if unpriced := [unit.name for unit in units if not (isinstance(unit, Component) and unit.cost is not None)]:
        hint = "give each component a `cost`, which may be 0; add that of a Markov model in the formula"
        if len(unpriced) == len(units):
            raise mistake(call.span, f"nothing in `{structure.span.one_line}` has a `cost`", hint)
        scope.warn(call.span, f"this cost leaves out {listed(unpriced, 'and', 8)}, for which none is given", hint)


def cost_of(blocks: Mapping[str, Named], structure: Structure) -> Amount:
    """Each name once, and each copy apart."""
    of_copies: dict[int, Amount] = {}

    def total(whole: Structure) -> Amount:
        found = ZERO
        for node in contents(blocks, whole, into_copies=False):
            if isinstance(node, Copies):
                if id(node) not in of_copies:
                    of_copies[id(node)] = amounts.multiply(Amount(Fraction(node.count)), total(node.original))
                found = amounts.add(found, of_copies[id(node)])
            elif isinstance(node, Part) and isinstance(unit := blocks[node.name], Component):
                found = amounts.add(found, unit.cost or ZERO)
        return found

    return total(structure)
