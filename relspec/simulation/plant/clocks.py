"""Clocks that know each part's age, which an imperfect repair leaves in part, and the running time towards `at_age`."""

import numpy as np

from relspec.simulation.ageing import Clocks
from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.layout import Layout


class PlantClocks(Clocks):
    def __init__(self, layout: Layout, count: int) -> None:
        super().__init__(layout, count)
        assert layout.plant
        self._plant, self._keeps_ages = layout.plant, bool(layout.plant.aged.any())
        self._age = np.zeros((len(layout.paced) * self._keeps_ages, count))
        """At the time `since`."""
        self.in_repair = np.zeros((layout.size, count), dtype=bool)
        """By unit: from when its failure is known until its repair ends."""

    def keep(self, columns: Indices) -> None:
        super().keep(columns)
        self._age, self.in_repair = self._age.take(columns, axis=1), self.in_repair.take(columns, axis=1)

    def renew(self, random: Random, rows: Indices, columns: Indices, lives: Array) -> None:
        super().renew(random, rows, columns, lives)
        if self._keeps_ages:
            self._age[rows, columns] = 0

    def prolong(self, random: Random, rows: Indices, columns: Indices, further: Array) -> None:
        ages = self._age[rows, columns] + self._left[rows, columns] if self._keeps_ages else None
        super().prolong(random, rows, columns, further)
        if ages is not None:
            self._age[rows, columns] = ages

    def set_ages(self, rows: Indices, columns: Indices, ages: Array, hazards: Array) -> None:
        """Of units that have just been renewed, with the cumulative hazards of these ages."""
        self._age[rows, columns] = ages
        if self._layout.warm:
            self._running_age[rows, columns], self._hazard[rows, columns] = ages, hazards
            self._fatal[rows, columns] += hazards

    def ages(self, rows: Indices, columns: Indices, now: Array) -> Array:
        """Of units that are up, or fail just now. A warm one's is in its running life, at equal reliability."""
        pace = self._pace[rows, columns]
        used = (now - self._since[rows, columns]) * np.abs(pace)
        ages = self._age[rows, columns] + used
        for kind, (life, dormant) in enumerate(self._layout.warm):
            warm = np.flatnonzero(self._layout.warm_of.take(rows) == kind)
            cells, runs = (rows[warm], columns[warm]), pace[warm] > 0
            hazard = np.maximum(self._hazard[cells], dormant.hazard(self._waiting_age[cells] + used[warm] * ~runs))
            carried = np.where(~runs & (hazard > 0), life.age(hazard), 0)
            ages[warm] = np.maximum(self._running_age[cells] + used[warm] * runs, carried)
        return np.asarray(ages)

    def _use(self, cells: Indices, used: Array) -> None:
        if self._keeps_ages:
            self._age.put(cells, self._age.take(cells) + used)

    def _paces(self, up: Mask) -> Array:
        paces, plant = super()._paces(up), self._plant
        if plant.by_age.size:
            # A failure that nobody repairs does not stop the count, or the task would never come to restore it.
            rows, failed = self._layout.pace_of[plant.by_age], ~up.take(plant.modes, axis=0).all(axis=1)
            runs = paces[rows] * up.take(plant.age_places, axis=0).all(axis=1)
            paces[rows] = np.where(failed, ~self.in_repair[plant.modes[:, 0]], runs)
        return paces
