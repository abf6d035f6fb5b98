"""The log of repaired machines, whose rows are events and not lives."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from relspec.fitting import vocabulary as known
from relspec.fitting.observations import Observations
from relspec.fitting.records import Record
from relspec.tabular.words import phrase

_SAMPLED = 20_000
_KINDS = frozenset({"sample", "part", "component"})
"""They name a kind of unit as often as one unit."""

Event = tuple[int, Record]
"""With the place of its row."""


def _by_machine(seen: Observations, labels: list[str], most: int | None = None) -> dict[str, list[Event]]:
    machines: dict[str, list[Event]] = defaultdict(list)
    for event in zip(seen.places[:most], seen.records[:most], strict=True):
        machines[labels[event[0]].casefold()].append(event)
    return machines


def names_machines(name: str) -> bool:
    last = name.split()[-1:]
    return bool(last) and (last[0] in known.LABELS or last[0] in known.EQUIPMENT)


def looks_like_log(seen: Observations, column: int) -> bool:
    """Whether the same machine fails again and again, at ever greater ages, until its watching ends."""
    labels = seen.table.filled(column)
    if len(set(labels[:_SAMPLED])) == len(labels[:_SAMPLED]) or "" in labels:
        return False
    ended = rising = 0
    machines = _by_machine(seen, labels, _SAMPLED)
    for events in machines.values():
        failures = [record.high for _, record in events if record.high < math.inf]
        ends = [record for _, record in events if record.high == math.inf]
        if sum(end.units for end in ends) > 1 or (ends and ends[0].low < max(failures, default=0)):
            return False
        ended += bool(ends and failures)
        rising += failures in (sorted(failures), sorted(failures, reverse=True))
    if not any(len(events) > 1 for events in machines.values()):
        return False
    name = seen.table.names[column]
    if not known.CIRCUMSTANCES.isdisjoint(name.split()):
        return ended > 2 and ended == len(machines)
    if not names_machines(name) or not _KINDS.isdisjoint(name.split()):
        return ended > 1 and 2 * ended > sum(len(events) > 1 for events in machines.values())
    if ended:
        return True
    # Numbers that recur here and there may be counts, and `Unit` may hold the unit of the ages.
    runs = 1 + sum(earlier != later for earlier, later in pairwise(labels[:_SAMPLED]))
    is_other = all(map(known.unit_in, machines)) or (runs > len(machines) and all(map(str.isdigit, machines)))
    return rising == len(machines) and not is_other


def spans_between_failures(seen: Observations) -> list[Record]:
    """Each is a life that entered late, at the age of the machine's previous failure."""
    columns, table = seen.columns, seen.table
    if "id" in columns.roles:
        labels = table.filled(column := columns.roles["id"])
        if "" in labels:
            raise table.mistake_at(labels.index(""), column, "the machine is not named", "name it in every row")
    else:
        labels = [""] * len(table.body)
        for column in columns.free(lambda n: names_machines(table.names[n]) or looks_like_log(seen, n)):
            if len(set(table.values(column))) > 1:
                hint = f'write `id: "{columns.heading(column)}"`, or {columns.ignoring(column)} for one machine'
                raise table.mistake(column, f"`{columns.heading(column)}` may name several machines", hint)
    for column in columns.ages:
        if not {"between", "tbf", "gap", "interarrival"}.isdisjoint(phrase(columns.heading(column)).split()):
            hint = "give each machine's age at the failure, which is the sum of its times so far"
            raise table.mistake(column, "`power_law` takes ages, and not the times between failures", hint)
    machines = _by_machine(seen, labels)
    spans = [span for events in machines.values() for span in _spans(seen, events)]
    seen.notes.append(f"The rows are events of {len(machines):,} repaired machine{'s' * (len(machines) > 1)}.")
    ended = {
        labels[place].casefold() for place, end in zip(seen.places, seen.records, strict=True) if end.high == math.inf
    }
    if (unended := len(machines) - len(ended)) and not any(seen.watched):
        seen.notes.append(f"For {unended:,} of them, the watching is taken to end at the last failure.")
    return spans


def _spans(seen: Observations, events: list[Event]) -> Iterator[Record]:
    table = seen.table
    failures = [(place, record) for place, record in events if record.high < math.inf]
    ends = [(place, record) for place, record in events if record.high == math.inf]
    for place, record in failures:
        if record.low != record.high:
            raise table.mistake_at(place, None, "`power_law` needs the age at each failure", "give one age for it")
    if len(ends) > 1 or (ends and failures and ends[0][1].units > 1):
        hint = "keep the last one, and give the age at which the watching began in a column `entry`"
        hint = hint if "id" in seen.roles else 'name the column of machines, as in `id: "Machine"`'
        raise table.mistake_at(ends[-1][0], None, "the watching of this machine ends more than once", hint)
    if seen.watched and len({table.filled(seen.roles["start"])[place] for place, _ in events}) > 1:
        hint = "in each of its rows, give the date on which it was new"
        raise table.mistake_at(events[-1][0], seen.roles["start"], "this machine has several dates of `start`", hint)
    ages = [record.low for _, record in failures]
    hint = "give the machine's age in each row, and not the time since its last failure"
    if ends and ends[0][1].low < max(ages, default=0):
        raise table.mistake_at(ends[0][0], None, "this machine fails after its watching has ended", hint)
    if not ends and not seen.watched and ages not in (sorted(ages), sorted(ages, reverse=True)):
        place = next(later[0] for earlier, later in pairwise(failures) if later[1].low < earlier[1].low)
        raise table.mistake_at(place, None, "this machine's ages are out of order", f"sort them, or {hint}")
    age = min(record.entry for _, record in events)
    for _, record in sorted(events, key=lambda event: (event[1].low, event[1].high)):
        age = max(age, record.entry)  # it may have gone unwatched for a while
        if record.high < math.inf:
            yield Record(record.low, record.high, 1, age)
            yield Record(record.low, record.high, record.units - 1, record.low)
        elif record.low > age:
            yield record._replace(entry=age)
        age = record.low
    if not ends and seen.watched and (last := max(seen.watched[place] for place, _ in events)) > age:
        yield Record(last, math.inf, 1, age)
