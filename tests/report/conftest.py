import html
import re
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from report.hard_inputs import write_models

import relspec
from relspec.analysis.dossier.survey import compile_dossier
from relspec.analysis.evaluator import Evaluator
from relspec.model.builder import compile_model
from relspec.model.terms import Part
from relspec.options import Options
from relspec.report.drawings.diagrams import structure_diagrams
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


@pytest.fixture(scope="session")
def example(pytestconfig, tmp_path_factory):
    """The HTML report of a model in `specs`, written once."""
    folder = tmp_path_factory.mktemp("examples")

    @cache
    def written(name):
        relspec.load(pytestconfig.rootpath / f"specs/{name}.rel").report(page := folder / f"{name}.html")
        return page

    return written


@pytest.fixture(scope="session")
def marked_up(tmp_path_factory):
    """A report with every section, with markup in each of its texts, and with names of 60 characters."""
    folder = tmp_path_factory.mktemp("marked_up")
    model, baseline = write_models(folder)
    relspec.load(model, samples=2000).report(page := folder / "report.html", baseline=baseline, cross_check=True)
    return page


@pytest.fixture
def server():
    """On loopback. It notes in `asked` what it is asked for, and has nothing."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            listening.asked.append(self.path)
            self.send_error(404)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as listening:
        listening.asked, listening.address = [], f"http://127.0.0.1:{listening.server_port}"
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield listening
        listening.shutdown()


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
