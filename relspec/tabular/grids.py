"""Rows of cells, and how a file of delimited text is split into them."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from relspec.diagnostics import ModelError, Source, Span, file_mistake, mistake
from relspec.syntax.reading import decode

DELIMITERS = ("\t", ";", "|", ",", " ")
UNSPLIT = "\n"

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman", "cp850", "cp932", "gbk")
_PLAINER: dict[int, str | None] = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_PLAINER |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,"}
"""Drops invisible signs, and narrows full-width numerals."""
_LONGEST_SAMPLED_LINE = 10_000
_UNTIDY = re.compile(r"[^!-~](?:(?<! )|(?![^ |])|(?<![^|].))")
"""In cells joined by bars: a sign beyond plain ASCII, or a space that is doubled or ends a cell."""
_ERROR = re.compile(r"#[^\W\d_][\w/ ¡¿]*[!?]|#[¡¿].+|#[^\W\d_]/[^\W\d_]|#N[ABDV]|##+|Err:\d+|=[^\"].*")

Place = tuple[int, int]
"""A line, from 1, and a column, from 0."""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]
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
    merged: Mapping[Place, Place] = field(default_factory=dict)
    """For each cell that a merged cell covers, the one that holds the text."""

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
    if not text.isascii() or "\x1a" in text:
        text = unicodedata.normalize("NFC", text).translate(_PLAINER)
    return " ".join(text.split())


def is_error(cell: str) -> bool:
    """What a spreadsheet leaves where a formula failed, such as `#N/A`, or was never computed."""
    return bool(_ERROR.fullmatch(cell))


def row_of(line: int, cells: list[str]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, tuple(cells))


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
    text = source.text if most is None else source.text[: most * _LONGEST_SAMPLED_LINE]
    # `StringIO` would take four bytes for each sign.
    lines = islice(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n"), most)
    if delimiter == UNSPLIT:
        cells = (tidy(line.rstrip(" \t\n,;|").lstrip().strip('"')) for line in lines)
        return Grid(source, [Row(line, (cell,)) for line, cell in enumerate(cells, 1) if cell], delimiter)
    if most is None and delimiter != " " and '"' not in text and not _UNTIDY.search(_barred(text, delimiter)):
        plain = (tuple(line.rstrip("\n" + delimiter).split(delimiter)) for line in lines)
        return Grid(source, [Row(line, cells) for line, cells in enumerate(plain, 1) if cells != ("",)], delimiter)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    rows: list[Row] = []
    try:
        for texts in reader:
            # A quote that is never closed swallows the rows after it.
            runs_on = most is None and rows and reader.line_num > line
            if runs_on and any(_holds_rows(cell, delimiter, len(rows[-1].cells)) for cell in texts):
                raise csv.Error
            if (row := row_of(line, list(map(tidy, texts)) if _UNTIDY.search("|".join(texts)) else texts)).cells:
                rows.append(row)
            line = reader.line_num + 1
    except csv.Error:
        if most is None:
            hint = "close the quote, or keep the cell on one line"
            raise Grid(source, []).mistake(Row(line, ()), None, "a quoted cell runs on into other rows", hint) from None
    return Grid(source, rows, delimiter)


def _barred(text: str, delimiter: str) -> str:
    return text.replace(delimiter, "|").replace("\n", "|")


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    lines = cell.split("\n")[1:]
    return any(line.count(delimiter) >= max(width - 2, 1) and re.search(r"\d", line) for line in lines)
