"""Validates `fit(...)`: reads its data through the model's store, and gives the fitted distribution."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import reduce

from relspec import limits
from relspec.diagnostics import ModelError, mistake
from relspec.fitting.records import PARAMETERS, POWER_LAW, Fit, NoFit, Records
from relspec.model import amounts
from relspec.model.amounts import Amount, Range, Varying
from relspec.model.arguments import keyed, word
from relspec.model.data_files import ARGUMENTS, read_data
from relspec.model.expressions import constant
from relspec.model.families import DISTRIBUTIONS, argument_dimension
from relspec.model.scope import Scope
from relspec.model.terms import Constant, DataFile, Distribution
from relspec.model.units import PLAIN, Unit, result_unit
from relspec.syntax import tree

_USAGE = 'write `fit(weibull, data: "field.csv", unit: h)`'
_CONFIDENCE = 0.95
_SCALES = 10.0**-limits.SCALE_EXPONENT, 10.0**limits.SCALE_EXPONENT


def compile_fit(scope: Scope, call: tree.Call) -> Distribution:
    entries = keyed(call.arguments, "`fit`", "argument", (*ARGUMENTS, "shape"))
    given = {key: entry.value for key, entry in entries.items()}
    unnamed = [entry.value for entry in call.arguments if entry.key is None]
    if len(unnamed) != 1 or not given.keys() >= {"data", "unit"}:
        raise mistake(call.span, "`fit` takes a family, a `data` file, and the `unit` of the ages in it", _USAGE)
    name = word(unnamed[0], "fit", (*PARAMETERS, POWER_LAW))
    family = "weibull" if name == POWER_LAW else name
    held = _held_shape(scope, given.pop("shape"), family) if "shape" in given else None
    shape = float(held) if held else None
    records, data, shown = read_data(scope, call, given, power_law=name == POWER_LAW)
    if (shape or family == "exponential") and all(record.high == math.inf for record in records):
        raise _no_failures(scope, call, records, data.unit, family, shape)
    from relspec.fitting.maximum import best_fit

    try:
        fit = best_fit(records, name, shape)
    except NoFit as refusal:
        raise mistake(call.span, f"cannot fit `{shown}`: {refusal.args[0]}", refusal.args[1]) from None
    return _distribution(call, fit, data, {"shape": held} if held else {})


def _held_shape(scope: Scope, node: tree.Expression, family: str) -> Amount:
    if "shape" not in PARAMETERS[family]:
        raise mistake(node.span, f"`{family}` has no shape to hold", "remove `shape:`, or fit `weibull` or `gamma`")
    shape, (low, high) = constant(scope, node, PLAIN, "`shape`").amount, DISTRIBUTIONS[family].bounds["shape"]
    if isinstance(shape, Varying):  # the scale that is estimated would have to follow each sample of it
        hint = f"write `shape: {float(shape):.6g}`, and sweep it to see how much it matters"
        raise mistake(node.span, "a fit cannot hold a shape that is uncertain", hint)
    if not low <= float(shape) <= high:
        message = f"`shape` must lie between {low:g} and {high:g}, but is {float(shape):.6g}"
        raise mistake(node.span, message, "correct it, or remove `shape:` to have it estimated")
    return shape


def _no_failures(
    scope: Scope, call: tree.Call, records: Records, unit: Unit, family: str, shape: float | None
) -> ModelError:
    """With no failure in a total time T, the bound χ²(confidence; 2) / 2T is −ln(1 − confidence) / T."""
    from relspec.fitting.maximum import least_scale

    shown, level = result_unit(unit.dimension, scope.header.time_unit), f"{_CONFIDENCE * 100:g} %"
    total = math.fsum((record.low - record.entry) * record.units for record in records) / float(shown.size)
    message, hint = f"the data hold no failure in {total:.6g} {shown.symbol}", "state the distribution"
    if shape is None and total:
        bound = Context(prec=4, rounding=ROUND_CEILING).create_decimal(-math.log1p(-_CONFIDENCE) / total)
        line = call.span.mended(f"exponential(rate: {bound:.3e} /{shown.symbol})")
        message += ", so the most likely rate is zero"
        hint = f"for the upper {level} chi-squared bound, write: {line}"
    elif shape and (scale := least_scale(records, family, shape, _CONFIDENCE)):
        bound = Context(prec=4, rounding=ROUND_FLOOR).create_decimal(scale / float(shown.size))
        line = call.span.mended(f"{family}(shape: {shape:.12g}, scale: {float(bound):.6g} {shown.symbol})")
        message += ", so the most likely scale is infinite"
        hint = f"for its lower {level} bound, write: {line}"
    return mistake(call.span, message, hint)


def _uncertain_factors(fit: Fit) -> Iterator[Amount]:
    """Each is 1 at the point, and their logarithms are normal with the fit's covariance."""
    rows = [[math.sqrt(fit.covariance[0][0])]]
    for shared, own in fit.covariance[1:]:
        rows.append([along := shared / rows[0][0], math.sqrt(max(own - along**2, 0.0))])
    normals = [Varying.of(amounts.ZERO, "normal", (amounts.draw(f"{fit.identity} {n}"),)) for n in range(len(rows))]
    for row in rows:
        terms = (amounts.multiply(Amount(Fraction(size)), normal) for size, normal in zip(row, normals, strict=False))
        yield amounts.exp(reduce(amounts.add, terms))


def _distribution(call: tree.Call, fit: Fit, data: DataFile, held: dict[str, Amount]) -> Distribution:
    family, dimension = DISTRIBUTIONS[fit.family], data.unit.dimension
    values = fit.parameters(fit.estimates)
    for key, value in values.items():
        low, high = family.bounds.get(key, _SCALES)
        if not low <= value <= high:
            message = f"the fitted {key} of {value:.6g} lies outside the limits of {low:g} and {high:g}"
            raise mistake(call.span, message, "check the data, or fit another family")

    factors = dict(zip(values, _uncertain_factors(fit), strict=True))

    def sampled(key: str, error: float) -> Amount:
        estimate = amounts.multiply(Amount(Fraction(values[key]), values[key] * error), factors[key])
        return amounts.bounded(estimate, *family.bounds.get(key, _SCALES), Range(call.span, f"the fitted {key}"))

    def constants(estimates: dict[str, Amount]) -> dict[str, Constant]:
        return {
            key: Constant(span=call.span, amount=amount, dimension=argument_dimension(key, dimension))
            for key, amount in estimates.items()
        }

    return Distribution(
        span=call.span,
        family=fit.family,
        dimension=dimension,
        arguments=constants(held | {key: sampled(key, fit.error) for key in values}),
        parameters=constants(family.standard(held | {key: sampled(key, 0.0) for key in values})),
        fit=fit,
        data=data,
    )
