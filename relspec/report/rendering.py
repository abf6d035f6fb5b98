"""Renders a report as one HTML file, and that file as a PDF."""

import contextlib
import gc
import io
import re
from collections.abc import Iterator
from itertools import count
from types import ModuleType
from typing import Any

import jinja2
from markupsafe import Markup

from relspec.diagnostics import printable
from relspec.methods import methods_in
from relspec.model.catalogue import DISTRIBUTIONS, MEASURES
from relspec.model.specification import Specification
from relspec.report import typography
from relspec.report.canvas import PAGE_WIDTH
from relspec.report.chapters import subject_chapters
from relspec.report.fonts import embedded_faces
from relspec.report.formulas import formula
from relspec.report.inputs import gather_inputs
from relspec.report.listing import source_listing
from relspec.report.outline import number_sections
from relspec.report.provenance import provenance_of
from relspec.report.traces import assumptions_of, measures_used, methods_used, trace_results
from relspec.report.weak_points import IMPORTANCE_HEADS
from relspec.resources import resource_folder
from relspec.results.change_tables import change_tables, gist, version_name
from relspec.results.dossier import Dossier

_LONG_WORD = re.compile(r"\S{40}|\w{20}")
_INSTALL_PANGO = """\
a PDF needs the Pango system library, which could not be loaded; HTML reports work without it
  Debian, Ubuntu:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
  Windows:         install MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-pango` in its shell,
                   and set WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin"""


class PdfUnavailable(Exception):
    """WeasyPrint's system libraries are missing. Its text says what to install."""


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Layout makes millions of objects that live to its end; searching them for cycles takes a fifth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_without_collection()
def render_html(specification: Specification, dossier: Dossier) -> str:
    templates = _templates()
    context = _context(specification, dossier)
    body = _printable_lines(templates.get_template("body.html").render(context))
    page = templates.get_template("report.html").render(context, body=Markup(body), faces=embedded_faces(body))
    return _printable_lines(page)


@_without_collection()
def render_pdf(html: str) -> bytes:
    weasyprint = _weasyprint()
    embedded_only = weasyprint.URLFetcher(allowed_protocols={"data"})
    return bytes(weasyprint.HTML(string=html, url_fetcher=embedded_only).write_pdf())


@_without_collection()
def require_pdf_support() -> None:
    _weasyprint()


def _weasyprint() -> ModuleType:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints advice of its own before it fails
            import weasyprint
    except (ImportError, OSError) as error:
        raise PdfUnavailable(_INSTALL_PANGO) from error
    module: ModuleType = weasyprint
    return module


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource_folder("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {
        "show": typography,
        "formula": formula,
        "methods_in": methods_in,
        "change_tables": change_tables,
        "gist": gist,
        "version_name": version_name,
        "zip": zip,
        "PAGE_WIDTH": PAGE_WIDTH,
        "IMPORTANCE_HEADS": IMPORTANCE_HEADS,
        "MEASURES": MEASURES,
        "DISTRIBUTIONS": DISTRIBUTIONS,
        "next_table": count(1).__next__,
        "next_figure": count(1).__next__,
    }
    return templates


def _context(specification: Specification, dossier: Dossier) -> dict[str, Any]:
    results, provenance = dossier.results, provenance_of(specification)
    inputs, chapters = gather_inputs(specification), subject_chapters(specification, dossier.subjects)
    weak = [chapter.weak for chapter in chapters if chapter.weak]
    weak_chapters = [each for each in chapters if each.weak and (each.weak.found.cut_sets or each.weak.weakest)]
    traces = trace_results(specification, results)
    methods = methods_used(dossier, traces, [figure for each in weak for figure in each.figures])
    glossary = measures_used(specification, dossier)
    sections = number_sections(
        {
            "summary": "Summary" if traces or results.requirements or results.warnings or weak_chapters else None,
            "scope": "Scope and assumptions",
            "inputs": "Input data" if inputs.tables else None,
            **{f"subject-{place}": chapter.title for place, chapter in enumerate(chapters, 1)},
            "methods": "Methods" if methods or traces else None,
            "changes": "Changes since the baseline" if dossier.changes else None,
        },
        {"glossary": "Glossary" if glossary else None, "tools": "Tools", "source": "Model source"},
    )
    return {
        "specification": specification,
        "header": specification.header,
        "title": specification.header.title or provenance.file,
        "provenance": provenance,
        "sections": sections,
        "results": results,
        "changes": dossier.changes,
        "inputs": inputs,
        "chapters": chapters,
        "weak_chapters": weak_chapters,
        "first_with_importance": next((each for each in chapters if each.weak and each.weak.importances), None),
        "assumptions": assumptions_of(specification, methods),
        "blocks_left_out": dossier.blocks_left_out,
        "traces": traces,
        "methods": methods,
        "glossary": glossary,
        "long_words": bool(_LONG_WORD.search(specification.span.source.text)),
        "listing": source_listing(specification.span.source.text),
    }


def _printable_lines(text: str) -> str:
    """Without the characters that could reorder what a reader sees."""
    return "\n".join(map(printable, text.split("\n")))
