"""Evidence against a reading gives the right one, or a refusal whose mend gives it."""

import datetime
import math
import random
import re

import pytest

from relspec.diagnostics import ModelError
from relspec.fitting.records import Record, merged
from relspec.model.builder import compile_model
from relspec.syntax.stores import on_disk

INF = math.inf
HOURS = (5832, 1032, 2424, 1584, 1368, 744, 3096, 1656)
FAILED = (False, False, True, False, True, True, True, False)
STATUS = tuple("F" if failed else "S" for failed in FAILED)
SERIALS = tuple(f"P{number}" for number in range(8))
COUNTS = (1, 2, 3, 1, 2, 3, 1, 2)
ENTRIES = (0, 344, 0, 528, 0, 248, 0, 552)
LAST_DAY = datetime.date(2022, 4, 5)
STARTS = tuple(LAST_DAY - datetime.timedelta(hours / 24 + 17 * n * FAILED[n]) for n, hours in enumerate(HOURS))
REMOVALS = tuple(start + datetime.timedelta(hours / 24) for start, hours in zip(STARTS, HOURS, strict=True))
ENDS = tuple(end if failed else "" for end, failed in zip(REMOVALS, FAILED, strict=True))
DATES = 'start: "In", end: "Out", until: "2022-04-05"'


def lives(failed=FAILED, counts=(1,) * 8, entries=(0,) * 8, factor=1):
    rows = zip(HOURS, failed, counts, entries, strict=True)
    return merged(Record(h * factor, h * factor if f else INF, n, entry) for h, f, n, entry in rows)


LIVES, FAILURES = lives(), lives(failed=(True,) * 8)


def table(headings, *columns, delimiter=","):
    rows = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([headings, *rows, ""])


def written(dates, form):
    return [date and date.strftime(form) for date in dates]


@pytest.fixture
def read(tmp_path):
    def read_(content, arguments="", family="weibull", unit="h"):
        (tmp_path / "d.csv").write_text(content, encoding="utf-8")
        model = f'param x = fit({family}, data: "d.csv", unit: {unit}, {arguments})'
        (tmp_path / "m.rel").write_text(model, encoding="utf-8")
        specification = compile_model(on_disk(tmp_path / "m.rel")).specification
        life = specification.parameters["x"].value
        return life.fit.records, [f"{each.message} {each.hint}" for each in specification.warnings], life.data

    return read_


def refusal(read, *arguments, **keys):
    with pytest.raises(ModelError) as error:
        read(*arguments, **keys)
    return error.value.diagnostics[0]


PLAIN = table("Serial,Hours,Status", SERIALS, HOURS, STATUS)
UNMARKED = table("Serial,Hours", SERIALS, HOURS)
NOISE = (7, 3, 12, 5, 9, 4, 8, 6)
SUM, MEAN = sum(HOURS), sum(HOURS) / 8


