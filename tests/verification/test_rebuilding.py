"""Each alteration is made as a forger would make it, with every digest renewed."""

import re
from pathlib import Path

import pytest
from pypdf.annotations import FreeText, Link
from pypdf.generic import RectangleObject
from verification.forging import rewritten

import relspec
from relspec.report import leeway, typography
from relspec.report.marks import with_digest
from relspec.report.rendering import render_pdf
from relspec.results.figures import Figure
from relspec.verification import rebuilding

MODEL = """model "Fan" { mission: 1000 h, date: "2026-03-14" }
component fan { life: exponential(rate: 3e-4 /h), source: "Plant log" }
require "Mission": reliability(fan) >= 0.9
"""
FIRST_RELEASE = Path(__file__).with_name("format_1.pdf").read_bytes()


@pytest.fixture(scope="module")
def html(tmp_path_factory, write_model):
    model = write_model(tmp_path_factory.mktemp("fan"), {"fan.rel": MODEL})
    relspec.load(model).report(model.with_suffix(".html"))
    return model.with_suffix(".html").read_bytes().decode()


@pytest.fixture(scope="module")
def pdf(html):
    return render_pdf(html)


def test_an_untouched_report_is_built_again(verify, html, pdf):
    for report in (html, pdf):
        status, said = verify(report)
        assert (status, "report: verified." in said, "built again" in said) == (0, True, True), said


ALTERATIONS = {
    "input": ("rate\u00a03×10⁻⁴", "rate\u00a03×10⁻⁵"),
    "source listing": ("3e-4 /h), source", "3e-5 /h), source"),
    "axis label": (">t in h</text>", ">t in yr</text>"),
    "source of an input": ("\nPlant log\n", "\nHandbook\n"),
    "curve": ('stroke-width="1.7"', 'stroke-width="0"'),
    "style": (".answer {", ".answer { display: none;"),
}


@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_page_differs_from_the_one_built_again(verify, html, name):
    old, new = ALTERATIONS[name]
    assert old in html
    forged = with_digest(html.replace(old, new, 1))
    for report in (forged, render_pdf(forged)) if name in ("input", "axis label", "curve") else (forged,):
        status, said = verify(report)
        assert (status, "DIFFERS  rebuilt" in said, "DIFFERS  pages" in said) == (1, True, False), said


def test_the_covers_verdict_is_checked_whatever_code_made_the_report(verify, html, monkeypatch):
    monkeypatch.setattr(rebuilding, "code_digest", lambda: "0" * 64)
    status, said = verify(html)
    assert (status, "verified in part" in said, "other code" in said) == (0, True, True)
    forged = with_digest(html.replace("✗ The design does not meet", "✓ The design meets"))
    for report in (forged, render_pdf(forged)):
        status, said = verify(report)
        assert (status, "the cover's verdict is not" in said) == (1, True)
    old = Path(__file__).with_name("format_1.html").read_text(encoding="utf-8")
    assert (
        "the cover's verdict is not"
        in verify(with_digest(re.sub(r'(class="answer">)[^<]*', r"\1All is well.", old)))[1]
    )


def stamp(writer):
    writer.add_annotation(0, FreeText(text="meets", rect=(50, 500, 400, 560)))


def boxed_link(writer):
    writer.add_annotation(0, Link(rect=(50, 500, 400, 560), url="#", border=[0, 0, 40]))


def crop(writer):
    writer.pages[1].cropbox = RectangleObject((0, 300, 595, 841))


def shorten(writer):
    writer.pages[1].mediabox = writer.pages[1].cropbox = RectangleObject((0, 0, 595.275591, 600))


@pytest.mark.parametrize(
    ("edit", "words"), [(stamp, "laid over"), (boxed_link, "laid over"), (crop, "cropped"), (shorten, "cropped")]
)
def test_what_is_laid_over_or_cut_from_a_page_differs_in_any_release(verify, pdf, monkeypatch, edit, words):
    monkeypatch.setattr(rebuilding, "code_digest", lambda: "0" * 64)
    for report in (rewritten(pdf, edit, renew=True), rewritten(FIRST_RELEASE, edit)):
        status, said = verify(report)
        assert (status, words in said) == (1, True), said


def test_a_changed_font_is_noticed_with_or_without_a_new_digest(verify, pdf):
    def edit(writer):
        font = next(iter(writer.pages[0]["/Resources"]["/Font"].values())).get_object()
        stream = font["/DescendantFonts"][0].get_object()["/FontDescriptor"]["/FontFile2"]
        stream.set_data(stream.get_data()[:-4] + b"evil")

    assert "a drawing, a font or a page's size has been changed" in verify(rewritten(pdf, edit))[1]
    status, said = verify(rewritten(pdf, edit, renew=True))
    assert (status, "fonts or pictures" in said, "DIFFERS  pages" in said) == (1, True, False), said


def test_a_style_and_a_baseline_travel_with_the_report(verify, write_model, tmp_path):
    files = {"fan.rel": MODEL, "old.rel": MODEL.replace("3e-4", "1e-4"), "ours.css": "h1 { color: red }"}
    files["ours/sections/letterhead.html"] = "<p>Form 12 {{ title }}</p>"
    folder = (model := write_model(tmp_path / "office", files)).parent
    style = {"css": folder / "ours.css", "templates": folder / "ours", "baseline": folder / "old.rel"}
    relspec.load(model).report(page := tmp_path / "fan.html", paper="letter", language="de", **style)
    status, said = verify(page.read_bytes())
    assert (status, "report: verified." in said) == (0, True), said
    assert "own style was used" in said and "`ours.css`" in said and "the changes since the baseline" in said


def test_digits_may_differ_only_within_the_error():
    rough, sharp = (
        Figure(value=v, unit="h", error=e, error_kind="bound", method="") for v, e in ((1.2345651, 1e-7), (7.5, 0))
    )
    with leeway.recording() as allowed:
        assert typography.value(rough) == "1.23457\u00a0h"
        typography.value(sharp)
    assert leeway.reads_alike("is 1.23456 h", "is 1.23457 h", allowed)
    assert not leeway.reads_alike("is 1.23458 h", "is 1.23457 h", allowed)
    assert not leeway.reads_alike("is 7.50001 h", "is 7.5 h", allowed)


def test_the_last_digits_of_another_processor_make_no_difference(verify, html):
    error = re.search(r"(?<=Error\">±)\d(?=×10⁻¹)", html.partition('id="subject-1"')[2])
    start = html.index('id="subject-1"') + len('id="subject-1"') + error.start()
    other = with_digest(html[:start] + ("8" if error[0] == "9" else str(int(error[0]) + 1)) + html[start + 1 :])
    for report in (other, render_pdf(other)):
        status, said = verify(report)
        assert (status, "report: verified." in said) == (0, True), said


def test_a_warning_cannot_be_dropped_from_both_the_pages_and_the_results(verify, write_model, tmp_path, monkeypatch):
    model = relspec.load(write_model(tmp_path, {"fan.rel": MODEL + "param idle = 1\n"}))
    results = model.evaluate()
    assert results.warnings
    monkeypatch.setattr(model, "evaluate", lambda **_: results.model_copy(update={"warnings": ()}))
    model.report(page := tmp_path / "fan.html")
    status, said = verify(page.read_bytes())
    assert (status, "`warnings` in the attached results is not what this code gives" in said) == (1, True), said
