"""Units that know their ages, and so their hazards, and that can be made to fail at a chosen time."""

from collections import defaultdict
from copy import copy
from functools import cached_property

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.equilibrium import Residual
from relspec.simulation.laws import NEVER, Chance, Law, Weibull
from relspec.simulation.layout import Layout
from relspec.simulation.plant.units import PlantUnits
from relspec.simulation.rare.prospects import DAWN, HIDDEN, UNTRIED, YOUNG, Modes, Prospects
from relspec.simulation.units import Units


class AgedUnits(Units):
    def __init__(self, layout: Layout, random: Random, count: int, prospects: Prospects) -> None:
        layout = copy(layout)
        layout.plain = False  # its short cut would pass by the notes of ages
        super().__init__(layout, random, count)
        self._prospects, parts = prospects, prospects.ways.parts
        self._ages = np.zeros((layout.size, count))
        self._repairs: dict[Law, list[int]] = defaultdict(list)
        self._lives: dict[tuple[Law, int], list[int]] = defaultdict(list)
        """By the sign of the pace at which they hold."""
        for row, part in enumerate(parts):
            if isinstance(part.life, Chance):
                self._lives[Weibull(1, DAWN / -np.log1p(-part.life.failed)), 1].append(row)
            elif part.life != NEVER:
                self._lives[part.life, 1].append(row)
            if part.dormant and row in layout.paced[layout.warm_of >= 0]:
                self._lives[part.dormant, -1].append(row)
            if part.repair and not part.repair.has_atom and part.life != NEVER:
                self._repairs[part.repair].append(row)
        for row, start in enumerate(layout.first_lives.laws[::2]):
            if isinstance(start, Residual):
                self._start_in_equilibrium(row, start)
        self._repair_starts = np.zeros((layout.size * bool(self._repairs), count))
        """When each repair began."""
        self._by_chance = np.flatnonzero(prospects.ways.chances)
        hazards = -np.log1p(-prospects.ways.chances[self._by_chance, None])
        shares = random.standard_exponential((len(hazards), count)) / hazards
        self.due[self._by_chance] = np.where(shares < 1, DAWN * shares, np.inf)
        self.hiding: Mask | None = None
        """By history: whether its next failure stays hidden."""

    def _start_in_equilibrium(self, row: int, start: Residual) -> None:
        """Its age has the same law as what is left of its life."""
        ages, life = start.draw(self._random, self.count), start.life
        ends = life.age(life.hazard(ages) + self._random.standard_exponential(self.count))
        self._start(np.full(self.count, row), np.arange(self.count), np.zeros(self.count), np.fmax(ends - ages, 0))
        self._ages[row] = ages

    @cached_property
    def effort(self) -> float:
        """Of the hazards of one history, in plain events."""
        slow = (rows for (law, _), rows in self._lives.items() if not law.memoryless)
        return sum(map(len, slow)) / 3

    def keep(self, columns: Indices) -> None:
        super().keep(columns)
        self._ages, self._repair_starts = self._ages.take(columns, axis=1), self._repair_starts.take(columns, axis=1)

    def _start(self, rows: Indices, columns: Indices, now: Array, lives: Array) -> None:
        super()._start(rows, columns, now, lives)
        self._ages[rows, columns] = 0

    def _repair(self, rows: Indices, columns: Indices, now: Array) -> None:
        super()._repair(rows, columns, now)
        if self._repairs:
            self._repair_starts[rows, columns] = now

    def _undiagnosed(self, rows: Indices, columns: Indices) -> Mask:
        return super()._undiagnosed(rows, columns) if self.hiding is None else self.hiding[columns]

    def modes(self) -> Modes:
        prospects, size = self._prospects, self._layout.size
        modes = np.zeros((size + len(prospects.ways.events), self.count), dtype=np.int8)
        modes[:size] = ~self.up[:size]
        if self._layout.has_tests:
            modes[:size][self._hidden] = HIDDEN
        if prospects.youth.any():
            modes[:size][self.up[:size] & (self._ages < prospects.youth[:, None])] = YOUNG
        for row, event in enumerate(prospects.ways.events, size):
            if event.switch:
                modes[row] = ~self.up[event.switch]
        return modes

    def paces(self, now: Array) -> Array:
        """Below 0 for a warm spare that waits."""
        layout = self._layout
        paces = self.up[: layout.size].astype(float)
        if layout.paced.size:
            paces[layout.paced] *= self.clocks.paces
        if layout.warm:
            warm = layout.warm_of >= 0
            self._ages[layout.paced[warm]] = self.clocks.warm_ages(now)[warm]
        if self._by_chance.size:
            paces[self._by_chance] *= now < DAWN
        return paces

    def hazards(self, paces: Array, spans: Array) -> Array:
        """That each unit gathers in the time to come."""
        hazards = np.zeros(paces.shape)
        for (law, sign), rows in self._lives.items():
            used = (np.maximum(sign * paces[rows], 0) if self._layout.warm else paces[rows]) * spans
            if isinstance(law, Weibull) and law.memoryless:
                hazards[rows] += used / law.scale
            else:
                ages = self._ages[rows]
                hazards[rows] += np.fmax(law.hazard(ages + used) - law.hazard(ages), 0)
        return hazards

    def grow_older(self, paces: Array, spans: Array) -> None:
        self._ages += np.abs(paces) * spans

    def force(self, rows: Indices, columns: Indices, paces: Array, hazards: Array, now: Array, latest: Array) -> Array:
        """These fail when they have gathered so much more hazard. Gives those times."""
        ages = self._ages[rows, columns]
        ends, fatal = ages.copy(), hazards.copy()
        for (law, sign), its_rows in self._lives.items():
            if (chosen := np.flatnonzero(self._among(rows, its_rows) & (sign * paces > 0))).size:
                fatal[chosen] += law.hazard(ages[chosen])
                ends[chosen] = law.age(fatal[chosen])
        self.due[rows, columns] = times = np.fmin(np.fmax(now + (ends - ages) / np.abs(paces), now), latest)
        if self.shocks:  # the end of a life may be passed over, and it then goes on from there
            self.shocks.renew(rows, columns, ends)
            clocks = self._layout.pace_of[rows]
            self.clocks.end_at(clocks[clocks >= 0], columns[clocks >= 0], fatal[clocks >= 0])
        return np.asarray(times)

    def redraw_repairs(self, first: int, now: Array) -> None:
        """From this column on, what is left of each repair is drawn anew, so that branches of one stem part ways."""
        for law, its_rows in self._repairs.items():
            under_way = ~self.up[its_rows, first:] & (self.due[its_rows, first:] < np.inf)
            under_way &= ~self.awaits_repair(its_rows, first)
            places, columns = np.nonzero(under_way)
            cells = np.array(its_rows)[places], first + columns
            begun = self._repair_starts[cells]
            lengths = law.age(law.hazard(now[columns] - begun) + self._random.standard_exponential(len(columns)))
            self.due[cells] = np.where(lengths < np.inf, np.maximum(begun + lengths, now[columns]), self.due[cells])

    def _among(self, rows: Indices, wanted: list[int]) -> Mask:
        is_wanted = np.zeros(self._layout.size, dtype=bool)
        is_wanted[wanted] = True
        return is_wanted[rows]


class AgedPlantUnits(AgedUnits, PlantUnits):
    def modes(self) -> Modes:
        modes, starters = super().modes(), self._plant.starters
        modes[starters] = np.where(self._waited & self.up[starters], UNTRIED, modes[starters])
        return modes
