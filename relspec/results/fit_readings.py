"""Words what a fit read, alike for the terminal and the report."""

from collections.abc import Iterator

from relspec.diagnostics import abridged
from relspec.fitting.records import POWER_LAW
from relspec.results.digits import format_number
from relspec.results.figures import FitReading
from relspec.words import counted, decimal, phrase, term, tr, tr_n

_MOST_HEADINGS = 20
_ROLES = {
    "time": phrase("ages"),
    "from": phrase("starts of intervals"),
    "to": phrase("ends of intervals"),
    "count": phrase("counts"),
    "entry": phrase("ages at entry"),
    "start": phrase("first dates"),
    "end": phrase("last dates"),
    "until": phrase("last days of watching"),
    "inspected": phrase("units inspected"),
    "id": phrase("machines"),
    "status": phrase("status"),
}


def reading_lines(fit: FitReading, quoted: str = '"{}"') -> Iterator[tuple[str, str]]:
    """Each with its label."""
    ends = tr_n("{n} end of watching", "{n} ends of watching", fit.suspensions)
    counts = f"{counted(fit.failures, 'failure')}, "
    counts += ends if fit.family == POWER_LAW else counted(fit.suspensions, "suspension")
    late = tr_n("{n} unit entered late", "{n} units entered late", fit.late_entries)
    yield tr("Records"), counts + f"; {late}" * bool(fit.late_entries)
    least, most = (decimal(format_number(age, 9)) for age in (fit.least_age, fit.greatest_age))
    ages = least if least == most else tr("{low} to {high}", low=least, high=most)
    is_word = fit.unit.isalpha()
    yield tr("Ages"), f"{ages} {fit.unit}" if is_word else tr("{ages}, in units of {unit}", ages=ages, unit=fit.unit)
    read = (
        tr("{role} from {heading}", role=_ROLES.get(role, role), heading=quoted.format(heading))
        for role, heading in fit.columns.items()
    )
    yield tr("Columns"), ", ".join(read) or tr("the file has no headings")
    if fit.passed_over:
        yield tr("Passed over"), term(abridged([quoted.format(each) for each in fit.passed_over], _MOST_HEADINGS))
    yield from ((tr("Note"), note) for note in fit.notes)
