"""Results as plain tables and as JSON."""

import json
from collections.abc import Container, Iterator, Sequence

from relspec.diagnostics import abridged, cells, printable
from relspec.results.digits import band_in_words, format_error, format_number, format_value, stated_error
from relspec.results.figures import (
    ClaimResult,
    Comparison,
    CrossCheck,
    Figure,
    FitReading,
    Frozen,
    Kind,
    PartsReading,
    Refusal,
    RequirementResult,
    Results,
)
from relspec.results.fit_readings import reading_lines

_DIGITS = 9


def json_text(results: Frozen) -> str:
    """ASCII alone, so that it survives any terminal's encoding."""
    return json.dumps(results.model_dump(mode="json"), indent=2)


def table_text(results: Results) -> str:
    measures = [
        (name, quantity_text(figure), _error(figure), figure.method) for name, figure in results.measures.items()
    ]
    claims = [
        (
            claim.label,
            claim.verdict,
            quantity_text(claim.result),
            _error(claim.result),
            f"{format_number(claim.stated, 15)} {claim.result.unit}",
        )
        for claim in results.claims
    ]
    tables = (
        (("Measure", "Value", "Error", "Method"), _with_refusals(results, "measure", measures, 4)),
        requirement_table(results.requirements, results.refused("requirement")),
        (("Claim", "Verdict", "Result", "Error", "Stated"), _with_refusals(results, "claim", claims, 5)),
        (("Cross-check", "Verdict", "Exact", "Simulated", "Error"), list(map(_check_row, results.cross_checks))),
    )
    readings = [*map(_fit_text, results.fits), *map(_parts_text, results.parts_lists)]
    return "\n\n".join([*(plain_table(heads, rows) for heads, rows in tables if rows), *readings])


def _with_refusals(results: Results, kind: Kind, rows: Sequence[tuple[str, ...]], width: int) -> list[tuple[str, ...]]:
    merged = results.with_refusals(kind, rows)
    return [(row.name, "refused", *[""] * (width - 2)) if isinstance(row, Refusal) else row for row in merged]


def _fit_text(fit: FitReading) -> str:
    lines = [
        f"Fit of {abridged(fit.names, 4)}: {fit.family}, from {fit.file}" + f", sheet {fit.sheet}" * bool(fit.sheet)
    ]
    lines += (f"  {label:<11}  {text}" for label, text in reading_lines(fit))
    return "\n".join(printable(" ".join(line.split("\n"))) for line in lines)


def _parts_text(parts: PartsReading) -> str:
    counts = f"references: {parts.references:,}" + f", failure modes: {parts.modes:,}" * bool(parts.modes)
    said = {
        "Read": f"{parts.rate:.6g} {parts.unit} in all; {counts}",
        "Columns": ", ".join(f'{role} "{heading}"' for role, heading in parts.columns.items()),
        "Passed over": ", ".join(f'"{heading}"' for heading in parts.passed_over),
        "Notes": " ".join(parts.notes),
    }
    lines = [f"Parts list {parts.name}, from {parts.file}", *(f"  {k:<11}  {text}" for k, text in said.items() if text)]
    return "\n".join(printable(" ".join(line.split("\n"))) for line in lines)


def requirement_table(
    requirements: Sequence[RequirementResult], refused: Container[int] = ()
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    heads = ("Requirement", "Verdict", "Result", "Error", "Limit", "Margin")
    return heads, [row for place, each in enumerate(requirements) for row in _requirement_rows(each, place in refused)]


def _check_row(check: CrossCheck) -> tuple[str, ...]:
    verdict = check.verdict.upper() if check.verdict == "disagrees" else check.verdict
    found = (quantity_text(check.simulated), _error(check.simulated)) if check.simulated else ("", "")
    return check.expression, verdict, quantity_text(check.exact), *found


def disagreement_text(check: CrossCheck) -> str:
    _, _, exact, simulated, error = _check_row(check)
    return (
        f"error: the cross-check disagrees on `{check.expression}`: "
        f"exact {exact}, simulated {simulated} (error {error})\n"
        "  help: do not rely on this result. One of the two methods is at fault; please report it with the model"
    )


def comparison_text(comparison: Comparison) -> str:
    limit = f"{comparison.operator} {quantity_text(comparison.limit)}"
    return f"{comparison.expression}: result {_with_error(comparison.result)}, limit {limit}"


def claim_text(claim: ClaimResult) -> str:
    stated = f"{format_number(claim.stated, 15)} {claim.result.unit}".rstrip()
    return f"{claim.expression}: result {_with_error(claim.result)}, stated {stated}"


def _with_error(figure: Figure) -> str:
    return f"{quantity_text(figure)} (error {_error(figure)})"


def _requirement_rows(requirement: RequirementResult, is_refused: bool) -> Iterator[tuple[str, ...]]:
    lead = (requirement.label, str(requirement.verdict))
    if not (is_simple := len(requirement.comparisons) == 1 and not is_refused):
        yield (*lead, "refused" * is_refused, "", "", "")
    for comparison in requirement.comparisons:
        yield (
            *(lead if is_simple else (f"  {comparison.expression}", "")),
            quantity_text(comparison.result),
            _error(comparison.result),
            f"{comparison.operator} {quantity_text(comparison.limit)}",
            quantity_text(comparison.margin, 3) if comparison.margin else "",
        )


def _error(figure: Figure) -> str:
    return "one-sided" if figure.one_sided else format_error(stated_error(figure))


def quantity_text(figure: Figure, digits: int = _DIGITS) -> str:
    band = f"({band_in_words(figure)})" if figure.sil_band else ""
    return " ".join(filter(None, (format_value(figure, digits), figure.unit, band)))


def plain_table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Never wraps or cuts a figure, however narrow the terminal."""
    lines = [[printable(" ".join(text.split("\n"))) for text in row] for row in (heads, *rows)]
    widths = [max(map(cells, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(text + " " * (width - cells(text)) for text, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )
