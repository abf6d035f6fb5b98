"""Reads the records of a data file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from relspec import limits
from relspec.diagnostics import ModelError, file_mistake, listed, suggest
from relspec.fitting import vocabulary as known
from relspec.fitting.columns import Columns, choose_columns
from relspec.fitting.grids import UNSPLIT, Row, sheets, text_of
from relspec.fitting.numerals import MARKS, age_parts, multiple, number
from relspec.fitting.records import Record, Records, merged
from relspec.fitting.statuses import read_states
from relspec.fitting.tables import Table, find_delimited_table, find_table, has_ages, is_total
from relspec.fitting.vocabulary import State, phrase

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

_USUAL_MARK = {",": ".", ";": ",", " ": "."}
_MOST_UNITS = 10**12


@dataclass(frozen=True)
class Layout:
    """What a model says about its data file."""

    named: tuple[tuple[str, str], ...] = ()
    """Headings, by role."""
    absent: frozenset[str] = frozenset()
    """The roles that no column has."""
    failed: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Reading:
    records: Records
    """In the file's own unit."""
    units: tuple[tuple[str, Fraction, str | None], ...]
    """Each text of the file that states a unit, with its factor and the unit's symbol."""
    columns: tuple[tuple[str, str], ...]
    """The role and heading of each column that was read."""
    passed_over: tuple[str, ...]
    """The headings of the others."""
    notes: tuple[str, ...]
    """Whole sentences on how the file was read, such as which rows were left out."""
    failure_marks: tuple[str, ...]
    like_counts: tuple[str, ...]
    """The headings of unread columns that look like counts."""


@lru_cache(maxsize=32)
def read_records(name: str, content: bytes, layout: Layout) -> Reading:
    table = _table(name, content, layout)
    columns = choose_columns(table, dict(layout.named), layout.absent)
    reader = _Reader(columns, layout)
    records = merged(record for row in table.body for record in reader.records(row))
    if not records:
        raise file_mistake(name, "this holds no unit with an age above zero", "add the records")
    roles = sorted(reader.roles, key=reader.roles.__getitem__) if table.header.cells else []
    read = tuple((role, columns.heading(reader.roles[role])) for role in roles)
    marks = sorted(cell for cell, state in reader.states.items() if state != "suspended")
    unread = tuple(
        cell for column, cell in enumerate(table.header.cells) if cell and column not in reader.roles.values()
    )
    return Reading(records, tuple(reader.stated_units()), read, unread, (), tuple(marks), _like_counts(columns))


def _table(name: str, content: bytes, layout: Layout) -> Table:
    named = dict(layout.named)
    if not (name.lower().endswith(".xlsx") or content.startswith(b"PK\x03\x04")):
        if layout.sheet is not None:
            raise file_mistake(name, "a text file has no sheets", "remove `sheet:`")
        return find_delimited_table(text_of(name, content, [*named.values(), *layout.failed]), named)
    tables = {title: find_table(grid, named) for title, grid in sheets(name, content).items()}
    if not tables:
        raise file_mistake(name, "this workbook is empty", "add the records")
    if layout.sheet is not None:
        chosen = [title for title in tables if title.strip().casefold() == layout.sheet.strip().casefold()]
        if not chosen:
            raise file_mistake(name, f"there is no sheet `{layout.sheet}` with data", suggest(layout.sheet, tables))
    else:
        chosen = [title for title, table in tables.items() if has_ages(table, named)] or list(tables)
    if len(chosen) > 1:
        message = f"the records may be on the sheet {listed(chosen)}"
        raise file_mistake(name, message, f'name it, as in `sheet: "{chosen[0]}"`')
    return tables[chosen[0]]


def _like_counts(columns: Columns) -> tuple[str, ...]:
    def is_like(column: int) -> bool:
        values = columns.table.values(column)
        is_label = (
            not known.LABELS.isdisjoint(columns.table.names[column].split()[-1:])
            or "date" in columns.table.names[column]
        )
        return all(map(str.isdigit, values)) and len(set(values)) > 1 and not is_label

    return () if columns.roles.keys() & {"count", "failures"} else tuple(map(columns.heading, columns.free(is_like)))


