"""Validates a distribution's arguments and puts them in its standard form."""

import math
from fractions import Fraction
from functools import reduce

from relspec import limits
from relspec.diagnostics import Span, mistake, suggest
from relspec.model import amounts, vocabulary
from relspec.model.amounts import Amount, Range, Varying
from relspec.model.arguments import keyed, positional, refuse_decimal_comma
from relspec.model.expressions import constant, expect, probability, whole_number
from relspec.model.families import DISTRIBUTIONS, MAY_BE_ZERO, PLAIN_ARGUMENTS, argument_dimension
from relspec.model.scope import Scope, place_of
from relspec.model.specification import Parameter
from relspec.model.terms import Constant, Distribution
from relspec.model.units import CLOCKS, TIME, Dimension
from relspec.syntax import tree

_NARROWEST = 1e-9
_CLOCK_OF = {dimension: clock for clock in CLOCKS for dimension in (clock, clock.power(-1))}
_SMALLEST, _LARGEST = 10.0**-limits.SCALE_EXPONENT, 10.0**limits.SCALE_EXPONENT


def is_distribution(scope: Scope, node: tree.Expression) -> bool:
    node = tree.ungrouped(node)
    if isinstance(node, tree.Name):
        found = scope.peek(node)
        return isinstance(found, Parameter) and isinstance(found.value, Distribution)
    return isinstance(node, tree.Call) and node.function.name in (*DISTRIBUTIONS, "fit")


def compile_distribution(scope: Scope, node: tree.Expression) -> Distribution:
    node = tree.ungrouped(node)
    if scope.replaced and isinstance(replacement := scope.replaced.get(place_of(node.span)), Distribution):
        return replacement
    if isinstance(node, tree.Call):
        name = node.function.name
        if name == "fit":
            from relspec.model.fits import compile_fit

            return compile_fit(scope, node)
        if name not in DISTRIBUTIONS:
            hint = vocabulary.DISTRIBUTIONS.get(name.lower()) or suggest(name, DISTRIBUTIONS)
            raise mistake(node.function.span, f"there is no distribution `{name}`", hint)
        return {"competing": _competing, "mixture": _mixture}.get(name, _simple)(scope, node)
    if isinstance(node, tree.Name):
        if node.name in DISTRIBUTIONS and not scope.declaration_of(node):
            raise mistake(node.span, f"`{node.name}` needs its arguments", f"write {_usage(node.name)}")
        found = scope.find(node, "declare it as a `param`", lambda: scope.names_of("param"))
        if isinstance(found, Parameter) and isinstance(found.value, Distribution):
            return found.value.model_copy(update={"span": node.span})
    if not isinstance(node, tree.Name | tree.Number | tree.Chain | tree.Member | tree.Prefix):
        raise mistake(node.span, "a distribution is needed here", f"write one, such as {_usage('weibull')}")
    key = "rate" if constant(scope, node, None, "").dimension.power(-1) in CLOCKS else "mean"
    hint = f"for a constant rate, write: {node.span.mended(f'exponential({key}: {node.span.text})')}"
    raise mistake(node.span, "a distribution is needed here", hint)


def compile_time(scope: Scope, node: tree.Expression) -> Distribution:
    """For a life or a repair, where a distribution counts for what it is, whatever it is called."""
    return _simplest(compile_distribution(scope, node))


def compile_duration(scope: Scope, node: tree.Expression, key: str) -> Distribution:
    """In the model's time. Only as a whole may it take none."""
    time = compile_time(scope, node)
    if time.dimension != scope.clock and not time.takes_no_time:
        message = f"this {key if key == 'repair' else f'`{key}`'} takes {time.dimension.noun}"
        hint = "give it in the model's time; `duty` applies to the life alone"
        raise mistake(node.span, f"{message}, but the model's time is {scope.clock.noun}", hint)
    if any(map(may_take_no_time, time.parts)):
        raise mistake(
            time.span, f"a part of this `{key}` cannot take no time", "give it a time above zero, however short"
        )
    return time


def may_take_no_time(time: Distribution) -> bool:
    return time.takes_no_time or any(map(may_take_no_time, time.parts))


def _simplest(time: Distribution) -> Distribution:
    if time.parts:
        return time.model_copy(update={"parts": tuple(map(_simplest, time.parts))})
    shape, location = time.parameters.get("shape"), time.parameters.get("location")
    if not (shape and _is_always(shape, 1)) or (location and not _is_always(location, 0)):
        return time
    scale = time.parameters["scale"]
    rate = Constant(
        span=scale.span, amount=amounts.divide(amounts.ONE, scale.amount), dimension=scale.dimension.power(-1)
    )
    return time.model_copy(update={"family": "exponential", "parameters": {"rate": rate}})


def _is_always(parameter: Constant, value: int) -> bool:
    return not isinstance(parameter.amount, Varying) and parameter.amount == Amount(Fraction(value))


