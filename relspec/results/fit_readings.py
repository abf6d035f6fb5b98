"""Words what a fit read, alike for the terminal and the report."""

from collections.abc import Iterator

from relspec.diagnostics import abridged
from relspec.fitting.records import POWER_LAW
from relspec.results.digits import format_number
from relspec.results.figures import FitReading

_MOST_HEADINGS = 20
_ROLES = {
    "time": "ages",
    "from": "starts of intervals",
    "to": "ends of intervals",
    "count": "counts",
    "entry": "ages at entry",
    "start": "first dates",
    "end": "last dates",
    "until": "last days of watching",
    "inspected": "units inspected",
    "id": "machines",
}


def reading_lines(fit: FitReading, quoted: str = '"{}"') -> Iterator[tuple[str, str]]:
    """Each with its label."""
    ends = f"{_counted(fit.suspensions, 'end')} of watching"
    counts = f"{_counted(fit.failures, 'failure')}, "
    counts += ends if fit.family == POWER_LAW else _counted(fit.suspensions, "suspension")
    yield "Records", counts + f"; {_counted(fit.late_entries, 'unit')} entered late" * bool(fit.late_entries)
    ages = " to ".join(dict.fromkeys(format_number(age, 9) for age in (fit.least_age, fit.greatest_age)))
    yield "Ages", f"{ages} {fit.unit}" if fit.unit.isalpha() else f"{ages}, in units of {fit.unit}"
    read = (f"{_ROLES.get(role, role)} from {quoted.format(heading)}" for role, heading in fit.columns.items())
    yield "Columns", ", ".join(read) or "the file has no headings"
    if fit.passed_over:
        yield "Passed over", abridged([quoted.format(heading) for heading in fit.passed_over], _MOST_HEADINGS)
    yield from (("Note", note) for note in fit.notes)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
