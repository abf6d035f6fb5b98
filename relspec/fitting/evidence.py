"""Looks for evidence against a reading in what it leaves unread.

A column is passed over only where its heading says what it is, or its cells rule out every role that is still open.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from relspec.fitting import vocabulary as known
from relspec.fitting.columns import Columns, from_dates
from relspec.fitting.fleets import looks_like_log, names_machines
from relspec.fitting.headings import unknown_words
from relspec.fitting.observations import Observations
from relspec.tabular.dates import is_date, read_date, settled_order
from relspec.tabular.numerals import numbers
from relspec.tabular.words import phrase, words

_SAMPLED = 5000
_SURVIVAL = known.SURVIVALS | {"s", "c", "0", "not", "no", "still", "service", "removed", "stopped"}
_NO_FAILURE = known.SURVIVALS | {"preventive", "planned", "scheduled", "retired", "sold", "scrapped", "still"}
_REASONS = {"mode", "cause", "code", "type"}
_GROUPS = ("batch", "lot", "group", "sample", "order", "site", "plant")
_CIRCUMSTANCE_SIGNS = re.compile(r"[°€$£¥%]|[(\[](?:k?V|m?A|k?W|k?N|[kM]?Pa|bar|psi|k?Hz|[CFK]|mm|kg)[)\]]")


def weigh_evidence(seen: Observations) -> Iterator[tuple[str, str]]:
    """Raises the refusals, and gives the warnings with their mends."""
    columns = seen.columns
    unread = columns.free(lambda column: any(columns.table.cells(column)))
    _refuse_other_time(seen, unread)
    logs = [] if columns.layout.is_fleet else [column for column in unread if looks_like_log(seen, column)]
    for column in logs[:1]:
        heading = columns.heading(column)
        message = (
            f"each row is taken as a life, but the same `{heading}` fails again: a repaired fleet needs `power_law`"
        )
        yield (
            message,
            f'fit `power_law` with `id: "{heading}"`; if the rows are lives, write {columns.ignoring(column)}',
        )
    unread = [column for column in unread if column not in logs[:1]]
    yield from _unread_statuses(seen, unread)
    _refuse_unread_numbers(seen, [column for column in unread if columns.holds_numbers(column)])
    if not _tells_outcomes(columns):
        yield from _hidden_suspensions(seen)


def _tells_outcomes(columns: Columns) -> bool:
    return columns.is_settled("status") or "failures" in columns.roles


def _refuse_other_time(seen: Observations, unread: list[int]) -> None:
    """A heading such as `Repair hours` does not say that its hours are a life."""
    columns, table = seen.columns, seen.table
    if "time" not in columns.roles or columns.is_named("time") or not table.header.cells:
        return
    heading = columns.heading(column := columns.roles["time"])
    said = set(words(heading))
    is_other = not known.OTHER_TIMES.isdisjoint(said)
    is_unknown = bool(unknown_words(table.names[column])) and known.LIVES.isdisjoint(said)
    if not known.LIVES.isdisjoint(said - {"service", "failure"}) or not columns.layout.hours:
        return
    dates = [each for each in unread if columns.holds_dates(each)]
    has_suspensions = any(record.high == math.inf for record in seen.records)
    share = _share_of_calendar(seen, *dates[:2]) if len(dates) > 1 else 0.0
    if not (is_other or is_unknown):
        is_doubted = 0 < share < 0.01
    elif len(dates) > 1:
        is_doubted = not (0.9 if is_other else 0.05) < share < 1.1 or (is_other and has_suspensions)
    else:
        rivals = [each for each in unread if columns.holds_numbers(each) and not _is_explained(columns, each)]
        is_doubted = bool(rivals) or (has_suspensions and (is_other or bool(dates)))
    if is_doubted:
        hint = f'write `time: "{heading}"` if it does; if not, '
        hint += f"write {from_dates(columns, dates)}" if len(dates) > 1 else "name the column that does with `time:`"
        raise table.mistake(column, f"nothing shows that `{heading}` holds the units' ages", hint)


def _share_of_calendar(seen: Observations, first: int, second: int) -> float:
    """The typical age, as a share of the time between two dates in its row."""
    starts, ends = (seen.table.cells(column)[:_SAMPLED] for column in (first, second))
    order, shares = settled_order(starts + ends)[0], []
    for place, record in zip(seen.places[:_SAMPLED], seen.records, strict=False):
        start, end = (read_date(cells[place], order) if place < _SAMPLED else None for cells in (starts, ends))
        if start and end and start != end:
            shares.append(record.low * (seen.columns.layout.hours or 0) * 3600 / abs(end - start).total_seconds())
    return median(shares or [0.0])


def _unread_statuses(seen: Observations, unread: list[int]) -> Iterator[tuple[str, str]]:
    """Suspensions that pass for failures would give a wrong fit without a sign."""
    columns, table = seen.columns, seen.table
    if _tells_outcomes(columns):
        _refuse_second_status(seen, unread)
        return
    is_supported = any(record.high == math.inf for record in seen.records)
    for column in () if is_supported else columns.free(lambda column: not any(table.cells(column))):
        if not known.FAILURES.isdisjoint(table.names[column].split()):
            hint = "add a column of statuses, or write `status: failed` if every row is a failure"
            raise table.mistake(column, f"`{columns.heading(column)}` is empty, as if no unit had failed", hint)
    for column in unread:
        heading, name, cells = columns.heading(column), table.names[column], table.cells(column)
        if is_supported and len(set(table.sample(column))) > 100:
            continue
        texts = set(cells)
        has_gaps = any(phrase(text) in known.NOTHING for text in texts if not text[:1].isdigit() and len(text) < 5)
        otherwise = "or write `status: failed` if every row is a failure"
        if is_supported:
            if _agrees(seen, cells):
                continue
            otherwise = f"or write {columns.ignoring(column)}"
        elif "end" in columns.roles and not (known.CIRCUMSTANCES - _REASONS).isdisjoint(name.split()):
            continue
        elif columns.holds_dates(column):
            has_gaps = not all(map(is_date, texts))
            if not has_gaps and not _ends_many_at_once(table.values(column), name):
                continue
            if has_gaps:
                hint = f'write `end: "{heading}"` if a row without that date still runs, {otherwise}'
                raise table.mistake(column, f"some rows have no `{heading}`, and may be units that still run", hint)
        elif not known.REMARKS.isdisjoint(name.split()):
            said = set(words(" ".join(texts)))
            if said.isdisjoint(_SURVIVAL) and not (has_gaps and known.FAILURES & {*said, *name.split()}):
                if has_gaps and 4 * len(table.values(column)) > len(cells):
                    message = f"every row is taken as a failure, though only some have a text under `{heading}`"
                    yield message, f"add a column of statuses, {otherwise}"
                continue
        elif (names_machines(name) or name in ("", "unnamed 0")) and 2 * len(texts) > len(cells) and not has_gaps:
            continue
        hint = f'name it, as in `status: "{heading}"`, {otherwise}'
        raise table.mistake(column, "no heading says which column tells failures from suspensions", hint)


def _agrees(seen: Observations, cells: list[str]) -> bool:
    """Whether no failure has a word of survival beside it."""
    beside = {cells[place] for place, record in zip(seen.places, seen.records, strict=True) if record.high < math.inf}
    return _NO_FAILURE.isdisjoint(words(" ".join(beside)))


def _ends_many_at_once(cells: list[str], name: str) -> bool:
    """Units that still run all get the date on which the data were taken."""
    order = settled_order(cells[:_SAMPLED])[0]
    dates = Counter(filter(None, (read_date(cell, order) for cell in cells[:_SAMPLED])))
    *others, (_, last) = sorted(dates.items())
    is_start = not {"start", "install", "installed", "built", "commissioned"}.isdisjoint(name.split())
    return not is_start and bool(others) and last > 2 * max(count for _, count in others)


def _refuse_second_status(seen: Observations, unread: list[int]) -> None:
    """Beside a status of 1 and 0, another column may tell which failures were only found later."""
    if {"left", "interval"} & {*seen.meanings.values()} or "time" not in seen.roles:
        return
    for column in unread:
        if {"left censored", "interval censored"} & set(map(phrase, set(seen.table.sample(column)))):
            heading = seen.columns.heading(column)
            hint = f'write `status: "{heading}"`, or {seen.columns.ignoring(column)}'
            raise seen.table.mistake(column, f"`{heading}` tells of censoring, but is not read", hint)


def _is_explained(columns: Columns, column: int) -> bool:
    """Whether the heading says that its numbers are neither ages in service nor counts of units."""
    heading, said = columns.heading(column), columns.table.names[column].split()
    if _CIRCUMSTANCE_SIGNS.search(heading) or said[-1:] in (["id"], ["serial"], ["sn"]) or "serial" in said:
        return True
    if (not known.OTHER_TIMES.isdisjoint(said) and known.names_age(heading)) or said in (["downtime"], ["mttr"]):
        return True
    if known.COUNTS.intersection(said) or known.PERHAPS_ENTRIES.intersection(said) or said[:1] in (["n"], ["num"]):
        return said[-1:] in (["year"], ["date"])
    if (
        ({"of", "in", "per", "at", "with"} & {*said[1:]} and known.CIRCUMSTANCES.isdisjoint(said[:1]))
        or (said[1:] == ["size"] and said[0] in _GROUPS)
        or "units" in said
    ):
        return False  # `No. of pumps`, `Batch size`
    if not known.CIRCUMSTANCES.isdisjoint(said) and not known.names_age(heading):
        return True
    is_label = names_machines(" ".join(said)) and (said[0] not in ("no", "number", "nr") or len(said) == 1)
    if not is_label or (len(said) > 1 and said[0] in known.EQUIPMENT):
        return is_label
    # `No`, `Unit` and `Failure number` may still count, unless no number recurs.
    cells = columns.table.sample(column)
    return len(set(cells)) == len(cells) or (said[-1] in known.EQUIPMENT and Counter(cells).most_common(1)[0][0] != "1")


def _refuse_unread_numbers(seen: Observations, unread: list[int]) -> None:
    columns = seen.columns
    doubts = {
        column: roles
        for column in unread
        if not _is_explained(columns, column) and (roles := _open_roles(seen, column))
    }
    for column, roles in doubts.items():
        heading = columns.heading(column)
        if not heading:
            raise seen.table.mistake(None, f"column {column + 1} holds numbers, but has no heading", "give it one")
        hint = "".join(_MENDS[role].format(heading) + ", " for role in roles)
        hint = f"write {hint}or {columns.ignoring(*filter(columns.heading, doubts))} to pass it over"
        raise seen.table.mistake(
            column, f"the numbers under `{heading}` are not understood, and may change the fit", hint
        )


_MENDS = {
    "count": '`count: "{}"` if they count units',
    "entry": '`entry: "{}"` if they are the ages at which watching began',
    "to": '`from:` and `to: "{}"` if they end intervals',
}


def _open_roles(seen: Observations, column: int) -> list[str]:
    """Those that no column has, and that the numbers of this one would suit."""
    columns, cells = seen.columns, seen.table.cells(column)
    step = len(seen.places) // _SAMPLED + 1
    found = numbers([cells[place] for place in seen.places[::step]], seen.mark)
    pairs = [(value, record) for value, record in zip(found, seen.records[::step], strict=True) if value is not None]
    values = [value for value, _ in pairs]
    rows = [value for value in numbers(cells[:_SAMPLED], seen.mark) if value is not None]
    if not values or set(values) <= {0} or (len(rows) > 4 and all(b - a == 1 for a, b in pairwise(rows))):
        return []
    if set(values) <= {0, 1} and "status" in columns.roles and all(bool(x) == (r.high < math.inf) for x, r in pairs):
        return []  # the status once more
    roles = []
    is_whole = all(value >= 0 and value.is_integer() for value in values)
    is_counted = columns.is_settled("count") or "failures" in columns.roles
    shares = [value / (record.low or record.high) for value, record in pairs]
    name = seen.table.names[column]
    # Another measure of use, to which the model preferred its own.
    is_use = known.names_age(columns.heading(column)) and columns.is_named("time")
    if is_use and known.PERHAPS_ENTRIES.isdisjoint(name.split()) and _in_other_unit(columns, column):
        return []
    if is_whole and not is_counted and set(values) != {1} and not known.names_age(columns.heading(column)):
        roles.append("count")
    is_hinted = bool(re.search("entr|trun|start|first|begin", name))
    is_entry = sum(0 <= share <= 1 for share in shares) >= 0.9 * len(shares) and max(shares) > 0.05
    if "entry" not in columns.roles and (is_entry or is_hinted) and not math.isclose(min(shares), max(shares)):
        roles.append("entry")
    if "time" in columns.roles and not is_use and 1 <= min(shares) < max(shares) and median(shares) < 5:
        roles.append("to")
    return roles


def _in_other_unit(columns: Columns, column: int) -> bool:
    own, other = (known.unit_in(columns.heading(each)) for each in (columns.roles["time"], column))
    if own and other:
        return own != other
    return other is not None and (other in known.COUNTED) == bool(columns.layout.hours)


def _hidden_suspensions(seen: Observations) -> Iterator[tuple[str, str]]:
    """Where nothing marks a suspension, the end of a test still shows in the ages."""
    records = seen.records
    if not records or "end" in seen.roles:
        return
    if "from" in seen.roles:
        if all(record.low < record.high for record in records):
            return
        ends = {age for low, high, *_ in records if low < high for age in (low, high)}
        outer = min(ends - {0.0}, default=None) if 0 not in ends else None, max(ends, default=None)
        for place, (low, high, *_) in zip(seen.places, records, strict=True):
            if low == high and low in outer:
                hint = "leave an open end empty, or write `status: failed` if they failed at just that age"
                message = "equal ends at the first or last inspection may mean failed by then, or still running"
                raise seen.table.mistake_at(place, None, message, hint)
    elif not seen.columns.layout.is_fleet and (last := max(record.high for record in records)) < math.inf:
        units = Counter[float]()
        for record in records:
            units[record.high] += record.units
        if len(units) > 3 and (most := units.pop(last)) > 2 * max(units.values()):
            message = f"every row is taken as a failure, but {most:,} units share the greatest age, as if a test ended"
            yield message, "add a column of statuses, or write `status: failed` if they did fail"
