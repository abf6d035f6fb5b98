"""Decides which column of a table holds what."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from relspec.diagnostics import file_mistake, listed, suggest
from relspec.fitting import vocabulary as known
from relspec.fitting.grids import tidy
from relspec.fitting.numerals import is_number
from relspec.fitting.tables import Table, has_number, names_age
from relspec.fitting.vocabulary import phrase, without

_AGE_FILLERS = known.AGES | {*known.UNITS, "bound", "limit", "in", "t"}


@dataclass
class Columns:
    """By role: `time`, or `from` and `to`; `status` and `count`; or `failures` and `suspensions`.

    The last two hold counts where there is a column of ages, and ages where there is none.
    """

    table: Table
    roles: dict[str, int | None] = field(default_factory=dict)
    """None where the model says that there is no such column."""

    def free(self, accepts: Callable[[int], bool] = lambda column: True) -> list[int]:
        columns = range(len(self.table.names))
        return [column for column in columns if column not in self.roles.values() and accepts(column)]

    def heading(self, column: int) -> str:
        return self.table.header.cell(column)

    def assign(self, role: str, *choices: list[int]) -> None:
        """From the first choice that holds any column."""
        if role in self.roles or not (found := next(filter(None, choices), None)):
            return
        if len(found) > 1:
            hint = f'name it, as in `{role}: "{self.heading(found[0])}"`'
            hint += "; for the two ends of an interval, write `from:` and `to:`" * (role == "time")
            raise self.table.mistake(found[1], f"{listed(map(self.heading, found))} could each be the {role}", hint)
        self.roles[role] = found[0]


def choose_columns(table: Table, named: Mapping[str, str], absent: frozenset[str]) -> Columns:
    columns = Columns(table, dict.fromkeys(absent))
    if not any(map(has_number, table.body)) and len(table.body) < 2:
        raise file_mistake(table.grid.source.name, "this holds no records", "write headings, and a row for each unit")
    if not table.header.cells:
        if named or any(len(row.cells) > 1 for row in table.body) or not has_number(table.body[0]):
            hint = "put a row such as `time,status,count` above the records"
            raise table.grid.mistake(table.body[0], None, "the columns have no headings", hint)
        return Columns(table, {"time": 0})
    for role, name in named.items():
        _assign_named(columns, role, name)
    if "status" not in columns.roles and "count" not in columns.roles:
        _assign_both_outcomes(columns)
    if "failures" not in columns.roles:
        _assign_status(columns)
        _assign_count(columns)
    _assign_ages(columns)
    _refuse_unread_status(columns)
    return columns


def _assign_named(columns: Columns, role: str, name: str) -> None:
    table, headings = columns.table, columns.table.header.cells
    columns.assign(
        role,
        columns.free(lambda column: headings[column] == tidy(name)),
        columns.free(lambda column: phrase(headings[column]) == phrase(name)),
        columns.free(lambda column: table.names[column] == phrase(name)),
    )
    if role not in columns.roles:
        free = [headings[column] for column in columns.free() if headings[column]]
        raise table.mistake(
            None, f"there is no column `{name}` for `{role}:`", suggest(name, free) if free else "add it"
        )


def _assign_both_outcomes(columns: Columns) -> None:
    table = columns.table

    def holding(kind: frozenset[str]) -> list[int]:
        named = columns.free(lambda n: without(table.names[n], known.FILLERS, _AGE_FILLERS) in kind)
        return [column for column in named if all(map(is_number, table.values(column)))]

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
        if names_age(name):
            return False
        core = without(name, known.FILLERS)
        return (
            name in known.STATUSES
            or core in known.FAILURES | known.SURVIVALS
            or bool(re.search(r"status|\bcens", name))
        )

    def is_worded(column: int) -> bool:
        values = {phrase(cell) for cell in set(table.values(column))}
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
        columns.free(lambda n: table.names[n] in known.PERHAPS_COUNTS) if "count" not in columns.roles else ()
    ):
        values, heading = table.values(column), columns.heading(column)
        if not values or not all(map(is_number, values)):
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


def _assign_ages(columns: Columns) -> None:
    table, roles = columns.table, columns.roles
    outcomes = roles.get("failures")
    if roles.keys() & {"time", "from"} or (outcomes is not None and names_age(columns.heading(outcomes))):
        return
    starts, ends = (
        [column for column in columns.free() if without(table.names[column], _AGE_FILLERS) in kind]
        for kind in (known.STARTS, known.ENDS)
    )
    ages = columns.free(lambda column: names_age(columns.heading(column)))
    if starts and ends and set(ages) <= {*starts, *ends}:
        columns.assign("from", starts)
        columns.assign("to", ends)
        return
    for column in columns.free(lambda column: not known.ENTRIES.isdisjoint(table.names[column].split())):
        if table.values(column) and all(map(is_number, table.values(column))):
            hint = "for inspections, name the columns with `from:` and `to:`; to ignore it, name the ages with `time:`"
            message = f"`{columns.heading(column)}` may start an interval, or be a late entry, which cannot be fitted"
            raise table.mistake(column, message, hint)
    columns.assign("time", [column for column in ages if any(map(is_number, table.values(column)))], ages)
    if "time" not in roles and len(table.names) == 1:
        roles["time"] = 0
    if "time" not in roles and "failures" not in roles:
        hint = f'name it, as in `time: "..."`; the columns are {listed(filter(None, table.header.cells), "and")}'
        raise table.mistake(None, "no heading says which column holds the ages", hint)


def _hints_at_survival(remark: str) -> bool:
    doubts = known.SURVIVALS | {"s", "c", "0", "not", "no", "still", "service", "removed", "stopped"}
    return not doubts.isdisjoint(known.words(remark))


def _refuse_unread_status(columns: Columns) -> None:
    """Suspensions that pass for failures would give a wrong fit without a sign."""
    table = columns.table
    if columns.roles.keys() & {"status", "failures"}:
        return
    if (ends := columns.roles.get("to")) is not None and not all(is_number(row.cell(ends)) for row in table.body):
        return
    for column in columns.free():
        values = table.values(column)
        is_label = known.LABELS.issuperset(table.names[column].split()[-1:]) or table.names[column] == "unnamed 0"
        is_remark = not known.REMARKS.isdisjoint(table.names[column].split()) and not any(
            map(_hints_at_survival, values)
        )
        if values and not is_remark and not (is_label and len(set(values)) > len(table.body) / 2):
            heading = columns.heading(column)
            hint = f'name it, as in `status: "{heading}"`, or write `status: failed` if every row is a failure'
            raise table.mistake(column, "no heading says which column tells failures from suspensions", hint)
