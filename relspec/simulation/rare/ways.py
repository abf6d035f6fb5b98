"""The ways in which a unit can be made to fail, and the basic events by which their harm is judged."""

import dataclasses
import math
from collections import defaultdict
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Indices, Random, Unreached
from relspec.simulation.blocks import (
    Battery,
    Block,
    Cause,
    Governed,
    Item,
    Load,
    Mesh,
    Riding,
    Standby,
    Store,
    Task,
    Unit,
    Vote,
    beneath,
    settings,
)
from relspec.simulation.laws import NEVER, Chance, Law, outline
from relspec.simulation.layout import Layout
from relspec.simulation.plant.tables import FAILURES

_MOST_UNITS, _MOST_COMMON_EVENTS = 400, 250
_KNOWN: dict[type, str] = {
    Item: "name life dormant repair tests diagnosed queues exposure delay keeps start_failure store tasks cost",
    Task: "name site_name calendar age takes keeps cost",
    Battery: "backs duration name",
    Riding: "members passes capacity need",
    Vote: "members passes capacity need",
    Standby: "members passes capacity need switch switch_back rank",
    Load: "members passes capacity need factors",
    Governed: "members passes capacity need crews stops name",
    Mesh: "members wiring",
}
"""Any other class or field may hold a rare chance that nothing forces, and so leaves a block to plain simulation."""


class Unsuited(Unreached):
    """The block is left to plain simulation."""

    def __init__(self, why: str) -> None:
        super().__init__(why, "")


def _is_known(block: Block) -> bool:
    if type(block) not in _KNOWN:
        return False
    if isinstance(block, Vote) and not block.members:  # a house event
        return True
    others = (field for field in dataclasses.fields(block) if field.name not in _KNOWN[type(block)].split())
    return all(getattr(block, field.name) == field.default for field in others)


def _as_part(unit: Unit, typical: Law | None) -> Item:
    takes = unit.takes if isinstance(unit, Task) else None
    return unit if isinstance(unit, Item) else Item("", NEVER, repair=takes or typical)


class Event(NamedTuple):
    """What fails several units at once, or else a standby group by its switch. It has a share of these rows' rates."""

    rows: tuple[int, ...]
    share: float
    switch: int = 0
    """The row of that group."""


class Way(NamedTuple):
    share: float
    """Of its unit's hazard."""
    events: tuple[tuple[int, float], ...]
    """The basic events that it brings about, each with its chance."""
    hides: bool = False
    size: int = 1
    """Of a common-cause event."""
    switch: int = 0
    """The row of the standby group whose switch-over it decides."""
    sticks: bool = False


