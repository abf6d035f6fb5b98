"""The discrete-event loop. Each step takes every history of a batch to its own next event."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from relspec.simulation.basics import Array, CutOff, Indices, Mask, Random
from relspec.simulation.flow import shortfall
from relspec.simulation.layout import Layout
from relspec.simulation.logic import Fates, Given
from relspec.simulation.plant.units import PlantUnits
from relspec.simulation.units import SAME_TIME, Units

_LATEST = 1e300
_EVENTS_A_CALL = 12
"""A call of numpy costs about as much as this many plain events, however few histories it serves."""


class Changes(NamedTuple):
    """Histories whose level has changed, or in which something has happened that counts."""

    histories: Indices
    times: Array
    rises: Array
    counts: Array


class Spells(NamedTuple):
    """In each of some histories, the time from one event to the next."""

    columns: Indices
    histories: Indices
    starts: Array
    ends: Array


class Histories:
    _fates: Fates | None = None

    def __init__(self, layout: Layout, random: Random, count: int, budget: float, worn: Mask | None = None) -> None:
        """`worn` marks units that start failed."""
        self._layout, self._random, self._budget, self.count = layout, random, budget, count
        self.units = units = self._new_units()
        self._histories, self._now, self._up = np.arange(count), np.zeros(count), np.ones(count, dtype=bool)
        self._level, self._excused = np.zeros(count), np.zeros(count, dtype=bool)
        self._countdown = np.arange(layout.size, 0, -1, dtype=np.min_scalar_type(layout.size))[:, None]
        self._ties = layout.atoms or bool(layout.chains)
        self._step_work, self._event_work = _costs(layout)
        self.work, self.overhead = count * (1 + layout.size / 4), 0.0
        """In plain events, and so the same on every machine. The overhead is the part that more histories share."""
        self.ends = np.zeros(count)
        """When each history was left."""
        units.fail_for_good((units.due == 0) & (~layout.recovers & (layout.chain_of < 0))[:, None])
        if worn is not None:
            units.fail_for_good(worn[:, None])
        if layout.has_order or layout.has_sharing:  # which units run does not show in a new block's rows
            layout.logic.update(units.up, Given(random, units.outputs, self._fates))
        if layout.paced.size:
            units.clocks.adjust(units.up, units.due, self._now)
        self._next = self._finish_instant(np.arange(count), ties=True)

    def _new_units(self) -> Units:
        return (PlantUnits if self._layout.plant else Units)(self._layout, self._random, self.count)

    def _instants(
        self,
        until: float,
        ended: Callable[[], Mask] | None = None,
        renewed_after: float | None = None,
        resumed: bool = False,
    ) -> Iterator[Indices]:
        """Follows each history to a time; or until it has `ended`, or is as new again, if that is sooner.

        Gives the columns of those that have reached each instant. Only those to be `resumed` can be followed further.
        """
        units, limit = self.units, min(until * SAME_TIME, _LATEST)
        live = np.ones(units.count, dtype=bool)
        columns = np.arange(units.count)
        while True:
            yield columns
            early = ended() if ended else np.zeros(units.count, dtype=bool)
            over = early | (self._next > limit)
            if renewed_after is not None:
                over |= (self._next > renewed_after) & self._as_new()
            if (left := np.flatnonzero(over & live)).size:
                times = np.maximum(self._now[left], until if renewed_after is None else renewed_after)
                self.ends[self._histories[left]] = np.where(early[left], self._now[left], times)
                live[left] = False
                if not (columns := np.flatnonzero(live)).size:
                    return
                if not resumed and len(columns) < 0.7 * units.count:
                    self._keep(columns)
                    live, columns = live[columns], np.arange(len(columns))
            self._advance(live, columns)

    def first_failures(self, until: float, renewed_after: float | None = None) -> Array:
        """Infinite where there is none."""
        lives, units = np.full(self.count, np.inf), self.units

        def failed() -> Mask:
            down = ~(units.up[self._layout.logic.top] | self.excuses()[1])
            if (columns := np.flatnonzero(down & self._up)).size:
                lives[self._histories[columns]] = np.minimum(self._now[columns], until)
                self._up = self._up & ~down
            return np.asarray(down)

        deque(self._instants(until, failed, renewed_after), maxlen=0)
        return lives

    def changes(self, until: float, renewed_after: float | None = None, resumed: bool = False) -> Iterator[Changes]:
        """Of what the layout's gauge reads. The level rises from 0 at the start."""
        layout, units = self._layout, self.units
        for _ in self._instants(until, None, renewed_after, resumed):
            up = units.up[layout.logic.top]
            if not (layout.plant or layout.flow):
                if (changed := np.flatnonzero(up != self._up)).size:
                    times, down = np.minimum(self._now[changed], until), self._up[changed]
                    yield Changes(self._histories[changed], times, 2.0 * down - 1, (down & (times > 0)).astype(float))
            else:
                level, counts = self.level(), self._counts(up)
                if (changed := np.flatnonzero((level != self._level) | (counts != 0))).size:
                    times, rises = np.minimum(self._now[changed], until), (level - self._level)[changed]
                    yield Changes(self._histories[changed], times, rises, counts[changed])
                self._level = level
            self._up = up.copy()

    def level(self) -> Array:
        layout, units = self._layout, self.units
        if layout.flow is None:
            return np.where(units.up[layout.logic.top], 0.0, 1.0)
        return shortfall(layout.flow.at(units.up, units.outputs), layout.gauge.demand or 1.0)

    def _counts(self, up: Mask) -> Array:
        units, plant = self.units, self._layout.plant
        if self._layout.gauge.counted == "failures":
            failed = self._up & ~up & (self._now > 0)
            return (failed & ~units.planned() if isinstance(units, PlantUnits) else failed).astype(float)
        assert plant and isinstance(units, PlantUnits)
        rows, columns = units.take_begun()
        return np.bincount(columns, plant.worth.take(rows), units.count).astype(float)

    def spells(self, until: float) -> Iterator[Spells]:
        """Follows each history to a time. Meanwhile `units` holds the states during these spells."""
        for live in self._instants(until):
            starts, ends = (np.minimum(times[live], until) for times in (self._now, self._next))
            yield Spells(live, self._histories[live], starts, ends)

    def excuses(self) -> tuple[Mask, Mask]:
        """Once for each instant: whether a planned stop began in it, and whether one accounts for being down.

        An outage that a planned stop begins is a failure only once it outlasts the stops.
        """
        if not isinstance(units := self.units, PlantUnits):
            return self._excused, self._excused
        down, planned = ~units.up[self._layout.logic.top], units.planned()
        self._excused = down & units.in_planned_stop() & (self._excused | planned)
        return planned, self._excused

    def _advance(self, live: Mask, columns: Indices) -> None:
        self._now = self._next if len(columns) == len(live) else np.where(live, self._next, self._now)
        self.units.begin_instant()
        self._fire(self._next, columns)
        self._next = self._finish_instant(columns, self._ties)

    def _keep(self, columns: Indices) -> None:
        self.units.keep(columns)
        self._histories, self._up = self._histories[columns], self._up[columns]
        self._now, self._next = self._now[columns], self._next[columns]
        self._level, self._excused = self._level[columns], self._excused[columns]

    def _spend(self, overhead: float, own: float) -> None:
        self.work += overhead + own
        self.overhead += overhead
        if self.work > self._budget:
            raise CutOff(
                "its histories hold too many events", "ask at an earlier time or for the long run, or raise `--samples`"
            )

    def _first_due(self, times: Array) -> Indices:
        is_due = self.units.due <= (times * SAME_TIME if self._layout.atoms else times)
        return np.asarray(self._layout.size - (is_due.view(np.uint8) * self._countdown).max(axis=0).astype(np.intp))

    def _fire(self, times: Array, columns: Indices) -> None:
        """Of events at one time, that of the unit written first."""
        units = self.units
        self._spend(self._step_work, self._event_work * (units.count + len(columns)) / 2)
        rows = self._first_due(times)
        if len(columns) < units.count:
            rows, times = rows[columns], self._now[columns]
        units.fire(rows, columns, times)

    def _finish_instant(self, columns: Indices, ties: bool) -> Array:
        """All that falls at one time happens before the logic looks, and so does all that this sets off."""
        layout, units = self._layout, self.units
        reacts = bool(layout.paced.size or layout.plant)
        while True:
            if ties:
                times = units.due.min(axis=0)
                while (tied := self._tied(times, columns)).size:
                    self._fire(times, tied)
                    times = units.due.min(axis=0)
            layout.logic.update(units.up, Given(self._random, units.outputs, self._fates))
            if layout.paced.size:
                units.clocks.adjust(units.up, units.due, self._now)
            units.react(self._now)
            if reacts or not ties:
                times = units.due.min(axis=0)
            if not ((ties and reacts and self._tied(times, columns).size) or self._ends_step()):
                return units.resume(times, self._now)

    def _ends_step(self) -> bool:
        """What has failed until now counts as together. Tells whether the logic must look again."""
        layout, up = self._layout, self.units.up
        before = up.copy() if layout.holds_back and layout.logic.latches else up
        for latch in layout.logic.latches:
            latch.commit(up)
        if before is not up and (before != up).any():  # what a unit's failure would do now is no longer the same
            return True
        idle = np.ones(self.units.count, dtype=bool)
        for trigger, unit, free in layout.dependents:
            if (struck := idle & ~up[trigger] & up[unit] & up[free].all(axis=0)).any():
                self.units.strike(unit, struck)
                idle &= ~struck
        if idle.all():
            for mission in layout.logic.missions:  # a phase that ends now has seen all that this moment brings
                mission.commit(up)
            return False
        self._spend(self._step_work, self._event_work * self.units.count / 2)
        return True

    def _tied(self, times: Array, columns: Indices) -> Indices:
        return columns[(times <= self._now * SAME_TIME)[columns]]

    def _as_new(self) -> Mask:
        layout, units = self._layout, self.units
        new = units.up[: layout.size][layout.chain_of < 0].all(axis=0)
        for groups in layout.logic.standbys:
            new &= units.up[groups.placed[: groups.need]].all(axis=(0, 1))
        for (chain, _), states in zip(layout.chains, units.states, strict=True):
            new &= (states == chain.start[:, :, None]).all(axis=(0, 1))
        return np.asarray(new)

    def settled(self) -> bool:
        """Whether all that can happen only once has happened."""
        layout, units = self._layout, self.units
        pending = units.due < np.inf
        pending[layout.paced] = units.clocks.pending()
        pending &= units.up[: layout.size] & ~layout.recovers[:, None]
        for (chain, rows), states in zip(layout.chains, units.states, strict=True):
            pending[rows] = ~chain.settled(states.reshape(len(states), -1)).reshape(len(rows), -1)
        return not (pending.any(axis=0) & (self._next < np.inf)).any()


def _costs(layout: Layout) -> tuple[float, float]:
    """Of a step, and of each event in it."""
    chains = sum(chain.effort for chain, _ in layout.chains)
    calls = (
        30
        + layout.logic.effort
        + chains
        + 40 * (not layout.plain)
        + 25 * (layout.has_tests + bool(layout.crews.sizes.size))
    )
    calls += 50 * bool(layout.paced.size) + 50 * len(layout.warm) + 6 * len(layout.loads)
    calls += 70 * bool(layout.plant) + 20 * bool(layout.flow)
    return _EVENTS_A_CALL * calls, calls / 80 + (layout.size + 4 * len(layout.paced)) / 60 + layout.logic.size / 500
