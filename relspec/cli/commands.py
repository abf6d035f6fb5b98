"""The commands and their options."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relspec import api
from relspec.cli import comparison, exchange, explanation, junit, layout, selftest, verification
from relspec.cli.house_style import Css, Language, Logo, Paper, Templates
from relspec.cli.options import CrossChecked, Expressions, File, Settings, computing, overrides_from
from relspec.cli.terminal import complain, working
from relspec.cli.watching import Watch, keep_building
from relspec.diagnostics import ModelError, file_mistake
from relspec.files import check_writable, replace_file
from relspec.options import Keywords
from relspec.resources import resource_folder
from relspec.spelling import as_stored
from relspec.version import __version__

if TYPE_CHECKING:
    from relspec.results.figures import Results

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"relspec {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Compile a text model of a system into reliability figures and a report.

    Exit status: 0 fine, 1 a requirement is not met or undecided or a cross-check or `verify` disagrees,
    2 bad input or a refusal.
    """


@app.command()
def check(files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)]) -> None:
    """Validate models, and name each refusal that can be known without solving."""
    failed = False
    for file in files:
        try:
            complain(*(model := api.load(file)).warnings)
            complain(*map(str, foreseen := api.foreseen_in(model)))
            failed |= any(each.severity == "error" for each in foreseen)
        except ModelError as error:
            complain(str(error))
            failed = True
    raise typer.Exit(2 if failed else 0)


@app.command("eval")
@computing
def evaluate(
    keywords: Keywords,
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one CSV table instead.")] = False,
    junit_file: junit.JunitFile = None,
    expressions: Expressions = None,
    settings: Settings = None,
    cross_check: CrossChecked = False,
) -> None:
    """Compute the measures, requirements, claims and studies."""
    from relspec.cli.study_tables import study_texts
    from relspec.cli.tables import json_text, table_text

    if as_csv and as_json:
        raise file_mistake("--csv", "standard output cannot hold both CSV and JSON", "leave out one of them")
    if junit_file and expressions:
        raise file_mistake("--junit", "with `-m`, no requirement is judged", "leave out one of them")
    with junit.errors_recorded(junit_file, file), working("Computing"):
        model = _load(file, settings, keywords)
        results = model.evaluate(*expressions or (), cross_check=cross_check, partial=True)
    junit.record(junit_file, file, results)
    complain(*model.warnings, *(f"note: {note}" for note in results.notes))
    if as_csv:
        from relspec.cli.spreadsheet import print_csv

        print_csv(results)
    elif (
        text := json_text(results)
        if as_json
        else "\n\n".join(filter(None, (table_text(results), *study_texts(results))))
    ):
        print(text, flush=True)
    else:
        complain(f"{file}: there is nothing to compute")
    _finish(model, results)


@app.command()
@computing
def report(
    keywords: Keywords,
    file: File,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "-o", "--output", metavar="OUT", readable=False, help="A .html or .pdf file. Default: both, here."
        ),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="FILE|REV", help="Add the changes since this .rel file or git revision.")
    ] = None,
    settings: Settings = None,
    cross_check: CrossChecked = False,
    logo: Logo = None,
    css: Css = None,
    templates: Templates = None,
    paper: Paper = "a4",
    language: Language = None,
    watch: Watch = False,
) -> None:
    """Write the report as HTML and PDF."""
    outputs = outputs or [Path(f"{file.stem}.html"), Path(f"{file.stem}.pdf")]
    if clash := next((output for output in outputs if output.absolute() == file.absolute()), None):
        raise file_mistake(str(clash), "the report would replace its own model", "name another file with `-o`")

    def build() -> None:
        model = _load(file, settings, keywords)
        with working("Writing the report"):
            results = model.report(
                *outputs,
                cross_check=cross_check,
                baseline=baseline,
                logo=logo,
                css=css,
                templates=templates,
                paper=paper,
                partial=True,
                language=language,
            )
        complain(*model.warnings, *(f"wrote {output}" for output in outputs))
        complain(*(f"{r.verdict}: {r.label}" for r in results.requirements if r.verdict != "met"))
        _finish(model, results)

    if watch:
        keep_building(build)
    build()


@app.command()
def init(file: Annotated[Path, typer.Argument(metavar="[FILE]", readable=False)] = Path("model.rel")) -> None:
    """Write a commented starter model."""
    check_writable(file)
    if as_stored(file).exists():
        raise file_mistake(str(file), "this file already exists", "name a new one, as in `relspec init pumps.rel`")
    replace_file(file, (resource_folder("templates") / "starter.rel").read_bytes())
    complain(f"wrote {file}; now try: relspec eval {file}")


app.command()(explanation.explain)
app.command()(layout.fmt)
app.command()(comparison.diff)
app.command()(verification.verify)
app.command()(verification.sign)
app.command("import")(exchange.import_trees)
app.command()(exchange.export)
app.command()(selftest.selftest)


def _load(file: Path, settings: list[str] | None, keywords: Keywords) -> api.Model:
    return api.load(file, **keywords | {"overrides": overrides_from(settings)})


def _finish(model: api.Model, results: "Results") -> None:
    from relspec.cli.tables import disagreement_text

    complain(*map(disagreement_text, results.disagreements), *api.refusals_of(model))
    if results.refusals:
        raise typer.Exit(2)
    raise typer.Exit(0 if results.requirements_met and not results.disagreements else 1)
