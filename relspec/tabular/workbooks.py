"""Reads the sheets of .xlsx, .xlsm, .xls and .ods workbooks.

Calamine gives a failed formula as an empty cell. Since an empty cell may have a meaning, those are found here.
"""

import datetime
import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from relspec import limits
from relspec.diagnostics import ModelError, Source, file_mistake
from relspec.tabular.grids import Grid, Place, Row, row_of, tidy

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_COLUMNS = 1000
_MOST_CELLS = 20_000_000
_MOST_UNPACKED = 8 * limits.DATA_BYTES
_FAILED = "#N/A"

_XLSX_FORMULA = re.compile(
    rb"<(\w+:|)c\b([^>]*)>\s*<\1f\b[^>]*?(?:/>|>([^<]*)</\1f>)\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(.{4})...\x01|\x06\x00..(.{4})..\x02\x00.\x00\x00\x00\xff\xff", re.DOTALL)
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Range = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell, by row and column from 0."""


@dataclass
class _Unseen:
    """What calamine does not tell of a sheet."""

    errors: list[tuple[int, int]] = field(default_factory=list)
    merged: list[Range] = field(default_factory=list)


def is_workbook(name: str, content: bytes) -> bool:
    """Many programs give the ending .xls to plain text."""
    return content.startswith((_ZIP, _COMPOUND)) or name.lower().endswith((".xlsx", ".xlsm", ".ods"))


def sheets(name: str, content: bytes) -> dict[str, Grid]:
    """Those that hold something, by title."""
    try:
        return {title: grid for title, grid in _sheets(name, content) if grid.rows}
    except (ModelError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a damaged workbook raises errors of many kinds, and a panic of Rust is no `Exception`
        hint = "save it again as .xlsx without a password, or as CSV"
        raise file_mistake(name, "this cannot be read as a workbook", hint) from None


def _too_large(name: str) -> ModelError:
    return file_mistake(name, "this workbook is too large", "clear stray cells far from the table, or save it as CSV")


def _sheets(name: str, content: bytes) -> Iterator[tuple[str, Grid]]:
    from python_calamine import CalamineWorkbook

    unseen: dict[str, _Unseen]
    if content.startswith(_COMPOUND):  # the sheet of an error is not known, so it counts in each where it would be lost
        errors = [struct.unpack("<HH", found[1] or found[2]) for found in _XLS_ERROR.finditer(content)]
        unseen = defaultdict(lambda: _Unseen(errors))
    else:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
            raise _too_large(name)
        if "content.xml" in archive.namelist():
            unseen = defaultdict(_Unseen, _unseen_in_ods(name, archive))
        else:
            unseen, content = defaultdict(_Unseen), _xlsx_with_errors_as_text(name, archive) or content
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title in book.sheet_names:
        sheet = book.get_sheet_by_name(title)
        values, ranges = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or unseen[title].merged
        del sheet
        for row, column in unseen[title].errors:
            if row < len(values) and column < len(values[row]) and values[row][column] == "":
                values[row][column] = _FAILED
        rows: list[Row] = []
        for line, cells in enumerate(values, 1):
            rows.append(row_of(line, list(map(_cell_text, cells[:_MOST_COLUMNS]))))
            cells.clear()
        source = Source(f"{name}[{title}]", "\n".join(" | ".join(row.cells) for row in rows))
        yield title, Grid(source, [row for row in rows if row.cells], merged=_covered(ranges, rows))


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)  # a fourth decimal shows that the point does not mark thousands
        return text + "0" if text[-4:-3] == "." and "e" not in text else text.removesuffix(".0")
    return value.isoformat() if isinstance(value, datetime.date) else tidy(str(value))


def _covered(ranges: Iterable[Range], rows: list[Row]) -> dict[Place, Place]:
    width = max((len(row.cells) for row in rows), default=0)
    return {
        (row + 1, column): (top + 1, left)
        for (top, left), (bottom, right) in ranges
        for row in range(top, min(bottom + 1, len(rows)))
        if rows[row].cells
        for column in range(left, min(right + 1, width))
        if (row, column) != (top, left)
    }


def _xlsx_with_errors_as_text(name: str, archive: zipfile.ZipFile) -> bytes | None:
    """None where there is no error, and no formula that was never computed."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, formula = cell[1], cell[2], cell[3] or b"?"
        if b't="str"' in attributes:  # its result is the empty text
            return cell[0]
        attributes = re.sub(rb'\st="\w+"', b"", attributes)
        return b'<%sc%s t="str"><%sv>=%s</%sv></%sc>' % (prefix, attributes, prefix, formula, prefix, prefix)

    changed = {}
    for part in archive.namelist():
        if re.search(r"sheets/[^/]+\.xml$", part):
            written = archive.read(part)
            if _cells_spanned(written) > _MOST_CELLS:
                raise _too_large(name)
            xml = _XLSX_FORMULA.sub(as_text, written) if re.search(rb"f[ >](?<=[<:]..)", written) else written
            if (xml := xml.replace(b' t="e"', b' t="str"')) != written:
                changed[part] = xml
    if not changed:
        return None
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.namelist():
            copy.writestr(part, changed.get(part) or archive.read(part))
    return content.getvalue()


def _cells_spanned(xml: bytes) -> int:
    """Calamine sets memory aside for every cell up to the last row and column in use."""
    far = {found[1] for found in re.finditer(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml)}
    width = max((sum((sign - 64) * 26**n for n, sign in enumerate(letters[::-1])) for letters in far), default=1)
    last = re.match(rb' r="[A-Z]*(\d+)', xml[xml.rfind(b' r="', 0, max(xml.rfind(b"v>"), xml.rfind(b"is>"))) :])
    return width * int(last[1]) if last else 0


def _unseen_in_ods(name: str, archive: zipfile.ZipFile) -> Iterator[tuple[str, _Unseen]]:
    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS_TABLE}number-{what}", 1))

    unseen, row, width = _Unseen(), 0, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == _ODS_TABLE + "table":
            yield element.get(_ODS_TABLE + "name", ""), unseen
            unseen, row, width = _Unseen(), 0, 0
        elif element.tag == _ODS_TABLE + "table-row":
            column, height = 0, count(element, "rows-repeated")
            for cell in element:
                following = column + count(cell, "columns-repeated")
                types = {value for key, value in cell.items() if key.endswith("}value-type")}
                failed = "error" in types or (not types and _ODS_TABLE + "formula" in cell.attrib and not len(cell))
                if (types or failed) and (width := max(width, following)) * (row + height) > _MOST_CELLS:
                    raise _too_large(name)
                if failed:
                    unseen.errors += ((r, c) for r in range(row, row + height) for c in range(column, following))
                last = row + count(cell, "rows-spanned") - 1, column + count(cell, "columns-spanned") - 1
                if last != (row, column):
                    unseen.merged.append(((row, column), last))
                column = following
            row += height
            element.clear()
