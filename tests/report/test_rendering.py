import io
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

from relspec.report.house_style import HouseStyle
from relspec.report.rendering import render_html, render_pdf

SPECS = sorted((Path(__file__).parents[2] / "specs").glob("*.rel"))
UNIT = "component a { reliability: 0.9 }\n"


@pytest.fixture(scope="module")
def brake_pdf(brake):
    return PdfReader(io.BytesIO(render_pdf(brake.html)))


def test_the_cover_answers_whether_the_design_meets_its_requirements(brake):
    assert "The design meets its requirement." in brake.cover
    assert "0.998964 ≥ 0.998 +9.64×10⁻⁴ ✓ met" in brake.cover
    assert "3 of 3 figures stated elsewhere are not confirmed" in brake.cover
    assert brake.compiled.fingerprint in brake.cover


def test_a_failed_requirement_reaches_the_cover_however_many_are_met(report_of):
    met = "".join(f'require "Fine {n}": reliability(a) > 0.{n}\n' for n in range(1, 8))
    cover = report_of(UNIT + met + 'require "Last": reliability(a) >= 0.95').cover
    assert "does not meet 1 of its 8 requirements" in cover
    assert "0.9 ≥ 0.95 −0.05 ✗ not met" in cover


def test_an_undecided_requirement_is_not_called_met(report_of):
    model = 'component a { life: exponential(mean: 1 h) }\nrequire "Edge": reliability(a, 1 h) >= exp(-1)'
    cover = report_of(model).cover
    assert "cannot be decided" in cover
    assert "meets" not in cover


def test_each_comparison_of_a_compound_requirement_has_its_own_row(report_of):
    summary = report_of(UNIT + 'require "Band": reliability(a) > 0.8 and reliability(a) < 0.85').section("summary")
    assert "0.9 > 0.8 +0.1" in summary
    assert "0.9 < 0.85 −0.05" in summary


def test_a_near_miss_shows_the_digits_that_decide_it(report_of):
    cover = report_of('component a { reliability: 0.49999999 }\nrequire "Half": reliability(a) >= 0.5').cover
    assert "0.49999999 ≥ 0.5" in cover


def test_a_refuted_claim_is_set_against_the_computed_figure(brake):
    summary = brake.section("summary")
    assert "Printed availability 0.998903 0.998964" in summary
    assert "Comes out with neither the tabled nor the rounded rates." in summary
    assert summary.count("✗ not confirmed") == 3


def test_a_refuted_claim_never_prints_as_the_stated_figure(report_of):
    model = 'component a { reliability: 0.999998642 }\nclaim "Close": reliability(a) == 0.99999864 within 1e-9'
    assert "Close 0.99999864 0.999998642 +2×10⁻⁹" in report_of(model).section("summary")


def test_a_chain_behind_two_subjects_is_shown_in_its_own_chapter(report_of):
    report = report_of("""
        markov m { state on up, state off down, initial: on, on -> off at 1 /h }
        system top = series(m)
        measure life = mttf(m)
    """)
    assert "The states and transitions of m are in section 5" in report.section("subject-1")
    assert "State graph" not in report.section("subject-1")
    assert "State graph" in report.section("subject-2")


def test_inputs_are_shown_as_written_and_as_used(report_of):
    inputs = report_of("""
        model { time_unit: yr, mission: 1 yr }
        param rate = 2000 FIT { source: "Handbook" }
        param tight = 1 - 1e-20
        component a { life: exponential(rate: rate) }
        component b { life: weibull(shape: 2, scale: 1 / rate) }
        component c { reliability: tight }
        system top = series(a, b, c)
    """).section("inputs")
    assert "rate 2000 FIT 0.01752 /yr Handbook" in inputs
    assert "tight 1 - 1e-20 1 − 1×10⁻²⁰ ! no source" in inputs
    assert "exponential: rate 0.01752 /yr See rate" in inputs
    assert "2 inputs have no source" in inputs


def test_an_override_is_marked_and_loses_the_source_of_the_value_it_replaced(report_of):
    report = report_of('param p = 0.9 { source: "Test" }\ncomponent a { reliability: p }', {"p": "0.8"})
    assert "1 parameter overridden" in report.cover
    assert "p 0.8 0.8 ! overridden Set for this run, without a source." in report.section("inputs")


def test_sections_with_nothing_to_say_are_left_out(report_of):
    report = report_of(UNIT)
    assert "The model states no requirements." in report.cover
    assert "Figures stated elsewhere" not in report.html
    assert "Course over time" not in report.html


