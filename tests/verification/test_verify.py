import base64
import io
import json
import re
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader
from pypdf.generic import DecodedStreamObject
from verification.forging import rewritten

import relspec
from relspec import limits
from relspec.report.attachments import LINK
from relspec.report.marks import with_digest
from relspec.results.manifest import MANIFEST, RESULTS


@pytest.fixture
def html(plant):
    return plant.with_suffix(".html").read_bytes().decode()


@pytest.fixture
def pdf(plant):
    return plant.with_suffix(".pdf").read_bytes()


def with_attachment(html, name, edit):
    link = next(found for found in LINK.finditer(html) if found[1] == name)
    return html.replace(link[3], base64.b64encode(edit(base64.b64decode(link[3]))).decode())


def with_json(html, name, path, value):
    def edit(content):
        part = whole = json.loads(content)
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = value
        return json.dumps(whole).encode()

    return with_attachment(html, name, edit)


def test_a_report_verifies_alone_and_says_what_that_does_not_prove(verify, html, pdf):
    resaved = ("\ufeff" + html.replace("\n", " \r\n\r\n"), html.replace('"utf-8"', '"UTF-16"', 1).encode("utf-16"))
    for report in (html, pdf, *resaved, rewritten(pdf, lambda writer: None)):
        status, said = verify(report)
        assert status == 0, said
        assert "1 measure, 3 requirements and 1 claim recomputed" in said
        assert "no signature" in said


@pytest.mark.parametrize("name", ["format_1.html", "format_1.pdf"])
def test_a_stored_report_of_format_1_still_verifies(verify, name):
    """Never write these trimmed reports again: they stand for those in users' archives."""
    status, said = verify((Path(__file__).parent / name).read_bytes())
    assert status == 0, said


def test_it_opens_no_other_file_of_the_user(verify, pdf, plant):
    opened, listening = [], [True]
    verify(pdf)  # so that every module is loaded
    sys.addaudithook(lambda event, details: listening and event == "open" and opened.append(details[:2]))
    try:
        assert verify(pdf)[0] == 0
    finally:
        listening.clear()
    own = (str(Path(relspec.__file__).parents[1]), sys.prefix, sys.base_prefix, "/proc")
    others = [
        (str(path), mode) for path, mode in opened if not str(path).startswith(own) and "weasyprint-" not in str(path)
    ]
    assert [each for each in others if not each[0].isdigit()] == [
        ("report", "w"),
        ("report", "r"),
    ]  # the first is the test's


def test_the_model_is_told_from_an_edited_one(verify, pdf, write_model, tmp_path):
    library = (model := write_model(tmp_path)).parent / "lib/parts.rel"
    assert "byte for byte" in verify(pdf, model)[1]
    library.write_text("# a comment\n" + library.read_text().replace("2e-4", "0.0002"))
    assert verify(pdf, model)[0] == 0
    library.write_text(library.read_text().replace("0.0002", "3e-4"))
    status, said = verify(pdf, model)
    assert status == 1
    assert "this is not the report of" in said
    assert "2e-4 /h → 3e-4 /h" in said


def test_options_are_replayed_and_an_override_hides_no_edit(verify, write_model, tmp_path):
    text = """param scale = 10 h
        component a, b { life: weibull(shape: 2, scale: scale), repair: lognormal(median: 1 h, sigma: 0.5) }
        system pair = parallel(a, b) { crews: 1 }
        measure down = unavailability(pair, 20 h)
    """
    model = write_model(tmp_path, {"m.rel": text})
    results = relspec.load(model, overrides={"scale": "5 h"}, seed=7, precision=0.2).report(tmp_path / "m.html")
    assert results.measures["down"].error_kind == "confidence"
    status, said = verify(report := (tmp_path / "m.html").read_bytes(), model)
    assert status == 0, said
    assert "--set 'scale=5 h'" in said
    assert b"--seed&nbsp;7" in report
    model.write_text(text.replace("10 h", "11 h"))
    assert verify(report, model)[0] == 1


def test_data_and_files_of_one_name_travel_with_the_report(verify, write_model, tmp_path):
    files = {
        "m/a b.rel": 'use "../a b.rel"\nuse "ż/A b.rel"\nmeasure r = reliability(series(one, two), 1 h)',
        "a b.rel": 'component one { life: fit(exponential, data: "m/lives.csv", unit: h) }',
        "m/ż/A b.rel": "component two { reliability: 0.5 }",
        "m/lives.csv": "time\r\n100\r\n250\r\n400\r\n",
    }
    relspec.load(write_model(tmp_path / "source", files)).report(tmp_path / "m.html")
    report = (tmp_path / "m.html").read_bytes().decode()
    assert [link[0] for link in LINK.findall(report)][:4] == ["a_b.rel", "a_b-2.rel", "A_b-3.rel", "lives.csv"]
    assert verify(report)[0] == 0
    status, said = verify(with_attachment(report, "lives.csv", lambda data: data.replace(b"400", b"900")))
    assert status == 1
    assert "measure `r`: the attached results have" in said


def test_every_marked_text_is_missed_when_it_is_edited_even_with_a_new_digest(verify, html):
    marks = list(re.finditer(r'(?<=id="shown-)[^>]*>([^<]*)', html))
    assert len(marks) > 30
    for mark in marks:
        worse = re.sub(r"[1-9]", lambda digit: "1" if digit[0] > "4" else "9", mark[1], count=1)
        worse = worse if worse != mark[1] else "✓ confirmed"
        status, said = verify(with_digest(html[: mark.start(1)] + worse + html[mark.end(1) :]))
        assert (status, f"shows {worse};" in said) == (1, True), mark[0]