@pytest.mark.parametrize(
    ("content", "arguments", "records"),
    [
        *(
            (table(f"Hours,Status,{heading}", HOURS, STATUS, NOISE), "", LIVES)
            for heading in ("Temperature", "Ambient (°C)", "Repair cost", "Batch", "Asset ID", "Work order", "Downtime")
        ),
        (table("Hours,Status,Repair time (h)", HOURS, STATUS, NOISE), 'time: "Hours"', LIVES),
        (
            table("Hours,Status,km", HOURS, STATUS, [h * n for h, n in zip(HOURS, NOISE, strict=True)]),
            'time: "Hours"',
            LIVES,
        ),
        (table("Lp.,Hours,Status", range(1, 9), HOURS, STATUS), "", LIVES),
        (table(",Hours,Status", range(8), HOURS, STATUS), "", LIVES),
        (table("Hours,Status,Vibration", HOURS, STATUS, [n / 7 for n in NOISE]), "", LIVES),
        (table("Hours,Status,Failure date", HOURS, STATUS, ENDS), "", LIVES),
        (table("Blower hours,Status", HOURS, STATUS), "", LIVES),
        (table("Blower hours,In,Out,Status", HOURS, STARTS, REMOVALS, STATUS), "", LIVES),
        (table("Site,Hours,Status", "AABBAABB", HOURS, STATUS), "", LIVES),
        (table("No,Hours,Status", [f"#{n}" for n in range(8)], HOURS, STATUS), "", LIVES),
        (table("Serial,Hours,Failure date", SERIALS, HOURS, STARTS), "", FAILURES),
        (table("Hours,Notes", HOURS, ["", "leak", *[""] * 6]), "", FAILURES),
        (table("Repair time (h),Date", HOURS, STARTS), "", FAILURES),
        (UNMARKED.replace("P3", ""), "status: failed", FAILURES),
        (
            "Hours,Out\n10,2020-01-01\n30,2020-01-02\n20,\n",
            'end: "Out"',
            (Record(10, 10, 1), Record(20, INF, 1), Record(30, 30, 1)),
        ),
        ("No,Hours,Status\n1,10,1\n2,30,1\n,20,0\n", "", (Record(10, 10, 1), Record(20, INF, 1), Record(30, 30, 1))),
        *((PLAIN.replace("P4", f"{sign}P90,12,F\nP4"), "", LIVES) for sign in ("#", "# ", "//", "## ")),
        (PLAIN.replace("P0", "#P90,12,F\n#P91,13,F\nP0"), "", LIVES),
        (PLAIN + "# left out, as the meter was broken\n", "", LIVES),
        (table("Hours,Status", HOURS, STATUS) + "#12,F\n", "", LIVES),
        (table("Hours", HOURS) + "#12\n", "", FAILURES),
        *((UNMARKED + f"{label},{SUM}\n", "", FAILURES) for label in ("Razem", "", "Σ", "合計", "Summe 2023")),
        (UNMARKED + f"Mittel,{MEAN}\n", "", FAILURES),
        (UNMARKED + f"Summe,{SUM}\nMittel,{MEAN:.0f}\n", "", FAILURES),
        (UNMARKED.replace("P0", f"Gesamt,{SUM}\nP0"), "", FAILURES),
        (UNMARKED.replace("P4", f"Nord,{sum(HOURS[:4])}\nP4") + f"Süd,{sum(HOURS[4:])}\n,{SUM}\n", "", FAILURES),
        (PLAIN + f"Razem,{SUM},\n", "", LIVES),
        (PLAIN.replace(",S\n", ",\n") + f"Razem,{SUM},\n", 'failed: "F"', LIVES),
        (table("Serial,Hours,Qty", SERIALS, HOURS, COUNTS) + f"Razem,{SUM},15\n", "", lives((True,) * 8, COUNTS)),
        *(
            (table(f"Hours,Status,{heading}", HOURS, STATUS, ENTRIES), "", lives(entries=ENTRIES))
            for heading in ("entry", "Entry age (h)", "Age at entry", "trunctime", "First seen")
        ),
        (table("Serial,In,Out", SERIALS, STARTS, ENDS), DATES, LIVES),
        (table("Site,In,Out,Mode", "AABBAABB", STARTS, ENDS, ["leak" * f for f in FAILED]), DATES, LIVES),
        (table("In,Out", STARTS, [end or "-" for end in ENDS]), DATES, LIVES),
        (table("In,Out,Status", STARTS, REMOVALS, STATUS), 'start: "In", end: "Out"', LIVES),
        (table("In,Out,Seen", STARTS, ENDS, [LAST_DAY] * 8), 'start: "In", end: "Out", until: "Seen"', LIVES),
        *(
            (table("In;Out", written(STARTS, form), written(ENDS, form), delimiter=";"), DATES, LIVES)
            for form in ("%d.%m.%Y", "%m/%d/%Y", "%Y/%m/%d", "%d-%b-%y", "%B %d, %Y", "%m/%d/%Y 12:00 AM")
        ),
        (table("In,Out", written(STARTS, "%d/%m/%y"), written(ENDS, "%d/%m/%y")), DATES + ', dates: "dmy"', LIVES),
    ],
)
def test_a_supported_reading_is_quiet(read, content, arguments, records):
    assert read(content, arguments)[:2] == (records, [])


GROUPED = [f"{hours:,}" for hours in HOURS]


