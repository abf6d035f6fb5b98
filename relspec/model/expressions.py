"""Checks the names and dimensions of an expression, and folds what is constant."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NoReturn

from relspec import limits
from relspec.diagnostics import ModelError, Span, mistake, suggest
from relspec.model import amounts, vocabulary
from relspec.model.amounts import Amount, Range, Varying
from relspec.model.arguments import keyed, positional
from relspec.model.catalogue import MEASURES, STATISTICS, STRUCTURES
from relspec.model.families import DISTRIBUTIONS
from relspec.model.folding import Leaf, value_of
from relspec.model.literals import compile_number
from relspec.model.scope import Scope, place_of
from relspec.model.specification import Measure, Parameter
from relspec.model.terms import (
    Constant,
    Distribution,
    Flag,
    Function,
    MeasureName,
    Operation,
    Term,
    dimension_of,
    subterms,
)
from relspec.model.units import PLAIN, UNITS, Dimension
from relspec.syntax import tree

Resolver = Callable[[tree.Expression], Term | None]
"""Gives meaning to what only some places allow, such as measures or a chain's states; None passes."""

TRUTHS = {"true": True, "false": False}
_SMALLEST = Fraction(1, 10**limits.NUMBER_EXPONENT)
_ZERO_CELSIUS, _BOLTZMANN = Amount(Fraction("273.15")), Amount(Fraction("1.380649e-23") / Fraction("1.602176634e-19"))
"""The second is in eV / K, and exact by the definitions of the SI."""
_LEAST_ACCURACY = 1e-17
"""Inputs reach the numerics as floats, so a constant's own error must lie below a float's."""


def compile_term(scope: Scope, node: tree.Expression, resolve: Resolver | None = None) -> Term:
    if resolve is not None and (term := resolve(node)) is not None:
        return term
    if scope.replaced and isinstance(replacement := scope.replaced.get(place_of(node.span)), Constant):
        return replacement
    match node:
        case tree.Number():
            return compile_number(node)
        case tree.Name():
            return _name(scope, node, measures_allowed=resolve is not None)
        case tree.Group():
            return compile_term(scope, node.inner, resolve).model_copy(update={"span": node.span})
        case tree.Member():
            return _member(scope, node)
        case tree.Prefix():
            return _prefix(scope, node, compile_term(scope, node.operand, resolve))
        case tree.Chain():
            operands = _operands(scope, node.operators[0], node.operands, resolve)
            if resolve is None and node.operators[0] in amounts.COMPARISONS and any(map(_is_uncertain, operands)):
                message = "a condition among the inputs cannot depend on an uncertain value"
                raise mistake(node.span, message, "use `min` or `max`, or compare a parameter that is certain")
            return _chain(scope, node, operands)
        case tree.Call():
            return _call(scope, node, resolve)
        case tree.Text():
            raise mistake(node.span, "a text stands where a value is needed", "remove the quotes")
        case _:
            raise mistake(node.span, "a single value is needed here", "write a number, a name or a formula")


def constant(scope: Scope, node: tree.Expression, dimension: Dimension | None, role: str) -> Constant:
    """A quantity known before any analysis. A dimension of None accepts any."""
    term = compile_term(scope, node)
    term = expect(scope, term, quantity(term) if dimension is None else dimension, role)
    assert isinstance(term, Constant)
    return term


def expect(scope: Scope, term: Term, wanted: Dimension, role: str) -> Term:
    found = quantity(term)
    if found == wanted:
        return term
    if is_bare_zero(term):
        return term.model_copy(update={"dimension": wanted})
    if found == PLAIN:
        message = f"{role} needs a unit: it is {wanted.noun}, and `{term.span.one_line}` is a bare number"
        raise mistake(term.span, message, _unit_hint(scope, term.span, wanted))
    hint = f"give it in {wanted.symbol}" if wanted != PLAIN else "remove the unit"
    if found == wanted.power(-1):
        hint = f"it is upside down: write `1 / ({term.span.one_line})`"
        hint += ", or swap `rate` and `mean`" * (role in ("`rate`", "`mean`"))
    raise mistake(term.span, f"{role} must be {wanted.noun}, but `{term.span.one_line}` is {found.noun}", hint)


def _unit_hint(scope: Scope, span: Span, wanted: Dimension) -> str:
    clock, symbol = scope.header.time_unit, wanted.symbol
    if wanted in (clock.dimension, clock.dimension.power(-1)):
        symbol = clock.symbol if wanted == clock.dimension else f"/{clock.symbol}"
    if isinstance(parameter := scope.peek(tree.Name(span, span.text)), Parameter):
        span = parameter.value.span
    if re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", span.text):
        return f"if it is in {symbol}, write: {span.mended(f'{span.text} {symbol}')}"
    return f"if it is in {symbol}, write: {span.mended(f'({span.text}) * 1 {symbol}')}"


