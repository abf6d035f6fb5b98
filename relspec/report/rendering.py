"""Renders a report as one HTML file, and that file as a PDF."""

import contextlib
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from types import ModuleType
from typing import Any

from markupsafe import Markup

from relspec.diagnostics import Diagnostic, Source, Span, printable, warning
from relspec.memory import collector_paused, is_exhaustion
from relspec.methods import methods_in
from relspec.model.builder import Compiled
from relspec.model.catalogue import MEASURES
from relspec.model.families import DISTRIBUTIONS
from relspec.model.units import result_unit
from relspec.options import Options
from relspec.report import template_words, typography
from relspec.report.assumptions import assumptions_of
from relspec.report.attachments import attachments_of, extras_of
from relspec.report.canvas import PAGE_WIDTH
from relspec.report.chapters import Chapter, subject_chapters
from relspec.report.charts.bands import band_plots, chance_text
from relspec.report.charts.probability_plot import probability_plot
from relspec.report.charts.study_plots import front_plot, front_rows, profile_plot, sweep_plots
from relspec.report.charts.tornado import tipping_row, tornado_chart
from relspec.report.drawings.event_tree import event_tree_diagram
from relspec.report.finding import finding_of
from relspec.report.fonts import embedded_faces
from relspec.report.formulas import formula
from relspec.report.house_style import HouseStyle
from relspec.report.input_columns import column_widths
from relspec.report.inputs import gather_inputs
from relspec.report.listing import Listings
from relspec.report.marks import Marker, with_digest
from relspec.report.outline import number_sections
from relspec.report.parts_tables import parts_sections
from relspec.report.provenance import Provenance, portable_results, provenance_of
from relspec.report.readings import comparison_row, is_doubtful, reading, spread_around, spread_of
from relspec.report.sandbox import Sandbox
from relspec.report.scripts import fonts_for, missing_characters
from relspec.report.table_cells import finished
from relspec.report.traces import measures_used, methods_used, trace_label, trace_results
from relspec.report.weak_points import IMPORTANCE_HEADS
from relspec.results.change_tables import change_tables, gist, heads, version_name
from relspec.results.dossier import Dossier
from relspec.results.fit_readings import reading_lines
from relspec.results.fits import CONFIDENCE
from relspec.results.plans import size_text
from relspec.results.studies import choice_text
from relspec.words import counted, said, speaking, term, tr

_LONG_WORD = re.compile(r"\S{40}|\w{20}")
_MOST_FMEA_ROWS = 150
_SEEN_BY_MACROS = ("mark", "listings", "sections", "uncertainty")
_INSTALL_PANGO = """\
a PDF needs the Pango system library, which could not be loaded; HTML reports work without it
  Debian, Ubuntu:  sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
  Fedora:          sudo dnf install pango
  macOS:           brew install pango
  Windows:         install MSYS2, run `pacman -S mingw-w64-ucrt-x86_64-pango` in its shell,
                   and set WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin"""


class PdfUnavailable(Exception):
    """WeasyPrint's system libraries are missing. Its text says what to install."""


@collector_paused()
def render_html(
    compiled: Compiled,
    dossier: Dossier,
    options: Options,
    style: HouseStyle,
    warn: Callable[[Diagnostic], object] = lambda notice: None,
    provenance: Provenance | None = None,
) -> str:
    """`warn` is told of the drawings that this machine could not make. A stored report has its own provenance."""
    extras = extras_of(style, dossier.changes)
    provenance = provenance or provenance_of(compiled, options, style, (extra for extra, _ in extras))
    with speaking(provenance.edition.language):
        templates = _templates(style)
        context: dict[str, Any] = _context(compiled, dossier, provenance) | {"style": style, "logo": style.logo}
        context["attachments"] += [attachment for _, attachment in extras]
        templates.globals |= {name: context[name] for name in _SEEN_BY_MACROS}
        body = _printable_lines(templates.body(context))
        heads_of_pages = templates.get_template("print.css").render(context)
        faces = embedded_faces(f"{body}{heads_of_pages}{context['title']}{style.stylesheet}")
        page = templates.get_template("report.html").render(context, body=Markup(body), faces=faces)
    for notice in _missing_drawings(compiled, context["chapters"]):
        warn(notice)
    return with_digest(_printable_lines(page))


@collector_paused()
def render_pdf(html: str, name: str = "", warn: Callable[[Diagnostic], object] = lambda notice: None) -> bytes:
    """`warn` is told of the fonts that this machine lacks."""
    weasyprint = _weasyprint()
    from relspec.report.archive import archival_pdf

    with missing_characters() as missing:
        pdf = archival_pdf(weasyprint, html)
    for (font, package), characters in fonts_for(missing).items():
        message = f"no font here has `{characters[:20]}`, so the PDF prints boxes for them, and is no valid PDF/A"
        hint = f"install the font {font} (`sudo apt install {package}`), and write the report again"
        warn(warning(Span(Source(name, ""), 0, 0), message, hint))
    return pdf


def _missing_drawings(compiled: Compiled, chapters: list[Chapter]) -> Iterator[Diagnostic]:
    file = Span(Source(compiled.specification.span.source.name, ""), 0, 0)
    failures = Counter((each.reason, each.hint) for chapter in chapters for each in chapter.failures)
    for (reason, hint), times in failures.items():
        yield warning(file, f"{reason}, so the report has tables in place of {counted(times, 'drawing')}", hint)


def _weasyprint() -> ModuleType:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints advice of its own before it fails
            import weasyprint
    except (ImportError, OSError) as error:
        if is_exhaustion(error):
            raise MemoryError("the libraries that lay out a PDF do not fit") from error
        raise PdfUnavailable(_INSTALL_PANGO) from error
    module: ModuleType = weasyprint
    return module


