"""Validates a parameter's `uncertainty`."""

import math

from relspec.diagnostics import mistake
from relspec.model.amounts import Amount, Varying, draw
from relspec.model.distributions import compile_distribution
from relspec.model.scope import Scope
from relspec.model.specification import Parameter
from relspec.model.terms import Constant, Distribution, Value
from relspec.model.variation import amounts_in, varies
from relspec.syntax import tree

_FAR_OUT = 0.01
_EXAMPLE = "write one such as `lognormal(median: ..., error_factor: 3)`"


def uncertain_fields(scope: Scope, name: tree.Name, value: Value, node: tree.Expression) -> dict[str, Value]:
    if not isinstance(value, Constant):
        hint = "give each of its uncertain arguments a `param` of its own; a `fit` brings its own uncertainty"
        raise mistake(node.span, f"`{name.name}` is not a quantity, so it takes no `uncertainty`", hint)
    spread = _spread(scope, name, value, node)
    follows = name.name in scope.used
    scope.used.pop(name.name, None)
    if varies(value) and not follows:
        hint = f"remove it, or add to that uncertainty with `lognormal(median: {name.span.text}, ...)`"
        raise mistake(node.span, f"`{name.name}` follows from uncertain inputs, which this would replace", hint)
    below = _share_below(spread, float(value.amount))
    if not _FAR_OUT <= below <= 1 - _FAR_OUT:
        side = "below" if below < 0.5 else "above"
        message = f"the value of `{name.name}` lies {side} 99 % of its own uncertainty"
        scope.warn(node.span, message, "check the exponents and the units of both")
    elif not follows and (name.name in scope.replaced or value.span.source not in scope.program.libraries):
        hint = f"to have it follow the value, write it as in `lognormal(median: {name.span.text}, ...)`"
        scope.warn(node.span, f"`{name.name}` is set to another value, but its uncertainty stays as written", hint)
    operands = (draw(name.name), *amounts_in(spread))
    amount = Varying.of(Amount(*value.amount), "quantile", operands, spread)
    return {"value": value.model_copy(update={"amount": amount}), "uncertainty": spread}


def _spread(scope: Scope, name: tree.Name, value: Constant, node: tree.Expression) -> Distribution:
    """In it, the parameter's own name stands for its value."""
    scope.built[name.name] = Parameter(span=name.span, name=name.name, value=value)
    scope.uncertain_dimension = value.dimension
    try:
        if not isinstance(tree.ungrouped(node), tree.Call | tree.Name):
            raise mistake(node.span, "`uncertainty` takes a distribution", _EXAMPLE)
        spread = compile_distribution(scope, node)
    finally:
        del scope.built[name.name]
        scope.uncertain_dimension = None
    pending = [spread]
    for part in pending:
        if part.family in ("competing", "fixed"):
            raise mistake(part.span, f"`{part.family}` describes a life, not an uncertainty", _EXAMPLE)
        pending += part.parts
    if spread.dimension != value.dimension:
        message = f"`{name.name}` is {value.dimension.noun}, but this is a distribution of {spread.dimension.noun}"
        raise mistake(node.span, message, "write the distribution here, in the parameter's own unit")
    return spread


def _share_below(spread: Distribution, x: float) -> float:
    if x <= 0:
        return 0.0
    if spread.parts:
        return sum(float(w) * _share_below(part, x) for part, w in zip(spread.parts, spread.weights, strict=True))
    given = {key: float(parameter.amount) for key, parameter in spread.parameters.items()}
    match spread.family:
        case "exponential":
            return -math.expm1(-given["rate"] * x)
        case "weibull":
            age = (x - given["location"]) / given["scale"]
            return -math.expm1(-math.exp(min(given["shape"] * math.log(age), 10))) if age > 0 else 0.0
        case "normal":
            return 1 - _normal_above((x - given["mean"]) / given["sd"]) / _normal_above(-given["mean"] / given["sd"])
        case "lognormal":
            return _normal_above(math.log(given["median"] / x) / given["sigma"])
        case "uniform":
            return min(max((x - given["min"]) / (given["max"] - given["min"]), 0.0), 1.0)
    return _gamma_below(given["shape"], x / given["scale"])


def _normal_above(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def _gamma_below(shape: float, x: float) -> float:
    """By its series, as checking a model loads no numerical library."""
    reach = 10 * math.sqrt(shape) + 40
    if not 0 < x < shape + reach:
        return float(x > 0)
    powers = (shape + more for more in range(int(2 * reach)))
    return sum(math.exp(power * math.log(x) - x - math.lgamma(power + 1)) for power in powers)