def quantity(term: Term) -> Dimension:
    dimension = dimension_of(term)
    if dimension is None:
        raise mistake(term.span, "a condition stands where a number is needed", "use `if(condition, a, b)`")
    return dimension


def condition(term: Term) -> Term:
    if dimension_of(term) is not None:
        raise mistake(term.span, "a number stands where a condition is needed", "compare it, as in `x >= 1`")
    return term


def is_bare_zero(term: Term) -> bool:
    is_zero = isinstance(term, Constant) and term.dimension == PLAIN and term.amount == amounts.ZERO
    return is_zero and not _is_uncertain(term)


def _is_uncertain(term: Term) -> bool:
    return isinstance(term, Constant) and isinstance(term.amount, Varying)


def refuse_uncertain(term: Term | None, role: str) -> None:
    if uncertain := next(filter(_is_uncertain, subterms(term) if term else ()), None):
        message = f"{role} sets the model's structure, so it cannot be uncertain"
        raise mistake(uncertain.span, message, "give it a parameter without `uncertainty`, and try others in a `sweep`")


def whole_number(scope: Scope, node: tree.Expression, role: str) -> int:
    refuse_uncertain(term := constant(scope, node, PLAIN, role), role)
    amount = term.amount
    if isinstance(node, tree.Name):
        scope.counts.add(scope.program.key(node))
    if amount.error or amount.value != int(amount.value):
        raise mistake(node.span, f"{role} must be a whole number, not {float(amount):.12g}", "use `floor` or `ceil`")
    return int(amount.value)


def truth(scope: Scope, node: tree.Expression, role: str) -> bool:
    if not isinstance(term := compile_term(scope, node), Flag):
        raise mistake(node.span, f"{role} takes `true` or `false`", "write one of them, or a condition on parameters")
    return term.truth


def probability(scope: Scope, node: tree.Expression, role: str) -> Amount:
    amount = constant(scope, node, PLAIN, role).amount
    if not 0 <= amount.value <= 1:
        percent = 1 < amount.value <= 100 and isinstance(node, tree.Number) and node.unit is None
        hint = f"for a percentage, write: {node.span.mended(node.span.text + ' %')}" if percent else ""
        message = f"{role} is a probability, but {float(amount):.12g} is not between 0 and 1"
        raise mistake(node.span, message, hint or "give a value from 0 to 1, or from 0 % to 100 %")
    return amounts.bounded(amount, 0, 1, Range(node.span, role))


def _name(scope: Scope, node: tree.Name, measures_allowed: bool) -> Term:
    if unit := UNITS.get(node.name):
        return Constant(span=node.span, amount=Amount(unit.size), dimension=unit.dimension)
    if node.name in TRUTHS:
        return Flag(span=node.span, truth=TRUTHS[node.name])
    otherwise = f"declare it, as in `param {node.name} = ...`"
    found = scope.find(node, otherwise, lambda: [*scope.names_of("param", "measure"), *UNITS])
    if isinstance(found, Measure):
        if not measures_allowed:
            _not_an_input(node.span)
        return MeasureName(span=node.span, name=found.name, dimension=quantity(found.term))
    if not isinstance(found, Parameter):
        message = f"`{node.name}` is a {found.noun}, but a value is needed here"
        raise mistake(node.span, message, f"ask for a measure of it, such as `reliability({node.name})`")
    if isinstance(found.value, Distribution):
        example = next(iter(found.value.parameters), None)
        hint = f"read one of its parameters, as in `{node.name}.{example}`" if example else "use it as a `life`"
        raise mistake(node.span, f"`{node.name}` is a distribution, but a value is needed here", hint)
    return found.value.model_copy(update={"span": node.span})


def _not_an_input(span: Span) -> NoReturn:
    message = f"`{span.one_line}` is a result, and cannot be an input of the model"
    raise mistake(span, message, "use it in a `measure`, `require` or `claim`")


def _member(scope: Scope, node: tree.Member) -> Term:
    owner = None
    if isinstance(node.owner, tree.Name):
        owner = scope.find(node.owner, "declare it as a `param`", lambda: scope.names_of("param"))
    if not (isinstance(owner, Parameter) and isinstance(owner.value, Distribution)):
        message = f"`{node.owner.span.one_line}` is not a parameter that holds a distribution"
        raise mistake(node.owner.span, message, "`.` reads a parameter of a distribution, as in `wear.shape`")
    readable = DISTRIBUTIONS[owner.value.family].readable(owner.value)
    if node.member.name not in readable:
        hint = suggest(node.member.name, readable) if readable else "name its parts with `param`, and read those"
        raise mistake(node.member.span, f"`{owner.name}` has no parameter `{node.member.name}`", hint)
    return readable[node.member.name].model_copy(update={"span": node.span})