def check_scale(value: Constant, role: str, zero_allowed: bool = False) -> Constant:
    size = float(value.amount)
    if isinstance(value.amount, Varying):
        amount = amounts.bounded(value.amount, _SMALLEST * (not zero_allowed), _LARGEST, Range(value.span, role))
        value = value.model_copy(update={"amount": amount})
    if _SMALLEST <= size <= _LARGEST:
        return value
    if size < 0 or (value.amount.value == 0 and not zero_allowed):
        wanted = "zero or more" if zero_allowed else "above zero"
        message = f"{role} must be {wanted}, but is {size:.6g} {value.dimension.symbol}".strip()
        never = role == "`rate`" and size == 0
        hint = "for a part that never fails, write `reliability: 1`" if never else "check its sign and its value"
        raise mistake(value.span, message, hint)
    if value.amount.value:
        message = f"{role} lies outside the limits of {_SMALLEST:g} and {_LARGEST:g} {value.dimension.symbol}"
        raise mistake(value.span, message.strip(), "check the exponent and the unit")
    return value


def shares(scope: Scope, entries: tuple[tree.Entry, ...], span: Span, role: str) -> list[Amount]:
    """Probabilities that must add up to 1. Thirds written as 0.333333333333 are scaled to do so exactly."""
    values = [probability(scope, entry.value, f"each of the {role}") for entry in entries]
    total = sum((Fraction(value.value) for value in values), Fraction(0))
    if abs(total - 1) > 1e-9:
        raise mistake(
            span,
            f"the {role} add up to {float(total):.12g}, not 1",
            "correct one of them; fractions such as `1/3` are exact",
        )
    whole = amounts.bounded(
        reduce(amounts.add, values), 1 - 2e-9, 1 + 2e-9, Range(span, f"the sum of the {role}", True)
    )
    return [amounts.divide(value, whole if isinstance(whole, Varying) else Amount(total)) for value in values]


def _usage(family: str) -> str:
    forms = [[name for name in form.split() if "?" not in name] for form in DISTRIBUTIONS[family].forms]
    written = [f"`{family}({', '.join(f'{name}: ...' for name in form)})`" for form in forms]
    return " or ".join(written) or (
        "`competing(d1, d2)`" if family == "competing" else "`mixture([d1, d2], weights: [0.1, 0.9])`"
    )


def _simple(scope: Scope, call: tree.Call) -> Distribution:
    name = call.function.name
    family = DISTRIBUTIONS[name]
    if unnamed := next((entry for entry in call.arguments if entry.key is None), None):
        refuse_decimal_comma(call.arguments)
        message = f"the arguments of `{name}` must be named"
        message += ", because the field disagrees on their order" * (len(call.arguments) > 1)
        raise mistake(unnamed.span, message, f"write {_usage(name)}")
    given = keyed(call.arguments, f"`{name}`", "argument", family.arguments)
    if frozenset(given) not in family.accepted:
        problem = f"cannot be given by {' and '.join(f'`{key}`' for key in given)}" if given else "needs arguments"
        raise mistake(call.span, f"`{name}` {problem}", f"write {_usage(name)}")

    values = {key: constant(scope, entry.value, PLAIN_ARGUMENTS.get(key), f"`{key}`") for key, entry in given.items()}
    dimension = _dimension(scope, values)
    for key, value in values.items():
        checked = expect(scope, value, argument_dimension(key, dimension), f"`{key}`")
        assert isinstance(checked, Constant)
        values[key] = check_scale(checked, f"`{key}`", key in MAY_BE_ZERO)
    if "stages" in given:
        whole_number(scope, given["stages"].value, "`stages`")
    if "error_factor" in given and values["error_factor"].amount.value <= 1:
        raise mistake(
            values["error_factor"].span, "`error_factor` must be above 1", "give the 95th percentile over the median"
        )

    standard = family.standard({key: value.amount for key, value in values.items()})
    parameters = {
        key: values.get(key) or Constant(span=call.span, amount=amount, dimension=argument_dimension(key, dimension))
        for key, amount in standard.items()
    }
    _check_parameters(scope, name, parameters)
    parameters = within_limits(name, parameters)
    return Distribution(span=call.span, family=name, dimension=dimension, arguments=values, parameters=parameters)


def within_limits(family: str, parameters: dict[str, Constant]) -> dict[str, Constant]:
    """Holds the samples of uncertain parameters to what their point values are checked for."""
    held = {}
    for key, bounds in DISTRIBUTIONS[family].bounds.items():
        held[key] = amounts.bounded(parameters[key].amount, *bounds, Range(parameters[key].span, f"the {key}"))
    if family == "uniform" and any(isinstance(each.amount, Varying) for each in parameters.values()):
        low, high = parameters["min"].amount, parameters["max"].amount
        share = amounts.bounded(amounts.divide(low, high), 0, 1 - _NARROWEST, Range(parameters["min"].span, "`min`"))
        held["min"] = amounts.multiply(share, high) if low.value or isinstance(low, Varying) else low
    varying = {key: amount for key, amount in held.items() if isinstance(amount, Varying)}
    return parameters | {key: parameters[key].model_copy(update={"amount": each}) for key, each in varying.items()}