def _templates(style: HouseStyle) -> Sandbox:
    templates = Sandbox(style.templates)
    templates.globals |= {
        "show": typography,
        "tr": template_words.tr,
        "tr_n": template_words.tr_n,
        "term": term,
        "said": said,
        "counted": counted,
        "heads": heads,
        "finished": finished,
        "reading": reading,
        "spread_around": spread_around,
        "spread_of": spread_of,
        "comparison_row": comparison_row,
        "is_doubtful": is_doubtful,
        "tipping_row": tipping_row,
        "formula": formula,
        "methods_in": methods_in,
        "change_tables": change_tables,
        "gist": gist,
        "version_name": version_name,
        "trace_label": trace_label,
        "probability_plot": probability_plot,
        "reading_lines": reading_lines,
        "CONFIDENCE": CONFIDENCE,
        "tornado_chart": tornado_chart,
        "sweep_plots": sweep_plots,
        "front_plot": front_plot,
        "profile_plot": profile_plot,
        "front_rows": front_rows,
        "choice_text": choice_text,
        "size_text": size_text,
        "band_plots": band_plots,
        "chance_text": chance_text,
        "result_unit": result_unit,
        "column_widths": column_widths,
        "event_tree_diagram": event_tree_diagram,
        "zip": zip,
        "PAGE_WIDTH": PAGE_WIDTH,
        "IMPORTANCE_HEADS": IMPORTANCE_HEADS,
        "MEASURES": MEASURES,
        "DISTRIBUTIONS": DISTRIBUTIONS,
        "next_table": count(1).__next__,
        "next_figure": count(1).__next__,
    }
    return templates


def _context(compiled: Compiled, dossier: Dossier, provenance: Provenance) -> dict[str, Any]:
    specification = compiled.specification
    results, listings = portable_results(specification, dossier.results), Listings(specification.files)
    inputs, chapters = gather_inputs(specification), subject_chapters(specification, dossier.subjects)
    weak = [chapter.weak for chapter in chapters if chapter.weak]
    weak_chapters = [
        each
        for each in chapters
        if each.weak and (each.weak.found.cut_sets or each.weak.weakest or each.subject.culprits)
    ]
    traces = trace_results(compiled, results)
    methods = methods_used(dossier, traces, [figure for each in weak for figure in each.figures])
    glossary = measures_used(specification, dossier)
    has_importance = any(each.importances for each in weak)
    texts = [specification.span.source.text]
    texts += [f"{file.name} {file.source.text if file.is_model else ''}" for file in specification.files[1:]]
    parts_lists, fmea = parts_sections(specification), dossier.fmea
    fmea_rows = [row for row in (fmea.rows if fmea else ()) if not row.listed_in][:_MOST_FMEA_ROWS]
    sections = number_sections(
        {
            "summary": tr("Summary")
            if traces or results.refusals or results.requirements or results.warnings or weak_chapters
            else None,
            "scope": tr("Scope and assumptions"),
            "inputs": tr("Input data") if inputs.tables else None,
            **{f"subject-{place}": chapter.title for place, chapter in enumerate(chapters, 1)},
            **{
                f"tree-{n}": each.tree.title or f"{tr('Event tree')} {each.tree.name}"
                for n, each in enumerate(dossier.event_trees, 1)
            },
            **{f"parts-{n}": tr("Parts list {name}", name=each.system.name) for n, each in enumerate(parts_lists, 1)},
            "fmea": tr("Failure modes and effects")
            if sum(set(row.effects) != {"not examined"} for row in fmea_rows) > 1
            else None,
            "fits": tr("Fits to field data") if dossier.fits else None,
            "sensitivity": tr("Sensitivity") if dossier.sensitivity else None,
            "uncertainty": tr("Uncertainty") if dossier.uncertainty else None,
            "studies": tr("Design studies") if results.sweeps or results.optimizations else None,
            "methods": tr("Methods") if methods or traces else None,
            "changes": tr("Changes since the baseline") if dossier.changes else None,
        },
        {
            "glossary": tr("Glossary") if glossary or has_importance else None,
            "tools": tr("Files and tools"),
            "source": tr("Model source"),
        },
    )
    return {
        "specification": specification,
        "header": specification.header,
        "title": specification.header.title or provenance.file,
        "provenance": provenance,
        "sections": sections,
        "results": results,
        "finding": finding_of(results),
        "mission": specification.header.mission or next((each.mission for each in dossier.subjects), None),
        "changes": dossier.changes,
        "inputs": inputs,
        "fits": dossier.fits,
        "sensitivity": dossier.sensitivity,
        "uncertainty": dossier.uncertainty,
        "fronts": dossier.fronts,
        "profiles": dossier.profiles,
        "chapters": chapters,
        "event_trees": dossier.event_trees,
        "parts_lists": parts_lists,
        "fmea": fmea,
        "fmea_rows": fmea_rows,
        "fmea_heads": tuple(tr("Effect on {block}", block=name) for name in (fmea.blocks if fmea else ())),
        "weak_chapters": weak_chapters,
        "first_with_cut_sets": next((each for each in chapters if each.weak and each.weak.orders), None),
        "has_importance": has_importance,
        "assumptions": assumptions_of(specification, methods, bool(dossier.fits)),
        "blocks_left_out": dossier.blocks_left_out,
        "traces": traces,
        "methods": methods,
        "glossary": glossary,
        "long_words": any(_LONG_WORD.search(text) for text in texts),
        "listings": listings,
        "attachments": attachments_of(specification.files, provenance.manifest, results),
        "mark": Marker(results),
    }


def _printable_lines(text: str) -> str:
    """Without the characters that could reorder what a reader sees."""
    return "\n".join(map(printable, text.split("\n")))
