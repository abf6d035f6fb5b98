"""Turns structures, which say what must work, into gates, which say what has failed."""

from collections import Counter
from dataclasses import dataclass
from typing import assert_never

import numpy as np

from relspec.analysis.structures.expansion import numbered
from relspec.diagnostics import Span, mistake
from relspec.exchange.psa_export.events import Event, inexact, reached, vote
from relspec.model import terms
from relspec.model.features import COMPONENTS, LOGIC, Support, uses_in
from relspec.model.specification import Block, Component, Markov, Specification, System
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.numerics.networks.frontier import network_table

MOST_EVENTS = 200_000
_CHAIN = "its events are independent and have no states; try `--to prism`"
SUPPORT = Support("Open-PSA cannot say {} exactly", _CHAIN, LOGIC | COMPONENTS)


@dataclass(frozen=True)
class Unit:
    event: Event
    component: Component
    repaired: bool


class Logic(Unfolding[Event]):
    def __init__(self, specification: Specification, top: Block) -> None:
        super().__init__(specification)
        self._size = 0
        self.units: dict[Event, Unit] = {}
        """Their events are still without a law."""
        SUPPORT.check(uses_in(specification, part := terms.Part(span=top.span, name=top.name)))
        self.top = self.unfolded(part)

    def unit(self, block: Component | Markov, setting: Setting) -> Event:
        assert isinstance(block, Component)
        self.count(block.span, 1)
        event = Event(setting.name, block.title, declared=True)
        self.units[event] = Unit(event, block, setting.repaired)
        return event

    def system(self, block: System, inner: Event, setting: Setting) -> Event:
        self.count(block.span, 1)
        event = Event(setting.name, inputs=[inner]) if inner.declared or not inner.inputs else inner
        event.name, event.label, event.declared = setting.name, block.title, True
        self._check_independence(block, event)
        return event

    def connective(self, written: Connective, members: list[Event], setting: Setting) -> Event:
        name = f"{setting.name}.gate"
        assert not isinstance(
            written, terms.Standby | terms.RideThrough | terms.AtCapacity | terms.Priority | terms.Phased
        )
        match written:
            case terms.House():
                return Event(written.span.one_line, state=written.occurred)
            case terms.Negation():
                return Event(name, connective="not", inputs=members)
            case terms.Exclusive():
                if members[0] is members[1]:
                    return Event("false", state=False)
                return Event(name, connective="xor", inputs=members)
            case terms.Gate():
                return self._vote(written.span, name, len(members) - written.need + 1, members)
            case terms.Graph():
                return self._network(written, members, name)
        assert_never(written)

    def _vote(self, span: Span, name: str, least: int, inputs: list[Event]) -> Event:
        """SCRAM miscounts an `atleast` with equal inputs, so those with no unit of their own are taken one by one."""
        if least in (1, len(inputs)):
            return vote(name, least, inputs)
        units = [[unit.event for unit in self._in(each)] for each in inputs]
        uses = Counter(unit for held in units for unit in held)
        has_own = {each: any(uses[unit] == 1 for unit in held) for each, held in zip(inputs, units, strict=True)}
        distinct, twins = ([each for each in inputs if has_own[each] == wanted] for wanted in (True, False))
        counts = range(max(least - len(twins), 1), least + 1)
        self.count(span, len(counts) * (2 * len(twins) + len(distinct) * bool(twins)))
        at_least = {k: vote(name, k, distinct) for k in counts if k <= len(distinct)}
        for twin in twins:
            with_twin = {1: twin} | {k + 1: vote(name, 2, [twin, gate]) for k, gate in at_least.items() if k < least}
            at_least |= {k: vote(name, 1, [gate, at_least.get(k, gate)]) for k, gate in with_twin.items()}
        return at_least[least]

    def _network(self, graph: terms.Graph, members: list[Event], name: str) -> Event:
        """A gate for each node of the decision diagram. No failure mends a network, so none needs a negation."""
        table, order = network_table(numbered(graph))
        self.count(graph.span, 2 * len(table.high))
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

    def count(self, span: Span, made: int) -> None:
        self._size += made
        if self._size > MOST_EVENTS:
            message = f"written out, this passes the limit of {MOST_EVENTS:,} events and gates"
            raise mistake(span, message, "export a smaller part with `--block`")
