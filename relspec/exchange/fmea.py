"""Writes an FMEA as CSV or as a workbook. No text of a user's becomes a formula."""

import csv
import io

from relspec.diagnostics import inert_cell, printable
from relspec.results.safety import Fmea


def _table(fmea: Fmea) -> list[list[str | float | None]]:
    heads = ["Item", "Description", "Units", "Mode", "Rate (1/h)", "Life", "How it is found"]
    return [
        [*heads, *(f"Effect on {block}" for block in fmea.blocks)],
        *([r.item, r.title, r.units, r.mode, r.rate, r.life, r.found, *r.effects] for r in fmea.rows),
    ]


def as_csv(fmea: Fmea) -> bytes:
    rows = ([inert_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in _table(fmea))
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def as_workbook(fmea: Fmea) -> bytes:
    from xlsxwriter import Workbook

    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(content := io.BytesIO(), options) as book:
        sheet, bold, table = book.add_worksheet("FMEA"), book.add_format({"bold": True}), _table(fmea)
        for row, cells in enumerate(table):
            for column, cell in enumerate(cells):
                if isinstance(cell, str):
                    sheet.write_string(row, column, printable(cell), None if row else bold)
                elif cell is not None:
                    sheet.write_number(row, column, cell)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(table) - 1, len(table[0]) - 1)
        sheet.autofit()
    return content.getvalue()
