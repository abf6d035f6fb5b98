"""The Python interface. Solvers and renderers are imported only when they are first needed."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from relspec import limits, workers
from relspec.diagnostics import Diagnostic, ModelError, Source, file_mistake, suggest
from relspec.files import check_writable, replace_file
from relspec.model.builder import Compiled, compile_model
from relspec.model.questions import declared_terms, needs_planning
from relspec.model.specification import Specification
from relspec.model.terms import Query
from relspec.options import Keywords, Options, Workplace, check_ranges, sorted_out
from relspec.simulation.effort import Effort
from relspec.syntax.reading import text_source
from relspec.syntax.stores import Store, on_disk

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from relspec.analysis.evaluator import Evaluator
    from relspec.results.changes import Changes
    from relspec.results.curves import Curve
    from relspec.results.dossier import Dossier
    from relspec.results.figures import Figure, Results
    from relspec.results.plans import Explanation
    from relspec.studies.collection import Studies


class Model:
    """A validated model, from `load` or `loads`. Bad input and refusals raise `ModelError`."""

    def __init__(self, source: Store | Source, options: Options, workplace: Workplace) -> None:
        check_ranges(options, workplace)
        self._options, self._workplace = options, workplace
        self._effort = Effort(options.precision, options.samples, options.seed, overtime=limits.OVERTIME)
        self._compiled = compile_model(source, options.overrides)
        self._warnings: Iterable[Diagnostic] = self._compiled.specification.warnings
        self._refusals: list[Diagnostic] = []

    @property
    def warnings(self) -> list[str]:
        """The located warnings of validation, and of the latest evaluation."""
        return [str(warning) for warning in self._warnings]

    @property
    def fingerprint(self) -> str:
        """A SHA-256 of what the model means, which comments, layout and the order of declarations do not change."""
        return self._compiled.fingerprint

    @cached_property
    def _evaluator(self) -> "Evaluator":
        return self._evaluator_of(self._compiled.specification)

    def _evaluator_of(self, specification: Specification) -> "Evaluator":
        from relspec.analysis.evaluator import Evaluator

        return Evaluator(specification, self._options.max_states, self._effort)

    @cached_property
    def _studies(self) -> "Studies":
        return self._studies_of(self._compiled)

    def _studies_of(self, compiled: Compiled) -> "Studies":
        from relspec.studies.collection import Studies

        return Studies(compiled, self._options.max_states, self._effort)

    def evaluate(self, *expressions: str, cross_check: bool = False, partial: bool = False) -> "Results":
        """The declared measures, requirements, claims and studies; or only the given expressions.

        With `cross_check`, each exact result is also simulated.
        With `partial`, a refusal is not raised: it is listed in `refusals`, and all else is given.
        """
        from relspec.analysis.collection import collect_results, notices

        only = {text: self._compiled.expression(text) for text in expressions}
        with workers.processes(self._workplace):
            results, warnings, self._refusals = collect_results(self._evaluator, only or None)
            if self._refusals and not partial:
                raise ModelError(*self._refusals)
            self._warnings = warnings
            if doubts := self._compiled.doubts(only.values()):
                self._warnings = [*self._warnings, *doubts]
                results = results.model_copy(update={"warnings": (*results.warnings, *notices(doubts))})
            model = self._compiled.specification
            if not only and (model.sweeps or model.optimizations):
                results = self._studies.added_to(results)
            if cross_check:
                from relspec.analysis.simulated.cross_check import cross_checks

                asked = list(only.values()) or declared_terms(self._compiled.specification)
                checks = cross_checks(
                    self._evaluator, asked or map(self._compiled.expression, results.measures), self._effort
                )
                results = results.model_copy(update={"cross_checks": checks})
        return results

    def measure(self, expression: str) -> "Figure":
        return self.evaluate(expression).measures[expression]

    def curve(self, measure: str, block: str, times: "ArrayLike") -> "Curve":
        """A measure such as "reliability" of a block, at a row of times in the model's `time_unit`."""
        import numpy as np

        from relspec.analysis.measures import CURVES

        if measure not in CURVES:
            raise file_mistake("<curve>", f"there is no curve `{measure}`", suggest(measure, CURVES))
        query = self._compiled.expression(f"mttf({block})", "<curve>")
        if not isinstance(query, Query):
            raise file_mistake("<curve>", f"`{block}` is not a block", "name a component or system")
        try:
            grid = np.atleast_1d(np.asarray(times, dtype=float))
        except (TypeError, ValueError):
            grid = np.empty(0)
        if grid.ndim > 1 or not grid.size or not ((grid >= 0) & (grid <= 1e50)).all():
            raise file_mistake("<curve>", "the times must be a row of numbers from 0 to 1e50", "check them")
        return self._evaluator.curve(measure, query.subject, grid)

    def report(
        self,
        path: str | os.PathLike[str],
        *more_paths: str | os.PathLike[str],
        cross_check: bool = False,
        baseline: str | os.PathLike[str] | None = None,
        logo: str | os.PathLike[str] | None = None,
        css: str | os.PathLike[str] | None = None,
        templates: str | os.PathLike[str] | None = None,
        paper: str = "a4",
        partial: bool = False,
        language: str | None = None,
    ) -> "Results":
        """Writes the report to each path, as HTML or PDF by its ending, and gives the results that it shows.

        `baseline`, a `.rel` file or else a git revision of this model, adds the changes since.
        `logo` and `css` name files, `templates` a folder of replacements; `paper` is "a4" or "letter".
        `partial` is as for `evaluate`. `language` is "en", "de", "pl" or "ru", in place of the model's own.
        """
        from relspec.report import rendering
        from relspec.report.house_style import read_house_style

        paths = [Path(each) for each in (path, *more_paths)]
        for each in paths:
            if each.suffix.lower() not in (".html", ".pdf"):
                raise file_mistake(str(each), "a report's name must end in `.html` or `.pdf`", "add the ending")
            check_writable(each)
        style = read_house_style(logo, css, templates, paper, language)
        with workers.processes(self._workplace):
            results = self.evaluate(cross_check=cross_check, partial=partial)
            changes = None if baseline is None else self._changes_since(baseline)
            dossier = replace(dossier_of(self, results), changes=changes)
        self._warnings = warnings = [*self._warnings, *style.warnings]
        html = rendering.render_html(self._compiled, dossier, self._options, style, warnings.append)
        for each in sorted(paths, key=lambda each: each.suffix.lower()):  # HTML first: it needs no Pango
            try:
                is_html = each.suffix.lower() == ".html"
                replace_file(each, html.encode() if is_html else rendering.render_pdf(html, str(each), warnings.append))
            except rendering.PdfUnavailable as missing:
                raise file_mistake(str(each), "a PDF cannot be written on this machine", str(missing)) from None
            except Exception as problem:  # WeasyPrint raises almost anything on a style that it cannot lay out
                if isinstance(problem, ModelError) or not style.files:
                    raise
                hint = "leave out the logo, the stylesheet and the templates in turn, to find the one at fault"
                raise file_mistake(str(each), f"the PDF cannot be laid out in this style: {problem}", hint) from None
        return results

    def _changes_since(self, baseline: str | os.PathLike[str]) -> "Changes":
        from relspec.comparison.revisions import baseline_of

        old, name = baseline_of(self._compiled.store, baseline)
        return changes_since(old, self, (name, self._compiled.store.model.name))


