"""What happens to the units of a maintained plant, and to the tasks, stocks and batteries that are rows beside them."""

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.flow import output_of
from relspec.simulation.layout import Layout
from relspec.simulation.plant.clocks import PlantClocks
from relspec.simulation.plant.orders import Orders
from relspec.simulation.plant.tables import BATTERY, PART, STORE, TASK
from relspec.simulation.queues import Queues
from relspec.simulation.units import Units

_NONE = np.zeros(0, dtype=np.intp)
_TABLES = ("_delayed", "_refusing", "_worn", "_waited", "_draining", "_excused", "_stopping", "_failing")


class PlantUnits(Units):
    """A task is down while it lasts, a battery when it is flat, and a stock while any spare is on order."""

    clocks: PlantClocks

    def __init__(self, layout: Layout, random: Random, count: int) -> None:
        assert layout.plant
        self._plant = plant = layout.plant
        super().__init__(layout, random, count, PlantClocks)
        self.stocks, self._orders = Queues(plant.stocks, count), Orders(len(plant.store_rows), count)
        self._delayed, self._refusing = np.zeros((2, layout.size, count), dtype=bool)
        self._worn = np.zeros((layout.size * bool(plant.lives), count))
        """The age of a part that is down."""
        self._waited = self._waiting()
        self._draining, self._excused = np.zeros((2, len(plant.batteries), count), dtype=bool)
        """By battery: whether it bears the load, and whether a planned stop is why."""
        self._stopping, self._failing = np.zeros((2, count), dtype=bool)
        self._instant: list[Indices] = []
        self._begun: list[tuple[Indices, Indices]] = []
        self.due[plant.batteries] = np.inf
        rows = np.flatnonzero(plant.by_calendar)
        self.due[rows] = self._next_test(rows, np.zeros(len(rows)))[:, None]
        self.outputs = np.zeros((layout.size * bool(plant.outputs), count))
        for (chain, rows), states in zip(layout.chains, self.states, strict=True):
            if model := plant.outputs.get(chain):
                self.outputs[rows] = output_of(model, states.reshape(len(states), -1)).reshape(len(rows), -1)

    def keep(self, columns: Indices) -> None:
        super().keep(columns)
        for name in _TABLES:
            setattr(self, name, getattr(self, name).take(columns, axis=-1))
        self.stocks.keep(columns)
        self._orders.keep(columns)
        self._begun = []

    def begin_instant(self) -> None:
        self._stopping[:], self._failing[:], self._begun = False, False, []

    def take_begun(self) -> tuple[Indices, Indices]:
        """The rows and columns of the repairs and tasks begun in this instant."""
        begun, self._begun = self._begun or [(_NONE, _NONE)], []
        rows, columns = zip(*begun, strict=True)
        return np.concatenate(rows), np.concatenate(columns)

    def awaits_repair(self, rows: list[int], first: int) -> Mask:
        return super().awaits_repair(rows, first) | self._delayed[rows, first:]

    def planned(self) -> Mask:
        """Whether a stop began in this instant, and nothing failed."""
        return self._stopping & ~self._failing

    def in_planned_stop(self) -> Mask:
        return np.asarray(~self.up[np.flatnonzero(self._plant.lasting)].all(axis=0))

    def fire(self, rows: Indices, columns: Indices, now: Array) -> None:
        cells = rows * self.count + columns
        kinds = self._plant.kinds.take(rows)
        delayed, refusing = self._delayed.take(cells), self._refusing.take(cells)
        for chosen, handle in (
            ((kinds == PART) & ~(delayed | refusing), self._fire_parts),
            (delayed, self._call_for_crew),
            (refusing, self._fail_to_start),
            (kinds == TASK, self._fire_tasks),
            (kinds == STORE, self._deliver),
            (kinds == BATTERY, self._run_flat),
        ):
            if (places := np.flatnonzero(chosen)).size:
                handle(rows[places], columns[places], now[places])

    def _fire_parts(self, rows: Indices, columns: Indices, now: Array) -> None:
        was_up = self.up[rows, columns]
        self._note_ages(rows[was_up], columns[was_up], now[was_up])
        super().fire(rows, columns, now)
        self._failing[columns] |= was_up & ~self.up[rows, columns]

    def _note_ages(self, rows: Indices, columns: Indices, now: Array) -> None:
        if self._plant.lives:
            aged = self._plant.aged.take(rows)
            rows, columns = rows[aged], columns[aged]
            self._worn[rows, columns] = self.clocks.ages(self._layout.pace_of.take(rows), columns, now[aged])

    def _move_chain(self, kind: int, rows: Indices, columns: Indices, now: Array) -> None:
        super()._move_chain(kind, rows, columns, now)
        if model := self._plant.outputs.get(self._layout.chains[kind][0]):
            self.outputs[rows, columns] = output_of(model, self.states[kind][:, self._layout.copy_of[rows], columns])

    def _call_for_repair(self, rows: Indices, columns: Indices, now: Array) -> None:
        self.due[rows, columns] = np.inf
        repaired = self._layout.repaired.take(rows)
        rows, columns, now = rows[repaired], columns[repaired], now[repaired]
        self.clocks.in_repair[rows, columns] = True
        if self._plant.store_rows.size:
            self._order(self._plant.stocks.pool_of.take(rows), columns, now)
            at_hand = ~self.stocks.join(rows, columns)
            rows, columns, now = rows[at_hand], columns[at_hand], now[at_hand]
        self._dispatch(rows, columns, now)

    def _order(self, stocks: Indices, columns: Indices, now: Array) -> None:
        if (drawn := np.flatnonzero(stocks >= 0)).size:
            stocks, columns = stocks[drawn], columns[drawn]
            arrivals, rows = (
                now[drawn] + self._plant.resupply.draw(self._random, stocks),
                self._plant.store_rows[stocks],
            )
            self.up[rows, columns], self.due[rows, columns] = False, self._orders.place(stocks, columns, arrivals)

    def _deliver(self, rows: Indices, columns: Indices, now: Array) -> None:
        stocks = np.searchsorted(self._plant.store_rows, rows)
        self.due[rows, columns] = due = self._orders.deliver(stocks, columns)
        self.up[rows, columns] = due == np.inf
        awaited, clients = self.stocks.supply(stocks, columns)
        self._dispatch(clients, columns[awaited], now[awaited])

    def _dispatch(self, rows: Indices, columns: Indices, now: Array) -> None:
        """Their spares are at hand."""
        if (delayed := self._plant.delayed.take(rows)).any():
            cells = rows[delayed], columns[delayed]
            self._delayed[cells], self.due[cells] = True, now[delayed] + self._plant.delays.draw(self._random, cells[0])
            rows, columns, now = rows[~delayed], columns[~delayed], now[~delayed]
        if rows.size:
            self._call_for_crew(rows, columns, now)

    def _call_for_crew(self, rows: Indices, columns: Indices, now: Array) -> None:
        self._delayed[rows, columns], self.due[rows, columns] = False, np.inf
        if self._layout.crews.sizes.size:
            served = ~self.crews.join(rows, columns)
            rows, columns, now = rows[served], columns[served], now[served]
        self._repair(rows, columns, now)

    def _repair(self, rows: Indices, columns: Indices, now: Array) -> None:
        self._begun.append((rows, columns))
        if (instant := self._plant.instant.take(rows)).any():
            self._instant.append(rows[instant] * self.count + columns[instant])
            rows, columns, now = rows[~instant], columns[~instant], now[~instant]
        super()._repair(rows, columns, now)

    def resume(self, times: Array, now: Array) -> Array:
        """An instant repair ends only now that the logic has seen the failure."""
        while self._instant:
            columns = (cells := self._instant.pop()) % self.count
            times[columns] = now[columns]
            self.due.put(cells, now[columns])
        return times

    def _restore(self, rows: Indices, columns: Indices, now: Array) -> None:
        plant, repaired = self._plant, self.clocks.in_repair[rows, columns]
        self.clocks.in_repair[rows, columns] = False
        self._renew(rows, columns, now, plant.keeps.take(rows))
        if plant.by_age.size:
            tasks = plant.renewed[rows]
            places, each = np.nonzero((tasks >= 0) & repaired[:, None])
            tasks, columns, now = tasks[places, each], columns[places], now[places]
            idle = self.up[tasks, columns]
            super()._restore(tasks[idle], columns[idle], now[idle])

    def _renew(self, rows: Indices, columns: Indices, now: Array, keeps: Array) -> None:
        """Parts go on from this share of the ages that were noted."""
        plant = self._plant
        if plant.lives and (old := plant.aged.take(rows) & (keeps > 0)).any():
            kinds = np.where(old, plant.life_of.take(rows), -1)
            for kind in np.unique(kinds[old]):
                chosen = np.flatnonzero(kinds == kind)
                self._go_on(rows[chosen], columns[chosen], now[chosen], keeps[chosen], kind)
            rows, columns, now = rows[~old], columns[~old], now[~old]
        super()._restore(rows, columns, now)

    def _go_on(self, rows: Indices, columns: Indices, now: Array, keeps: Array, kind: int) -> None:
        life, ages = self._plant.lives[kind], keeps * self._worn[rows, columns]
        hazards = life.hazard(ages)
        ends = np.fmax(life.age(hazards + self._random.standard_exponential(len(rows))), ages)
        self._start(rows, columns, now, ends - ages)
        self.clocks.set_ages(self._layout.pace_of.take(rows), columns, ages, hazards)
        if self.shocks:
            self.shocks.renew(rows, columns, ends)

    def _fire_tasks(self, rows: Indices, columns: Indices, now: Array) -> None:
        plant, begins = self._plant, self.up[rows, columns]
        self._begun.append((rows[begins], columns[begins]))
        self._serve(rows[begins], columns[begins], now[begins])
        stops = begins & plant.lasting.take(rows)
        self.up[rows, columns] = ~stops
        self._stopping[columns] |= stops
        super()._repair(rows[stops], columns[stops], now[stops])
        dated = plant.by_calendar.take(rows)
        if (by_age := ~stops & ~dated).any():
            super()._restore(rows[by_age], columns[by_age], now[by_age])
        dated &= ~stops
        self.due[rows[dated], columns[dated]] = self._next_test(rows[dated], now[dated])

    def _serve(self, tasks: Indices, columns: Indices, now: Array) -> None:
        """Nothing ages during a task, so its parts may as well be restored at its start."""
        plant, parts = self._plant, self._plant.served[tasks]
        places, each = np.nonzero(parts >= 0)
        rows, columns, now, keeps = parts[places, each], columns[places], now[places], plant.keeps[tasks[places]]
        up, in_repair = self.up[rows, columns], self.clocks.in_repair[rows, columns]
        self._note_ages(rows[up], columns[up], now[up])
        if plant.lives:
            self._worn[rows[in_repair], columns[in_repair]] *= keeps[in_repair]
        restored = ~in_repair & (~up | plant.wears.take(rows))
        rows, columns = rows[restored], columns[restored]
        self.up[rows, columns] = True
        if self._layout.has_tests:
            self._hidden[rows, columns] = False
        self._renew(rows, columns, now[restored], keeps[restored])

    def react(self, now: Array) -> None:
        """The batteries look only once every spare has been tried."""
        plant, settled = self._plant, np.ones(self.count, dtype=bool)
        if plant.starters.size:
            runs = self.up.take(plant.start_places, axis=0).all(axis=1) & self.up[plant.starters]
            runs &= self.up.take(self._layout.service_rows[plant.starters], axis=0).all(axis=1)
            starters, columns = np.nonzero(runs & self._waited)
            self._waited = self._waiting()
            refuses = self._random.random(len(starters)) < plant.start_failures.take(starters)
            rows, columns = plant.starters[starters[refuses]], columns[refuses]
            self._refusing[rows, columns], self.due[rows, columns], settled[columns] = True, now[columns], False
        if plant.batteries.size:
            needed = ~self.up[plant.backed]
            batteries, columns = np.nonzero((needed != self._draining) & settled)
            rows, drains = plant.batteries[batteries], needed[batteries, columns]
            self._draining[batteries, columns], self._excused[batteries, columns] = drains, self.planned()[columns]
            lasts = self._layout.sampler.draw(self._random, 2 * rows)
            self.up[rows, columns], self.due[rows, columns] = True, np.where(drains, now[columns] + lasts, np.inf)

    def _waiting(self) -> Mask:
        """Of the parts that may fail to start: a member that holds it is up, and has no place."""
        placed, working = (self.up.take(rows, axis=0) for rows in (self._plant.start_places, self._plant.start_members))
        return np.asarray((working & ~placed).any(axis=1))

    def _fail_to_start(self, rows: Indices, columns: Indices, now: Array) -> None:
        self._note_ages(rows, columns, now)
        self._refusing[rows, columns], self.up[rows, columns], self._failing[columns] = False, False, True
        self._call_for_repair(rows, columns, now)
        if (left := self._layout.tested.take(rows) & ~self._layout.repaired.take(rows)).any():
            cells = rows[left], columns[left]
            self._hidden[cells], self.due[cells] = True, self._next_test(rows[left], now[left])

    def _run_flat(self, rows: Indices, columns: Indices, now: Array) -> None:
        self.up[rows, columns], self.due[rows, columns] = False, np.inf
        self._stopping[columns] |= self._excused[np.searchsorted(self._plant.batteries, rows), columns]
