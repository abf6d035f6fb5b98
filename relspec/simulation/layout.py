"""Lays a block out as tables with a row for each unit, from which the engine works."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relspec.simulation.basics import Indices
from relspec.simulation.blocks import Block, Item, Model, check_size, settings
from relspec.simulation.chains import Chain
from relspec.simulation.laws import NEVER, Law, Sampler
from relspec.simulation.logic import Logic
from relspec.simulation.shock_groups import shock_groups

_IDLE = Item("", NEVER)


class Layout:
    def __init__(self, top: Block) -> None:
        found = settings(top) or {_IDLE: settings(_IDLE)[_IDLE]}
        check_size(len(found))
        self.units, around = list(found), list(found.values())
        self.size, self.logic = len(found), Logic(top, self.units)
        parts = [unit if isinstance(unit, Item) else _IDLE for unit in self.units]
        laws = [law for part in parts for law in (part.life, part.repair or NEVER)]
        self.sampler = self.first_lives = Sampler(laws)
        """A unit's life has place 2 × its row, and its repair the next."""
        self.repaired = np.array([part.repair is not None for part in parts])
        self.recovers = np.array([part.recovers for part in parts])

        self.tested = np.array([part.tests is not None for part in parts])
        self.offset, self.interval = np.array([part.tests or (0.0, 1.0) for part in parts]).T.copy()
        self.diagnosed = np.array([part.diagnosed for part in parts])

        systems = list(dict.fromkeys(setting.crews for setting in around if setting.crews))
        number = {system: place for place, system in enumerate(systems)}
        self.crews = np.array([system.crews for system in systems], dtype=np.int32)
        self.crew_of = np.array([number[setting.crews] if setting.crews else -1 for setting in around])
        self.clients = _padded([np.flatnonzero(self.crew_of == crew).tolist() for crew in range(len(systems))], None)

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
        paced = [row for row, at in enumerate(around) if at.places or (is_part[row] and (at.stops or at.loads))]
        self.paced, self.pace_of = np.array(paced, dtype=np.intp), np.full(self.size, -1)
        self.pace_of[self.paced] = np.arange(len(paced))
        rows_of, true = self.logic.rows, self.logic.true
        self.place_rows = _padded(
            [[rows_of[group] + 1 + place for group, place in around[row].places] for row in paced], true
        )
        self.stop_rows = _padded(
            [sorted(rows_of[stop] for stop in around[r].stops) * int(is_part[r]) for r in paced], true
        )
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

        self.has_tests = bool(self.tested.any())
        self.atoms = self.has_tests or any(law.has_atom for law in [*laws, *(idle for _, idle in self.warm)])
        self.atoms |= bool(self.shocks) or any(law.has_atom for chain in chains for law in chain.clocks)
        """Whether two events can fall at the same time."""
        self.plain = not (self.has_tests or systems or chains or paced or self.shocks)
        """Whether each unit only alternates between a life and a repair, on its own."""


def _padded(lists: Sequence[list[int]], filler: int | None) -> Indices:
    """Without a filler, each list's first entry is repeated."""
    width = max(map(len, lists), default=0)
    rows = [entries + [entries[0] if filler is None else filler] * (width - len(entries)) for entries in lists]
    return np.array(rows, dtype=np.intp).reshape(len(lists), width)
