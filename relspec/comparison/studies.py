"""Sets the sweeps and optima of two versions side by side. Their changes are not traced to single edits."""

from collections.abc import Iterator

from relspec.comparison.outcomes import Reading
from relspec.results.figures import Optimum, Results
from relspec.results.studies import choice_text


def study_readings(old: Results, new: Results) -> Iterator[tuple[Reading | None, Reading | None]]:
    before, after = ({reading.name: reading for reading in _readings(each)} for each in (old, new))
    for name in before | after:
        yield before.get(name), after.get(name)


def _readings(results: Results) -> Iterator[Reading]:
    for name, details in results.sweep_details.items():
        for row, point in zip(results.sweeps[name], details.points, strict=True):
            value = row[details.parameter]  # `1 yr` and `12 month` are one point
            at = f"{value:.12g} {details.unit}".rstrip() if type(value) in (int, float) else point.written
            for text, figure in point.figures.items():
                refusal = point.problem.removeprefix("refused: ") if point.problem and not figure else None
                yield Reading(f"{name}: {text} at {details.parameter} = {at}", figure, refusal)
    for name, optimum in results.optimizations.items():
        yield from _of_optimum(name, optimum)


def _of_optimum(name: str, optimum: Optimum) -> Iterator[Reading]:
    """A choice is named in the result, so that another choice shows as one removed and one added."""
    if not optimum.best:
        yield Reading(f"{name}: {optimum.objective}", None, "no choice is known to meet every requirement")
        return
    objective = optimum.best.objective
    yield Reading(f"{name}: {optimum.objective}", objective)
    choice = choice_text(dict(sorted(optimum.best.written.items())))
    yield Reading(f"{name}: {optimum.objective} at {choice} ({optimum.verdict})", objective)
