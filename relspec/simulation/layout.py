"""Lays a block out as tables with a row for each unit, from which the engine works."""

from collections import defaultdict

import numpy as np

from relspec.simulation.blocks import (
    Battery,
    Block,
    Item,
    Model,
    Setting,
    Task,
    Tied,
    Unit,
    beneath,
    check_size,
    settings,
)
from relspec.simulation.chains import Chain
from relspec.simulation.flow import flow_of
from relspec.simulation.laws import NEVER, Fixed, Law, Sampler
from relspec.simulation.logic import Logic
from relspec.simulation.padding import padded, pools_of
from relspec.simulation.plant.tables import FAILURES, Gauge, Plant, is_plant
from relspec.simulation.shock_groups import shock_groups

_IDLE = Item("", NEVER)


class Layout:
    def __init__(self, top: Block, gauge: Gauge = FAILURES) -> None:
        found = settings(top) or {_IDLE: settings(_IDLE)[_IDLE]}
        check_size(len(found))
        self.units, around = list(found), list(found.values())
        self.size, self.logic = len(found), Logic(top, self.units)
        parts = list(map(_as_item, self.units))
        laws = [law for part in parts for law in (part.life, part.repair or NEVER)]
        self.sampler = self.first_lives = Sampler(laws)
        """A unit's life has place 2 × its row, and its repair the next."""
        self.repaired = np.array([part.repair is not None for part in parts])
        self.recovers = np.array(
            [unit.recovers if isinstance(unit, Item) else not isinstance(unit, Model) for unit in found]
        )

        self.tested = np.array([part.tests is not None for part in parts])
        dates = [
            unit.calendar if isinstance(unit, Task) else part.tests for unit, part in zip(found, parts, strict=True)
        ]
        self.offset, self.interval = np.array([calendar or (0.0, 1.0) for calendar in dates]).T.copy()
        self.diagnosed = np.array([part.diagnosed for part in parts])

        crews = [setting.crews for setting in around]
        self.crews = pools_of(crews, {system: system.crews or 0 for system in crews if system})
        self.crew_names = [system.name for system in dict.fromkeys(crews) if system]

        chains: dict[Chain, list[int]] = defaultdict(list)
        for row, unit in enumerate(self.units):
            if isinstance(unit, Model):
                chains[unit.chain].append(row)
        self.chains = [(chain, np.array(rows)) for chain, rows in chains.items()]
        self.chain_of, self.copy_of = np.full((2, self.size), -1)
        for place, (_, rows) in enumerate(self.chains):
            self.chain_of[rows], self.copy_of[rows] = place, np.arange(len(rows))

        # A unit is paced if anything can change the speed at which it ages. Nothing stops or loads a chain.
        is_part = self.chain_of < 0
        rows_of, true = self.logic.rows, self.logic.true
        lasting = _lasting_tasks(self.units)
        running_rows = {unit: _running_rows(self.logic, at) for unit, at in found.items()}
        tied = [block for block in beneath(top) if isinstance(block, Tied)]
        free = self.logic.free_to_fail([each for block in tied for each in block.restrictions])
        self.dependents = [
            (rows_of[each.trigger], rows_of[unit], np.array(free.get(unit, []), dtype=np.intp))
            for block in tied
            for each in block.dependencies
            for unit in (dependent.members[0] for dependent in each.dependents)
            if isinstance(unit, Item)
        ]
        """In the order in which they fail: the row of the trigger, of the unit, and of its being free to fail."""
        self.has_order, self.holds_back = bool(tied or self.logic.latches or self.logic.missions), bool(free)
        self.has_sharing = any(at.is_shared for at in around)
        self.service_rows = padded([[rows_of[task] for task in tasks] for tasks in lasting], true)
        """For each unit, the tasks that take it out of service."""
        paced = [
            row
            for row, (unit, at) in enumerate(found.items())
            if at.places
            or (is_part[row] and (at.stops or at.loads))
            or lasting[row]
            or _counts_age(unit)
            or unit in free
            or parts[row].stress
        ]
        self.paced, self.pace_of = np.array(paced, dtype=np.intp), np.full(self.size, -1)
        self.pace_of[self.paced] = np.arange(len(paced))
        running = [running_rows[self.units[row]] for row in paced]
        holds = [free.get(self.units[row], []) for row in paced]
        warm = [bool(parts[row].dormant and around[row].places) for row in paced]
        # A unit that is held back does not age, and so shows no failure on demand either.
        self.place_rows = padded([a + b * (not w) for a, b, w in zip(running, holds, warm, strict=True)], true)
        stops: list[list[Block]] = [[*at.stops, *tasks] for at, tasks in zip(around, lasting, strict=True)]
        stopped = [sorted(rows_of[stop] for stop in stops[row]) * int(is_part[row]) for row in paced]
        self.stop_rows = padded([a + b * w for a, b, w in zip(stopped, holds, warm, strict=True)], true)
        stressed = defaultdict(list)
        for place, row in enumerate(paced):
            if stress := parts[row].stress:
                stressed[stress].append(place)
        self.stresses = [
            (np.array([rows_of[clock] for clock in stress.clocks]), np.array([*stress.factors, 0.0]), np.array(places))
            for stress, places in stressed.items()
        ]
        """Likewise for phases: the rows of their clocks, their factors, and the paced units."""
        loaded = defaultdict(list)
        for place, row in enumerate(paced):
            for load in around[row].loads if is_part[row] else ():
                loaded[load].append(place)
        self.loads = [
            (np.array([rows_of[member] for member in load.members]), np.array(load.factors), np.array(places))
            for load, places in loaded.items()
        ]
        """Each with its members' rows, its factors, and the paced units that bear it."""
        pairs = [(parts[row].life, parts[row].dormant) if around[row].places else (NEVER, None) for row in paced]
        self.warm: list[tuple[Law, Law]] = list(dict.fromkeys((life, idle) for life, idle in pairs if idle))
        self.warm_of = np.array([self.warm.index((life, idle)) if idle else -1 for life, idle in pairs], dtype=np.intp)

        self.shocks = shock_groups(parts)
        lives = {life: n for n, life in enumerate(dict.fromkeys(part.life for part in parts if part.exposure))}
        self.shocked_lives, self.shocked_life_of = list(lives), np.array([lives.get(part.life, -1) for part in parts])

        self.gauge, self.flow = gauge, None if gauge.demand is None else flow_of(top, rows_of)
        self.plant = Plant(found, parts, self.logic, gauge, running_rows) if is_plant(self.units, gauge) else None
        self.has_tests = bool(self.tested.any())
        self.atoms = self.has_tests or any(law.has_atom for law in [*laws, *(idle for _, idle in self.warm)])
        self.atoms |= bool(self.shocks or self.plant or self.has_order) or any(
            law.has_atom for chain in chains for law in chain.clocks
        )
        """Whether two events can fall at the same time."""
        self.plain = not (
            self.has_tests or any(crews) or chains or paced or self.shocks or self.plant or self.has_order
        )
        """Whether each unit only alternates between a life and a repair, on its own."""


def _running_rows(logic: Logic, at: Setting) -> list[int]:
    """A unit runs while all of them hold."""
    if at.is_shared and at.places:
        return [logic.running(at.paths)]
    return [logic.rows[group] + 1 + place for group, place in at.places]


def _as_item(unit: Unit) -> Item:
    """With the times that the engine draws for it."""
    if isinstance(unit, Task):
        return Item("", Fixed(unit.age) if unit.age else NEVER, repair=unit.takes)
    return Item("", unit.duration) if isinstance(unit, Battery) else unit if isinstance(unit, Item) else _IDLE


def _counts_age(unit: Unit) -> bool:
    return unit.keeps_age if isinstance(unit, Item) else isinstance(unit, Task) and unit.age is not None


def _lasting_tasks(units: list[Unit]) -> list[list[Task]]:
    """For each unit, those during which it does not age. A task by age counts the running time of its part."""
    found = {unit: [task for task in unit.tasks if task.takes] for unit in units if isinstance(unit, Item)}
    by_age: dict[Unit, list[Task]] = {task: found[part] for part in found for task in part.tasks if task.age}
    return [found[unit] if isinstance(unit, Item) else by_age.get(unit, []) for unit in units]