def _operands(scope: Scope, operator: str, nodes: Sequence[tree.Expression], resolve: Resolver | None) -> list[Term]:
    """So that `if(n > 0, 1 / n, 0)` works, an operand that a known condition rules out need have no value."""
    operands: list[Term] = []
    outside, settled = scope.in_dead_branch, False
    try:
        for place, node in enumerate(nodes):
            if operator == "if" and place:
                settled = isinstance(operands[0], Flag) and operands[0].truth == (place == 2)
            elif operator in ("and", "or") and place:
                settled |= isinstance(operands[-1], Flag) and operands[-1].truth == (operator == "or")
            scope.in_dead_branch = outside or settled
            operands.append(compile_term(scope, node, resolve))
    finally:
        scope.in_dead_branch = outside
    return operands


def _prefix(scope: Scope, node: tree.Prefix, operand: Term) -> Term:
    dimension = dimension_of(condition(operand)) if node.operator == "not" else quantity(operand)
    if node.operator == "+":
        return operand.model_copy(update={"span": node.span})
    return _folded(scope, Function(span=node.span, name=node.operator, operands=(operand,), dimension=dimension))


def common_dimension(scope: Scope, operands: list[Term]) -> Dimension:
    dimensions = [quantity(operand) for operand in operands]
    first = next((index for index, dimension in enumerate(dimensions) if dimension != PLAIN), 0)
    for operand in operands:
        expect(scope, operand, dimensions[first], f"a value beside `{operands[first].span.one_line[:60]}`")
    return dimensions[first]


def _chain(scope: Scope, node: tree.Chain, operands: list[Term]) -> Term:
    operator = node.operators[0]
    dimension: Dimension | None = None
    if operator in ("and", "or") or (operator in ("==", "!=") and dimension_of(operands[0]) is None):
        operands = [condition(operand) for operand in operands]
    elif operator in amounts.COMPARISONS:
        common_dimension(scope, operands)
    elif operator in "+-":
        dimension = common_dimension(scope, operands)
    elif operator == "^":
        dimension = _power_dimension(scope, node, *operands)
    else:
        dimension = quantity(operands[0])
        for operator, operand in zip(node.operators, operands[1:], strict=True):
            dimension = dimension.times(quantity(operand)) if operator == "*" else dimension.over(quantity(operand))
    return _folded(
        scope, Operation(span=node.span, operators=node.operators, operands=tuple(operands), dimension=dimension)
    )


def _power_dimension(scope: Scope, node: tree.Chain, base: Term, exponent: Term) -> Dimension:
    if isinstance(written := node.operands[1], tree.Number | tree.Prefix) and quantity(exponent) != PLAIN:
        raise mistake(written.span, "the unit binds to the exponent", "write powers of ten as in `1e3 h`")
    exponent = expect(scope, exponent, PLAIN, "an exponent")
    if quantity(base) == PLAIN:
        return PLAIN
    if not isinstance(exponent, Constant) or exponent.amount.error or _is_uncertain(exponent):
        message = "a quantity with a unit can only be raised to an exact constant power"
        raise mistake(exponent.span, message, "divide it by a quantity of the same unit first")
    if isinstance(number := node.operands[0], tree.Number) and number.unit and float(number.digits) != 1:
        unit, power = number.unit.name, exponent.span.one_line
        meant = f"{number.digits} /{unit}" if exponent.amount.value == -1 else f"{number.digits} * {unit}^{power}"
        hint = f"write `{meant}` for the unit alone, or `({number.span.text})^{power}` for both"
        raise mistake(node.span, "this power would apply to the number as well as its unit", hint)
    return quantity(base).power(Fraction(exponent.amount.value))


def _call(scope: Scope, node: tree.Call, resolve: Resolver | None) -> Term:
    name = node.function.name
    if name == "arrhenius":
        return _arrhenius(scope, node, resolve)
    if name != "if" and name not in amounts.FUNCTIONS:
        _not_a_function(node)
    shapes = {
        "if": ("if(condition, a, b)", 3, 3),
        "min": ("min(a, b, ...)", 2, None),
        "max": ("max(a, b, ...)", 2, None),
    }
    arguments = positional(node, *shapes.get(name, (f"{name}(x)", 1, 1)))
    operands = _operands(scope, name, arguments, resolve)
    dimension: Dimension | None = None
    if name == "if":
        condition(operands[0])
        if any(dimension_of(branch) is not None for branch in operands[1:]):
            dimension = common_dimension(scope, operands[1:])
    elif name in ("min", "max", "abs"):
        dimension = common_dimension(scope, operands)
    elif name == "sqrt":
        dimension = quantity(operands[0]).power(Fraction(1, 2))
    else:
        dimension = quantity(expect(scope, operands[0], PLAIN, f"the argument of `{name}`"))
    return _folded(scope, Function(span=node.span, name=name, operands=tuple(operands), dimension=dimension))


