"""The same records, kept in the ways that people keep them."""

import datetime
import io
import math
import subprocess
import sys

import openpyxl
import pytest
from scipy import stats

from relspec.diagnostics import ModelError
from relspec.fitting.records import Record
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source
from relspec.syntax.stores import on_disk

INF = math.inf
PLAIN = "time,status,count\n120.5,1,1\n1500,1,2\n2000,0,3\n"
RECORDS = (Record(120.5, 120.5, 1), Record(1500, 1500, 2), Record(2000, INF, 3))
INTERVALS = (Record(0, 100, 1), Record(100, 200, 2), Record(250, 250, 1), Record(300, INF, 4))


@pytest.fixture
def compiled(tmp_path):
    def compile_(content, arguments="", family="weibull", name="d.csv", unit="h", more=""):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        model = f'param x = fit({family}, data: "{name}", unit: {unit}, {arguments})\n{more}'
        (tmp_path / "m.rel").write_text(model, encoding="utf-8")
        return compile_model(on_disk(tmp_path / "m.rel"))

    return compile_


def fitted(model):
    return model.specification.parameters["x"].value


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def with_status(heading, failed, suspended):
    return f"time,{heading},count\n120.5,{failed},1\n1500,{failed},2\n2000,{suspended},3\n"


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        (PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), ""),
        (PLAIN.replace(",", "\t").encode("utf-16"), ""),
        (PLAIN.replace(",", "   "), ""),
        (PLAIN.replace(",", " | ").upper(), ""),
        ("sep=;\nTime (h);Status;Qty\n120,5;F;1\n1.500;f;2\n2 000;S;3\n;;\n", ""),
        ('Time,State,N\n120.5,Failed,1\n"1,500",failed,1\n"1,500.0",FAILURE,1\n2e3,Still running,3\n', ""),
        ("Pump life data\nYear,2024\n\n" + PLAIN.replace("\n", "\n\n") + "Total,,6\nExported by the depot\n", ""),
        ("# made up\n" + PLAIN + "# more below\ntime,status,count\n0,0,7\n5,1,0\n", ""),
        ("time,status,count\nh,-,-\n" + PLAIN.partition("\n")[2], ""),
        (
            'Serial,Operating hours,Status,Note\nA,120.5,F,"leak,\nat the seal"\nB,1500,F\nC,1500,F\n'
            + "D,2000,S\n" * 3,
            "",
        ),
        ("TimeToFailure\n120,5\n1500\n1500 h\n2000+\n>2000\n> 2000\n", ""),
        ("hours,\n120.5,\n1500,\n１５００,\n2000+,\n2000+,\n2000+,\n", ""),
        ("hours,Remarks\n120.5,leak\n1500,\n1500,worn\n" + "2000+,\n" * 3, ""),
        ("120.5\n1500\n1500\n2000+\n2000+\n2000+\n", ""),
        ("Hours,Failures,Suspensions\n120.5,1,0\n1500,2,\n2000,0,3\n", ""),
        ("Failures,Suspensions\n120.5,2000\n1500,2000\n1500,\n,2000\n", ""),
        ("Failure time,Censored,count\n120.5,0,1\n1500,0,2\n2000,1,3\n", ""),
        (
            "Наработка;Отказ;Число\n120,5;да;1\n1500;да;2\n2000;нет;3\n".encode("cp1251"),
            'time: "наработка", status: "Отказ", count: "Число", failed: "да"',
        ),
        (with_status("censored", 0, 1), ""),
        (with_status("is_censored", "FALSE", "TRUE"), ""),
        (with_status("Right Censored?", "no", "yes"), 'status: "right censored"'),
        (with_status("censored", "F", "T"), ""),
        (with_status("Censor", "F", "C"), ""),
        (with_status("not censored", 1, 0), ""),
        (with_status("Suspended", "0.0", "1.0"), ""),
        (with_status("failed", "true", "false"), ""),
        (with_status("Status (1 = censored)", 0, 1), ""),
        (with_status("Status (failed=0; running=1)", 0, 1), ""),
        ("0 = failure\n" + with_status("status", 0, 1), ""),
        (with_status("cens", 1, 0), "failed: 1"),
        (with_status("status", 2, 1), "failed: 2"),
        (with_status("Mode", "Seal", ""), 'status: "mode", failed: ["seal"]'),
    ],
)
def test_every_form_gives_the_same_records(compiled, content, arguments):
    assert fitted(compiled(content, arguments)).fit.records == RECORDS


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        ("from,to,count\n,100,1\n100,200,2\n250,250,1\n300,,4\n", ""),
        ("Lower (h);Upper (h);Qty\n0;100;1\n100;200;2\n250;250;1\n300;inf;4\n", ""),
        ("Last inspected,State end time,State,Quantity\n0,100,F,1\n100,200,F,2\n250,250,F,1\n,300,S,4\n", ""),
        ("a,b,count\nNA,100,1\n100,200,2\n250,250,1\n300,NA,4\n", 'from: "a", to: "b"'),
    ],
)
def test_intervals(compiled, content, arguments):
    assert fitted(compiled(content, arguments)).fit.records == INTERVALS