class _Reader:
    def __init__(self, columns: Columns, layout: Layout) -> None:
        self.columns, self.table, self.grid = columns, columns.table, columns.table.grid
        self.roles = roles = {role: column for role, column in columns.roles.items() if column is not None}
        ages = [roles[role] for role in ("time", "from", "to") if role in roles]
        self.ages = ages or [roles["failures"], roles["suspensions"]]
        for row in self.table.body:
            self._check_shape(row)
        self.mark = layout.decimal or self._decimal_mark()
        if layout.failed and "status" not in roles:
            raise self.table.mistake(None, "`failed:` needs a column of statuses", 'name it with `status: "..."`')
        self.states = read_states(self.table, roles["status"], layout.failed) if "status" in roles else {}

    def _check_shape(self, row: Row) -> None:
        if len(row.cells) > (width := max(len(self.table.names), 1)):
            hint = "give each column a heading, and put quotes around a cell that holds a comma"
            raise self.grid.mistake(row, width, "this row has more cells than there are headings", hint)
        if is_total(row):
            raise self.grid.mistake(row, None, "a total stands among the records", "remove it, or move it to the end")

    def _decimal_mark(self) -> str:
        """One for the whole file, which any number that can be read in only one way decides."""
        cells, ends = (
            self.table.values(0),
            (",0", ",1") if self.table.header.cells else tuple(f",{n}" for n in range(10)),
        )
        if self.grid.delimiter == UNSPLIT and all(cell.endswith(ends) for cell in cells):
            hint = 'put a row such as `time,status` above the records, or write `decimal: ","`'
            raise self.grid.mistake(self.table.body[0], 0, "the comma may part two columns, or mark decimals", hint)
        numeric = [column for role, column in self.roles.items() if role != "status"]
        proofs: dict[str, tuple[Row, int]] = {}
        doubt = None
        for row in self.table.body:
            for column in numeric:
                if (cell := row.cell(column)).isdigit():
                    continue
                values = {mark: number(age_parts(cell)[1], mark) for mark in MARKS}
                possible = [mark for mark, value in values.items() if value is not None]
                if len(possible) == 1:
                    proofs.setdefault(possible[0], (row, column))
                elif len(set(values.values())) > 1:
                    doubt = doubt or (row, column)
        if len(proofs) > 1:
            (first, column), (row, other) = proofs.values()
            message = f"`{row.cell(other)}` has another decimal mark than `{first.cell(column)}` in row {first.line}"
            raise self.grid.mistake(row, other, message, "write all numbers in one way")
        if proofs or not doubt:
            return next(iter(proofs), ".")
        row, column = doubt
        if (usual := _USUAL_MARK.get(self.grid.delimiter)) and usual in row.cell(column):
            return usual
        message = f"in `{row.cell(column)}`, the mark may set off decimals or thousands"
        raise self.grid.mistake(row, column, message, 'give the decimal mark: `decimal: "."` or `decimal: ","`')

    def stated_units(self) -> Iterator[tuple[str, Fraction, str | None]]:
        table = self.table
        for column in self.ages:
            heading = table.header.cell(column)
            if any("max" in name.split() for name in table.names):
                heading = re.sub(r"(?i)min(?![a-z)\]])", "", heading)
            if (unit := known.unit_in(heading)) or multiple(heading) != 1:
                yield heading, multiple(heading), unit
        beside = {age_parts(cell)[2] for column in self.ages for cell in table.values(column) if not cell.isdigit()}
        for column in self.columns.free(lambda n: not {"unit", "units", "uom"}.isdisjoint(table.names[n].split())):
            if all(phrase(cell) in known.UNITS for cell in table.values(column)):
                beside.update(table.values(column))
        yield from (
            (text, Fraction(1), known.UNITS[phrase(text)]) for text in sorted(beside) if phrase(text) in known.UNITS
        )

    def _age(self, row: Row, column: int) -> tuple[str, float]:
        sign, numeral, unit = age_parts(cell := row.cell(column))
        age = number(numeral, self.mark)
        if age is None or len(sign) > 1 or (unit and phrase(unit) not in known.UNITS):
            message = f"the age `{cell}` is not a number" if cell else "the age is missing"
            raise self.grid.mistake(
                row, column, message, "give the time or distance in service, not a date or a remark"
            )
        if age < 0:
            raise self.grid.mistake(row, column, f"the age `{cell}` is negative", "correct it, or remove the row")
        if age and not abs(math.log10(age)) < limits.SCALE_EXPONENT:
            raise self.grid.mistake(row, column, f"the age `{cell}` is out of all range", "check its exponent")
        return sign, abs(age)

    def _end(self, row: Row, role: str) -> float | None:
        if phrase(row.cell(column := self.roles[role])) in known.NOTHING:
            return None
        sign, age = self._age(row, column)
        if sign:
            raise self.grid.mistake(row, column, "an interval's end is a plain number", "leave an open end empty")
        return age

    def _count(self, row: Row, role: str) -> int:
        if (column := self.roles.get(role)) is None:
            return 1
        cell = row.cell(column)
        count = number(cell, self.mark) if cell or role == "count" else 0.0
        if count is None or not 0 <= count <= _MOST_UNITS or not count.is_integer():
            message = f"the count `{cell}` is not a number of units" if cell else "the count is missing"
            raise self.grid.mistake(row, column, message, "give a whole number, from 0 to 1e12")
        return int(count)

    def records(self, row: Row) -> Iterator[Record]:
        for low, high, units in self._records(row):
            if units and not high:
                hint = "give its age, or an interval from 0; model units that are dead on arrival apart"
                raise self.grid.mistake(row, self.ages[-1], "a failure at age zero cannot be fitted", hint)
            if low or high < math.inf:  # a unit that has not yet run says nothing
                yield Record(low, high, units)

    def _records(self, row: Row) -> Iterator[tuple[float, float, int]]:
        roles = self.roles
        if "failures" not in roles:
            state = self.states.get(row.cell(roles["status"])) if "status" in roles else None
            yield *self._ages(row, state), self._count(row, "count")
            return
        outcomes: dict[str, State] = {"failures": "failed", "suspensions": "suspended"}
        for role, state in outcomes.items():
            if roles[role] not in self.ages:
                if units := self._count(row, role):
                    yield *self._ages(row, state), units
            elif row.cell(roles[role]):
                yield *self._single(row, roles[role], state), 1

    def _ages(self, row: Row, state: State | None) -> tuple[float, float]:
        return self._single(row, self.roles["time"], state) if "time" in self.roles else self._interval(row, state)

    def _single(self, row: Row, column: int, state: State | None) -> tuple[float, float]:
        sign, age = self._age(row, column)
        if state == "interval":
            raise self._unclear(row, "an interval needs two ages", "name their columns with `from:` and `to:`")
        if sign and state is not None and (sign == ">") != (state == "suspended"):
            raise self._unclear(row, f"`{row.cell(column)}` contradicts the status", "correct one of them")
        return (
            (age, math.inf)
            if sign == ">" or state == "suspended"
            else (0.0, age)
            if sign or state == "left"
            else (age, age)
        )

    def _interval(self, row: Row, state: State | None) -> tuple[float, float]:
        low, high = self._end(row, "from"), self._end(row, "to")
        if low is None and high is None:
            raise self._unclear(row, "the ages are missing", "give at least one end of the interval")
        if low is not None and high is not None and low > high:
            raise self._unclear(row, "the interval ends before it starts", "swap its ends; leave an open end empty")
        if state == "suspended":
            if low and high and low != high:
                hint = "give only the age at which it was last seen working"
                raise self._unclear(row, "a suspended unit has two different ages", hint)
            return low or high or 0.0, math.inf
        if state is not None and (high is None or (low is None and state == "failed")):
            hint = "for a known age, write it in both columns; for a failure before the first inspection, start at 0"
            raise self._unclear(row, "a failure has only one end of its interval", hint)
        return low or 0.0, math.inf if high is None else high

    def _unclear(self, row: Row, message: str, hint: str) -> ModelError:
        return self.grid.mistake(row, None, message, hint)
