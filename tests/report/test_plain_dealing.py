"""What could mislead a reader, or hide what matters."""

import io
import math
import re
import shutil
import subprocess

import pytest
from markupsafe import Markup
from pypdf import PdfReader
from report.conftest import words

import relspec
from relspec.api import dossier_of
from relspec.report.rendering import render_pdf
from relspec.report.table_cells import finished

LIFE = "life: exponential(rate: 1e-4 /h)"
CHAIN = """markov m {
  state two, one up
  state none down
  initial: two
  two -> one at 1e-3 /h
  one -> none at 1e-3 /h
  %s
}
model { mission: 10 h }
component a { unreliability: 0.1 }
system top = series(a, m)
"""


@pytest.mark.parametrize(
    ("more", "count"), [("", "is a single point"), ("two -> none at 1e-5 /h", "are 2 single points")]
)
def test_a_markov_model_is_a_single_point_only_if_one_transition_fails_it(report_of, more, count):
    chapter = report_of(CHAIN % more).section("subject-1")
    assert f"There {count} of failure" in chapter
    assert ("It also goes down with m" in chapter) == (not more)


def test_a_subsystem_speaks_only_of_itself_and_assumptions_only_of_what_there_is(report_of):
    report = report_of(
        f"component a, b {{ {LIFE}, repair: exponential(mean: 8 h) }}\nsystem pair = parallel(a, b)\n"
        "measure life = mttf(pair)"
    )
    assert "pair has no single point of failure" in report.section("subject-1")
    assert "as good as new" in report.section("scope")
    assert not re.search("[Cc]rew|spare|standby", report.section("scope"))
    assert "2 inputs without a source" in report.cover


def test_uncertain_inputs_set_the_digits_and_make_a_verdict_look_doubtful(example):
    cover = re.search("<header.*</header>", example("fitted_bearing").read_text(encoding="utf-8"), re.DOTALL)[0]
    assert 'class="finding open"' in cover and "✓" not in cover
    assert "The verdict is doubtful" in words(cover) and "Mission: 4000 h" in words(cover)
    assert "6200 h 90 % range: 4600 to 8000 h" in words(cover)


def test_a_chapter_keeps_to_the_mission_and_the_question(report_of):
    report = report_of(
        "model { mission: 10 yr }\ncomponent a { life: exponential(mean: 60 yr), repair: exponential(mean: 1 h) }\n"
        'require "R": reliability(a) >= 0.8'
    )
    (subject,) = report.dossier.subjects
    assert [each.measure for each in subject.headlines] == list(subject.curves) == ["reliability", "unreliability"]
    assert subject.curves["reliability"].times[-1] == 2 * 87600
    assert report.html.count(">limit</text>") == 2


def test_each_gate_shows_its_probability_unless_the_rest_of_the_tree_bears_on_it(report_of):
    report = report_of(
        f"model {{ mission: 1000 h }}\ncomponent a, b, c, spare {{ {LIFE} }}\n"
        "fault left = standby(a, spare)\nfault plain = c and (c or true)\n"
        "fault top = left and standby(b, spare) or plain"
    )
    figures = report.dossier.subjects[0].gates.figures
    assert figures["plain"].value == pytest.approx(-math.expm1(-0.1), rel=1e-9)
    assert "top" in figures and "left" not in figures
    assert ">0.0952</text>" in report.html


def test_the_value_at_which_a_verdict_changes_is_the_true_one():
    model = relspec.loads(
        f"component a {{ {LIFE} }}\ncomponent b {{ reliability: 0.99 }}\ncomponent c {{ unreliability: 1e-9 }}\n"
        'require "R": reliability(series(a, b, c), 1000 h) >= 0.8'
    )
    points = {each.label: each for each in dossier_of(model, model.evaluate()).sensitivity.tornadoes[0].tipping_points}
    assert float(points["a: life rate"].reached.amount) == pytest.approx(math.log(0.99 / 0.8) / 1000, rel=1e-3)
    assert float(points["b: reliability"].reached.amount) == pytest.approx(0.8 * math.exp(0.1), rel=1e-4)
    assert not points["c: unreliability"].flips


def test_a_column_has_one_notation_and_each_figure_its_label():
    cells = ("0.0049", "4×10⁻⁷", "0.999", "0", "12\u00a0h")
    body = finished(
        Markup("".join(f'<tr><td>x</td><td class="figure">{cell}</td></tr>' for cell in cells)), ("", ">A&B")
    )
    assert re.findall('data-label="A&amp;B">([^<]*)', body) == ["4.9×10⁻³", *cells[1:]]


@pytest.fixture(scope="module")
def tree_pdf(example):
    return render_pdf(example("cooling_loss").read_text(encoding="utf-8"))


def test_no_text_is_under_eight_points(tree_pdf):
    sizes = set()

    def seen(text, space, line, font, size):
        sizes.update([size * abs(space[0] * line[0])] if text.strip() else [])

    for page in PdfReader(io.BytesIO(tree_pdf)).pages:
        page.extract_text(visitor_text=seen)
    assert 7.99 < min(sizes) < 8.1


def test_the_pdf_is_tagged_with_a_text_for_each_figure_and_formula(tree_pdf, tmp_path):
    elements = [PdfReader(io.BytesIO(tree_pdf)).root_object["/StructTreeRoot"]]
    for element in elements:
        elements += [kid for each in element.get("/K", ()) if isinstance(kid := each.get_object(), dict)]
    figures = [each for each in elements if each.get("/S") == "/Figure"]
    assert len(figures) > 10 and all(each.get("/Alt") for each in figures)
    if shutil.which("verapdf"):
        (path := tmp_path / "tree.pdf").write_bytes(tree_pdf)
        said = subprocess.run(["verapdf", "--format", "text", path], capture_output=True, text=True).stdout
        assert said.split() == ["PASS", str(path), "3a"]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler")
def test_arabic_in_a_drawing_runs_from_the_right_and_a_missing_font_is_named(tmp_path):
    model = relspec.loads(
        'component a "مضخة" { reliability: 0.9 }\ncomponent b "\U00016f00" { reliability: 0.9 }\n'
        "system s = series(a, b)"
    )
    model.report(path := tmp_path / "m.pdf")
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout
    assert len(spellings := re.findall("[\u0600-\u06ff\ufe70-\ufeff]+", text)) > 3 and len(set(spellings)) == 1
    assert any("install the font Noto Sans Miao" in each for each in model.warnings)