@pytest.mark.parametrize(
    ("content", "mend", "records"),
    [
        (table("Serial,Hours,Failure date", SERIALS, HOURS, ENDS), 'end: "Failure date"', LIVES),
        (table("Hours,Ausfall am", HOURS, [end or "-" for end in ENDS]), 'end: "Ausfall am"', LIVES),
        *(
            (table(f"Hours,Status,{name}", HOURS, STATUS, COUNTS), f'count: "{name}"', lives(counts=COUNTS))
            for name in ("n_events", "Anzahl", "No. of pumps", "Batch size", "Pumps", "Units in group", "cases")
        ),
        *(
            (table(f"Hours,Status,{name}", HOURS, STATUS, ENTRIES), f'entry: "{name}"', lives(entries=ENTRIES))
            for name in ("tl", "Eintritt", "Hours at start", "t0", "Meter at purchase")
        ),
        (table("Hours,Status,Blah", HOURS, STATUS, NOISE), 'ignore: ["Blah"]', LIVES),
        (table("Hours;Status", GROUPED, STATUS, delimiter=";"), 'decimal: "."', LIVES),
        (table("Hours,Status", [each.replace(",", ".") for each in GROUPED], STATUS), 'decimal: ","', LIVES),
        *(
            (table(f"In,Out,{name},Status", STARTS, REMOVALS, NOISE, STATUS), 'start: "In", end: "Out"', LIVES)
            for name in ("Repair time (h)", "Wrench hours", "Downtime (h)", "Stillstand (hours)", "Duration of fix")
        ),
        (table("Repair time (h),Status", HOURS, STATUS), 'time: "Repair time (h)"', LIVES),
        (table("In,Out,Status", STARTS, REMOVALS, STATUS), 'start: "In", end: "Out"', LIVES),
    ],
)
def test_a_refusal_shows_the_line_that_gives_the_right_reading(read, content, mend, records):
    problem = refusal(read, content)
    assert problem.span.source.name.endswith("d.csv")
    assert f"`{mend}`" in problem.hint
    assert read(content, mend)[:2] == (records, [])


