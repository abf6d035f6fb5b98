"""Shares the page among the columns of a table of inputs, so that few cells wrap."""

from relspec.report.canvas import PAGE_WIDTH
from relspec.report.fonts import text_width
from relspec.report.inputs import InputRow, InputTable

_SIZE, _CODE_ADVANCE, _PADDING = 10.7, 6.45, 14
_NARROWEST, _WIDEST = 100, 290


def column_widths(table: InputTable, one_line_names: bool) -> list[float]:
    """In per cent. Left to itself, the layout is slow, and lets one long cell starve the rest."""
    columns = zip(*(_needs(row, one_line_names) for row in table.rows), strict=True)
    wanted = [min(max(sorted(each)[len(each) * 4 // 5] + _PADDING, _NARROWEST), _WIDEST) for each in columns]
    if (excess := sum(wanted) - PAGE_WIDTH) > 0:
        spare = sum(wanted) - _NARROWEST * len(wanted)
        wanted = [width - excess * (width - _NARROWEST) / spare for width in wanted]
    return [round(100 * width / sum(wanted), 1) for width in wanted]


def _needs(row: InputRow, one_line_names: bool) -> tuple[float, ...]:
    declaration = row.declaration
    name = text_width(row.names[:100], _SIZE, bold=True), _width(declaration.title)
    return (
        sum(name) + _SIZE if one_line_names else max(name),
        _CODE_ADVANCE * max(map(len, row.written), default=0),
        max(map(_width, row.used), default=0),
        max(_width(declaration.source or f"See {', '.join(declaration.uses)}"), _width(declaration.note)),
    )


def _width(text: str) -> float:
    return text_width(text[:100], _SIZE)
