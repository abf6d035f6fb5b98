"""Each kind of workbook gives the same table, and hides neither a merged cell nor a failed formula."""

import datetime
import io
import math
import zipfile

import openpyxl
import pytest
import xlwt

from relspec.diagnostics import ModelError
from relspec.fitting.layout import Layout
from relspec.fitting.reading import read_records
from relspec.fitting.records import Record

ERROR = "#N/A"


def xlsx(rows, merged=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if merged:
        top, bottom, left, right = (place + 1 for place in merged)
        book.active.merge_cells(start_row=top, end_row=bottom, start_column=left, end_column=right)
    book.save(content)
    return content.getvalue()


def xls(rows, merged=None):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            if value == ERROR:
                sheet.row(line).set_cell_error(column, "#N/A!")
            elif isinstance(value, datetime.date):
                sheet.write(line, column, value, xlwt.easyxf(num_format_str="DD/MM/YY"))
            elif value is not None:
                sheet.write(line, column, value)
    if merged:
        sheet.merge(*merged)
    book.save(content)
    return content.getvalue()


def ods(rows, merged=None):
    top, bottom, left, right = merged or (-1,) * 4

    def cell(line, column, value):
        spans = ""
        if (line, column) == (top, left):
            spans = f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        elif top <= line <= bottom and left <= column <= right:
            return "<table:covered-table-cell/>"
        if value is None:
            return "<table:table-cell/>"
        kind = {
            str: '"string"',
            datetime.date: f'"date" office:date-value="{value}"',
        }.get(type(value), f'"float" office:value="{value}"')
        kind += ' office:string-value="" calcext:value-type="error"' * (value == ERROR)
        return f"<table:table-cell {spans} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    lines = ("".join(cell(line, *each) for each in enumerate(row)) for line, row in enumerate(rows))
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


@pytest.fixture(params=[("d.xlsx", xlsx), ("d.xlsm", xlsx), ("d.xls", xls), ("d.ods", ods)], ids=lambda each: each[0])
def read(request):
    name, write = request.param
    return lambda rows, merged=None, **layout: read_records(name, write(rows, merged), Layout(**layout)).records


BY_MODE = {"named": (("status", "Mode"),), "failed": ("leak",)}


def test_a_merged_status_holds_for_each_row(read):
    rows = [["Pumps"], ["Hours", "Mode"], [1.125, "leak"], [20, None], [30, None]]
    expected = (Record(1.125, 1.125, 1), Record(20, 20, 1), Record(30, math.inf, 1))
    assert read(rows, (2, 3, 1, 1), **BY_MODE) == expected


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([["from", "to"], [1, 2], [3, None], [4, 5]], (2, 2, 0, 1)),
        ([["from", "to"], [1, 4], [3, None], [4, 5]], (1, 2, 1, 1)),
        ([["Hours", "Count"], [1, 4], [3, None]], (1, 2, 1, 1)),
    ],
)
def test_a_merged_number_is_refused(read, rows, merged):
    with pytest.raises(ModelError, match=r"row 3: .* is merged"):
        read(rows, merged)


def test_a_failed_formula_is_no_empty_cell(read):
    with pytest.raises(ModelError, match="row 3: `#N/A`"):
        read([["from", "to"], [1, 2], [3, ERROR], [4, 5]])
    with pytest.raises(ModelError, match="row 3: `#N/A`"):
        read([["Hours", "Mode"], [1, "leak"], [3, ERROR]], **BY_MODE)
    assert read([["Hours", "Status", "Site"], [1, "F", ERROR]]) == (Record(1, 1, 1),)


def test_dates(read):
    day = datetime.date
    rows = [["In", "Out"], [day(2024, 2, 1), day(2024, 3, 1)], [day(2024, 3, 2), None]]
    records = read(rows, named=(("start", "In"), ("end", "Out")), until="2024-03-04", hours=24)
    assert records == (Record(2, math.inf, 1), Record(29, 29, 1))


def test_a_stray_cell_in_the_far_corner_is_refused_before_memory_is_set_aside():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["A2"], book.active["ZZ90000"] = "Hours", 5, 1
    book.save(content)
    with pytest.raises(ModelError, match="too large"):
        read_records("d.xlsx", content.getvalue(), Layout())


def test_text_may_have_the_ending_of_a_workbook():
    assert read_records("d.xls", b"Hours\tStatus\n5\tF\n", Layout()).records == (Record(5, 5, 1),)
    with pytest.raises(ModelError, match="web page"):
        read_records("d.xls", b"<html><table><tr><td>5</td></tr></table></html>", Layout())
