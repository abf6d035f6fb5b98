"""Validates `fit(...)`: reads its data through the model's store, and gives the fitted distribution."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from functools import reduce

from relspec import limits
from relspec.diagnostics import ModelError, listed, mistake
from relspec.fitting.reading import SUFFIXES, Layout, Reading, read_records
from relspec.fitting.records import PARAMETERS, Fit, NoFit, Record, Records, digest, merged
from relspec.model import amounts
from relspec.model.amounts import Amount, Range, Varying
from relspec.model.arguments import elements, keyed, text, word
from relspec.model.catalogue import DISTRIBUTIONS, argument_dimension
from relspec.model.expressions import constant
from relspec.model.scope import Scope, place_of
from relspec.model.terms import Constant, DataFile, Distribution
from relspec.model.units import CLOCKS, UNITS, Unit, result_unit
from relspec.syntax import tree

_USAGE = 'write `fit(weibull, data: "field.csv", unit: h)`'
_COLUMNS = ("time", "from", "to", "status", "count")
_NO_COLUMN = {"status": "failed", "count": "1"}
_OTHER_UNITS: dict[str, tuple[int | Fraction, str]] = {
    "kh": (1000, "h"),
    "kcycles": (1000, "cycles"),
    "mcycles": (10**6, "cycles"),
    "m": (Fraction(1, 1000), "km"),
}
_CONFIDENCE = 0.95
_SCALES = 10.0**-limits.SCALE_EXPONENT, 10.0**limits.SCALE_EXPONENT

Given = dict[str, tree.Expression]


def compile_fit(scope: Scope, call: tree.Call) -> Distribution:
    entries = keyed(call.arguments, "`fit`", "argument", ("data", "unit", *_COLUMNS, "failed", "sheet", "decimal"))
    given = {key: entry.value for key, entry in entries.items()}
    unnamed = [entry.value for entry in call.arguments if entry.key is None]
    if len(unnamed) != 1 or not given.keys() >= {"data", "unit"}:
        raise mistake(call.span, "`fit` takes a family, a `data` file, and the `unit` of the ages in it", _USAGE)
    family, unit, path = word(unnamed[0], "fit", PARAMETERS), _unit(scope, given["unit"]), given["data"]
    library, layout = scope.program.library_of(path.span), _layout(call, given)
    file = library.store.open(library.file, text(path, "data"), path.span, SUFFIXES)
    try:
        reading = read_records(file.shown, file.content, layout)
    except ModelError as error:
        problem = error.diagnostics[0]
        if problem.span.source.text:
            raise
        raise mistake(path.span, f"`{file.shown}`: {problem.message}", problem.hint) from None
    _check_unit(reading, unit, given["unit"])
    for heading in reading.like_counts:
        hint = f'write `count: "{heading}"` if it counts units, and `count: 1` if not'
        scope.warn(path.span, f"each row is taken as one unit, and the column `{heading}` is not read", hint)
    scope.data_digests[place_of(path.span)] = digest(reading.records)

    size = float(unit.size)
    records = merged(Record(low * size, high * size, units) for low, high, units in reading.records)
    if family == "exponential" and all(record.high == math.inf for record in records):
        raise _no_failures(scope, call, records, unit)
    from relspec.fitting.maximum import best_fit

    try:
        fit = best_fit(records, family)
    except NoFit as refusal:
        raise mistake(call.span, f"cannot fit `{file.shown}`: {refusal.args[0]}", refusal.args[1]) from None
    data = DataFile(file.name, layout.sheet, unit, reading.headings, reading.failure_marks)
    return _distribution(call, fit, data)


def _unit(scope: Scope, node: tree.Expression) -> Unit:
    if isinstance(node, tree.Text):
        raise mistake(node.span, "a unit takes no quotes", f"write: {node.span.mended(node.value)}")
    value = constant(scope, node, None, "`unit`")
    if value.dimension not in CLOCKS or not 1e-20 < value.amount.value < 1e20:
        hint = "write a unit such as `h`, `km` or `cycles`, or a multiple such as `1000 km`"
        raise mistake(node.span, "`unit` must be a time, a distance or a number of cycles", hint)
    return Unit(node.span.one_line, Fraction(value.amount.value), value.dimension)


def _layout(call: tree.Call, given: Given) -> Layout:
    if ("from" in given) != ("to" in given) or ("from" in given and "time" in given):
        raise mistake(call.span, "ages are in one column, or in two", "give `time:`, or both `from:` and `to:`")
    absent = frozenset(key for key, mark in _NO_COLUMN.items() if key in given and given[key].span.text == mark)
    named = tuple((key, text(given[key], key)) for key in _COLUMNS if key in given and key not in absent)
    marks = elements(given["failed"], "failed") if "failed" in given else []
    failed = tuple(mark.digits if isinstance(mark, tree.Number) else text(mark, "failed") for mark in marks)
    sheet, decimal = (text(given[key], key) if key in given else None for key in ("sheet", "decimal"))
    if decimal not in (None, ".", ","):
        raise mistake(given["decimal"].span, "this is not a decimal mark", 'write `"."` or `","`')
    return Layout(named, absent, failed, sheet, decimal)


def _check_unit(reading: Reading, unit: Unit, node: tree.Expression) -> None:
    for said, factor, symbol in reading.units:
        if symbol is None:  # as in `Age (thousands)`
            alike = [each for each in UNITS.values() if each.dimension == unit.dimension]
            symbol = next((each.symbol for each in alike if unit.size in (each.size, each.size * factor)), "h")
        multiple, symbol = _OTHER_UNITS.get(symbol, (1, symbol))
        factor, stated = factor * multiple, UNITS[symbol]
        if (stated.size * factor, stated.dimension) != (unit.size, unit.dimension):
            meant = symbol if factor == 1 else f"{float(factor):.10g} {symbol}"
            hint = f"write `unit: {meant}`, or correct the file"
            if len({each[1:] for each in reading.units}) > 1:
                hint = f"give all ages in one unit; the file has {listed((each[0] for each in reading.units), 'and')}"
            raise mistake(node.span, f"the unit is `{unit.symbol}`, but the data file says `{said}`", hint)


def _no_failures(scope: Scope, call: tree.Call, records: Records, unit: Unit) -> ModelError:
    """With no failure in a total time T, the bound χ²(confidence; 2) / 2T is −ln(1 − confidence) / T."""
    shown = result_unit(unit.dimension, scope.header.time_unit)
    total = math.fsum(record.low * record.units for record in records) / float(shown.size)
    bound = Context(prec=4, rounding=ROUND_CEILING).create_decimal(-math.log1p(-_CONFIDENCE) / total)
    line = call.span.mended(f"exponential(rate: {bound:.3e} /{shown.symbol})")
    message = f"the data hold no failure in {total:.6g} {shown.symbol}, so the most likely rate is zero"
    return mistake(call.span, message, f"for the upper {_CONFIDENCE * 100:g} % chi-squared bound, write: {line}")


def _uncertain_factors(fit: Fit) -> Iterator[Amount]:
    """Each is 1 at the point, and their logarithms are normal with the fit's covariance."""
    rows = [[math.sqrt(fit.covariance[0][0])]]
    for shared, own in fit.covariance[1:]:
        rows.append([along := shared / rows[0][0], math.sqrt(max(own - along**2, 0.0))])
    normals = [Varying.of(amounts.ZERO, "normal", (amounts.draw(f"{fit.identity} {n}"),)) for n in range(len(rows))]
    for row in rows:
        terms = (amounts.multiply(Amount(Fraction(size)), normal) for size, normal in zip(row, normals, strict=False))
        yield amounts.exp(reduce(amounts.add, terms))


def _distribution(call: tree.Call, fit: Fit, data: DataFile) -> Distribution:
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
        arguments=constants({key: sampled(key, fit.error) for key in values}),
        parameters=constants(family.standard({key: sampled(key, 0.0) for key in values})),
        fit=fit,
        data=data,
    )
