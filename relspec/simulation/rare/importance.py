"""The importance function: how many times more often than by nature each state is to be visited."""

from dataclasses import dataclass, field

import numpy as np

from relspec.simulation.basics import Array, CutOff, Indices, seeded
from relspec.simulation.rare.prospects import DOWN, HIDDEN, Modes, Outlook, Prospects

LEVELS = np.arange(-140, 40, 1.0)
"""The logarithms of worth at which a pilot corrects the guess."""
_MOST_CELLS = 2**23
_DEFENCE = 0.2
"""So many branches of each history are spread over the failures of all units, however harmless they look."""


class Crowded(CutOff):
    def __init__(self) -> None:
        super().__init__("its histories branch too often", "")


@dataclass(frozen=True)
class Importance:
    prospects: Prospects
    scale: float
    corrections: Array = field(default_factory=lambda: np.zeros(len(LEVELS)))

    def of(self, outlook: Outlook) -> Array:
        """A branch that has to be followed through many events is taken less often."""
        corrected = outlook.worth * np.exp(np.interp(np.log(outlook.worth), LEVELS, self.corrections))
        return np.asarray(self.scale * corrected / (1 + outlook.span * self.prospects.events_rate / 4))


class States:
    """Those that one batch has met, by number."""

    def __init__(self, importance: Importance) -> None:
        self._importance, self._prospects = importance, (prospects := importance.prospects)
        self._salt = seeded(0).integers(2**62, size=(prospects.layout.size + len(prospects.ways.events), 1))
        self._keys, self._numbers = np.array([np.iinfo(np.int64).max]), np.zeros(1, dtype=np.intp)
        failures = prospects.failures if prospects.worn is None else prospects.failures * ~prospects.worn
        self._least = np.where(failures > 1e-250, _DEFENCE / len(failures) / failures, 0)[:, None]
        self.count, self.worth, self.importance = 0, np.zeros(0), np.zeros(0)
        self.rise = np.zeros((0, *prospects.ways.shares.shape))
        """By unit and way: by how much of itself that failure raises the importance."""
        self.urge = np.zeros((0, prospects.layout.size))
        """By unit: the branches for each failure that is to be expected of it."""

    def numbers(self, modes: Modes, stages: Indices) -> Indices:
        keys = (self._salt * modes).sum(axis=0) + stages
        places = np.searchsorted(self._keys, keys)
        if (unknown := np.flatnonzero(self._keys[places] != keys)).size:
            new, firsts = np.unique(keys[unknown], return_index=True)
            at = places[unknown[firsts]]
            self._keys = np.insert(self._keys, at, new)
            self._numbers = np.insert(self._numbers, at, self.count + np.arange(len(new)))
            self._add(modes[:, unknown[firsts]], stages[unknown[firsts]])
            places = np.searchsorted(self._keys, keys)
        return np.asarray(self._numbers[places])

    def _add(self, modes: Modes, stages: Indices) -> None:
        shares, first, self.count = self._prospects.ways.shares, self.count, self.count + len(stages)
        if self.count * shares.size > _MOST_CELLS:
            raise Crowded
        own, onward = self._prospects.outlooks(modes, stages)
        failed = (modes[: len(shares)] == DOWN) | (modes[: len(shares)] == HIDDEN)
        here = np.fmax(self._importance.of(own), (self._least * failed).max(axis=0, initial=1))
        there = np.fmax(self._importance.of(onward).reshape(*shares.shape, -1), self._least[:, None])
        rise = (np.maximum(there / here - 1, 0) * (~failed & self._prospects.ways.forced[:, None])[:, None]).transpose(
            2, 0, 1
        )
        tables = {"worth": own.worth, "importance": here, "rise": rise, "urge": (rise * shares).sum(axis=2)}
        for name, rows in tables.items():
            if len(table := getattr(self, name)) < self.count:
                setattr(self, name, table := np.resize(table, (2 * self.count, *table.shape[1:])))
            table[first : self.count] = rows
