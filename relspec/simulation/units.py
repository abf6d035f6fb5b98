"""The state of every unit in a batch of histories, and what happens to a unit when its next event falls due."""

import numpy as np

from relspec.simulation.ageing import Clocks
from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.layout import Layout
from relspec.simulation.queues import Queues
from relspec.simulation.shocks import Shocks

SAME_TIME = 1 + 1e-13
"""Sums of fixed times that are equal on paper differ by their rounding."""


class Units:
    """Tables have a row for each unit and a column for each history. A cell is a place in such a table, flattened."""

    def __init__(self, layout: Layout, random: Random, count: int, clocks: type[Clocks] = Clocks) -> None:
        self._layout, self._random, self.count = layout, random, count
        self.up = layout.logic.when_new(count)
        rows = np.repeat(np.arange(layout.size), count)
        self.due = layout.first_lives.draw(random, 2 * rows).reshape(-1, count)
        self.due[layout.chain_of >= 0] = 0  # its first event shows a chain's first state
        self.clocks = clocks(layout, count)
        self.clocks.renew(
            random, *np.divmod(np.arange(len(layout.paced) * count), count), self.due[layout.paced].ravel()
        )
        self.shocks = Shocks(layout, random, self.clocks, self.due) if layout.shocks else None
        self.due[layout.paced] = np.inf
        self._hidden = np.zeros((layout.size * layout.has_tests, count), dtype=bool)
        self.crews = Queues(layout.crews, count)
        self.outputs = np.zeros((0, count))
        """By unit, where any Markov model has a capacity: what it passes in its present state."""
        self._ahead = [
            chain.first(random, len(copies) * count).reshape(-1, len(copies), count) for chain, copies in layout.chains
        ]
        self.states = [ahead.copy() for ahead in self._ahead]
        """Of each chain, by variable, copy and history."""

    def keep(self, columns: Indices) -> None:
        self.count, self.outputs = len(columns), self.outputs.take(columns, axis=1)
        for name in ("up", "due", "_hidden"):
            setattr(self, name, getattr(self, name).take(columns, axis=1))
        self.states, self._ahead = ([t.take(columns, axis=2) for t in each] for each in (self.states, self._ahead))
        self.clocks.keep(columns)
        self.crews.keep(columns)
        if self.shocks:
            self.shocks.keep(columns)

    def begin_instant(self) -> None:
        """Before the first event at a new time."""

    def react(self, now: Array) -> None:
        """To what the logic has just done."""

    def resume(self, times: Array, now: Array) -> Array:
        """The times of the next events, once the logic has seen all that falls at this time."""
        return times

    def awaits_repair(self, rows: list[int], first: int) -> Mask:
        """From this column on: whether the next event of a failed unit is not the end of its repair."""
        return self._hidden[rows, first:] if self._layout.has_tests else np.zeros((1, 1), dtype=bool)

    def fail_for_good(self, which: Mask) -> None:
        self.up[: self._layout.size] &= ~which
        np.copyto(self.due, np.inf, where=which)

    def strike(self, row: int, which: Mask) -> None:
        """A dependency fails it for good."""
        self.up[row, which], self.due[row, which] = False, np.inf

    def fire(self, rows: Indices, columns: Indices, now: Array) -> None:
        """One event in each of these histories."""
        if self.shocks:
            changing = self.shocks.resolve(self.up, self.due, rows, columns, now)
            rows, columns, now = rows[changing], columns[changing], now[changing]
        layout, cells = self._layout, rows * self.count + columns
        up, due = self.up.reshape(-1), self.due.reshape(-1)
        was_up = up.take(cells)
        if layout.plain:
            up[cells], due[cells] = ~was_up, now + layout.sampler.draw(self._random, rows + rows + was_up)
            return
        if layout.chains:
            kinds = layout.chain_of.take(rows)
            for kind in range(len(layout.chains)):
                if (chosen := np.flatnonzero(kinds == kind)).size:
                    self._move_chain(kind, rows[chosen], columns[chosen], now[chosen])
            if not (others := np.flatnonzero(kinds < 0)).size:
                return
            rows, columns, cells = rows[others], columns[others], cells[others]
            now, was_up = now[others], was_up[others]
        known, restored = was_up, ~was_up
        if layout.has_tests:
            found, repaired = self._hidden.take(cells), layout.repaired.take(rows)
            unseen = self._undiagnosed(rows, columns)
            unseen = self.shocks.hides(rows, columns, unseen) if self.shocks else unseen
            hides = was_up & layout.tested.take(rows) & unseen
            known, restored = was_up & ~hides | found & repaired, restored & ~(found & repaired)
            self._hidden.put(cells, hides)
            hidden = np.flatnonzero(hides)
            due[cells[hidden]] = self._next_test(rows[hidden], now[hidden])
        up[cells] = restored
        broken, mended = np.flatnonzero(known), np.flatnonzero(restored)
        self._call_for_repair(rows[broken], columns[broken], now[broken])
        rows, columns, now = rows[mended], columns[mended], now[mended]
        self._restore(rows, columns, now)
        if layout.crews.sizes.size:
            awaited, clients = self.crews.supply(layout.crews.pool_of.take(rows), columns)
            self._repair(clients, columns[awaited], now[awaited])

    def _restore(self, rows: Indices, columns: Indices, now: Array) -> None:
        self._start(rows, columns, now, self._layout.sampler.draw(self._random, 2 * rows))

    def _undiagnosed(self, rows: Indices, columns: Indices) -> Mask:
        return self._random.random(len(rows)) >= self._layout.diagnosed.take(rows)

    def _next_test(self, rows: Indices, now: Array) -> Array:
        offset, interval = self._layout.offset.take(rows), self._layout.interval.take(rows)
        return np.asarray(offset + interval * np.maximum(np.floor((now * SAME_TIME - offset) / interval) + 1, 0))

    def _start(self, rows: Indices, columns: Indices, now: Array, lives: Array) -> None:
        due = now + lives
        if self.shocks:
            self.shocks.renew(rows, columns, lives)
        if self._layout.paced.size:
            clocks = self._layout.pace_of.take(rows)
            paced = np.flatnonzero(clocks >= 0)
            self.clocks.renew(self._random, clocks[paced], columns[paced], lives[paced])
            due[paced] = np.inf
        self.due.put(rows * self.count + columns, due)

    def _repair(self, rows: Indices, columns: Indices, now: Array) -> None:
        self.due.put(rows * self.count + columns, now + self._layout.sampler.draw(self._random, 2 * rows + 1))

    def _call_for_repair(self, rows: Indices, columns: Indices, now: Array) -> None:
        self._repair(rows, columns, now)
        if self._layout.crews.sizes.size:
            waits = self.crews.join(rows, columns)
            self.due[rows[waits], columns[waits]] = np.inf

    def _move_chain(self, kind: int, rows: Indices, columns: Indices, now: Array) -> None:
        cells = self._layout.copy_of.take(rows) * self.count + columns
        current, ahead = (tables[kind].reshape(len(tables[kind]), -1) for tables in (self.states, self._ahead))
        current[:, cells] = states = ahead.take(cells, axis=1)
        up, lengths, ahead[:, cells] = self._layout.chains[kind][0].visit(self._random, states)
        self.up.put(rows * self.count + columns, up)
        self._start(rows, columns, now, lengths)
