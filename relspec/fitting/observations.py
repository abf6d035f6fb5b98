"""Turns each row into what was seen of its units."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

from relspec import limits
from relspec.diagnostics import ModelError
from relspec.fitting import vocabulary as known
from relspec.fitting.columns import Columns
from relspec.fitting.records import Record
from relspec.fitting.statuses import read_states
from relspec.fitting.vocabulary import State
from relspec.tabular.dates import read_date, settled_order
from relspec.tabular.numerals import dressed, number, numbers
from relspec.tabular.words import phrase

_MOST_UNITS = 10**12
_LEAST_AGE, _MOST_AGE = 10.0**-limits.SCALE_EXPONENT, 10.0**limits.SCALE_EXPONENT

Seen = tuple[int, float, float, int]
"""The place of a row in the table, the two ages of a record, and its units."""


class Observations:
    """The records in the order of the rows, in the file's own unit."""

    def __init__(self, columns: Columns, mark: str) -> None:
        self.columns, self.table, self.roles, self.mark = columns, columns.table, columns.roles, mark
        self.notes: list[str] = []
        self.warnings: list[tuple[str, str]] = []
        self.meanings: dict[str, State] = {}
        """Of each text in the column of statuses."""
        self.watched: list[float] = []
        """With dates: the age on the date `until`, for each row."""
        self.places: list[int] = []
        self.records: list[Record] = []
        self._entries: Sequence[float] = ()
        seen = self._seen()
        if "entry" in self.roles and not self._entries:
            self._entries = self._entry_ages()
        for place, low, high, units in seen:
            if units:
                self._add(place, low, high, units)
            elif columns.layout.is_fleet and "count" in self.roles and (high == math.inf or not self.meanings):
                self._add(place, low, math.inf, 1)  # the count is of failures, and the machine was watched until then

    def _add(self, place: int, low: float, high: float, units: int) -> None:
        if not high:
            hint = "give its age, or an interval from 0; model units that are dead on arrival apart"
            column = self.roles.get("to", self.roles.get("time", self.roles.get("end")))
            raise self.table.mistake_at(place, column, "a failure at age zero cannot be fitted", hint)
        if entry := self._entries[place] if self._entries else 0.0:
            if entry > (low or high) or (entry == high and not self.columns.layout.is_fleet):
                hint = f"correct it, or write {self.columns.ignoring(self.roles['entry'])} if it is something else"
                hint += "; right truncation cannot be fitted"
                raise self.table.mistake_at(place, self.roles["entry"], "the entry is not before the unit's age", hint)
            low = low or entry
        if low > entry or high < math.inf:  # a unit that has not yet run says nothing
            self.places.append(place)
            self.records.append(Record(low, high, units, entry))

    def _seen(self) -> Iterator[Seen]:
        roles = self.roles
        if self.columns.layout.failed and "status" not in roles:
            raise self.table.mistake(None, "`failed:` needs a column of statuses", 'name it with `status: "..."`')
        if "inspected" in roles:
            return self._inspections()
        if "failures" in roles:
            return self._both_outcomes()
        spans = self._spans(self._states())
        return (
            (place, *span, units) for place, (span, units) in enumerate(zip(spans, self._counts("count"), strict=True))
        )

    def _spans(self, states: Sequence[State | None]) -> Iterator[tuple[float, float]]:
        if "start" in self.roles:
            return self._singles(None, self._ages_from_dates(states), states)
        if "time" in self.roles:
            return self._singles(self.roles["time"], self._ages(self.roles["time"]), states)
        lows, highs = self._ends("from"), self._ends("to")
        return (self._interval(n, *row) for n, row in enumerate(zip(lows, highs, states, strict=True)))

    def _states(self) -> Sequence[State | None]:
        table, roles = self.table, self.roles
        if "status" in roles:
            self.meanings = read_states(table, roles["status"], self.columns.layout.failed)
            return [self.meanings[cell] for cell in table.filled(roles["status"])]
        if "end" not in roles:
            return [None] * len(table.body)
        if "start" not in roles and not self.columns.holds_dates(roles["end"]):
            hint = "name a column of ages with `time:`, and one of statuses with `status:`"
            raise table.mistake(roles["end"], "`end` takes a column of dates", hint)
        blanks = _blanks(cells := table.cells(roles["end"]))
        if "start" not in roles:
            self._dates(["end"], "dmy", "mdy")
        self.notes.append(f"A row with a date under “{self.columns.heading(roles['end'])}” is a failure.")
        return ["suspended" if cell in blanks else "failed" for cell in cells]

    def _ages(self, column: int, may_lack: bool = False) -> list[float]:
        """NaN where there is none."""
        cells = self.table.cells(column)
        lacking = _blanks(cells) if may_lack else set()
        odd = {
            cell
            for cell, (sign, unit) in dressed(cells).items()
            if len(sign) > 1 or (unit and phrase(unit) not in known.UNITS)
        }
        ages = []
        for place, (cell, age) in enumerate(zip(cells, numbers(cells, self.mark), strict=True)):
            if age is not None and (_LEAST_AGE < age < _MOST_AGE or not age) and not (odd and cell in odd):
                ages.append(age + 0.0)  # -0 is 0
            elif cell in lacking:
                ages.append(math.nan)
            elif age is None or cell in odd:
                message = f"the age `{cell}` is not a number" if cell else "the age is missing"
                hint = "give the time or distance in service; name columns of dates with `start:` and `end:`"
                raise self.table.mistake_at(place, column, message, hint)
            elif age < 0:
                raise self.table.mistake_at(
                    place, column, f"the age `{cell}` is negative", "correct it, or remove the row"
                )
            else:
                raise self.table.mistake_at(
                    place, column, f"the age `{cell}` is out of all range", "check its exponent"
                )
        return ages

    def _ends(self, role: str) -> list[float | None]:
        cells = self.table.cells(column := self.roles[role])
        if signed := [cell for cell, (sign, _) in dressed(cells).items() if sign]:
            place = min(map(cells.index, signed[:100]))
            raise self.table.mistake_at(place, column, f"`{role}` holds plain numbers", "leave an open end empty")
        return [None if math.isnan(age) else age for age in self._ages(column, may_lack=True)]

    def _entry_ages(self) -> list[float]:
        ages = self._ends("entry")
        if None in ages:
            self.notes.append("A unit without an age of entry was watched from new.")
        return [age or 0.0 for age in ages]

    def _counts(self, role: str) -> list[int]:
        if (column := self.roles.get(role)) is None:
            return [1] * len(self.table.body)
        cells, counts = self.table.cells(column), {}
        for cell in dict.fromkeys(cells):
            count = number(cell, self.mark) if cell or role in ("count", "inspected") else 0.0
            if count is None or not 0 <= count <= _MOST_UNITS or not count.is_integer():
                message = f"the count `{cell}` is not a number of units" if cell else "the count is missing"
                raise self.table.mistake_at(cells.index(cell), column, message, "give a whole number, from 0 to 1e12")
            if count < 1000 and len(cell.partition(self.mark)[2]) == 3 and not self.columns.layout.decimal:
                message = f"in `{cell}`, the mark may set off decimals or thousands"
                raise self.table.mistake_at(cells.index(cell), column, message, "write the count without a mark")
            counts[cell] = int(count)
        return [counts[cell] for cell in cells]

    def _singles(
        self, column: int | None, ages: list[float], states: Sequence[State | None]
    ) -> Iterator[tuple[float, float]]:
        cells = [""] * len(ages) if column is None else self.table.cells(column)
        signs = {cell: sign for cell, (sign, _) in dressed(cells).items()}
        for place, (cell, age, state) in enumerate(zip(cells, ages, states, strict=True)):
            sign = signs.get(cell) if signs else None
            if state == "interval":
                raise self._unclear(place, "an interval needs two ages", "name their columns with `from:` and `to:`")
            if sign and state is not None and (sign == ">") != (state == "suspended"):
                raise self._unclear(place, f"`{cell}` contradicts the status", "correct one of them")
            if sign == ">" or state == "suspended":
                yield age, math.inf
            else:
                yield 0.0 if sign or state == "left" else age, age

    def _interval(self, place: int, low: float | None, high: float | None, state: State | None) -> tuple[float, float]:
        if state is None and low is not None and high is not None and low <= high:
            return low, high
        if low is None and high is None:
            raise self._unclear(place, "the ages are missing", "give at least one end of the interval")
        if low is not None and high is not None and low > high:
            raise self._unclear(place, "the interval ends before it starts", "swap its ends; leave an open end empty")
        if state in ("suspended", "left") and low and high and low != high:
            if state == "left":
                hint = "give only the age at which it was found failed, or mark it as an interval"
                raise self._unclear(place, "a left-censored unit has two different ages", hint)
            hint = "give only the age at which it was last seen working"
            raise self._unclear(place, "a suspended unit has two different ages", hint)
        if state == "suspended":
            return low or high or 0.0, math.inf
        if state == "left":
            return 0.0, high or low or 0.0
        if state == "interval" and low == high:
            hint = "mark it F if it failed at that age, or Left if it had failed by then"
            raise self._unclear(place, "an interval has equal ends", hint)
        if state is not None and (high is None or (low is None and state == "failed")):
            hint = "for a known age, write it in both columns; for a failure before the first inspection, start at 0"
            raise self._unclear(place, "a failure has only one end of its interval", hint)
        return low or 0.0, math.inf if high is None else high

    def _both_outcomes(self) -> Iterator[Seen]:
        outcomes: dict[str, State] = {"failures": "failed", "suspensions": "suspended"}
        for role, state in outcomes.items():
            if (column := self.roles[role]) in self.columns.ages:
                ages = self._ages(column, may_lack=True)
                counts = [int(not math.isnan(age)) for age in ages]
                spans = self._singles(column, ages, [state] * len(ages))
            else:
                counts = self._counts(role)
                spans = self._spans([state if count else None for count in counts])
            yield from ((place, *span, units) for place, (span, units) in enumerate(zip(spans, counts, strict=True)))

    def _inspections(self) -> Iterator[Seen]:
        """Current status: each unit is seen once, and has either failed by then or not."""
        if "time" not in self.roles:
            hint = "name the age at inspection with `time:`; or write the failures in each interval, and the survivors"
            raise self.table.mistake(self.roles["inspected"], "units that were inspected have one age", hint)
        ages, inspected, failed = self._ends("time"), self._counts("inspected"), self._counts("failures")
        for place, (age, total, found) in enumerate(zip(ages, inspected, failed, strict=True)):
            if age is None or not self.table.cells(self.roles["failures"])[place]:
                raise self._unclear(place, "the age or the number of failures is missing", "fill it in")
            if found > total:
                raise self._unclear(place, "more units failed than were inspected", "correct one of the counts")
            yield place, 0.0, age, found
            yield place, age, math.inf, total - found
        steps = list(pairwise(sorted(zip(ages, inspected, failed, strict=True))))
        hint = (
            "if they are, write a row for each interval, with `from`, `to` and `count`, and the survivors with no `to`"
        )
        message = "the same units seem to be inspected again in each row"
        if len(steps) > 1 and any(failed[:-1]) and all(b[1] == a[1] - a[2] for a, b in steps):
            raise self.table.mistake(self.roles["inspected"], message, hint)
        is_cumulative = all(b[1] == a[1] and b[2] >= a[2] for a, b in steps)
        may_be_same = is_cumulative or all(b[1] <= a[1] - a[2] for a, b in steps)
        if len(steps) > 1 and may_be_same and not self.columns.is_named("count"):
            hint += f'; if not, write `count: "{self.columns.heading(self.roles["inspected"])}"`'
            self.warnings.append(("each row is taken to hold other units, but they may be the same ones", hint))
        self.notes.append("Each unit was inspected once, and had either failed by then or not.")

    def _dates(self, roles: list[str], *orders: str) -> dict[str, datetime | None]:
        """For each text in these columns. None stands for an empty cell."""
        dates: dict[str, datetime | None] = {}
        for role in roles:
            cells = self.table.filled(column := self.roles[role])
            blanks = _blanks(cells) if role != "start" else set()
            for cell in dict.fromkeys(cells):
                dates[cell] = next(filter(None, (read_date(cell, order) for order in orders)), None)
                if dates[cell] is None and cell not in blanks:
                    message = f"`{cell}` is not a date" if cell else "the date is missing"
                    hint = f"write it like 2024-12-31; the file's dates are read in the order `{orders[0]}`"
                    raise self.table.mistake_at(cells.index(cell), column, message, hint)
        return dates

    def _date_order(self, roles: list[str], until: str | None) -> str:
        if order := self.columns.layout.dates:
            return order
        columns = [self.roles[role] for role in roles]
        texts = dict.fromkeys(cell for column in columns for cell in self.table.cells(column))
        hint = 'write `dates: "dmy"` or `dates: "mdy"`, or give the dates like 2024-12-31'
        order, doubt = settled_order(texts)
        if doubt:
            column = next(column for column in columns if doubt in self.table.cells(column))
            message = f"in `{doubt}`, the order of day, month and year is open"
            raise self.table.mistake_at(self.table.cells(column).index(doubt), column, message, hint)
        order, doubt = settled_order([*texts, until]) if until else (order, None)
        if doubt:
            raise self.table.mistake(None, f'in `until: "{until}"`, the order of day, month and year is open', hint)
        return order

    def _ages_from_dates(self, states: Sequence[State | None]) -> list[float]:
        table, layout = self.table, self.columns.layout
        roles: list[str] = [role for role in ("start", "end", "until") if role in self.roles]
        roles += ["entry"] * ("entry" in self.roles and self.columns.holds_dates(self.roles["entry"]))
        written = None if "until" in roles else layout.until
        order = self._date_order(roles, written)
        dates, size = self._dates(roles, order), len(table.body)
        read = {role: [dates[cell] for cell in table.filled(self.roles[role])] for role in roles}
        if (last := read_date(written, order) if written else None) is None and written:
            raise table.mistake(None, f"`{written}` is no date in the order `{order}`", "write it like 2024-12-31")
        seconds = 3600 * (layout.hours or 1.0)

        def age(place: int, date: datetime | None, role: str) -> float:
            if date is None or (start := read["start"][place]) is None:
                return 0.0
            if date < start:
                hint = "correct the dates, or remove the row"
                raise table.mistake_at(place, self.roles.get(role), f"the date `{role}` lies before `start`", hint)
            return (date - start).total_seconds() / seconds

        ages, lasts = [], read.get("until", [last] * size)
        for place, (end, until, state) in enumerate(zip(read["end"], lasts, states, strict=True)):
            if end is None and state != "suspended":
                raise self._unclear(place, "a failure has no date", "fill it in, or remove the row")
            if end is None and until is None:
                hint = 'give the last day of watching, as in `until: "2024-12-31"`'
                raise self._unclear(place, "a unit without an `end` needs the date `until` which it ran", hint)
            if end and last and end.date() > last.date():
                hint = "give the last day of watching as `until`, or correct the date"
                raise table.mistake_at(place, self.roles["end"], "the date `end` lies after `until`", hint)
            ages.append(age(place, end, "end") if end else age(place, until, "until"))
        if layout.is_fleet:
            self.watched = [age(place, until, "until") for place, until in enumerate(lasts)]
        if "entry" in roles:  # a unit that started after the watching began was watched from new
            pairs = enumerate(zip(read["entry"], read["start"], strict=True))
            self._entries = [
                age(n, max(entry, start), "entry") if entry and start else 0.0 for n, (entry, start) in pairs
            ]
        if last:
            self.notes.append(f"A unit without an end still ran on {last.isoformat(' ').removesuffix(' 00:00:00')}.")
        return ages

    def _unclear(self, place: int, message: str, hint: str) -> ModelError:
        return self.table.mistake_at(place, None, message, hint)


def _blanks(cells: list[str]) -> set[str]:
    """The texts that stand for an empty cell."""
    return {cell for cell in {cell for cell in cells if not cell[:1].isdigit()} if phrase(cell) in known.NOTHING}
