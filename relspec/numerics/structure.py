"""Independent blocks joined by gates. Like lives, and like gates of one level, are evaluated together as matrices."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from relspec.methods import Method
from relspec.numerics import gates, logs
from relspec.numerics.estimates import Array, Estimate, Indices, Methods
from relspec.numerics.integrals import refuse_crossings
from relspec.numerics.maintenance.periodic import Steady, averaged, eventual
from relspec.numerics.maintenance.schedules import common_period
from relspec.numerics.process import Composite, Life, Process, Stackable
from relspec.numerics.status import Status

if TYPE_CHECKING:
    from relspec.numerics.bdd.diagram import Diagram

_NUMBERS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Junction:
    """Works while `need` of its members do, or as its diagram says. Members are independent, even where they repeat."""

    members: Sequence["Junction | Process"]
    counts: Sequence[int]
    need: int = 0
    diagram: "Diagram | None" = None

    @property
    def kind(self) -> Hashable:
        """Junctions of one kind can be evaluated together."""
        if self.diagram:
            return self.diagram
        if self.need in (1, total := sum(self.counts)):
            return self.need == total, len(self.members)
        return self.need, tuple(self.counts)


@dataclass(frozen=True)
class _Batch:
    rows: Indices
    members: Indices
    """A column for each gate."""
    combine: Callable[[Status], Status]
    width: Callable[[bool], int]


class Structure(Composite):
    def __init__(self, top: Junction) -> None:
        nodes = _members_first(top)
        self._row = {id(node): row for row, node in enumerate(nodes)}
        self.parts = [node for node in nodes if isinstance(node, Process)]
        self.junctions = [node for node in nodes if isinstance(node, Junction)]
        self._logic = frozenset(
            Method.DECISION_DIAGRAM if junction.diagram else Method.STRUCTURE for junction in self.junctions
        )

    @cached_property
    def methods(self) -> Methods:  # type: ignore[override]
        return self._logic.union(*{part.methods for part in self.parts})

    @cached_property
    def period(self) -> Fraction | None:
        periods = {part.period for part in self.parts if part.period}
        return common_period(periods) if periods else None

    @property
    def diagram_nodes(self) -> int:
        return sum(junction.diagram.width(rates=False) for junction in self.junctions if junction.diagram)

    def pattern(self) -> Process:
        return self.with_parts(eventual)

    def with_parts(self, replaced: Callable[[Process], Process]) -> "Structure":
        new: dict[int, Junction | Process] = {id(part): replaced(part) for part in self.parts}
        for junction in self.junctions:
            new[id(junction)] = top = replace(junction, members=[new[id(member)] for member in junction.members])
        return Structure(top)

    def _periodic_units(self) -> int:
        units = {id(part): int(bool(part.period)) for part in self.parts}
        for gate in self.junctions:
            units[id(gate)] = sum(units[id(m)] * count for m, count in zip(gate.members, gate.counts, strict=True))
        return units[id(self.junctions[-1])]

    @cached_property
    def _leaves(self) -> list[tuple[Indices, Process]]:
        families: dict[Hashable, list[Process]] = defaultdict(list)
        for part in self.parts:
            families[type(part) if isinstance(part, Stackable) else id(part)].append(part)
        return [
            (self._rows(parts), parts[0].stacked(parts) if isinstance(parts[0], Stackable) else parts[0])  # type: ignore[arg-type]
            for parts in families.values()
        ]

    @cached_property
    def _batches(self) -> list[_Batch]:
        level: dict[int, int] = {}
        alike: dict[tuple[int, Hashable], list[Junction]] = defaultdict(list)
        for junction in self.junctions:
            level[id(junction)] = 1 + max(level.get(id(member), 0) for member in junction.members)
            alike[level[id(junction)], junction.kind].append(junction)
        return [self._batch(alike[key]) for key in sorted(alike, key=lambda key: key[0])]

    def _rows(self, nodes: Sequence[Junction | Process]) -> Indices:
        return np.array([self._row[id(node)] for node in nodes])

    def _batch(self, junctions: list[Junction]) -> _Batch:
        first = junctions[0]
        rows, members = self._rows(junctions), np.array([self._rows(junction.members) for junction in junctions]).T
        if diagram := first.diagram:
            return _Batch(rows, members, diagram, lambda rates: len(rows) * diagram.width(rates))
        if first.need not in (1, sum(first.counts)):
            from relspec.numerics import votes

            width = len(rows) * votes.width(first.need, first.counts)
            return _Batch(rows, members, partial(votes.vote, first.need, counts=first.counts), lambda rates: width)
        counts = np.array([junction.counts for junction in junctions], dtype=float).T[:, :, None]
        gate = gates.series if first.need == sum(first.counts) else gates.parallel
        return _Batch(rows, members, partial(gate, counts=counts if counts.max() > 1 else None), lambda rates: 0)

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        width = max(len(self._row), *(batch.width(rates) for batch in self._batches))
        chunks = np.array_split(times, max(1, min(len(times), -(-len(times) * width // _NUMBERS_AT_ONCE))))
        found = [self._combine(lambda part, chunk=chunk: part.at(chunk, rates), len(chunk), rates) for chunk in chunks]  # type: ignore[misc]
        return Status(
            logs.join([status.up for status in found]),
            logs.join([status.down for status in found]),
            logs.join([status.rate for status in found if status.rate is not None]) if rates else None,
        )

    @logs.quiet
    def long_run(self) -> tuple[Status, Methods]:
        if self.period:
            if self._periodic_units() > 1:  # their ups and downs keep step, so their averages do not combine
                return averaged(self.pattern(), self.period)
            return self.with_parts(lambda part: Steady(*part.long_run()) if part.period else part).long_run()
        methods = set(self._logic)

        def ask(part: Process) -> Status:
            status, used = part.long_run()
            methods.update(used)
            return status

        return self._combine(ask, 1, rates=True), frozenset(methods)

    def failures(self, until: float) -> Estimate:
        refuse_crossings(self, self.parts, until)
        return super().failures(until)

    def _combine(self, ask: Callable[[Process], Status], columns: int, rates: bool) -> Status:
        def blank() -> logs.Log:
            return logs.Log(np.empty((len(self._row), columns)), np.empty((len(self._row), columns)))

        table = Status(blank(), blank(), blank() if rates else None)
        for rows, part in self._leaves:
            table[rows] = ask(part)
        for batch in self._batches:
            table[batch.rows] = batch.combine(table[batch.members])
        return table[np.array([-1])][0]  # a copy, so that the table can be freed


class StructureLife(Life, Structure):
    """Right only where the parts are lives: none of them recovers."""


def _members_first(top: Junction) -> list[Junction | Process]:
    ordered: dict[int, Junction | Process] = {}
    pending: list[tuple[Junction | Process, bool]] = [(top, False)]
    while pending:
        node, expanded = pending.pop()
        if expanded or not isinstance(node, Junction):
            ordered.setdefault(id(node), node)
        elif id(node) not in ordered:
            pending.append((node, True))
            pending.extend((member, False) for member in node.members)
    return list(ordered.values())
