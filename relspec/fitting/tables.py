"""Finds the headings and the records among the rows of a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from relspec.diagnostics import ModelError, Source
from relspec.fitting import vocabulary as known
from relspec.fitting.grids import DELIMITERS, UNSPLIT, Grid, Row, split
from relspec.fitting.numerals import is_number
from relspec.fitting.vocabulary import name_of, phrase, words

_LINES_SEARCHED = 200


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: Row
    """Has no cells where the file has no headings."""
    body: list[Row]

    @cached_property
    def names(self) -> list[str]:
        return [name_of(heading) for heading in self.header.cells]

    def values(self, column: int) -> list[str]:
        return [cell for row in self.body if (cell := row.cell(column))]

    def mistake(self, column: int | None, message: str, hint: str) -> ModelError:
        return self.grid.mistake(self.header, column, message, hint)


def names_age(heading: str) -> bool:
    name = name_of(heading)
    return name in ("t", "h") or not known.AGES.isdisjoint(words(heading)) or name in known.STARTS | known.ENDS


def _age_columns(header: Row, named: Mapping[str, str]) -> list[int]:
    wanted = {name_of(name) for role, name in named.items() if role in ("time", "from", "to")}
    return [column for column, cell in enumerate(header.cells) if names_age(cell) or name_of(cell) in wanted]


def _is_units(row: Row) -> bool:
    return all(phrase(cell) in known.UNITS or not phrase(cell) for cell in row.cells)


def has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _headings(rows: list[Row], place: int) -> Row:
    """Those that end above this row, with a row of units joined to them."""
    above = rows[place - 1]
    if place < 2 or not _is_units(above) or has_number(names := rows[place - 2]) or len(names.cells) < len(above.cells):
        return above
    units = map(above.cell, range(len(names.cells)))
    return Row(names.line, [f"{a} ({b})" if phrase(b) else a for a, b in zip(names.cells, units, strict=True)])


def find_table(grid: Grid, named: Mapping[str, str]) -> Table:
    """The headings are the row of words above the numbers. Titles, and notes such as `Year, 2024`, may come first."""
    rows = [row for row in grid.rows if _has_content(row)]
    best: tuple[tuple[int, ...], Row, int] = ((), Row(1, []), 0)
    for place in range(1, min(len(rows), _LINES_SEARCHED)):
        if has_number(above := rows[place - 1]) or not any(map(str.isalpha, "".join(above.cells))):
            continue
        header, below = _headings(rows, place), rows[place]
        ages, width = _age_columns(header, named), sum(map(bool, header.cells))
        over_numbers = any(is_number(below.cell(column)) for column in ages)
        if width == 1 and has_number(rows[0]) and not ages:  # a word among bare numbers
            continue
        rank = (width > 1 and bool(ages), width, over_numbers, bool(ages), has_number(below))
        best = max(best, (rank, header, place), key=lambda each: each[0])
        if over_numbers and max(len(below.cells), 2) <= len(header.cells):
            break
    _, header, place = best
    return Table(grid, header, _without_remarks(header, rows[place:]))


def _has_content(row: Row) -> bool:
    return any(sign.isalnum() for cell in row.cells for sign in cell)


def _without_remarks(header: Row, rows: list[Row]) -> list[Row]:
    """Comments, repeated headings, and the totals and notes at the foot."""

    def is_note(row: Row) -> bool:
        return len(row.cells) == 1 and not has_number(row) and len(row.cells[0].split()) > 1

    rows = [row for row in rows if row.cells != header.cells and not (is_note(row) and row.cells[0][0] == "#")]
    end = len(rows)
    while end and (is_total(last := rows[end - 1]) or (is_note(last) and _is_prose(last.cells[0]))):
        end -= 1
    # In a single column, only an empty row sets a note apart from a bad record.
    if len(header.cells) < 2 and 0 < end < len(rows) and rows[end].line == rows[end - 1].line + 1:
        return rows
    return rows[:end]


def _is_prose(cell: str) -> bool:
    """Not a record whose cells ran together."""
    first, second, *_ = [*words(cell), "", ""]
    return first.isalpha() and (second.isalpha() or ":" in cell)


def is_total(row: Row) -> bool:
    return phrase(next(cell for cell in row.cells if cell)) in known.TOTALS


def find_delimited_table(source: Source, named: Mapping[str, str]) -> Table:
    """Split by the delimiter that gives most rows the width of the headings."""

    def agreement(delimiter: str) -> float:
        table = find_table(split(source, delimiter, _LINES_SEARCHED), named)
        width, numbered = len(table.header.cells), [row for row in table.body if has_number(row)]
        if delimiter == UNSPLIT:
            return len(numbered)
        weight = 0.5 if delimiter == " " else 1  # headings and notes hold spaces anyway
        return weight * sum(1 if len(row.cells) <= width else 0.6 for row in numbered) if width > 1 else 0

    return find_table(split(source, max((*DELIMITERS[:-1], UNSPLIT, " "), key=agreement)), named)


def has_ages(table: Table, named: Mapping[str, str]) -> bool:
    return any(any(map(is_number, table.values(column))) for column in _age_columns(table.header, named))