def test_an_edit_elsewhere_on_the_page_is_noticed(verify, html):
    status, said = verify(html.replace("The design meets", "The design exceeds"))
    assert status == 1
    assert "has been changed since it was written" in said
    unmarked = with_digest(re.sub(r' id="shown-\d+-claims.0.verdict"', "", html))
    assert 'claim "Study", verdict: the pages do not show it' in verify(unmarked)[1]


def test_a_figure_edited_in_the_pdf_is_named_with_its_page(verify, pdf):
    def edit(writer):
        page = writer.pages[0]
        tables = [font.get_object()["/ToUnicode"].get_data() for font in page["/Resources"]["/Font"].values()]
        eight, nine = (re.search(rb"<(\w{4})> <003%d>" % digit, tables[0])[1] for digit in (8, 9))
        glyphs = lambda text: re.sub(rb"\w{4}", lambda glyph: nine if glyph[0] == eight else glyph[0], text[0])  # noqa: E731
        (stream := DecodedStreamObject()).set_data(re.sub(rb"<\w+>", glyphs, page.get_contents().get_data()))
        page.replace_contents(stream)

    edited = rewritten(pdf, edit)
    assert "0.919731" in PdfReader(io.BytesIO(edited)).pages[0].extract_text()
    status, said = verify(edited)
    assert status == 1
    assert 'requirement "Mission", result: page 1 shows 0.919731; the attachments have 0.81873075' in said
    assert "page 1 has been changed" in said
    assert "page 2" not in said
    assert verify(rewritten(pdf, lambda writer: writer.remove_page(3)))[0] == 1


@pytest.mark.parametrize(
    ("name", "path", "value", "words"),
    [
        (RESULTS, ("measures", "life", "value"), 5000.001, "measure `life`: the attached results have 5000.001 h"),
        (RESULTS, ("measures", "life", "unit"), "yr", "measure `life`: the attached results have 5000 yr"),
        (RESULTS, ("measures",), {}, "measure `life`: the attached results do not have it"),
        (RESULTS, ("claims", 0, "verdict"), "confirmed", "have confirmed; recomputed, it is not confirmed"),
        (RESULTS, ("claims", 0, "stated"), 5000.0, 'claim "Study", stated: the attached results have 5000.0'),
        (RESULTS, ("requirements",), [], "have 0 of these; recomputed, it is 3"),
        (RESULTS, ("measures", "life", "error"), 1.0, f"SHA-256 of `{RESULTS}`"),
        (MANIFEST, ("fingerprint",), "0" * 64, "the attached model's is"),
        (MANIFEST, ("files", 1, "sha256"), "0" * 64, "the attached `lib/parts.rel` has the SHA-256"),
        (MANIFEST, ("options", "overrides"), {"parts.rate": "1 /h"}, "have met; recomputed, it is not met"),
    ],
)
def test_an_edited_attachment_is_named(verify, html, name, path, value, words):
    status, said = verify(with_json(html, name, path, value))
    assert status == 1
    assert words in said


def test_an_edited_source_is_a_difference_even_if_it_no_longer_compiles(verify, html):
    for edit, words in ((b"3e-4", "measure `life`"), (b"(", "cannot be recomputed: lib/parts.rel:")):
        status, said = verify(with_attachment(html, "parts.rel", lambda text, edit=edit: text.replace(b"2e-4", edit)))
        assert status == 1
        assert words in said


@pytest.mark.parametrize(
    ("name", "path", "value", "words"),
    [
        (MANIFEST, ("format",), 2, "upgrade relspec"),
        (MANIFEST, ("options", "novel"), 1, "upgrade relspec"),
        (MANIFEST, ("options", "samples"), -1, "`samples` must be"),
        (MANIFEST, ("files",), [], "is damaged at files"),
        (MANIFEST, ("files", 1, "attachment"), "other.rel", "`other.rel` is missing"),
        (MANIFEST, ("files", 1, "name"), "/parts.rel", "odd name"),
        (MANIFEST, ("files", 0, "links"), {}, "is not attached"),
        (RESULTS, ("novel",), 1, "upgrade relspec"),
        (RESULTS, ("measures", "life"), 5, "is damaged at measures.life"),
        (RESULTS, ("measures", "life", "error"), -1, "no analysis gives"),
        (RESULTS, ("measures", "life", "value"), "nan", "no analysis gives"),
    ],
)
def test_a_bad_manifest_or_result_is_refused(verify, html, write_model, tmp_path, name, path, value, words):
    write_model(tmp_path)  # which must not stand in for what is missing
    status, said = verify(with_json(html, name, path, value))
    assert status == 2
    assert words in said


def test_what_is_no_whole_report_is_refused(verify, html, pdf):
    reports = {
        "neither HTML nor PDF": [b"", b"\x89PNG\xff"],
        "cut short": [html[:-100], pdf[:-100]],
        "is damaged": [b"%PDF-1.7\n%%EOF", with_attachment(html, RESULTS, lambda text: b"[" * 10**5)],
        "is not attached": [LINK.sub("", html), rewritten(pdf, lambda writer: writer.root_object.pop("/Names"))],
        "odd name": [rewritten(pdf, lambda writer: writer.add_attachment("../x.rel", b""))],
        "two attachments": [html.replace('download="parts.rel"', 'download="plant.rel"')],
        "encrypted": [rewritten(pdf, lambda writer: writer.encrypt("word"))],
    }
    for words, group in reports.items():
        for report in group:
            status, said = verify(report)
            assert (status, words in said) == (2, True), said


def test_oversized_reports_and_attachments_are_refused(verify, pdf, monkeypatch):
    for limit in ("FILE_BYTES", "REPORT_BYTES"):
        monkeypatch.setattr(limits, limit, 100)
        status, said = verify(pdf)
        assert (status, "larger than the limit" in said) == (2, True)
