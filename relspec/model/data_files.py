"""Reads the data file of a `fit(...)` through the model's store, as its arguments say."""

from fractions import Fraction

from relspec.diagnostics import ModelError, listed, mistake
from relspec.fitting.layout import Layout
from relspec.fitting.reading import Reading, read_records
from relspec.fitting.records import Record, Records, digest, merged
from relspec.model.arguments import elements, text
from relspec.model.expressions import constant
from relspec.model.scope import Scope, place_of
from relspec.model.terms import DataFile
from relspec.model.units import CLOCKS, TIME, UNITS, Unit
from relspec.syntax import tree
from relspec.tabular.dates import ORDERS
from relspec.tabular.tables import SUFFIXES

_COLUMNS = ("time", "from", "to", "status", "count", "entry", "start", "end", "id")
_NO_COLUMN = {"status": "failed", "count": "1"}
_OTHER_UNITS: dict[str, tuple[int | Fraction, str]] = {
    "kh": (1000, "h"),
    "kmi": (1000, "mi"),
    "kcycles": (1000, "cycles"),
    "mcycles": (10**6, "cycles"),
    "m": (Fraction(1, 1000), "km"),
}
ARGUMENTS = ("data", "unit", *_COLUMNS, "until", "dates", "ignore", "failed", "sheet", "decimal")
"""Those of `fit` that say where its data are, and how to read them."""

Given = dict[str, tree.Expression]


def read_data(scope: Scope, call: tree.Call, given: Given, *, power_law: bool) -> tuple[Records, DataFile, str]:
    """The records in hours, kilometres or cycles, how they were read, and the file's name as messages show it."""
    unit, path = _unit(scope, given["unit"]), given["data"]
    library, layout = scope.program.library_of(path.span), _layout(call, given, unit, power_law)
    file = library.store.open(library.file, text(path, "data"), path.span, SUFFIXES)
    try:
        reading = read_records(file.shown, file.content, layout)
    except ModelError as error:
        problem = error.diagnostics[0]
        if problem.span.source.text:
            raise
        raise mistake(path.span, f"`{file.shown}`: {problem.message}", problem.hint) from None
    _check_unit(reading, unit, given["unit"])
    for message, hint in reading.warnings:
        scope.warn(path.span, message, hint)
    scope.data_digests[place_of(path.span)] = digest(reading.records)

    size, records = float(unit.size), reading.records
    if size != 1:
        records = merged(Record(low * size, high * size, units, entry * size) for low, high, units, entry in records)
    data = DataFile(
        file.name, layout.sheet, unit, reading.columns, reading.failure_marks, reading.passed_over, reading.notes
    )
    return records, data, file.shown


def _unit(scope: Scope, node: tree.Expression) -> Unit:
    if isinstance(node, tree.Text):
        raise mistake(node.span, "a unit takes no quotes", f"write: {node.span.mended(node.value)}")
    value = constant(scope, node, None, "`unit`")
    if value.dimension not in CLOCKS or not 1e-20 < value.amount.value < 1e20:
        hint = "write a unit such as `h`, `km` or `cycles`, or a multiple such as `1000 km`"
        raise mistake(node.span, "`unit` must be a time, a distance or a number of cycles", hint)
    return Unit(node.span.one_line, Fraction(value.amount.value), value.dimension)


def _check_together(call: tree.Call, given: Given, unit: Unit, power_law: bool) -> None:
    if ("from" in given) != ("to" in given) or ("from" in given and "time" in given):
        raise mistake(call.span, "ages are in one column, or in two", "give `time:`, or both `from:` and `to:`")
    if "start" in given:
        if "end" not in given or given.keys() & {"time", "from"}:
            hint = "give `start:` and `end:` for dates, or `entry:` and `time:` for ages"
            raise mistake(given["start"].span, "an age runs from the date `start` to the date `end`", hint)
        if unit.dimension != TIME:
            raise mistake(given["unit"].span, "ages from dates are times", "write `unit: day`")
    for key in ("until", "dates"):
        if key in given and "start" not in given:
            raise mistake(given[key].span, f"`{key}` belongs to ages from dates", "name `start:` and `end:` too")
    if "id" in given and not power_law:
        hint = "fit `power_law` to repaired machines; if each row is a life of its own, remove `id:`"
        raise mistake(given["id"].span, "only `power_law` takes an `id`", hint)


def _layout(call: tree.Call, given: Given, unit: Unit, power_law: bool) -> Layout:
    def texts(key: str) -> tuple[str, ...]:
        marks = elements(given[key], key) if key in given else []
        return tuple(mark.digits if isinstance(mark, tree.Number) else text(mark, key) for mark in marks)

    _check_together(call, given, unit, power_law)
    absent = frozenset(key for key, mark in _NO_COLUMN.items() if key in given and given[key].span.text == mark)
    named = tuple((key, text(given[key], key)) for key in _COLUMNS if key in given and key not in absent)
    sheet, decimal, until, dates = (
        text(given[key], key) if key in given else None for key in ("sheet", "decimal", "until", "dates")
    )
    if decimal not in (None, ".", ","):
        raise mistake(given["decimal"].span, "this is not a decimal mark", 'write `"."` or `","`')
    if dates not in (None, *ORDERS):
        raise mistake(given["dates"].span, "this is not an order of day and month", 'write `"dmy"` or `"mdy"`')
    hours = float(unit.size) if unit.dimension == TIME else None
    return Layout(named, absent, texts("failed"), texts("ignore"), sheet, decimal, until, dates, hours, power_law)


def _check_unit(reading: Reading, unit: Unit, node: tree.Expression) -> None:
    has_factor = not isinstance(node, tree.Name)
    for said, factor, symbol, unknown in reading.units:
        if unknown and not has_factor:
            hint = f"state the factor, as in `unit: 1000 {unit.symbol}`, or `unit: 1 {unit.symbol}` if there is none"
            raise mistake(node.span, f"the data file says `{said}`, where `{unknown}` may change the unit", hint)
        if unknown and symbol is None:
            continue
        if symbol is None:  # as in `Age (thousands)`
            alike = [each for each in UNITS.values() if each.dimension == unit.dimension]
            symbol = next((each.symbol for each in alike if unit.size in (each.size, each.size * factor)), "h")
        multiple, symbol = _OTHER_UNITS.get(symbol, (1, symbol))
        factor, stated = factor * multiple, UNITS[symbol]
        if stated.dimension != unit.dimension or (stated.size * factor != unit.size and not unknown):
            meant = symbol if factor == 1 else f"{float(factor):.10g} {symbol}"
            hint = f"write `unit: {meant}`, or correct the file"
            if len({each[1:3] for each in reading.units}) > 1:
                hint = f"give all ages in one unit; the file has {listed((each[0] for each in reading.units), 'and')}"
            raise mistake(node.span, f"the unit is `{unit.symbol}`, but the data file says `{said}`", hint)