def _dimension(scope: Scope, values: dict[str, Constant]) -> Dimension:
    if scope.uncertain_dimension is not None:
        return scope.uncertain_dimension
    for value in values.values():
        if dimension := _CLOCK_OF.get(value.dimension):
            return dimension
    return scope.clock


def _check_parameters(scope: Scope, family: str, parameters: dict[str, Constant]) -> None:
    value = {key: float(parameter.amount) for key, parameter in parameters.items()}
    for key, (low, high) in DISTRIBUTIONS[family].bounds.items():
        if not low <= value[key] <= high:
            message = f"the {key} of {value[key]:.6g} lies outside the limits of {low:g} and {high:g}"
            raise mistake(parameters[key].span, message, "check it; for a time with no spread, use `fixed`")
    if family == "uniform" and value["max"] <= value["min"] * (1 + _NARROWEST):
        raise mistake(parameters["max"].span, "`max` must be above `min`", "swap them, or use `fixed(time: ...)`")
    if family == "normal":
        if value["sd"] < _NARROWEST * value["mean"]:
            raise mistake(
                parameters["sd"].span,
                f"`sd` lies below the limit of {_NARROWEST:g} of the mean",
                "use `fixed(time: ...)`",
            )
        if (cut := math.erfc(value["mean"] / value["sd"] / math.sqrt(2)) / 2) > 1e-6:
            message = f"cutting this normal distribution at zero removes {cut:.2g} of it, so its mean lies above `mean`"
            scope.warn(parameters["sd"].span, message, "consider `weibull` or `lognormal`, which start at zero")
    if family == "weibull" and not 0.2 <= value["shape"] <= 50:
        scope.warn(
            parameters["shape"].span, f"a Weibull shape of {value['shape']:g} is unusual", "check it against the source"
        )


def warn_of_suspicious_life(scope: Scope, life: Distribution) -> None:
    for part in life.parts:
        warn_of_suspicious_life(scope, part)
    if life.dimension != TIME:
        return
    if (rate := life.parameters.get("rate")) and float(rate.amount) > 1:
        message = f"this part fails {float(rate.amount):.3g} times an hour"
        scope.warn(life.span, message, "check the unit and the exponent's sign, and that `rate` is not meant as `mean`")
    if life.family == "weibull" and (scale := float(life.parameters["scale"].amount)) < 0.01:
        scope.warn(life.span, f"a Weibull scale of {scale:.3g} h is unusually short", "check that it is not a rate")


def _parts(scope: Scope, call: tree.Call, nodes: list[tree.Expression]) -> tuple[Distribution, ...]:
    parts = tuple(compile_distribution(scope, node) for node in nodes)
    for part in parts:
        if part.dimension != parts[0].dimension:
            message = f"this distribution is of {part.dimension.noun}, but the first is of {parts[0].dimension.noun}"
            raise mistake(part.span, message, "give them the same dimension, or make them components in `series`")
    level, count = list(parts), 0
    for _ in range(limits.EXPRESSION_DEPTH):
        count += len(level)
        if count > limits.DISTRIBUTION_PARTS or not (level := [inner for part in level for inner in part.parts]):
            break
    if level:
        limit = f"{limits.DISTRIBUTION_PARTS} parts in {limits.EXPRESSION_DEPTH} levels"
        message = f"this distribution passes the limit of {limit}"
        raise mistake(call.span, message, "model the failure modes as components in `series`")
    return parts


def _competing(scope: Scope, call: tree.Call) -> Distribution:
    parts = _parts(scope, call, positional(call, "competing(d1, d2, ...)", 1, None))
    return Distribution(span=call.span, family="competing", dimension=parts[0].dimension, parts=parts)


def _mixture(scope: Scope, call: tree.Call) -> Distribution:
    given = keyed(call.arguments, "`mixture`", "argument", ("weights",))
    lists = [entry.value for entry in call.arguments if entry.key is None] + [entry.value for entry in given.values()]
    match lists:
        case [tree.Listing() as members, tree.Listing() as weights] if given and members.entries:
            keyed((*members.entries, *weights.entries), "a mixture's list", "key", ())
        case _:
            raise mistake(
                call.span, "`mixture` takes a list of distributions and a list of weights", f"write {_usage('mixture')}"
            )
    parts = _parts(scope, call, [entry.value for entry in members.entries])
    if len(weights.entries) != len(parts):
        refuse_decimal_comma(weights.entries)
        raise mistake(
            weights.span,
            f"there are {len(weights.entries)} weights for {len(parts)} distributions",
            "give one weight for each",
        )
    values = tuple(shares(scope, weights.entries, weights.span, "weights"))
    return Distribution(span=call.span, family="mixture", dimension=parts[0].dimension, parts=parts, weights=values)