def _arrhenius(scope: Scope, call: tree.Call, resolve: Resolver | None) -> Term:
    keys = ("ev", "from_celsius", "to_celsius")
    given = keyed(call.arguments, "`arrhenius`", "argument", keys)
    if len(given) < len(keys) or len(call.arguments) > len(keys):
        hint = "write `arrhenius(ev: 0.7, from_celsius: 40, to_celsius: 85)`"
        raise mistake(call.span, "`arrhenius` takes three plain numbers, each by its name", hint)
    values = []
    for key in keys:
        term = expect(scope, compile_term(scope, given[key].value, resolve), PLAIN, f"`{key}`")
        least, most = (0, 5) if key == "ev" else (-273, 2000)
        if not isinstance(term, Constant) or not least <= term.amount.value <= most:
            raise mistake(term.span, f"`{key}` must be an input from {least} to {most}", "check its unit")
        values.append(term.amount)
    energy, *celsius = values
    first, second = (amounts.divide(amounts.ONE, amounts.add(each, _ZERO_CELSIUS)) for each in celsius)
    exponent = amounts.divide(amounts.multiply(energy, amounts.subtract(first, second)), _BOLTZMANN)
    try:
        return Constant(span=call.span, amount=amounts.exp(exponent))
    except amounts.Undefined as problem:
        raise mistake(call.span, *problem.args) from None


def _not_a_function(node: tree.Call) -> NoReturn:
    name, span = node.function.name, node.function.span
    if name == "fit":
        raise mistake(span, "a distribution stands where a value is needed", "make it a `param`, and read `name.shape`")
    if name in MEASURES or name in STATISTICS:
        _not_an_input(node.span)
    if name in DISTRIBUTIONS or name in STRUCTURES:
        kind, owner = ("distribution", "component's `life`") if name in DISTRIBUTIONS else ("structure", "`system`")
        raise mistake(span, f"a {kind} stands where a value is needed", f"make it a {owner}, and measure that")
    known = [*MEASURES, *STATISTICS, *amounts.FUNCTIONS, "if", *DISTRIBUTIONS]
    otherwise = "see the list of measures in the language reference"
    hint = vocabulary.FUNCTIONS.get(name.lower()) or suggest(name, known, otherwise)
    raise mistake(span, f"there is no function or measure `{name}`", hint)


def _no_lookup(leaf: Leaf) -> NoReturn:
    raise AssertionError(leaf)


def _folded(scope: Scope, term: Operation | Function) -> Term:
    if any(abs(part) > limits.UNIT_POWER for power in term.dimension or () for part in power.as_integer_ratio()):
        message = f"a unit's power passes the limit of {limits.UNIT_POWER}"
        raise mistake(term.span, message, "divide by a quantity of the same unit first")
    if not all(isinstance(operand, Constant | Flag) for operand in term.operands):
        return term
    if term.dimension is None and any(map(_is_uncertain, term.operands)):
        return term  # each sample decides it anew
    try:
        return _known(term)
    except ModelError:
        if not scope.in_dead_branch:
            raise
    if term.dimension is None:
        return Flag(span=term.span, truth=False)
    return Constant(span=term.span, amount=amounts.ONE, dimension=term.dimension)


def _is_rough(amount: Amount) -> bool:
    """Only the estimate of a fit may be, and what is computed from it."""
    return bool(amount.error and amount.error > _LEAST_ACCURACY * amounts.absolute(amount).value)


def _known(term: Operation | Function) -> Constant | Flag:
    value = value_of(term, _no_lookup)
    if value is None:
        raise mistake(term.span, "these values are too close to compare", "compare exact numbers, or allow a margin")
    if not isinstance(value, Amount):
        return Flag(span=term.span, truth=value, origin=term)
    size = amounts.absolute(value).value
    if value != amounts.ZERO and size < _SMALLEST:
        message = f"the value lies below the limit of 1e-{limits.NUMBER_EXPONENT}, or cannot be told from zero"
        raise mistake(term.span, message, "check the exponents, or write 0")
    if _is_rough(value) and not any(isinstance(each, Constant) and _is_rough(each.amount) for each in term.operands):
        hint = "write the value itself; before `floor` or `ceil`, add or take off a margin such as 1e-9"
        raise mistake(term.span, "rounding leaves this value uncertain", hint)
    return Constant(span=term.span, amount=value, dimension=quantity(term))