@pytest.mark.parametrize(
    ("content", "arguments", "place", "said"),
    [
        ("time\tstatus\n1.250\t1\n950\t1\n", "", "d.csv:2:1", 'decimal: ","'),
        ('time,status\n"1,250",1\n950,1\n', "", "d.csv:2:2", "decimals or thousands"),
        ("time;status\n1,5;1\n2.5;1\n", "", "d.csv:3:1", "another decimal mark"),
        ("time,status\n12,5,1\n13,1\n", "", "d.csv:2:6", "more cells"),
        ('time,status,note\n12,1,"a\n13,1,b\n14,0,c\n', "", "d.csv:2:1", "close the quote"),
        (with_status("cens", 1, 0), "", "d.csv:2:7", "failed: 1"),
        (with_status("status", 1, 2), "", "d.csv:4:6", "`2` is not known"),
        (with_status("status", 1, ""), "", "d.csv:4:1", "status is missing"),
        (with_status("status", "F", "S"), 'failed: "X"', "d.csv:1:6", "never holds"),
        (with_status("Zustand", 1, 0), "", "d.csv:1:6", 'status: "Zustand"'),
        (PLAIN, 'time: "tyme"', "d.csv:1:1", "did you mean `time`"),
        ("age,repair time,status\n1,2,1\n", "", "d.csv:1:5", "could each be the time"),
        ("start age,time,status\n1,2,1\n", "", "d.csv:1:1", "late entry"),
        ("time,status,weight\n1,1,4\n2,1,9\n", "", "d.csv:1:13", "count: 1"),
        ("12.5,1\n13,0\n", "", "d.csv:1:1", "no headings"),
        ("12,1\n13,0\n14,1\n", "", "d.csv:1:1", "two columns"),
        ("time\n5\n7\nstill running\n", "", "d.csv:4:1", "not a number"),
        ("Line 1: running hours\n" + PLAIN, "", "d.csv:3:7", "failed: 1"),
        ("Pump 1 failure data\n" + with_status("censored", 0, 1), "", "d.csv:3:7", "failed: 1"),
        (with_status("status", "X", "Failed"), 'failed: "X"', "d.csv:4:6", "does not list"),
        ("from,to,Zustand\n1,2,1\n2,3,0\n", "", "d.csv:1:9", 'status: "Zustand"'),
        ("time,note\n5,leak\n7,still running\n", "", "d.csv:1:6", "status: failed"),
        ("time,status\nunknown,1\n5,1\n7,1\n", "", "d.csv:2:1", "not a number"),
        ("time\nunknown\n5\n7\n", "", "d.csv:2:1", "not a number"),
        (PLAIN + "2024-03-01,1,1\n", "", "d.csv:5:1", "not a number"),
        (PLAIN + "-4,1,1\n", "", "d.csv:5:1", "negative"),
        (PLAIN + "0,1,1\n", "", "d.csv:5:1", "age zero"),
        (PLAIN + "1e999,1,1\n", "", "d.csv:5:1", "range"),
        (PLAIN + "4,1,1.5\n", "", "d.csv:5:5", "number of units"),
        (PLAIN + "4+,1,1\n", "", "d.csv:5:1", "contradicts"),
        ("from,to\n5,4\n", "", "d.csv:2:1", "ends before"),
        ("from,to,status\n4,5,S\n", "", "d.csv:2:1", "two different ages"),
        (PLAIN.replace("time", "Time (days)"), "", "m.rel:1:45", "unit: day"),
        (PLAIN.replace("time", "Time (1000 h)"), "", "m.rel:1:45", "unit: 1000 h"),
        (PLAIN + "4 km,1,1\n", "", "m.rel:1:45", "says `km`"),
        ("time,unit,status\n1,h,1\n2,days,1\n", "", "m.rel:1:45", "in one unit"),
        ("", "", "m.rel:1:30", "no records"),
        ("time,status\n", "", "m.rel:1:30", "no records"),
        (b"PK\x03\x04 cut short", "", "m.rel:1:30", "workbook"),
        ("time\n5\n5\n", "", "m.rel:1:11", "no spread"),
        ("time\n1000\n1000.0001\n", "", "m.rel:1:11", "fit"),
        (PLAIN, 'from: "time"', "m.rel:1:11", "both `from:` and `to:`"),
    ],
)
def test_what_is_unclear_is_refused_at_its_place(compiled, content, arguments, place, said):
    with pytest.raises(ModelError) as refusal:
        compiled(content, arguments)
    assert f"{place}: error" in str(refusal.value)
    assert said in str(refusal.value)


