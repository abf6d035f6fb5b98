"""Finds the headings and the records among the rows of a file."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from relspec.diagnostics import ModelError, Source, file_mistake, listed, suggest
from relspec.tabular.dates import is_date
from relspec.tabular.grids import DELIMITERS, UNSPLIT, Grid, Row, is_error, split, text_of, tidy
from relspec.tabular.numerals import is_number
from relspec.tabular.words import name_of, phrase, phrases, words
from relspec.tabular.workbooks import SUFFIXES as WORKBOOK_SUFFIXES
from relspec.tabular.workbooks import is_workbook, sheets

SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
TOTALS = phrases("total totals sum subtotal grand_total mean average median")

_LINES_SEARCHED = 200
_SAMPLED = 1000
_COMMENTS = ("#", "//")
_ANY_COMMENT = re.compile(r"#|//|(?:[%;!*]|--|/\*|REM ) ?\w")


@dataclass(frozen=True)
class Sought:
    """What tells a reader's table from whatever else a file holds."""

    is_key: Callable[[str], bool]
    """Whether a heading is one that it expects above numbers."""
    units: Collection[str]
    """Those that may stand in a row below the headings."""
    texts: Collection[str] = ()
    """What the model says the file holds, which decides between code pages."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: Row
    """Has no cells where the file has no headings."""
    body: list[Row]
    notes: tuple[str, ...] = ()
    """Sentences on the rows that were left out."""
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def names(self) -> list[str]:
        return [name_of(heading) for heading in self.header.cells]

    @cached_property
    def remarks(self) -> list[str]:
        """The text of the rows that are neither headings nor records."""
        taken = {self.header.line, *(row.line for row in self.body)}
        return [" ; ".join(row.cells) for row in self.grid.rows if row.line not in taken]

    def cells(self, column: int) -> list[str]:
        """One for each row."""
        if column not in self._columns:
            self._columns[column] = [cells[column] if column < len(cells) else "" for _, cells in self.body]
        return self._columns[column]

    def values(self, column: int) -> list[str]:
        return list(filter(None, self.cells(column)))

    def sample(self, column: int) -> list[str]:
        """Enough of its values to tell what kind of column this is."""
        step = len(self.body) // _SAMPLED + 1
        values = list(filter(None, self.cells(column)[::step]))
        return values if len(values) > 100 or step == 1 else self.values(column)[:_SAMPLED]

    def filled(self, column: int) -> list[str]:
        """Its cells, where one that is merged over several rows holds for each."""
        if not self.grid.merged:
            return self.cells(column)
        texts = {(row.line, column): row.cell(column) for row in self.body}
        return [texts.get(self.grid.merged.get(place, place), "") for place in texts]

    def columns_named(self, name: str) -> list[int]:
        """Those that match it best."""
        headings = self.header.cells
        for wanted, forms in (
            (tidy(name), headings),
            (phrase(name), map(phrase, headings)),
            (phrase(name), self.names),
        ):
            if found := [column for column, form in enumerate(forms) if form == wanted]:
                return found
        return []

    def leaving_out(self, rows: Sequence[Row], reason: str) -> "Table":
        if not (lines := {row.line for row in rows}):
            return self
        body = [row for row in self.body if row.line not in lines]
        return replace(self, body=body, notes=(*self.notes, f"Left out as {reason}: {_rows(sorted(lines))}."))

    def mistake(self, column: int | None, message: str, hint: str) -> ModelError:
        return self.grid.mistake(self.header, column, message, hint)

    def mistake_at(self, place: int, column: int | None, message: str, hint: str) -> ModelError:
        return self.grid.mistake(self.body[place], column, message, hint)

    def check_widths(self) -> None:
        width = max(len(self.names), 1)
        if row := next((row for row in self.body if len(row.cells) > width), None):
            hint = "give each column a heading, and put quotes around a cell that holds a comma"
            raise self.grid.mistake(row, width, "this row has more cells than there are headings", hint)

    def check_cells(self, column: int, *, may_span_rows: bool) -> None:
        """Refuses the cells that would pass for empty ones, or for a word like any other."""
        cells = self.cells(column)
        if re.search("[#=:]", "".join(cells)) and (error := next(filter(is_error, cells), None)):
            hint = "mend the formula and save the file again, or write the value"
            message = f"`{error}` is a formula that failed or was never computed, and not a number or a word"
            raise self.mistake_at(cells.index(error), column, message, hint)
        for row in self.body if self.grid.merged else ():
            origin = self.grid.merged.get((row.line, column))
            if origin and not (may_span_rows and origin[1] == column and origin[0] > self.header.line):
                message = f"the cell under `{self.header.cell(column)}` is merged with another"
                raise self.grid.mistake(row, None, message, "unmerge it, and give each cell its own value")


def _rows(lines: list[int]) -> str:
    if len(lines) == 1:
        return f"row {lines[0]}"
    *first, last = [*map(str, lines[:5]), f"{len(lines) - 5} more"] if len(lines) > 6 else map(str, lines)
    return f"rows {', '.join(first)} and {last}"


def read_table(name: str, content: bytes, sought: Sought, sheet: str | None = None) -> Table:
    """From a text file; or from the sheet of a workbook that is named, or is the only one with such a table."""
    if not is_workbook(name, content):
        if sheet is not None:
            raise file_mistake(name, "a text file has no sheets", "remove `sheet:`")
        return _without_comments(_delimited_table(text_of(name, content, sought.texts), sought))
    tables = {title: _find_table(grid, sought) for title, grid in sheets(name, content).items()}
    if not tables:
        raise file_mistake(name, "this workbook is empty", "add the records")
    if sheet is not None:
        chosen = [title for title in tables if title.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            raise file_mistake(name, f"there is no sheet `{sheet}` with data", suggest(sheet, tables))
    else:
        chosen = [title for title, table in tables.items() if _holds_keys(table, sought)] or list(tables)
    if len(chosen) > 1:
        message = f"the records may be on the sheet {listed(chosen)}"
        raise file_mistake(name, message, f'name it, as in `sheet: "{chosen[0]}"`')
    table = _without_comments(tables[chosen[0]])
    if len(tables) > 1:
        return replace(table, notes=(f"Of {len(tables)} sheets, only “{chosen[0]}” is read.", *table.notes))
    return table


def _is_figure(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _keys(header: Row, sought: Sought) -> list[int]:
    return [column for column, cell in enumerate(header.cells) if sought.is_key(cell)]


def _holds_keys(table: Table, sought: Sought) -> bool:
    return any(any(map(_is_figure, table.sample(column))) for column in _keys(table.header, sought))


def has_figure(row: Row) -> bool:
    """A number or a date."""
    return any(map(_is_figure, row.cells))


def _headings(rows: list[Row], place: int, sought: Sought) -> Row:
    """Those that end above this row, with a row of units joined to them."""
    above = rows[place - 1]
    is_units = all(phrase(cell) in sought.units or not phrase(cell) for cell in above.cells)
    if place < 2 or not is_units or has_figure(names := rows[place - 2]) or len(names.cells) < len(above.cells):
        return above
    units = map(above.cell, range(len(names.cells)))
    return Row(names.line, tuple(f"{a} ({b})" if phrase(b) else a for a, b in zip(names.cells, units, strict=True)))


def _find_table(grid: Grid, sought: Sought) -> Table:
    """The headings are the row of words above the numbers. Titles, and notes such as `Year, 2024`, may come first."""
    has_content = re.compile(r"[^\W_]").search
    rows = [row for row in grid.rows if row.cells[0][:1].isalnum() or has_content("".join(row.cells))]
    best: tuple[tuple[int, ...], Row, int] = ((), Row(1, ()), 0)
    for place in range(1, min(len(rows), _LINES_SEARCHED)):
        if has_figure(above := rows[place - 1]) or not any(map(str.isalpha, "".join(above.cells))):
            continue
        header, below = _headings(rows, place, sought), rows[place]
        keys, width = _keys(header, sought), sum(map(bool, header.cells))
        over_figures = any(_is_figure(below.cell(column).lstrip("#/ ")) for column in keys)
        if width == 1 and has_figure(rows[0]) and not keys:  # a word among bare numbers
            continue
        rank = (width > 1 and bool(keys), width, over_figures, bool(keys), has_figure(below))
        best = max(best, (rank, header, place), key=lambda each: each[0])
        if over_figures and max(len(below.cells), 2) <= len(header.cells):
            break
    _, header, place = best
    headings, body = header.cells, rows[place:]
    body = [row for row in body if row.cells != headings and (len(row.cells) > 1 or not _is_worded_comment(row))]
    return _without_foot(Table(grid, header, body))


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(_COMMENTS) and not is_error(row.cells[0])


def _is_note(row: Row) -> bool:
    return len(row.cells) == 1 and len(row.cells[0].split()) > 1 and not has_figure(row)


def _is_worded_comment(row: Row) -> bool:
    return _is_comment(row) and _is_note(row)


def _without_foot(table: Table) -> Table:
    rows = table.body
    end = len(rows)
    while end and (is_total(last := rows[end - 1]) or (_is_note(last) and _is_prose(last.cells[0]))):
        end -= 1
    # In a single column, only an empty row sets a note apart from a bad record.
    if len(table.header.cells) < 2 and 0 < end < len(rows) and rows[end].line == rows[end - 1].line + 1:
        end = len(rows)
    return table.leaving_out(rows[end:], "totals or notes")


def _without_comments(table: Table) -> Table:
    """`#` starts a comment, unless it starts the label of every row, as in `#1`."""
    signed = [row for row in table.body if _ANY_COMMENT.match(row.cells[0])]
    marked = list(filter(_is_comment, signed))
    labels = [row for row in marked if re.fullmatch(r"# ?[\w-]*\d\w*", row.cells[0]) and len(row.cells) > 1]
    if len(labels) == len(table.body):
        return table
    if 2 * len(labels) >= len(table.body):
        hint = "take the `#` from the labels, or remove the rows that are not to be read"
        raise table.grid.mistake(labels[0], 0, "`#` may start a comment, or be part of a label", hint)
    others = [row for row in signed if not row.cells[0].startswith(_COMMENTS)]
    if 0 < len(others) < len(table.body):
        hint = "start the row with `#` to leave it out, or take the sign away"
        raise table.grid.mistake(others[0], 0, "this row may have been commented out", hint)
    return table.leaving_out(marked, "comments")


def _is_prose(cell: str) -> bool:
    """Not a record whose cells ran together."""
    first, second, *_ = [*words(cell), "", ""]
    return first.isalpha() and (second.isalpha() or ":" in cell)


def is_total(row: Row) -> bool:
    return phrase(next(cell for cell in row.cells if cell)) in TOTALS


def _delimited_table(source: Source, sought: Sought) -> Table:
    """Split by the delimiter that gives most rows the width of the headings."""

    def agreement(delimiter: str) -> float:
        table = _find_table(split(source, delimiter, _LINES_SEARCHED), sought)
        width, numbered = len(table.header.cells), [row for row in table.body if has_figure(row)]
        if delimiter == UNSPLIT:
            return sum(is_number(row.cells[0]) for row in numbered)
        weight = 0.5 if delimiter == " " else 1  # headings and notes hold spaces anyway
        return weight * sum(1 if len(row.cells) <= width else 0.6 for row in numbered) if width > 1 else 0

    if re.match(r"\s*<(?:!doctype|html|table|\?xml)", source.text, re.IGNORECASE):
        raise file_mistake(source.name, "this is a web page or XML, and not a table", "save it as CSV or as .xlsx")
    return _find_table(split(source, max((*DELIMITERS[:-1], UNSPLIT, " "), key=agreement)), sought)


def mostly(accepts: Callable[[str], object], cells: Iterable[str]) -> bool:
    verdicts = [bool(accepts(cell)) for cell in cells]
    return 2 * sum(verdicts) > len(verdicts)
