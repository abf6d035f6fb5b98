"""Common causes whose members are restored separately, by thinning (Lewis and Shedler).

A member keeps its whole life, whose end is only a candidate. By the group's shares that is a failure of its own, or an
event that holds it. The event is accepted with the chance 1 / (its members that run), which turns the sum of their
hazards into the mean. A member whose candidate is rejected lives on from its age.
"""

import numpy as np

from relspec.simulation.ageing import Clocks
from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.layout import Layout
from relspec.simulation.shock_groups import ShockGroup

_SPARED, _SHOWN, _HIDDEN = range(3)


class Shocks:
    """Of a batch of histories. Struck units fall due at once, and so fail in the order written."""

    def __init__(self, layout: Layout, random: Random, clocks: Clocks, lives: Array) -> None:
        self._layout, self._random, self._clocks = layout, random, clocks
        self._ages = lives.copy()
        """At which each unit's next candidate comes."""
        self._struck = np.zeros(lives.shape, dtype=np.int8)
        self.sizes: Indices | None = None
        """By history: how many members its next failure involves, where that is decided."""

    def keep(self, columns: Indices) -> None:
        self._ages, self._struck = self._ages.take(columns, axis=1), self._struck.take(columns, axis=1)

    def renew(self, rows: Indices, columns: Indices, lives: Array) -> None:
        self._ages[rows, columns], self._struck[rows, columns] = lives, _SPARED

    def resolve(self, up: Mask, due: Array, rows: Indices, columns: Indices, now: Array) -> Mask:
        """Of the units that have fallen due, those that do change their state now."""
        changes = np.ones(len(rows), dtype=bool)
        is_candidate = up[rows, columns] & (self._struck[rows, columns] == _SPARED)
        for group in self._layout.shocks:
            candidates = np.flatnonzero(is_candidate & (group.member_of.take(rows) >= 0))
            sizes = group.sizes(self._random, len(candidates))
            sizes = sizes if self.sizes is None else self.sizes[columns[candidates]]
            if (common := candidates[sizes > 1]).size:
                changes[common] = False
                self._strike(group, sizes[sizes > 1], up, due, rows[common], columns[common], now[common])
        return changes

    def hides(self, rows: Indices, columns: Indices, otherwise: Mask) -> Mask:
        """Whether each failure stays hidden, which for a struck unit the event has settled."""
        struck = self._struck[rows, columns]
        return np.where(struck == _SPARED, otherwise, struck == _HIDDEN)

    def _strike(
        self, group: ShockGroup, sizes: Indices, up: Mask, due: Array, rows: Indices, columns: Indices, now: Array
    ) -> None:
        targets, held, hidden = group.events(self._random, rows, sizes)
        held &= up[targets, columns] & up[self._layout.service_rows[targets], columns[:, None]].all(axis=-1)
        running = (held & self._runs(targets, columns)).sum(axis=0)
        accepted = self._runs(rows, columns) & (self._random.random(len(rows)) * running < 1)
        members, events = np.nonzero(held & accepted)
        cells = targets[members, events], columns[events]
        self._struck[cells], due[cells] = np.where(hidden[members, events], _HIDDEN, _SHOWN), now[events]
        self._live_on(due, rows[~accepted], columns[~accepted], now[~accepted])

    def _runs(self, rows: Indices, columns: Indices) -> Mask:
        clocks = self._layout.pace_of.take(rows)
        if not self._layout.paced.size:
            return np.ones(rows.shape, dtype=bool)
        return np.asarray((clocks < 0) | self._clocks.running(clocks, columns))

    def _live_on(self, due: Array, rows: Indices, columns: Indices, now: Array) -> None:
        ages, further = self._ages[rows, columns], np.empty(len(rows))
        kinds = self._layout.shocked_life_of.take(rows)
        for kind in np.unique(kinds):
            life, chosen = self._layout.shocked_lives[kind], np.flatnonzero(kinds == kind)
            later = life.age(life.hazard(ages[chosen]) + self._random.standard_exponential(len(chosen)))
            further[chosen] = np.fmax(later - ages[chosen], 0)
        self._ages[rows, columns] = ages + further
        clocks = self._layout.pace_of.take(rows)
        paced = np.flatnonzero(clocks >= 0)
        self._clocks.prolong(self._random, clocks[paced], columns[paced], further[paced])
        due[rows, columns] = np.where(clocks >= 0, np.inf, now + further)
