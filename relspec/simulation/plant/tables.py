"""Lays the upkeep of a block out as tables with a row for each unit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relspec.model.catalogue import Counted
from relspec.simulation.blocks import Battery, Item, Model, Setting, Store, Task, Unit
from relspec.simulation.laws import NEVER, Fixed, Sampler
from relspec.simulation.logic import Logic
from relspec.simulation.padding import padded, pools_of

PART, TASK, BATTERY, STORE = range(4)


class Gauge(NamedTuple):
    """What a history is read for: a level over time, and a count of events."""

    demand: float | None = None
    """The level is the share of it that is not met; without one, it is 1 while the block is down."""
    counted: Counted = "failures"


FAILURES = Gauge()


def is_plant(units: Sequence[Unit], gauge: Gauge) -> bool:
    def needs_it(unit: Unit) -> bool:
        return unit.has_upkeep if isinstance(unit, Item) else not isinstance(unit, Model) or bool(unit.output)

    return gauge.counted != "failures" or any(map(needs_it, units))


class Plant:
    def __init__(
        self,
        around: dict[Unit, Setting],
        parts: Sequence[Item],
        logic: Logic,
        gauge: Gauge,
        running: dict[Unit, list[int]],
    ) -> None:
        """`parts` has an item for each unit, and `running` the rows that all hold while it runs."""
        units, rows = list(around), logic.rows
        self.kinds = np.array([{Task: TASK, Battery: BATTERY, Store: STORE}.get(type(unit), PART) for unit in units])
        self.delays = Sampler([part.delay or NEVER for part in parts])
        self.delayed = np.array([part.delay is not None for part in parts])
        self.instant = np.array([part.repair == Fixed(0.0) for part in parts])
        self.keeps = np.array([unit.keeps if isinstance(unit, Item | Task) else 0.0 for unit in units])
        """The share of its age that a part's repair, or a task, leaves."""
        self.aged = np.array([part.keeps_age for part in parts])
        self.wears = np.array([part.wears for part in parts])
        self.lives = list(dict.fromkeys(part.life for part in parts if part.keeps_age))
        self.life_of = np.array([self.lives.index(part.life) if part.keeps_age else -1 for part in parts])
        costs = np.array([unit.cost if isinstance(unit, Item | Task) else 0.0 for unit in units])
        self.worth = costs if gauge.counted == "cost" else 1.0 * (self.kinds == PART)
        """What the gauge counts for a repair or a task."""

        served: dict[Task, list[int]] = defaultdict(list)
        for row, part in enumerate(parts):
            for task in part.tasks:
                served[task].append(row)
        self.served = padded([served[unit] if isinstance(unit, Task) else [] for unit in units], -1)
        self.lasting = np.array([isinstance(unit, Task) and unit.takes is not None for unit in units])
        self.by_calendar = np.array([isinstance(unit, Task) and unit.calendar is not None for unit in units])
        by_age = [task for task in served if task.age is not None]
        self.by_age = np.array([rows[task] for task in by_age], dtype=np.intp)
        self.modes = padded([served[task] for task in by_age], None)
        """Of the component of each task by age. The first is the one that is repaired."""
        self.renewed = padded([[rows[t] for t in part.tasks if t.age and not part.keeps] for part in parts], -1)
        """The tasks whose count of running time a part's repair sets back."""

        stores = [unit for unit in units if isinstance(unit, Store)]
        self.stocks = pools_of([part.store for part in parts], {store: store.count for store in stores})
        self.store_rows = np.array([rows[store] for store in stores], dtype=np.intp)
        self.resupply = Sampler([store.resupply for store in stores] or [NEVER])

        self.batteries = np.flatnonzero(self.kinds == BATTERY)
        self.backed = np.array([rows[unit.backs] for unit in units if isinstance(unit, Battery)], dtype=np.intp)

        starters = [part for part in parts if part.start_failure and around[part].places]
        self.starters = np.array([rows[part] for part in starters], dtype=np.intp)
        self.start_failures = np.array([part.start_failure for part in starters])

        def member_rows(part: Item) -> list[int]:
            at = around[part]
            return [rows[part]] if at.is_shared else [rows[g] + 1 + len(g.members) + place for g, place in at.places]

        self.start_places = padded([running[part] for part in starters], logic.true)
        self.start_members = padded(list(map(member_rows, starters)), logic.true)
        """For each standby group around a starter, the row of its member's place, and of that member's being up."""
        self.age_places = padded([running[units[modes[0]]] for modes in self.modes], logic.true)
        self.outputs = {unit.chain: unit.output for unit in units if isinstance(unit, Model) and unit.output}
