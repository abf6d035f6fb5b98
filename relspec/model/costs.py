"""Validates costs, and adds them up over a structure."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from relspec import limits
from relspec.diagnostics import Diagnostic, Span, listed, mistake, warning
from relspec.model import amounts
from relspec.model.amounts import ZERO, Amount
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.specification import Component, Named, Stock, System
from relspec.model.structures import blocks_in, contents
from relspec.model.terms import Copies, Part, Structure
from relspec.model.units import PLAIN
from relspec.syntax import tree


def compile_cost(scope: Scope, node: tree.Expression) -> Amount:
    cost = constant(scope, node, PLAIN, "`cost`").amount
    if cost.value < 0:
        raise mistake(node.span, "a cost cannot be negative", "give zero or more")
    return amounts.bounded(cost, 0, 10.0**limits.NUMBER_EXPONENT, amounts.Range(node.span, "`cost`"))


def unpriced_parts(blocks: Mapping[str, Named], structure: Structure, span: Span) -> list[Diagnostic]:
    """A warning where some have no cost. Where none has, it is an error."""
    units = [block for block in blocks_in(blocks, structure) if not isinstance(block, System)]
    unpriced = [unit.name for unit in units if not (isinstance(unit, Component) and unit.cost is not None)]
    hint = "give each component a `cost`, which may be 0; add that of a Markov model in the formula"
    if len(unpriced) == len(units) and all(stock.cost is None for stock in _stocks(blocks, structure)):
        raise mistake(span, f"nothing in `{structure.span.one_line}` has a `cost`", hint)
    message = f"this cost leaves out {listed(unpriced, 'and', 8)}, for which none is given"
    return [warning(span, message, hint)] if unpriced else []


def cost_of(blocks: Mapping[str, Named], structure: Structure) -> Amount:
    """Each name once, and each copy apart; and the spares in the stocks that they draw on."""
    of_copies: dict[Span, Amount] = {}

    def total(whole: Structure) -> Amount:
        found = ZERO
        for node in contents(blocks, whole, into_copies=False):
            if isinstance(node, Copies):
                if node.span not in of_copies:
                    of_copies[node.span] = amounts.multiply(Amount(Fraction(node.count)), total(node.original))
                found = amounts.add(found, of_copies[node.span])
            elif isinstance(node, Part) and isinstance(unit := blocks[node.name], Component):
                found = amounts.add(found, unit.cost or ZERO)
        return found

    stocks = {stock.name: stock for stock in _stocks(blocks, structure)}.values()
    held = (amounts.multiply(Amount(Fraction(stock.count)), stock.cost or ZERO) for stock in stocks)
    return reduce(amounts.add, held, total(structure))


def _stocks(blocks: Mapping[str, Named], structure: Structure) -> list[Stock]:
    return [part.stock for part in blocks_in(blocks, structure) if isinstance(part, Component) and part.stock]