@pytest.mark.parametrize(
    ("content", "arguments", "row", "said"),
    [
        (table("Hours", HOURS) + f"{SUM}\n", "", 10, "the sum of"),
        (table("Hours", HOURS) + f"{MEAN}\n", "", 10, "the mean of"),
        (table("Hours", HOURS) + f"{SUM}\n{MEAN}\n", "", 10, "the sum of"),
        (table("Name,Hours", "abcdefgh", HOURS) + f"z,{SUM}\n", "", 10, "the sum of"),
        (UNMARKED + f"P8,{SUM}\n", "", 10, "the sum of"),
        (UNMARKED + "Streuung,1625\n", "", 10, "labelled unlike"),
        (UNMARKED + f"Summe,{SUM}\nMax,5832\n", "", 11, "labelled unlike"),
        (PLAIN.replace("P4", "%P90,12,F\nP4"), "", 6, "commented out"),
        (PLAIN.replace("P", "#", 6), "", 2, "part of a label"),
        (table("Hours,Failure description", HOURS, ["leak" * f for f in FAILED]), "", 1, "tells failures"),
        (table("Hours,Ticket no", HOURS, [f"T{n}" * (n > 1) for n in range(8)]), "", 1, "tells failures"),
        (table("Hours,Date", HOURS, REMOVALS), "", 1, "tells failures"),
        *(
            (table("Hours,Failed on", HOURS, [*STARTS[:7], none]), "", 1, "may be units that still run")
            for none in ("running", "0000-00-00", "9999-12-31", "1900-01-01")
        ),
        (table("Hours,Failure date", HOURS, [""] * 8), "", 1, "is empty"),
        (table("In,Out,Grund", STARTS, REMOVALS, "AWAWAWAW"), DATES, 1, "tells failures"),
        (table("In,Out,Hours,Status", STARTS, REMOVALS, NOISE, STATUS), "", 1, "nothing shows"),
        (table("Age in,Age out,Status", [h // 3 - 9 for h in HOURS], HOURS, STATUS), 'time: "Age out"', 1, "not under"),
        ("time,status,Unit\n100,1,3\n200,1,1\n300,0,12\n400,1,1\n", "", 1, "not understood"),
        ("Hours\n110\n250\n330\n430\n280\n", "", 6, "the mean of"),
        (
            table("In,Out,Why", STARTS, REMOVALS, ["leak" if f else "planned" for f in FAILED]),
            DATES,
            1,
            "tells failures",
        ),
        ("Hours,Mode\n5,leak\n7,#N/A\n9,leak\n", 'status: "Mode", failed: "leak"', 3, "formula"),
        ("from,to\n1,2\n2,#NV\n3,\n", "", 3, "formula"),
        ("Hours,Mode\n5,leak\n7,\n9,running\n", 'status: "Mode", failed: "leak"', 3, "status is missing"),
        ("Hours;Status;Count\n5;F;1,000\n7;F;2,000\n", "", 2, "decimals or thousands"),
        ("from,to,count\n30,30,6\n30,60,2\n60,90,3\n", "", 2, "equal ends"),
        ("from,to,count\n0,30,6\n30,60,2\n60,60,3\n", "", 4, "equal ends"),
        ("from,to,status\n30,30,Interval\n30,60,Interval\n", "", 2, "equal ends"),
        ("from,to,status\n20,30,Left\n30,60,Interval\n", "", 2, "two different ages"),
        ("entry,time,status\n0,5,F\n9,7,F\n", "", 3, "not before"),
        ("In,Out\n01/02/2021,03/04/2021\n01/02/2021,\n", DATES, 2, "order of day"),
        ("In,Out\n21/02/21,21/04/23\n", DATES, 2, "order of day"),
        ("In,Out\n13/02/2021,03/14/2021\n", DATES, 2, "not a date"),
        ("In,Out\n44000,44100\n", DATES, 2, "not a date"),
        ("In,Out\n2021-02-01,2021-01-01\n", DATES, 2, "before `start`"),
        ("In,Out\n2021-02-01,2023-01-01\n", DATES, 2, "after `until`"),
        ("In,Out\n2021-02-01,2021-03-01\n2021-02-01,\n", 'start: "In", end: "Out"', 3, "needs the date"),
        ("In,Out,Status\n2021-02-01,,F\n", DATES, 2, "has no date"),
        ("Hours,Inspected,Failed\n1,50,2\n2,48,5\n3,43,9\n", "", 1, "inspected again"),
        ("Hours,Inspected,Failed\n1,5,6\n2,4,2\n", "", 2, "more units failed"),
        (PLAIN, 'ignore: ["Seriel"]', 1, "no column"),
        (PLAIN, 'time: "Hours", ignore: "Hours"', 1, "named twice"),
    ],
)
def test_evidence_against_a_reading_is_shown_at_its_row(read, content, arguments, row, said):
    problem = refusal(read, content, arguments)
    assert (problem.span.source.name[-5:], problem.span.line) == ("d.csv", row)
    assert said in problem.message


@pytest.mark.parametrize(
    "heading",
    [
        *("Przebieg [tys. km]", "Laufleistung (Tsd. km)", "Laufleistung Tkm", "Distance (milliers de km)"),
        *("Recorrido (miles de km)", "mil km", "Futás ezer km", "Пробег тыс. км", "里程 (千km)", "Ajo (tuhat km)"),
        *("km (bin)", "ribu_km", "km x1000", "Mileage ('000 km)", "Mileage (kkm)", "Rida tūkst. [km]", "km/1000"),
    ],
)
def test_a_heading_with_more_than_a_unit_needs_a_factor(read, heading):
    content, named = table(f"{heading},Status", [h / 1000 for h in HOURS], STATUS), f'time: "{heading}"'
    assert "unit: 1000 km" in refusal(read, content, named, unit="km").hint
    records = read(content, named, unit="1000 km")[0]
    assert [record.low for record in records] == pytest.approx(sorted(HOURS))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *((heading, "km") for heading in ("Przebieg [km]", "Przebieg km", "km driven", "Distance to failure in km")),
        *((heading, "h") for heading in ("Laufzeit (Std.)", "Czas (godzin)", "Main blower hours", "Hours (approx.)")),
        ("Distance (km gefahren)", "1 km"),
    ],
)
def test_a_heading_with_only_a_unit_is_read(read, heading, unit):
    assert read(table(f"{heading},Status", HOURS, STATUS), f'time: "{heading}"', unit=unit)[:2] == (LIVES, [])


def test_a_factor_may_stand_in_a_title_or_a_column(read):
    assert "thousands" in refusal(read, "All ages in thousands\n" + PLAIN).message
    assert "1000 h" in refusal(read, table("Age,Status,Unit", HOURS, STATUS, ["tys. h"] * 8)).hint
    assert "unit: day" in refusal(read, table("Age,Status,Einheit", HOURS, STATUS, ["Tage"] * 8)).hint


def test_equal_ends_that_are_left_censored_mean_failed_by_then(read):
    content = "lower,upper,event,count\n30,30,Left,6\n30,60,Interval,2\n90,90,Right,1\n"
    expected = (Record(0, 30, 6), Record(30, 60, 2), Record(90, INF, 1))
    assert read(content)[0] == read(content, 'failed: ["Left", "Interval"]')[0] == expected


def test_units_inspected_and_failed(read):
    expected = merged(Record(*each) for each in [(10, INF, 39), (0, 20, 4), (20, INF, 49), (0, 30, 9), (30, INF, 3)])
    for heading, arguments in (("Inspected", ""), ("Number tested", ""), ("n", 'count: "n"')):
        assert read(f"Hours,{heading},Failed\n10,39,0\n20,53,4\n30,12,9\n", arguments)[:2] == (expected, [])
    assert "same ones" in read("Hours,Inspected,Failed\n10,20,1\n20,20,4\n30,20,9\n")[1][0]


def test_the_end_of_a_test_shows_in_the_ages(read):
    content = table("Hours", [*HOURS, 6000, 6000, 6000])
    assert "3 units share the greatest age" in read(content)[1][0]
    assert not read(content, "status: failed")[1]


def test_remarks_beside_some_rows_may_mark_the_failures(read):
    assert "only some have a text" in read(table("Hours,Comment", HOURS, ["seized" * f for f in FAILED]))[1][0]


def test_entry_may_be_a_date(read):
    content = "In,Out,Seen\n2021-01-01,2021-01-11,2021-01-03\n2021-01-05,2021-01-25,2021-01-03\n"
    records = read(content, DATES + ', entry: "Seen"', family="exponential")[0]
    assert records == (Record(240, 240, 1, 48), Record(480, 480, 1))


LOG = "Hours,Status,{}\n100,F,A\n300,F,A\n300,F,A\n500,S,A\n250,F,B\n400,S,B\n350,S,C\n"
SPANS = [(100, 100, 1, 0), (300, 300, 1, 100), (300, 300, 1, 300), (500, INF, 1, 300), (250, 250, 1, 0)]
SPANS += [(400, INF, 1, 250), (350, INF, 1, 0)]


@pytest.mark.parametrize("heading", ["Machine", "Fahrzeug", "Serial no"])
@pytest.mark.parametrize("names", ["ABC", "728"])
def test_a_fleets_log_is_told_from_lives(read, heading, names):
    content = re.sub(r"(?m),([ABC])$", lambda found: "," + names["ABC".index(found[1])], LOG.format(heading))
    assert f'`power_law` with `id: "{heading}"`' in read(content)[1][0]
    assert not read(content, f'ignore: "{heading}"')[1]
    assert read(content, f'id: "{heading}"', family="power_law")[:2] == (merged(Record(*span) for span in SPANS), [])
    assert f'id: "{heading}"' in refusal(read, content, family="power_law").hint


def test_a_fleets_log_may_count_failures(read):
    content = "M,Hours,Count,Status\nA,100,1,F\nA,300,2,F\nA,500,0,S\nB,250,1,F\nB,400,0,S\nC,350,0,S\n"
    for arguments in ('id: "M"', 'id: "M", status: failed'):
        assert read(content, arguments, family="power_law")[0] == merged(Record(*span) for span in SPANS)


def test_a_fleets_log_in_dates(read):
    content = "Truck,In,Out\nA,2022-03-26,2022-03-28\nA,2022-03-26,2022-04-01\nB,2022-04-01,\n"
    spans = (Record(48, 48, 1), Record(96, INF, 1), Record(144, 144, 1, 48), Record(240, INF, 1, 144))
    assert read(content, DATES + ', id: "Truck"', family="power_law")[0] == spans


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (LOG.format("M") + "600,F,A\n", "after its watching"),
        (LOG.format("M") + "600,S,A\n", "more than once"),
        (LOG.format("M") + "600,F,\n", "not named"),
        ("Hours,M\n50,A\n20,A\n70,A\n", "out of order"),
        (LOG.format("M").replace("Hours", "Hours between failures"), "times between"),
    ],
)
def test_a_log_that_holds_no_ages_of_machines_is_refused(read, content, said):
    assert said in refusal(read, content, 'id: "M"', family="power_law").message


def test_the_reading_says_what_it_left_out(read):
    data = read(UNMARKED.replace("P4", "#P90,12\nP4") + f"Razem,{SUM}\n")[2]
    assert (data.headings, data.passed_over) == ((("time", "Hours"),), ("Serial",))
    assert data.notes == ("Left out as comments: row 6.", "Left out as totals: row 11.")


def test_random_files_lose_their_total_and_nothing_else(read):
    draws = random.Random(11)
    for _ in range(40):
        ages = [round(draws.weibullvariate(3000, 1.5) + 1, draws.randrange(3)) for _ in range(draws.randrange(4, 30))]
        content = table("Serial,Hours", [f"A-{n}" for n in range(len(ages))], ages)
        expected = merged(Record(age, age, 1) for age in ages)
        foot = draws.choice([f"Suma,{sum(ages):.2f}\n", f",{sum(ages) / len(ages):.2f}\n"])
        assert read(content, family="exponential")[0] == read(content + foot, family="exponential")[0] == expected
