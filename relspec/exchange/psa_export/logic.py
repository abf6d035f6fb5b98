"""Turns structures, which say what must work, into gates, which say what has failed."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from relspec.analysis.structures.expansion import numbered
from relspec.diagnostics import Span, mistake
from relspec.exchange.psa_export.events import Event, inexact, reached, vote
from relspec.model import terms
from relspec.model.specification import Component, Specification, System
from relspec.numerics.networks.frontier import network_table

MOST_EVENTS = 200_000
_CHAIN = "its events are independent and have no states; try `--to prism`"


@dataclass(frozen=True)
class Unit:
    event: Event
    component: Component
    repaired: bool


@dataclass(frozen=True)
class _Setting:
    copy: str = ""
    """As in `train[2].`: a name means one unit within each copy."""
    owner: str = ""
    repaired: bool = True


class Logic:
    def __init__(self, specification: Specification, top: str) -> None:
        self._blocks = specification.blocks
        self._named: dict[tuple[str, str], tuple[Event, bool]] = {}
        self._copies: Counter[str] = Counter()
        self._size = 0
        self.units: dict[Event, Unit] = {}
        """Their events are still without a law."""
        self.top = self._block(top, _Setting(), top)

    def _block(self, name: str, setting: _Setting, shown: str) -> Event:
        block = self._blocks[name]
        if known := self._named.get((setting.copy, name)):
            event, repaired = known
            if repaired != setting.repaired and any(u.component.repair or u.component.test for u in self._in(event)):
                mend = "put `without_repair` around the whole structure"
                raise mistake(block.span, f"`{name}` is used both with and without its repair", mend)
            return event
        self._count(block.span, 1)
        if isinstance(block, Component):
            event = Event(shown, block.title, declared=True)
            self.units[event] = Unit(event, block, setting.repaired)
        elif isinstance(block, System):
            event = self._event(block.structure, replace(setting, owner=shown))
            if event.declared or not event.inputs:
                event = Event(shown, inputs=[event])
            event.name, event.label, event.declared = shown, block.title, True
            self._check_independence(block, event)
        else:
            raise inexact(block.span, f"the Markov model `{name}`", _CHAIN)
        self._named[setting.copy, name] = event, setting.repaired
        return event

    def _event(self, structure: terms.Structure, setting: _Setting) -> Event:
        name = f"{setting.owner}.gate"
        match structure:
            case terms.Part():
                return self._block(structure.name, setting, setting.copy + structure.name)
            case terms.WithoutRepair():
                return self._event(structure.original, replace(setting, repaired=False))
            case terms.House():
                return Event(structure.span.one_line, state=structure.occurred)
            case terms.Negation():
                return Event(name, connective="not", inputs=[self._event(structure.original, setting)])
            case terms.Exclusive():
                first, second = self._members(structure, setting)
                if first is second:
                    return Event("false", state=False)
                return Event(name, connective="xor", inputs=[first, second])
            case terms.Gate():
                inputs = self._members(structure, setting)
                return self._vote(structure.span, name, len(inputs) - structure.need + 1, inputs)
            case terms.Graph():
                return self._network(structure, self._members(structure, setting), name)
        raise inexact(structure.span, f"`{structure.span.one_line.partition('(')[0].strip()}`", _CHAIN)

    def _members(self, structure: terms.Structure, setting: _Setting) -> list[Event]:
        events = []
        for member in terms.inner(structure):
            if isinstance(member, terms.Copies):
                self._count(member.span, member.count)
                events += [self._copy(member.original, setting) for _ in range(member.count)]
            else:
                events.append(self._event(member, setting))
        return events

    def _copy(self, original: terms.Structure, setting: _Setting) -> Event:
        stem = setting.copy + (original.name if isinstance(original, terms.Part) else "copy")
        self._copies[stem] += 1
        shown = f"{stem}[{self._copies[stem]}]"
        setting = replace(setting, copy=f"{shown}.", owner=shown)
        if isinstance(original, terms.Part):
            return self._block(original.name, setting, shown)
        return self._event(original, setting)

    def _vote(self, span: Span, name: str, least: int, inputs: list[Event]) -> Event:
        """SCRAM miscounts an `atleast` with equal inputs, so those with no unit of their own are taken one by one."""
        if least in (1, len(inputs)):
            return vote(name, least, inputs)
        units = [[unit.event for unit in self._in(each)] for each in inputs]
        uses = Counter(unit for held in units for unit in held)
        has_own = {each: any(uses[unit] == 1 for unit in held) for each, held in zip(inputs, units, strict=True)}
        distinct, twins = ([each for each in inputs if has_own[each] == wanted] for wanted in (True, False))
        counts = range(max(least - len(twins), 1), least + 1)
        self._count(span, len(counts) * (2 * len(twins) + len(distinct) * bool(twins)))
        at_least = {k: vote(name, k, distinct) for k in counts if k <= len(distinct)}
        for twin in twins:
            with_twin = {1: twin} | {k + 1: vote(name, 2, [twin, gate]) for k, gate in at_least.items() if k < least}
            at_least |= {k: vote(name, 1, [gate, at_least.get(k, gate)]) for k, gate in with_twin.items()}
        return at_least[least]

    def _network(self, graph: terms.Graph, members: list[Event], name: str) -> Event:
        """A gate for each node of the decision diagram. No failure mends a network, so none needs a negation."""
        table, order = network_table(numbered(graph))
        self._count(graph.span, 2 * len(table.high))
        cut = {0: Event("true", state=True), 1: Event("false", state=False)}
        for variable, rows in table.levels:
            failed = members[order[variable]]
            for row, high, low in np.column_stack([rows, table.high[rows], table.low[rows]]).tolist():
                by_failure = vote(name, 2, [failed, cut[low]]) if low else failed
                cut[row] = by_failure if high == 1 else vote(name, 1, [cut[high], by_failure])
        return cut[int(table.roots[0])]

    def _in(self, top: Event) -> list[Unit]:
        return [self.units[event] for event in reached(top) if event in self.units]

    def _check_independence(self, system: System, event: Event) -> None:
        if system.stops and any(unit.component.life for unit in self._in(event)):
            raise inexact(system.span, f"`while_down: stopped` of `{system.name}`", _CHAIN)
        if system.crews and system.crews < sum(bool(u.repaired and u.component.repair) for u in self._in(event)):
            raise inexact(system.span, f"the `crews` of `{system.name}`", _CHAIN)

    def _count(self, span: Span, events: int) -> None:
        self._size += events
        if self._size > MOST_EVENTS:
            message = f"written out, this passes the limit of {MOST_EVENTS:,} events and gates"
            raise mistake(span, message, "export a smaller part with `--block`")