def test_markup_in_a_model_stays_text(report_of):
    text = "</style></svg><script>x</script> $a$ {{ 7 * 7 }} \u202e"
    report = report_of(f"""
        model "{text}" {{ id: "{text}", author: "{text}", description: "{text}", mission: 1 h }}
        assume "{text}"
        component a "<script>" {{ life: exponential(mean: 9 h), source: "{text}", note: "{text}" }}
        markov m "{text}" {{ state on "<script>" up, state off down, initial: on, on -> off at 1 /h }}
        system top "{text}" = series(a, m)
        require "{text}": reliability(top) > 0.1
    """)
    assert "<script" not in report.html
    assert "\u202e" not in report.html
    assert "</style></svg><script>x</script> $a$ {{ 7 * 7 }}" in report.cover


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_each_example_loads_nothing_and_has_no_dead_link(report_of, path, monkeypatch):
    monkeypatch.chdir(path.parent)  # where its data files are
    html = report_of(path.read_text(encoding="utf-8")).html
    addresses = re.findall(r'(?:href="|src="|url\()([^")]*)', html)
    anchors = {f"#{anchor}" for anchor in re.findall(r' id="([^"]*)"', html)}
    assert {address for address in addresses if not address.startswith("data:")} <= anchors


def test_the_date_comes_from_the_model_before_the_environment(report_of, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert "1970-01-02" in report_of(UNIT).cover
    assert "2026-03-14" in report_of('model { date: "2026-03-14" }\n' + UNIT).cover


def test_the_same_model_gives_the_same_bytes(report_of, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    report = report_of(UNIT)
    assert render_html(report.compiled, report.dossier, report.options, HouseStyle()) == report.html
    assert render_pdf(report.html) == render_pdf(report.html)


def test_the_pdf_is_a_dozen_a4_pages_with_running_heads(brake_pdf):
    pages = brake_pdf.pages
    assert 10 <= len(pages) <= 14
    assert (round(pages[0].mediabox.width), round(pages[0].mediabox.height)) == (595, 842)
    for number, page in enumerate(pages[1:], 2):
        text = page.extract_text()
        assert f"Page {number} of {len(pages)}" in text
        assert "EX-001 · Rev. A" in text


def test_the_contents_give_the_pages_that_the_bookmarks_lead_to(brake_pdf):
    contents = brake_pdf.pages[1].extract_text()
    bookmarks = [mark for mark in brake_pdf.outline if not isinstance(mark, list)][1:]
    assert len(bookmarks) == 9
    for mark in bookmarks:
        title, page = mark.title.split(" ", 1)[1], brake_pdf.get_destination_page_number(mark) + 1
        assert re.search(rf"{title}[ .]*{page}\b", contents)


def test_a_crowded_cover_still_takes_one_page(report_of):
    condition = "reliability(a) > 0.5 and reliability(a) < 0.95 and unreliability(a) < 0.2"
    requirements = "".join(f'require "{n} {"Long words " * 9}": {condition}\n' for n in range(6))
    header = f'model "{"A long title " * 10}" {{ description: "{"Some description. " * 40}" }}\n'
    pages = PdfReader(io.BytesIO(render_pdf(report_of(header + UNIT + requirements).html))).pages
    assert "Approver" in pages[0].extract_text()
    assert "Contents" in pages[1].extract_text()


def test_polish_cyrillic_and_greek_print_in_the_embedded_font(report_of):
    cover = PdfReader(io.BytesIO(render_pdf(report_of('model "Zażółć насос Ωμέγα"\n' + UNIT).html))).pages[0]
    assert "Zażółć насос Ωμέγα" in cover.extract_text()
    assert all("Report-" in font.get_object()["/BaseFont"] for font in cover["/Resources"]["/Font"].values())


def test_the_pdf_fetches_nothing(tmp_path):
    (sheet := tmp_path / "sheet.css").write_text('p::after { content: "fetched" }')
    pdf = render_pdf(f'<link rel="stylesheet" href="{sheet.as_uri()}"><p>plain</p>')
    assert PdfReader(io.BytesIO(pdf)).pages[0].extract_text() == "plain"


def test_without_pango_the_error_says_what_to_install(tmp_path):
    (tmp_path / "weasyprint.py").write_text("print('noise')\nraise OSError('cannot load library')")
    script = f"""if True:
        import sys
        sys.path.insert(0, {str(tmp_path)!r})
        from relspec.report.rendering import PdfUnavailable, require_pdf_support
        try:
            require_pdf_support()
        except PdfUnavailable as error:
            sys.exit(str(error))
    """
    child = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert child.stdout == ""
    assert "brew install pango" in child.stderr
