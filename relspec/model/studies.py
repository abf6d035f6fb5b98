"""Validates `sweep` and `optimize`."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from relspec import limits
from relspec.diagnostics import mistake
from relspec.model.amounts import Amount
from relspec.model.arguments import attributes, description, elements, positional, refuse_decimal_comma
from relspec.model.expressions import common_dimension
from relspec.model.parameters import parameter_value
from relspec.model.queries import compile_measure
from relspec.model.scope import Scope
from relspec.model.specification import Interval, Option, Parameter
from relspec.model.terms import Constant, Flag, Term
from relspec.model.units import PLAIN, UNITS, result_unit
from relspec.syntax import tree

KINDS = ("sweep", "optimize")

_GOALS = ("minimize", "maximize")
_NARROWEST = Fraction(1, 10**9)
_EXAMPLES = {"vary": "n", "over": "1..5", "show": "[r, price]", "choose": "[n: 1..6, m: 1..4]"}


def sweep_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    given = _attributes(scope, declaration, ("vary", "over", "show"))
    parameter = _parameter(scope, declaration, given["vary"].value)
    options = _options(scope, parameter, given["over"].value, limits.SWEEP_POINTS)
    terms: dict[str, Term] = {}
    for node in asked_by(declaration):
        if (text := node.span.one_line) in (*terms, parameter.name):
            raise mistake(node.span, f"`{text}` is a column of this sweep already", "remove it here")
        terms[text] = compile_measure(scope, node)
    if not terms:
        raise mistake(given["show"].span, "this sweep shows nothing", "list measures, as in `show: [r, price]`")
    return description(declaration, given) | {"options": {parameter.name: options}, "terms": terms}


def optimization_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    given = _attributes(scope, declaration, ("choose",), _GOALS)
    if len(goals := [key for key in given if key in _GOALS]) != 1:
        span = given[goals[1]].span if goals else declaration.names[0].span
        hint = "write `minimize: price`, say, and state every other aim as a `require`"
        raise mistake(span, "`optimize` takes exactly one of `minimize` and `maximize`", hint)
    choose = given["choose"].value
    if not (isinstance(choose, tree.Listing) and choose.entries and all(entry.key for entry in choose.entries)):
        hint = f"write `choose: {_EXAMPLES['choose']}`"
        raise mistake(choose.span, "`choose` takes parameters, each with its values", hint)
    options: dict[str, tuple[Option, ...]] = {}
    ranges: dict[str, Interval] = {}
    for entry in choose.entries:
        assert entry.key
        if (parameter := _parameter(scope, declaration, entry.key)).name in options:
            raise mistake(entry.key.span, f"`{entry.key.name}` is chosen twice", "keep one of them")
        if isinstance(node := tree.ungrouped(entry.value), tree.Call) and node.function.name == "between":
            ranges[parameter.name] = _interval(scope, parameter, node)
            options[parameter.name] = ranges[parameter.name].ends
        else:
            options[parameter.name] = _options(scope, parameter, entry.value, limits.CHOICES)
        if len(ranges) > limits.RANGES:
            message = f"this search has more than the limit of {limits.RANGES} continuous ranges"
            raise mistake(node.span, message, "choose fewer parameters at once")
        lists = math.prod(len(values) for name, values in options.items() if name not in ranges)
        if lists * max(1, limits.CHOICES_A_RANGE * len(ranges)) > limits.CHOICES:
            message = f"this search has more than the limit of {limits.CHOICES:,} choices"
            message += f", counting {limits.CHOICES_A_RANGE} for each `between`" * bool(ranges)
            raise mistake(choose.span, message, "narrow the ranges, or choose fewer parameters at once")
    (objective,) = asked_by(declaration)
    terms = {objective.span.one_line: compile_measure(scope, objective)}
    fields = {"options": options, "ranges": ranges, "terms": terms, "maximizes": "maximize" in given}
    return description(declaration, given) | fields


def asked_by(declaration: tree.Declaration) -> Iterator[tree.Expression]:
    """What a study computes."""
    for item in declaration.items:
        if isinstance(item, tree.Entry) and item.key and item.key.name in ("show", *_GOALS):
            yield from elements(item.value, "show") if item.key.name == "show" else [item.value]


def _attributes(
    scope: Scope, declaration: tree.Declaration, needed: tuple[str, ...], others: tuple[str, ...] = ()
) -> dict[str, tree.Entry]:
    with scope.all_or_nothing():
        given = attributes(scope, declaration, (*needed, *others))
    if missing := next((key for key in needed if key not in given), None):
        name = declaration.names[0]
        raise mistake(
            name.span, f"`{name.name}` has no `{missing}`", f"add it, as in `{missing}: {_EXAMPLES[missing]}`"
        )
    return given


def _parameter(scope: Scope, study: tree.Declaration, node: tree.Expression) -> Parameter:
    hint = "declare the value as a `param`, use that in the model, and name it here"
    if not isinstance(node, tree.Name):
        raise mistake(node.span, "the name of one parameter is needed here", hint)
    found = scope.find(node, hint, lambda: scope.names_of("param"))
    if not isinstance(found, Parameter):
        raise mistake(node.span, f"`{node.name}` is a {found.noun}, but only a parameter can be varied", hint)
    if not scope.replaced and found.name not in scope.depended_on(_names_asked(scope, study)):
        message = f"in this study, nothing depends on `{node.name}`"
        scope.warn(node.span, message, "ask for a figure that uses it, or vary another parameter")
    return found


def _names_asked(scope: Scope, study: tree.Declaration) -> Iterator[str]:
    """In what it computes, in the mission, and in the requirements if it is a search."""
    kinds = ("model", "require") if study.kind == "optimize" else ("model",)
    others = (root for each in scope.program.declarations if each.kind in kinds for root in tree.expressions(each))
    for root in (*asked_by(study), *others):
        yield from (scope.program.key(node) for node in tree.descendants(root) if isinstance(node, tree.Name))


def _options(scope: Scope, parameter: Parameter, node: tree.Expression, most: int) -> tuple[Option, ...]:
    """Computed from the model as it stands, so that `over: [lambda / 2, lambda]` means what it says."""
    if isinstance(node, tree.Listing) and ", " in node.span.text:
        refuse_decimal_comma(node.entries)  # `[0,5, 1]` would otherwise be three values
    options: dict[object, Option] = {}
    for element in elements(node, parameter.name):
        for option in _expanded(scope, parameter, element):
            value = option.value
            key = (
                value.amount if isinstance(value, Constant) else value.truth if isinstance(value, Flag) else option.text
            )
            if options.setdefault(key, option) is not option:
                raise mistake(element.span, f"the value `{option.text}` is listed twice", "keep one of them")
            if len(options) > most:
                message = f"`{parameter.name}` is given more than the limit of {most:,} values"
                raise mistake(node.span, message, "narrow the range, or list some of its values, as in `[1, 10, 100]`")
    if not options:
        raise mistake(node.span, f"`{parameter.name}` is given no values", "list some, as in `[1, 2, 4]`")
    return tuple(options.values())


def _interval(scope: Scope, parameter: Parameter, call: tree.Call) -> Interval:
    """Its values are written in the first unit that its ends have."""
    nodes = positional(call, "between(100 h, 1000 h)", 2, 2)
    if not isinstance(parameter.value, Constant):
        raise mistake(call.span, f"`{parameter.name}` is not a number, so it has no range", "list its values in `[ ]`")
    if parameter.name in scope.counts:
        hint = f"write `{nodes[0].span.one_line}..{nodes[1].span.one_line}`"
        raise mistake(call.span, f"`{parameter.name}` is a count, but `between` takes fractions too", hint)
    first, last = (_option(scope, parameter, node) for node in nodes)
    assert isinstance(first.value, Constant) and isinstance(last.value, Constant)
    dimension = common_dimension(scope, [first.value, last.value])
    low, high = Fraction(first.value.amount.value), Fraction(last.value.amount.value)
    if high - low <= _NARROWEST * max(abs(low), abs(high)):
        message = "this range is empty" if low > high else "the ends of this range are too close to search between"
        raise mistake(call.span, message, "write the lower end first" if low > high else "list the values in `[ ]`")
    written = (UNITS[end.unit.name] for end in nodes if isinstance(end, tree.Number) and end.unit)
    unit = next(written, result_unit(dimension, scope.header.time_unit))
    first, last = (
        end.model_copy(update={"value": end.value.model_copy(update={"dimension": dimension})}) for end in (first, last)
    )
    return Interval(span=call.span, ends=(first, last), low=low, high=high, unit=unit)


def _option(scope: Scope, parameter: Parameter, node: tree.Expression) -> Option:
    value = parameter_value(scope, node, parameter)
    if parameter.uncertainty and isinstance(value, Constant):  # its uncertainty must not count twice
        value = value.model_copy(update={"amount": Amount(*value.amount)})
    return Option(span=node.span, value=value, text=node.span.one_line)


def _expanded(scope: Scope, parameter: Parameter, node: tree.Expression) -> Iterator[Option]:
    """A range goes in steps of 1, in the unit of its lower end."""
    if not isinstance(node, tree.Range):
        yield _option(scope, parameter, node)
        return
    low, high = (parameter_value(scope, end, parameter) for end in (node.low, node.high))
    hint = "list the values instead, as in `[0.5, 1, 2]`, each with its unit; `optimize` also takes `between(a, b)`"
    if not (isinstance(low, Constant) and isinstance(high, Constant)):
        raise mistake(node.span, f"`{parameter.name}` is not a number, so it has no range", "list its values in `[ ]`")
    written = (end.unit.name for end in (node.low, node.high) if isinstance(end, tree.Number) and end.unit)
    symbol = next(written, "")
    step = UNITS[symbol].size if symbol else Fraction(1)
    first, last = low.amount.value / step, high.amount.value / step
    is_exact = not (low.amount.error or high.amount.error)
    if not (is_exact and first == int(first) and last == int(last) and (symbol or high.dimension == PLAIN)):
        raise mistake(node.span, "a range goes from one whole number to another, in steps of 1", hint)
    if first > last:
        raise mistake(node.span, "this range is empty", "write the lower end first")
    for count in range(int(first), int(last) + 1):
        value = Constant(span=node.span, amount=Amount(count * step), dimension=high.dimension)
        yield Option(span=node.span, value=value, text=f"{count} {symbol}".rstrip())