def load(path: str | os.PathLike[str], **options: Unpack[Keywords]) -> Model:
    """`overrides` replaces parameters, each written as in a model: `{"rate": "2e-4 /h", "n": 3}`.

    A chain of more than `max_states` is simulated, from `seed`.
    A simulation runs until it is within `precision`, or has followed `samples` histories.
    Simulations and studies run in `jobs` processes, or on the Dask cluster at the address `scheduler`.
    """
    return Model(on_disk(Path(path)), *sorted_out(options))


def loads(text: str, **options: Unpack[Keywords]) -> Model:
    """As `load`. The files that the text names are looked for from the current folder."""
    return Model(text_source("<string>", text), *sorted_out(options))


def dossier_of(model: Model, results: "Results") -> "Dossier":
    """Of the latest evaluation."""
    from relspec.analysis.dossier.survey import compile_dossier

    with workers.processes(model._workplace):
        return model._studies.for_report(compile_dossier(model._evaluator, results), model._evaluator)


def refusals_of(model: Model) -> list[str]:
    """The located errors of the latest evaluation."""
    return list(map(str, model._refusals))


def foreseen_in(model: Model) -> list[Diagnostic]:
    if not needs_planning(specification := model._compiled.specification):
        return []
    from relspec.analysis.foresight import foreseen_refusals

    return list({str(each): each for each in foreseen_refusals(specification)}.values())[: limits.REPORTED_ERRORS]


def explanation_of(model: Model, expressions: list[str]) -> "Explanation":
    from relspec.analysis.collection import collect_results, explained

    with workers.processes(model._workplace):
        if not (expressions or declared_terms(model._compiled.specification)):
            expressions = list(collect_results(model._evaluator).results.measures)
        only = {text: model._compiled.expression(text) for text in expressions} or None
        results, model._warnings, model._refusals = collect_results(model._evaluator, only)
        return explained(model._evaluator, results, only)


def changes_since(old: Store, model: Model, names: tuple[str, str]) -> "Changes":
    """Both versions are evaluated with the options of `model`."""
    from relspec.comparison.summary import compare

    def studies_of(compiled: Compiled) -> "Studies":
        return model._studies if compiled is model._compiled else model._studies_of(compiled)

    with workers.processes(model._workplace):
        return compare(old, model._compiled, names, model._evaluator, model._evaluator_of, studies_of)
