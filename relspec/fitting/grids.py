"""Turns a file of delimited text, or a workbook, into rows of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from relspec import limits
from relspec.diagnostics import ModelError, Source, Span, file_mistake, mistake
from relspec.syntax.reading import decode

DELIMITERS = ("\t", ";", "|", ",", " ")
UNSPLIT = "\n"

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850", "cp932", "gbk")
_PLAINER: dict[int, str | None] = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_PLAINER |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,"}
"""Drops invisible signs, and narrows full-width numerals."""
_MOST_COLUMNS = 1000


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty ones at its end."""

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    source: Source
    """What errors quote. A sheet has a line for each row."""
    rows: list[Row]
    """Those that hold something."""
    delimiter: str = ""

    def mistake(self, row: Row, column: int | None, message: str, hint: str) -> ModelError:
        start = self.source.line_starts[row.line - 1]
        line, place = Span(self.source, start, start).line_text, 0
        for cell in row.cells[: column or 0]:
            place = max(line.find(cell, place), 0) + len(cell)
        if (cell := row.cell(column)) and (place := line.find(cell, place)) >= 0:
            span = Span(self.source, start + place, start + place + len(cell))
        else:
            span = Span(self.source, start, start + len(line))
        return mistake(span, f"row {row.line}: {message}", hint)


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_PLAINER).split())


def _row(line: int, texts: Iterable[str]) -> Row:
    cells = [tidy(text) for text in texts]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def text_of(name: str, content: bytes, expected: Collection[str]) -> Source:
    """Digits are the same in every code page, so only the words that the model expects can decide between them."""
    try:
        text = decode(name, content)
    except ModelError:
        if b"\0" in content:
            raise
        readings = (content.decode(page, "replace") for page in _CODE_PAGES)
        text = max(readings, key=lambda reading: sum(word.casefold() in reading.casefold() for word in expected))
    if "\0" in text:
        raise file_mistake(name, "this is not a text file", "save it as CSV or as .xlsx")
    return Source(name, re.sub("\r*\n|\r", "\n", text.lstrip("\ufeff")))


def split(source: Source, delimiter: str, most: int | None = None) -> Grid:
    lines = io.StringIO(source.text).readlines()[:most]
    if delimiter == UNSPLIT:
        rows = [_row(number, [line.rstrip(" \t\n,;|").lstrip().strip('"')]) for number, line in enumerate(lines, 1)]
        return Grid(source, [row for row in rows if row.cells], delimiter)
    reader, rows, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [], 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows after it.
            if most is None and any(_holds_rows(cell, delimiter, len(rows[-1].cells)) for cell in cells if rows):
                raise csv.Error
            if (row := _row(line, cells)).cells:
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error:
        if most is None:
            hint = "close the quote, or keep the cell on one line"
            raise Grid(source, []).mistake(Row(line, []), None, "a quoted cell runs on into other rows", hint) from None
    return Grid(source, rows, delimiter)


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    lines = cell.split("\n")[1:]
    return any(line.count(delimiter) >= max(width - 2, 1) and re.search(r"\d", line) for line in lines)


def sheets(name: str, content: bytes) -> dict[str, Grid]:
    """Those that hold something, by title."""
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 5 * limits.FILE_BYTES:
            raise file_mistake(name, "this workbook is too large", "save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are not read
            grids = dict(_sheets(name, content))
    except ModelError:
        raise
    except Exception:  # a damaged workbook raises errors of many kinds
        hint = "save it again as .xlsx without a password, or as CSV"
        raise file_mistake(name, "this cannot be read as an .xlsx workbook", hint) from None
    return {title: grid for title, grid in grids.items() if grid.rows}


def _sheets(name: str, content: bytes) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    books = [load_workbook(io.BytesIO(content), read_only=True, data_only=computed) for computed in (True, False)]
    for results, formulas in zip(*(book.worksheets for book in books), strict=True):
        rows = [
            _row(line, map(_cell_text, cells[:_MOST_COLUMNS], written))
            for line, (cells, written) in enumerate(zip(_cells(results), _cells(formulas), strict=True), 1)
        ]
        source = Source(f"{name}[{results.title}]", "\n".join(" | ".join(row.cells) for row in rows))
        yield results.title, Grid(source, [row for row in rows if row.cells])


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for line, cells in enumerate(sheet.iter_rows()):
        if line > 2**20:
            raise ValueError("more rows than a sheet can have")
        yield cells


def _cell_text(result: Any, written: Any) -> str:
    value = result.value
    if value is None:  # a formula that was never computed must not pass for an empty cell
        return str(written.value) if written.data_type == "f" and result.data_type == "n" else ""
    if isinstance(value, float):  # a fourth decimal shows that the point does not mark thousands
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value)).removesuffix(".0")
    return str(value)
