import html
import io
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
import weasyprint
from pypdf import PdfReader
from report.hard_inputs import MARKUP

import relspec
from relspec.report.house_style import HouseStyle
from relspec.report.rendering import render_html, render_pdf

SPECS = sorted((Path(__file__).parents[2] / "specs").glob("*.rel"))
UNIT = "component a { reliability: 0.9 }\n"


@pytest.fixture(scope="module")
def brake_pdf(example):
    return PdfReader(io.BytesIO(render_pdf(example("winder_brake").read_text(encoding="utf-8"))))


def pages_of(page):
    return PdfReader(io.BytesIO(render_pdf(page))).pages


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


def test_a_simulated_figure_never_passes_for_an_exact_one(tmp_path):
    relspec.loads("""
        component a, b { life: weibull(shape: 1.2, scale: 200 h), repair: fixed(time: 40 h) }
        system pair = standby(a, b) { crews: 1 }
        measure life = mttf(pair)
    """).report(tmp_path / "r.html")
    cover, rest = (tmp_path / "r.html").read_text(encoding="utf-8").split("</header>")
    assert re.search(r"±\d+\sh, 99\s% confidence", cover)
    assert "Units fail independently" in rest
    assert "Switching to a spare takes no time" in rest


def test_an_assumption_of_several_methods_is_said_once(example):
    assert example("winder_brake_generated").read_text(encoding="utf-8").count("Switching to a spare") == 1


def test_the_cover_warns_where_one_input_can_change_a_verdict(example):
    warning = "Moving a single input can change a verdict"
    assert warning in example("gear_pump").read_text(encoding="utf-8")
    assert warning not in example("winder_brake").read_text(encoding="utf-8")


def test_a_figure_of_the_summary_leads_to_its_method_and_to_the_rows_of_its_inputs(brake):
    anchor = re.search(r'life = mttf\(brake\)</code></td>\s*<td class="figure"[^>]*><a href="#([^"]*)', brake.html)[1]
    trace = re.search(f'<tr id="{anchor}">.*?</tbody>', brake.html, re.DOTALL)[0]
    solved = re.search(r'href="#(solved-\d+)">brake<', trace)[1]
    assert 'href="#method-sum_of_lives"' in re.search(f'id="{solved}">.*?</table>', brake.html, re.DOTALL)[0]
    rows = {name: row for row, name in re.findall(r'href="#(input-\d+)">(\w+)', trace)}
    assert set(rows) == {"A1", "A2", "B", "lambda_A", "lambda_B"}
    for name, row in rows.items():
        assert name in re.search(rf'<tr id="{row}">\s*<td><b>([^<]*)', brake.html)[1].split(", ")


def test_sections_with_nothing_to_say_are_left_out(report_of):
    report = report_of(UNIT)
    assert "The model states no requirements." in report.cover
    assert "Figures stated elsewhere" not in report.html
    assert "Course over time" not in report.html


def test_markup_stays_text_in_every_section(marked_up):
    page, starts = marked_up.read_text(encoding="utf-8"), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: starts.append((tag, dict(attributes)))
    parser.feed(page)
    assert [each for each in starts if each[0] == "u" or "onx" in each[1]] == []
    assert "\u202e" not in page
    assert page.count("</style>") == 3
    sections = dict(re.findall(r'<h2 id="([\w-]+)">(.*?)</section>', page, re.DOTALL))
    assert {"fits", "sensitivity", "uncertainty", "studies", "changes", "subject-4"} <= set(sections)
    for name in set(sections) - {"methods", "glossary"}:
        assert MARKUP in html.unescape(sections[name]), name


def test_markup_stays_text_in_the_running_heads(report_of):
    text = f"{MARKUP} }}</style>"
    pages = pages_of(report_of(f'model "{text}" {{ id: "\\"; }}\\\\", organisation: "{text}" }}\n{UNIT}').html)
    assert pages[1].extract_text().count(text) == 2
    assert '"; }\\' in pages[1].extract_text()


def test_long_names_stay_between_the_margins(marked_up):
    for number, page in enumerate(weasyprint.HTML(marked_up).render().pages, 1):
        box = page._page_box
        ends = [
            each.position_x + each.width for each in box.descendants() if hasattr(each, "text") and each.text.strip()
        ]
        assert max(ends) < box.margin_left + box.width + 8, number


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_each_example_loads_nothing_and_has_no_dead_link(example, path):
    page = example(path.stem).read_text(encoding="utf-8")
    addresses = re.findall(r'(?:href="|src="|url\()([^")]*)', page)
    anchors = {f"#{anchor}" for anchor in re.findall(r' id="([^"]*)"', page)}
    assert {address for address in addresses if not address.startswith("data:")} <= anchors


def test_the_date_comes_from_the_model_before_the_environment(report_of, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert "1970-01-02" in report_of(UNIT).cover
    assert "2026-03-14" in report_of('model { date: "2026-03-14" }\n' + UNIT).cover


def test_the_same_model_gives_the_same_bytes(report_of, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    report = report_of(UNIT)
    assert render_html(report.compiled, report.dossier, report.options, HouseStyle()) == report.html


def test_the_pdf_is_a_dozen_a4_pages_with_running_heads(brake_pdf, brake):
    pages = brake_pdf.pages
    assert 10 <= len(pages) <= 15
    assert (round(pages[0].mediabox.width), round(pages[0].mediabox.height)) == (595, 842)
    for number, page in enumerate(pages[1:], 2):
        text = page.extract_text()
        assert f"Page {number} of {len(pages)}" in text
        assert "EX-001 · Rev. A" in text
        assert f"Fingerprint {brake.compiled.fingerprint[:16]}" in text


def test_the_contents_give_the_pages_that_the_bookmarks_lead_to(brake_pdf):
    contents = brake_pdf.pages[1].extract_text()
    bookmarks = [mark for mark in brake_pdf.outline if not isinstance(mark, list)][1:]
    assert len(bookmarks) == 11
    for mark in bookmarks:
        title, page = mark.title.split(" ", 1)[1], brake_pdf.get_destination_page_number(mark) + 1
        assert re.search(rf"{title}[ .]*{page}\b", contents)


def test_a_crowded_cover_still_takes_one_page_of_the_shorter_paper(report_of):
    condition = "reliability(a) > 0.5 and reliability(a) < 0.95 and unreliability(a) < 0.2"
    requirements = "".join(f'require "{n} {"Long words " * 9}": {condition}\n' for n in range(6))
    header = f'model "{"A long title " * 10}" {{ description: "{"Some description. " * 40}" }}\n'
    report = report_of(f'{header}{UNIT}{requirements}param idle = 1\nclaim "C": reliability(a) == 0.5', {"idle": "2"})
    pages = pages_of(render_html(report.compiled, report.dossier, report.options, HouseStyle(paper="letter")))
    assert (pages[0].mediabox.width, pages[0].mediabox.height) == (612, 792)
    assert "Approver" in pages[0].extract_text()
    assert "Contents" in pages[1].extract_text()


def test_polish_cyrillic_and_greek_print_in_the_embedded_font(report_of):
    cover = pages_of(report_of('model "Zażółć насос Ωμέγα"\n' + UNIT).html)[0]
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
        from relspec.report.rendering import PdfUnavailable, render_pdf
        try:
            render_pdf("")
        except PdfUnavailable as error:
            sys.exit(str(error))
    """
    child = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert child.stdout == ""
    assert "brew install pango" in child.stderr
