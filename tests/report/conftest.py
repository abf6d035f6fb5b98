import html
import re

import pytest

from relspec.analysis.evaluator import Evaluator
from relspec.analysis.survey import compile_dossier
from relspec.model.builder import compile_model
from relspec.model.terms import Part
from relspec.options import Options
from relspec.report.diagrams import structure_diagrams
from relspec.report.house_style import HouseStyle
from relspec.report.rendering import render_html
from relspec.syntax.reading import text_source


class Report:
    def __init__(self, text, overrides=None):
        self.compiled = compile_model(text_source("model.rel", text), overrides)
        self.specification, self.options = self.compiled.specification, Options(overrides or {})
        self.dossier = compile_dossier(Evaluator(self.specification))
        self.html = render_html(self.compiled, self.dossier, self.options, HouseStyle())

    @property
    def cover(self):
        return words(re.search("<header.*</header>", self.html, re.DOTALL).group())

    def section(self, anchor):
        return words(re.search(f'<h2 id="{anchor}">.*?</section>', self.html, re.DOTALL).group())


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).replace("\u2060", "").split())


@pytest.fixture(scope="session")
def report_of():
    return Report


@pytest.fixture(scope="session")
def brake(pytestconfig):
    return Report((pytestconfig.rootpath / "specs/winder_brake.rel").read_text(encoding="utf-8"))


@pytest.fixture
def diagrams_of(system_of):
    return lambda text: [diagram for row in structure_diagrams(*system_of(text), "top").rows for diagram in row]


@pytest.fixture
def system_of():
    """A model with the components a to h, and its block `top`."""

    def compiled(text):
        units = "component a, b, c, d, e, f, g, h { life: exponential(rate: 1e-4 /h) }\n"
        specification = compile_model(text_source("model.rel", units + text)).specification
        return specification, Part(span=specification.span, name="top")

    return compiled
