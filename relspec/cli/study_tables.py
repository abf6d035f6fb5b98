"""Sweeps and searches as plain tables."""

from collections.abc import Iterator

from relspec.cli.tables import plain_table, quantity_text, requirement_table
from relspec.diagnostics import printable
from relspec.results.digits import format_error, stated_error
from relspec.results.figures import Figure, Optimum, Results, SweepDetails
from relspec.results.studies import choice_text


def study_texts(results: Results) -> Iterator[str]:
    for name, details in results.sweep_details.items():
        yield "\n".join([f"Sweep {name}", _sweep_table(details), *map(printable, details.notes)])
    for name, optimum in results.optimizations.items():
        yield "\n".join(_optimum_lines(name, optimum))


def _sweep_table(details: SweepDetails) -> str:
    heads = [details.parameter, *(head for text in details.points[0].figures for head in (text, "Error"))]
    rows = [
        [point.written, *(cell for figure in point.figures.values() for cell in _cells(figure)), point.problem or ""]
        for point in details.points
    ]
    if any(point.problem for point in details.points):
        return plain_table([*heads, "Note"], rows)
    return plain_table(heads, [row[:-1] for row in rows])


def _cells(figure: Figure | None) -> tuple[str, str]:
    return (quantity_text(figure), format_error(stated_error(figure))) if figure else ("none", "")


def _optimum_lines(name: str, optimum: Optimum) -> Iterator[str]:
    yield printable(f"Search {name}: {optimum.goal} {optimum.objective}")
    if shown := optimum.best or optimum.closest:
        heads = ("Best choice" if optimum.best else "Closest choice", optimum.objective, "Error", "Verdict")
        yield plain_table(heads, [(choice_text(shown.written), *_cells(shown.objective), optimum.verdict)])
        if shown.requirements:
            yield f"\n{plain_table(*requirement_table(shown.requirements))}"
    yield from map(printable, optimum.notes)
