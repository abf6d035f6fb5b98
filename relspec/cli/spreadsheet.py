"""Results as one CSV table, with every digit."""

import csv
import io
import sys
from collections.abc import Iterator

from relspec.diagnostics import inert_cell
from relspec.results.figures import Figure, Refusal, Results

_COLUMNS = (
    *("kind", "name", "expression", "verdict", "value", "unit", "error", "error_kind", "one_sided"),
    *("complement", "complement_error", "operator", "limit", "margin", "stated", "tolerance", "method"),
    *("parameter", "setting", "setting_unit", "note"),
)
# Where the comma is the decimal sign, a spreadsheet starts a new cell at each semicolon.

_Row = dict[str, str | float | None]


def print_csv(results: Results) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for row in _rows(results):
        writer.writerow({column: inert_cell(cell) if isinstance(cell, str) else cell for column, cell in row.items()})
    sys.stdout.buffer.write(text.getvalue().encode())  # UTF-8, whatever the terminal's encoding
    sys.stdout.flush()


def _rows(results: Results) -> Iterator[_Row]:
    for measure in results.with_refusals("measure", results.measures.items()):
        if isinstance(measure, Refusal):
            yield _refused(measure)
        else:
            yield {"kind": "measure", "name": measure[0], **_figure(measure[1])}
    for place, requirement in enumerate(results.requirements):
        lead: _Row = {"kind": "requirement", "name": requirement.title, "verdict": requirement.verdict}
        if refusal := results.refused("requirement").get(place):
            lead["note"] = refusal.message
        if refusal or len(requirement.comparisons) != 1:
            yield lead | {"expression": requirement.expression}
            lead = {"kind": "comparison", "name": requirement.title}
        for each in requirement.comparisons:
            expression = requirement.expression if "verdict" in lead else each.expression
            bound: _Row = {"operator": each.operator, "limit": each.limit.value}
            margin = each.margin.value if each.margin else None
            yield {**lead, "expression": expression, **_figure(each.result), **bound, "margin": margin}
    for claim in results.with_refusals("claim", results.claims):
        if isinstance(claim, Refusal):
            yield _refused(claim)
            continue
        lead = {"kind": "claim", "name": claim.title, "expression": claim.expression, "verdict": claim.verdict}
        yield {**lead, **_figure(claim.result), "stated": claim.stated, "tolerance": claim.tolerance}
    for check in results.cross_checks:
        lead = {"kind": "cross-check", "expression": check.expression, "verdict": check.verdict}
        yield {**lead, **(_figure(check.simulated) if check.simulated else {}), "stated": check.exact.value}
    yield from _study_rows(results)


def _refused(refusal: Refusal) -> _Row:
    return {"kind": refusal.kind, "name": refusal.name, "verdict": "refused", "note": refusal.message}


def _study_rows(results: Results) -> Iterator[_Row]:
    """A row for each figure of a sweep, and for each parameter of an optimum."""
    for name, details in results.sweep_details.items():
        for row, point in zip(results.sweeps[name], details.points, strict=True):
            lead: _Row = {"kind": "sweep", "name": name, "parameter": details.parameter, "setting_unit": details.unit}
            for text, figure in point.figures.items():
                found = _figure(figure) if figure else {"note": point.problem}
                yield {**lead, "setting": row[details.parameter], "expression": text, **found}
    for name, optimum in results.optimizations.items():
        lead = {"kind": "optimum", "name": name, "expression": optimum.objective, "verdict": optimum.verdict}
        lead["note"] = " ".join(optimum.notes)
        if not (optimum.best and optimum.best.objective):
            yield lead
            continue
        for parameter, setting in optimum.best.choice.items():
            chosen: _Row = {"parameter": parameter, "setting": setting, "setting_unit": optimum.units[parameter]}
            yield lead | chosen | _figure(optimum.best.objective)


def _figure(figure: Figure) -> _Row:
    row: _Row = {column: getattr(figure, column) for column in _COLUMNS if column in Figure.model_fields}
    if figure.complement:
        row |= {"complement": figure.complement.value, "complement_error": figure.complement.error}
    return row