def test_the_model_settles_what_the_file_leaves_open(compiled):
    content = "time\tbatch\n1.250\t7\n950\t7\n"
    for mark, age in ((",", 1250), (".", 1.25)):
        records = fitted(compiled(content, f'decimal: "{mark}", status: failed')).fit.records
        assert {record.high for record in records} == {age, 950}


def test_workbooks(compiled):
    rows = [["Pumps"], [], [None, "Time (h)", "Failed", "Count"], [None, 120.5, True, 1], [None, "1500", True, 2.0]]
    rows.append([None, 2000, False, 3])
    assert fitted(compiled(workbook(Notes=[["Read me"]], Data=rows), name="d.xlsx")).fit.records == RECORDS
    two = workbook(Old=[["time"], [1.125], [2.375]], New=rows)
    assert fitted(compiled(two, 'sheet: "old"', name="d.xlsx")).fit.records[0].low == 1.125
    with pytest.raises(ModelError, match='sheet: "Old"'):
        compiled(two, name="d.xlsx")
    for cell in ("=A2*2", datetime.date(2024, 3, 1)):
        with pytest.raises(ModelError, match=r"d.xlsx\[Data\]:2:.*not a number"):
            compiled(workbook(Data=[["from", "to"], [1, cell], [3, 4]]), name="d.xlsx")


def test_a_unit_scales_the_fit(compiled):
    hours = fitted(compiled(PLAIN)).parameters
    turns = fitted(compiled(PLAIN.replace("time", "Life (millions of revolutions)"), unit="1e6 cycles")).parameters
    assert float(turns["shape"].amount) == pytest.approx(float(hours["shape"].amount), rel=1e-10)
    assert float(turns["scale"].amount) == pytest.approx(1e6 * float(hours["scale"].amount), rel=1e-10)
    assert turns["scale"].dimension.symbol == "cycles"


def test_an_estimate_keeps_its_error_in_a_formula(compiled):
    model = compiled(PLAIN, family="exponential", more="param twice = 2 * x.mean")
    amount = model.specification.parameters["twice"].value.amount
    assert abs(amount.value - 2 * 9120.5 / 3) < amount.error < 1e-6


def test_the_fingerprint_follows_the_records_and_not_their_form(compiled):
    other = "Time;Status\r\n" + "2000;S\r\n" * 3 + "1500;F\r\n120,5;F\r\n1500;F\r\n"
    assert compiled(PLAIN).fingerprint == compiled(other).fingerprint != compiled(PLAIN + "9,0,1\n").fingerprint


def test_the_fingerprint_follows_the_data_of_each_override(tmp_path):
    def fingerprint(first):
        (tmp_path / "a.csv").write_text(first)
        overrides = {name: f'fit(weibull, data: "{name}.csv", unit: h)' for name in "ab"}
        return compile_model(on_disk(tmp_path / "m.rel"), overrides).fingerprint

    (tmp_path / "m.rel").write_text("param a = exponential(rate: 1 /h)\nparam b = exponential(rate: 1 /h)")
    (tmp_path / "b.csv").write_text(PLAIN)
    assert fingerprint(PLAIN) != fingerprint(PLAIN + "9,0,1\n")


def test_without_failures_the_chi_squared_bound_is_offered(compiled):
    with pytest.raises(ModelError) as refusal:
        compiled("time,status,count\n2,0,10\n", family="exponential", unit="yr")
    line = refusal.value.diagnostics[0].hint.partition("write: ")[2]
    rate = float(fitted(compile_model(text_source("m.rel", line))).parameters["rate"].amount)
    assert 1 <= rate / (stats.chi2.ppf(0.95, 2) / (2 * 20 * 8760)) < 1.001


def test_a_model_without_a_fit_loads_no_numerical_library():
    code = "import sys, relspec.model.builder, relspec.model.fits; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
