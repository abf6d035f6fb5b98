"""Decides which column of a table holds what."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from relspec.diagnostics import file_mistake, listed, suggest
from relspec.fitting import vocabulary as known
from relspec.fitting.layout import Layout
from relspec.fitting.vocabulary import names_age
from relspec.tabular.dates import is_date
from relspec.tabular.numerals import is_number
from relspec.tabular.tables import Table, has_figure, mostly
from relspec.tabular.words import phrase, without

_AGE_FILLERS = known.AGES | {*known.UNITS, "bound", "limit", "in", "t"}
_NO_FIGURES = ("status", "id", "start", "end", "until")


@dataclass
class Columns:
    """By role. The ages are in `time`; in `from` and `to`; or between the dates `start` and `end` or `until`.

    Beside them stand `status` and `count`; `failures` and `suspensions`; or `failures` and `inspected`. Without another
    column of ages, `failures` and `suspensions` hold ages. Any table may have `entry`, and a fleet's log an `id`.
    """

    table: Table
    layout: Layout
    roles: dict[str, int] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)

    def is_settled(self, role: str) -> bool:
        """Whether it has a column, or the model says that it has none."""
        return role in self.roles or role in self.layout.absent

    def is_named(self, role: str) -> bool:
        return role in dict(self.layout.named)

    @property
    def ages(self) -> list[int]:
        """The columns that hold ages at failure or suspension as numbers."""
        found = [self.roles[role] for role in ("time", "from", "to") if role in self.roles]
        return found if found or "start" in self.roles else [self.roles["failures"], self.roles["suspensions"]]

    @property
    def numeric(self) -> list[int]:
        """All that are read as numbers, with the ages first."""
        others = (column for role, column in self.roles.items() if role not in _NO_FIGURES)
        return [*self.ages, *(column for column in others if column not in self.ages and not self.holds_dates(column))]

    def free(self, accepts: Callable[[int], bool] = lambda column: True) -> list[int]:
        taken = {*self.roles.values(), *self.ignored}
        return [column for column in range(len(self.table.names)) if column not in taken and accepts(column)]

    def heading(self, column: int) -> str:
        return self.table.header.cell(column)

    def holds_numbers(self, column: int) -> bool:
        return mostly(is_number, (cell for cell in self.table.sample(column) if phrase(cell) not in known.NOTHING))

    def holds_dates(self, column: int) -> bool:
        return mostly(is_date, (cell for cell in self.table.sample(column) if phrase(cell) not in known.NOTHING))

    def ignoring(self, *more: int) -> str:
        """The argument that passes over these columns too."""
        headings = (self.heading(column).replace('"', "") for column in sorted({*self.ignored, *more}))
        return "`ignore: [" + ", ".join(f'"{heading}"' for heading in headings) + "]`"

    def assign(self, role: str, *choices: list[int]) -> None:
        """From the first choice that holds any column."""
        if self.is_settled(role) or not (found := next(filter(None, choices), None)):
            return
        if len(found) > 1:
            hint = f'name it, as in `{role}: "{self.heading(found[0])}"`'
            hint += "; for the two ends of an interval, write `from:` and `to:`" * (role == "time")
            raise self.table.mistake(found[1], f"{listed(map(self.heading, found))} could each be the {role}", hint)
        self.roles[role] = found[0]


def choose_columns(table: Table, layout: Layout) -> Columns:
    columns = Columns(table, layout)
    if len(table.body) < 2 and not any(map(has_figure, table.body)):
        raise file_mistake(table.grid.source.name, "this holds no records", "write headings, and a row for each unit")
    if not table.header.cells:
        if layout.named or any(len(row.cells) > 1 for row in table.body) or not has_figure(table.body[0]):
            hint = "put a row such as `time,status,count` above the records"
            raise table.mistake_at(0, None, "the columns have no headings", hint)
        return Columns(table, layout, {"time": 0})
    for role, name in layout.named:
        columns.assign(role, _named(columns, role, name))
    if layout.until is not None and not is_date(layout.until):
        if not table.columns_named(layout.until):
            hint = 'write a date such as `until: "2024-12-31"`, or a heading'
            raise table.mistake(None, f"`{layout.until}` is neither a date nor a column", hint)
        columns.assign("until", _named(columns, "until", layout.until))
    columns.ignored = {column for name in layout.ignored for column in _named(columns, "ignore", name)}
    _assign_inspections(columns)
    if not columns.is_settled("status") and not columns.is_settled("count") and "failures" not in columns.roles:
        _assign_both_outcomes(columns)
    if "failures" not in columns.roles:
        _assign_status(columns)
        _assign_count(columns)
    _assign_entry(columns)
    _assign_ages(columns)
    return columns


def _named(columns: Columns, argument: str, name: str) -> list[int]:
    table, free = columns.table, columns.free()
    if not (matches := table.columns_named(name)):
        headings = [heading for heading in map(columns.heading, free) if heading]
        hint = suggest(name, headings) if headings else "add it"
        raise table.mistake(None, f"there is no column `{name}` for `{argument}:`", hint)
    if not (found := [column for column in matches if column in free]):
        raise table.mistake(matches[0], f"the column `{name}` is named twice", "give each column one role")
    return found


def _assign_inspections(columns: Columns) -> None:
    """So many units were inspected at this age, and so many of them had failed."""
    table, roles = columns.table, columns.roles

    def counting(kind: frozenset[str], role: str) -> list[int]:
        choices = [roles[role]] if role in roles else [] if columns.is_settled(role) else columns.free()
        return [n for n in choices if without(table.names[n], known.FILLERS) in kind and columns.holds_numbers(n)]

    inspected, failures = counting(known.INSPECTED, "count"), counting(known.FINDINGS, "status")
    if len(failures) != 1 or columns.layout.failed:
        return
    if set(table.values(failures[0])) <= {"0", "1"}:  # a status, unless the model says otherwise
        inspected = inspected if "count" in roles else []
    elif "count" in roles:
        inspected = [roles["count"]]
    if len(inspected) == 1:
        roles.pop("status", None)
        roles.pop("count", None)
        roles |= {"inspected": inspected[0], "failures": failures[0]}


def _assign_both_outcomes(columns: Columns) -> None:
    table = columns.table

    def holding(kind: frozenset[str]) -> list[int]:
        named = columns.free(lambda n: without(table.names[n], known.FILLERS, _AGE_FILLERS) in kind)
        return [column for column in named if all(map(is_number, table.sample(column)))]

    failures, suspensions = holding(known.FAILURES), holding(known.SURVIVALS)
    if len(failures) != 1 or len(suspensions) != 1 or not known.COUNTS.isdisjoint(table.names):
        return
    # `Failure time` beside `Censored` is an age and its status.
    if names_age(columns.heading(failures[0])) and not names_age(columns.heading(suspensions[0])):
        return
    # `Survivors` may be the same units at each inspection.
    if re.search("censored|suspen|runout", table.names[suspensions[0]]):
        columns.roles |= {"failures": failures[0], "suspensions": suspensions[0]}


def _assign_status(columns: Columns) -> None:
    table = columns.table

    def is_named(column: int) -> bool:
        name = table.names[column]
        if names_age(name) or columns.holds_dates(column):
            return False
        core = without(name, known.FILLERS)
        return (
            name in known.STATUSES
            or core in known.FAILURES | known.SURVIVALS
            or bool(re.search(r"status|\bcens", name))
        )

    def is_worded(column: int) -> bool:
        cells = set(table.values(column)) if len(set(table.sample(column))) < 100 else set()
        values = set(map(phrase, cells)) if len(cells) < 100 else set()
        return (
            bool(values)
            and values <= known.STATES.keys()
            and (table.names[column] in known.PERHAPS_STATUSES or "failed" in map(known.STATES.get, values))
        )

    columns.assign("status", columns.free(is_named), columns.free(is_worded))


def _assign_count(columns: Columns) -> None:
    table = columns.table
    columns.assign("count", columns.free(lambda column: table.names[column] in known.COUNTS))
    for column in (
        columns.free(lambda n: table.names[n] in known.PERHAPS_COUNTS) if not columns.is_settled("count") else ()
    ):
        values, heading = table.values(column), columns.heading(column)
        if not values or not all(map(is_number, table.sample(column))):
            continue
        numbers_rows = values == [str(place) for place in range(1, len(values) + 1)]
        # Numbers of machines may repeat too, but in runs, and 1 is not the most frequent.
        scattered_ones = values.count("1") > len(values) / 3 and values != sorted(
            values, key=lambda cell: cell.zfill(20)
        )
        if set(values) == {"1"} or (not numbers_rows and (table.names[column] in ("n", "units") or scattered_ones)):
            columns.assign("count", [column])
        elif not numbers_rows or len(values) < 5:
            hint = f'write `count: "{heading}"` if it does, and `count: 1` if each row is one unit'
            raise table.mistake(column, f"`{heading}` may or may not count the units of each row", hint)


def _assign_entry(columns: Columns) -> None:
    def is_entry(column: int) -> bool:
        name = without(columns.table.names[column], _AGE_FILLERS, frozenset({"at", "of", "when"}))
        if name not in known.ENTRIES:
            return False
        cells = columns.table.values(column)
        # A bare `Entry` may number the rows, and `Truncated` may be a flag.
        is_other = cells == list(map(str, range(1, len(cells) + 1))) or set(cells) == {"0", "1"}
        return columns.holds_numbers(column) and not is_other

    columns.assign("entry", columns.free(is_entry))


def _assign_ages(columns: Columns) -> None:
    table, roles = columns.table, columns.roles
    outcomes = roles["failures"] if "suspensions" in roles else None
    if roles.keys() & {"time", "from", "start"} or (outcomes is not None and names_age(columns.heading(outcomes))):
        return
    dates = columns.free(columns.holds_dates)
    starts, ends = (
        [n for n in columns.free() if without(table.names[n], _AGE_FILLERS) in kind and n not in dates]
        for kind in (known.STARTS, known.ENDS)
    )
    ages = columns.free(lambda column: names_age(columns.heading(column)) and column not in dates)
    ages = ages or columns.free(lambda n: known.unit_in(table.names[n]) in ("kh", "kmi", "kcycles", "mcycles"))
    if starts and ends and set(ages) <= {*starts, *ends}:
        columns.assign("from", starts)
        columns.assign("to", ends)
        return
    for column in columns.free(lambda n: not known.PERHAPS_ENTRIES.isdisjoint(table.names[n].split())):
        if columns.holds_numbers(column) and column in ages and len(ages) > 1:
            heading = columns.heading(column)
            hint = f'write `entry: "{heading}"`; or `from: "{heading}"` with `to:`; or {columns.ignoring(column)}'
            raise table.mistake(column, f"`{heading}` may start an interval, or be the age at a late entry", hint)
    columns.assign("time", [column for column in ages if any(map(is_number, table.sample(column)))], ages)
    if "time" not in roles and len(table.names) == 1:
        roles["time"] = 0
    if "time" not in roles and "suspensions" not in roles:
        hint = f'name it, as in `time: "..."`; the columns are {listed(filter(None, table.header.cells), "and")}'
        hint = f"for ages from dates, write {from_dates(columns, dates)}" if len(dates) > 1 else hint
        raise table.mistake(None, "no heading says which column holds the ages", hint)


def from_dates(columns: Columns, dates: list[int]) -> str:
    """The arguments that take the ages from the first two of these columns."""
    until = ', until: "YYYY-MM-DD"' * ("" in columns.table.cells(dates[1]))
    return f'`start: "{columns.heading(dates[0])}", end: "{columns.heading(dates[1])}"{until}`'
