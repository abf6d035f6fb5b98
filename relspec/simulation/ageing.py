"""Keeps the clocks of units whose ageing changes pace: spares, units under a load, and those that are stopped."""

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.layout import Layout

_STOPPED = 1e-300
"""A pace that uses up nothing, and still tells running from waiting."""


class Clocks:
    """A row for each paced unit. A pace is above 0 while the unit runs, below 0 while it waits warm, or else 0."""

    def __init__(self, layout: Layout, count: int) -> None:
        self._layout = layout
        self._pace, self._since, self._left = np.zeros((3, len(layout.paced), count))
        """The life that was left at the time `since`."""
        warm = np.zeros((4, len(layout.paced) * bool(layout.warm), count))
        self._fatal, self._hazard, self._running_age, self._waiting_age = warm
        """A warm unit fails when its cumulative hazard, gathered in either life, reaches the fatal one."""
        self._is_warm = (layout.warm_of >= 0)[:, None]
        self._is_chain = (layout.chain_of[layout.paced] >= 0)[:, None]

    def keep(self, columns: Indices) -> None:
        for name in ("_pace", "_since", "_left", "_fatal", "_hazard", "_running_age", "_waiting_age"):
            setattr(self, name, getattr(self, name).take(columns, axis=1))

    def renew(self, random: Random, rows: Indices, columns: Indices, lives: Array) -> None:
        """They stand still until `adjust` sets them going."""
        cells = rows * self._pace.shape[1] + columns
        self._pace.put(cells, 0)
        self._left.put(cells, lives)
        if self._layout.warm:
            self._fatal.put(cells, random.standard_exponential(len(cells)))
            for table in (self._hazard, self._running_age, self._waiting_age):
                table.put(cells, 0)

    def prolong(self, random: Random, rows: Indices, columns: Indices, further: Array) -> None:
        """They outlive the end that was drawn for them, and keep their age."""
        cells = rows * self._pace.shape[1] + columns
        reached = self._fatal.take(cells) if self._layout.warm else None
        self.renew(random, rows, columns, further)
        if reached is not None:
            self._hazard.put(cells, reached)
            self._fatal.put(cells, reached + self._fatal.take(cells))

    def end_at(self, rows: Indices, columns: Indices, hazards: Array) -> None:
        """Their lives are cut short, at these cumulative hazards."""
        if self._layout.warm:
            self._fatal[rows, columns] = hazards

    @property
    def paces(self) -> Array:
        return self._pace

    def warm_ages(self, now: Array) -> Array:
        """Of the warm units, each in the life that it now follows."""
        ages = np.where(self._pace > 0, self._running_age, self._waiting_age)
        return np.asarray(ages + (now - self._since) * np.abs(self._pace))

    def running(self, rows: Indices, columns: Indices) -> Mask:
        return self._pace[rows, columns] > _STOPPED

    def pending(self) -> Mask:
        """Whether each has a life that can end."""
        return (self._left < np.inf) | self._is_warm

    def adjust(self, up: Mask, due: Array, now: Array) -> None:
        """Brings the times of failure into step with which units run, are loaded and are stopped."""
        layout, paces = self._layout, self._paces(up)
        cells = np.flatnonzero(paces != self._pace)
        rows = cells // up.shape[1]
        columns = cells - rows * up.shape[1]
        old, new, time = self._pace.take(cells), paces.take(cells), now.take(columns)
        self._pace = paces
        units = layout.paced.take(rows) * up.shape[1] + columns
        ageing = up.take(units) | self._is_chain.take(rows)
        if not ageing.all():
            cells, rows, units, old, new, time = (row[ageing] for row in (cells, rows, units, old, new, time))
        used = (time - self._since.take(cells)) * np.abs(old)
        self._use(cells, used)
        left = np.maximum(self._left.take(cells) - used, 0)
        for kind in range(len(layout.warm)):
            if (chosen := np.flatnonzero(layout.warm_of.take(rows) == kind)).size:
                left[chosen] = self._carried_over(kind, cells[chosen], old[chosen], new[chosen], used[chosen])
        self._since.put(cells, time)
        self._left.put(cells, left)
        speed = np.abs(new)
        due.put(units, time + np.where(speed > _STOPPED, left / speed, np.where((left > 0) | (new == 0), np.inf, 0)))

    def _use(self, cells: Indices, used: Array) -> None:
        """Told how much older each has grown."""

    def _paces(self, up: Mask) -> Array:
        layout = self._layout
        running = up.take(layout.place_rows, axis=0).all(axis=1)
        if layout.chains:
            running |= self._is_chain & ~up[layout.paced]
        paces = running.astype(float)
        for members, factors, rows in layout.loads:
            paces[rows] *= factors.take((~up[members]).sum(axis=0), mode="clip")
        if layout.warm:
            paces -= self._is_warm & ~running
        for clocks, factors, rows in layout.stresses:
            stress = factors.take((~up[clocks]).sum(axis=0))
            paces[rows] = np.where(stress > 0, paces[rows] * stress, np.sign(paces[rows]) * _STOPPED)
        if layout.stop_rows.size:
            paces = np.where(up.take(layout.stop_rows, axis=0).all(axis=1), paces, np.sign(paces) * _STOPPED)
        return paces

    def _carried_over(self, kind: int, cells: Indices, old: Array, new: Array, used: Array) -> Array:
        """What is left of the life that each now follows, with its age carried over at equal reliability."""
        lives = list(zip(self._layout.warm[kind], (self._running_age, self._waiting_age), (1, -1), strict=True))
        for law, ages, sign in lives:
            ended = np.flatnonzero(old * sign > 0)
            ages.put(cells[ended], age := ages.take(cells[ended]) + used[ended])
            self._hazard.put(cells[ended], np.maximum(self._hazard.take(cells[ended]), law.hazard(age)))
        left = np.empty(len(cells))
        for law, ages, sign in lives:
            begun = cells[chosen := np.flatnonzero(new * sign > 0)]
            age, hazard = ages.take(begun), self._hazard.take(begun)
            if (worn := np.flatnonzero((hazard > 0) & (old[chosen] * sign <= 0))).size:
                age[worn] = np.maximum(age[worn], law.age(hazard[worn]))
            ages.put(begun, age)
            left[chosen] = np.fmax(law.age(self._fatal.take(begun)) - age, 0)
        return left
