"""Reads the records of a data file."""

from dataclasses import dataclass
from functools import lru_cache

from relspec.diagnostics import file_mistake
from relspec.fitting import vocabulary as known
from relspec.fitting.columns import Columns, choose_columns
from relspec.fitting.evidence import weigh_evidence
from relspec.fitting.fleets import spans_between_failures
from relspec.fitting.headings import StatedUnit, stated_units
from relspec.fitting.layout import Layout
from relspec.fitting.observations import Observations
from relspec.fitting.records import Records, merged
from relspec.tabular.decimals import decimal_mark
from relspec.tabular.tables import Sought, read_table
from relspec.tabular.totals import without_totals
from relspec.tabular.words import name_of


@dataclass(frozen=True)
class Reading:
    records: Records
    """In the file's own unit."""
    units: tuple[StatedUnit, ...]
    columns: tuple[tuple[str, str], ...]
    """The role and heading of each column that was read."""
    passed_over: tuple[str, ...]
    """The headings of the others."""
    notes: tuple[str, ...]
    """Whole sentences on how the file was read, such as which rows were left out."""
    failure_marks: tuple[str, ...]
    warnings: tuple[tuple[str, str], ...]
    """Each with its mend."""


@lru_cache(maxsize=32)
def read_records(name: str, content: bytes, layout: Layout) -> Reading:
    columns = _columns(name, content, layout)
    mark, guess = (layout.decimal, "") if layout.decimal else decimal_mark(columns.table, columns.numeric)
    statuses = [column for role, column in columns.roles.items() if role == "status"]
    columns.table = table = without_totals(columns.table, columns.numeric, mark, statuses)
    seen = Observations(columns, mark)
    found = spans_between_failures(seen) if layout.is_fleet else seen.records
    warnings = (*seen.warnings, *weigh_evidence(seen))
    units = tuple(stated_units(columns, mark))

    headings = dict(enumerate(table.header.cells))
    read = tuple(
        (role, headings.pop(n)) for n, role in sorted((n, role) for role, n in columns.roles.items()) if headings
    )
    notes = tuple(filter(None, (*table.notes, guess, *seen.notes)))
    marks = tuple(sorted(cell for cell, state in seen.meanings.items() if state != "suspended"))
    del columns, table, seen  # the cells take more memory than all else
    if not (records := merged(found)):
        raise file_mistake(name, "this holds no unit with an age above zero", "add the records")
    return Reading(records, units, read, tuple(filter(None, headings.values())), notes, marks, warnings)


def _columns(name: str, content: bytes, layout: Layout) -> Columns:
    keys = {name_of(heading) for role, heading in layout.named if role in ("time", "from", "to", "start", "end")}
    texts = [*dict(layout.named).values(), *layout.failed, *layout.ignored]
    sought = Sought(lambda heading: known.names_age(heading) or name_of(heading) in keys, known.UNITS, texts)
    table = read_table(name, content, sought, layout.sheet)
    columns = choose_columns(table, layout)
    table.check_widths()
    for role, column in columns.roles.items():
        table.check_cells(column, may_span_rows=role in ("status", "id", "start", "until"))
    return columns