class Ways:
    """The basic events are the units, and then the `events`. Tables have a row for each unit, and its ways across."""

    def __init__(self, top: Block, layout: Layout, until: float) -> None:
        if layout.size > _MOST_UNITS or layout.gauge != FAILURES or not all(map(_is_known, beneath(top))):
            raise Unsuited("it holds what cannot be forced")
        if layout.has_sharing:
            raise Unsuited("a spare or a support is shared")
        if layout.plant and layout.plant.aged.any():
            raise Unsuited("a part keeps a share of its age")
        typical = next((unit.repair for unit in layout.units if isinstance(unit, Item) and unit.repair), None)
        self.units, self.parts = layout.units, [_as_part(unit, typical) for unit in layout.units]
        """Tasks, batteries and stocks stand as parts that never fail."""
        found = settings(top)
        if not found:
            raise Unsuited("it has no units")
        self.settings = [found[unit] for unit in self.units]
        self.chances = np.array([part.life.failed if isinstance(part.life, Chance) else 0.0 for part in self.parts])
        for part, chance, pace in zip(self.parts, self.chances, layout.pace_of, strict=True):
            drawn_once = 0 < chance < 1 and pace < 0 and not (part.recovers or part.exposure)
            if (part.life.has_atom and not drawn_once) or (part.dormant and part.dormant.has_atom):
                raise Unsuited("a life ends at a set time")
        if any(sum(group.switch < 1 for group, _ in at.places) > 1 for at in self.settings):
            raise Unsuited("one failure may call on two switches, of which only one can be forced")
        self.forced = np.array([isinstance(unit, Item) for unit in self.units])
        """The others go down only by nature, and any rise that this brings splits the history."""
        self.events: list[Event] = []
        self.own = np.array([part.exposure.cause.chances[0] if part.exposure else 1.0 for part in self.parts])
        """The share of each unit's hazard that is no common cause."""
        common, switches = self._common_ways(), self._switches(layout)
        ways = [[*self._own_ways(row, switches, layout), *common[row]] for row in range(layout.size)]
        self.width = max(map(len, ways))
        table = [way for its in ways for way in its + [Way(0.0, ())] * (self.width - len(its))]
        self.shares, self.hides, self.sizes, self.switches, self.sticks = (
            np.array([getattr(way, name) for way in table]).reshape(-1, self.width)
            for name in ("share", "hides", "size", "switch", "sticks")
        )
        most = max(len(way.events) for way in table)
        terms = np.array([[*way.events, *[(0, 0.0)] * (most - len(way.events))] for way in table])
        self.brought, self.likelihoods = terms[:, :, 0].astype(np.intp), terms[:, :, 1]
        self._marks, self.least_unforced = np.cumsum(self.shares, axis=1), self._least_unforced()
        self.stock_outs = self._stock_outs(until)

    def __getstate__(self) -> dict[str, object]:
        """Workers need no groups, which may be nested too deeply to be pickled."""
        return self.__dict__ | {"settings": [], "units": []}

    def drawn(self, random: Random, rows: Indices) -> Indices:
        """As they come by nature."""
        if self.width == 1:
            return np.zeros(len(rows), dtype=np.intp)
        marks = self._marks[rows]
        return np.asarray((marks <= random.random((len(rows), 1)) * marks[:, -1:]).sum(axis=1))

    def _least_unforced(self) -> float:
        """The least chance of an outcome that only comes by nature."""
        least = [math.prod(part.start_failure for part in self.parts if part.start_failure)]
        for part, at in zip(self.parts, self.settings, strict=True):
            switches = [1 - group.switch for group, _ in at.places if 0 < group.switch < 1]
            least.append(math.prod(switches) if part.exposure else 1.0)
            if part.exposure and 0 < part.diagnosed < 1:
                least.append(1 - part.diagnosed)
        return min(least)

    def _stock_outs(self, time: float) -> float:
        """Roughly how often in so long the best stock runs out. Nothing steers a history there."""
        counts = [math.inf]
        for store in (unit for unit in self.units if isinstance(unit, Store) and unit.count):
            rate = sum(1 / outline(part.life).mean for part in self.parts if part.store is store)
            on_order = min(rate * outline(store.resupply).mean, 1)
            counts.append(rate * time * on_order**store.count / math.factorial(min(store.count, 100)))
        return min(counts)

    def _add(self, event: Event) -> int:
        self.events.append(event)
        return len(self.parts) + len(self.events) - 1

    def _switches(self, layout: Layout) -> dict[Standby, int]:
        rows = defaultdict(list)
        for row, at in enumerate(self.settings):
            for group, _ in at.places:
                rows[group].append(row)
        shares = {group: (1 - group.switch) * group.need / len(group.members) for group in rows if group.switch < 1}
        return {
            group: self._add(Event(tuple(rows[group]), share, layout.logic.rows[group]))
            for group, share in shares.items()
        }

    def _own_ways(self, row: int, switches: dict[Standby, int], layout: Layout) -> list[Way]:
        part, groups = self.parts[row], [group for group, _ in self.settings[row].places if group in switches]
        shown = part.diagnosed if part.tests else 1.0
        works, switch = (groups[-1].switch, layout.logic.rows[groups[-1]]) if groups else (1.0, 0)
        ways = []
        for hides, sticks in product((False, True), repeat=2):
            if share := self.own[row] * (1 - shown if hides else shown) * (1 - works if sticks else works):
                events = ((row, 1.0), (switches[groups[-1]], 1.0)) if sticks else ((row, 1.0),)
                ways.append(Way(share, events, hides, 1, switch, sticks))
        return ways

    def _common_ways(self) -> dict[int, list[Way]]:
        """Like failure modes of the members are taken to be struck together."""
        struck: dict[tuple[Cause, bool], list[int]] = defaultdict(list)
        for row, part in enumerate(self.parts):
            if part.exposure:
                struck[part.exposure.cause, part.exposure.low > 0].append(row)
        ways = defaultdict(list)
        for (cause, _), rows in struck.items():
            for size, chance in list(enumerate(cause.chances, 1))[1:]:
                held = min(size, len(rows))
                if not chance:
                    continue
                if len(self.events) + math.comb(len(rows), held) > _MOST_COMMON_EVENTS:
                    raise Unsuited("it has too many common-cause events")
                sets = math.comb(len(rows) - 1, held - 1)
                events = {each: self._add(Event(each, chance / sets / held)) for each in combinations(rows, held)}
                for row in rows:
                    its = tuple((event, 1 / sets) for each, event in events.items() if row in each)
                    ways[row].append(Way(chance, its, bool(self.parts[row].tests), size))
        return ways
