"""Follows plain histories together with branches that fail sooner.

Each state has an importance I, and is visited I times as often as by nature, so a score counts 1 / I. Every branch has
a rank between 1 and the importance at which it was born, and is dropped when the importance falls below that. The
trunk has the rank 0. Where a failure would raise the importance by a factor, nobody waits for it: branches in which it
happens are born at that factor less one times its hazard. Any other rise splits the history. Between births, trunk
and branches follow the model's own laws, so no likelihood ratio builds up, however long they run.
"""

import numpy as np

from relspec.simulation.basics import Array, Indices, Mask, Random
from relspec.simulation.engine import Histories
from relspec.simulation.rare.aged_units import AgedPlantUnits, AgedUnits
from relspec.simulation.rare.importance import LEVELS, Crowded, Importance, States
from relspec.simulation.rare.prospects import DAWN
from relspec.simulation.units import SAME_TIME

_MOST_SPLITS = 16
_MOST_CELLS = 2**22
_STEP_WORK = 2500


class Branches(Histories):
    units: AgedUnits

    def __init__(self, importance: Importance, random: Random, count: int, budget: float) -> None:
        self._prospects, self._states = (prospects := importance.prospects), States(importance)
        super().__init__(prospects.layout, random, count, budget, prospects.worn)
        self._rank, self._held, self._worth = np.zeros(count), np.ones(count), np.zeros(count)
        self._stage, self._state = np.zeros((2, count), dtype=np.intp)
        self._ended = np.zeros(count, dtype=bool)
        goal = prospects.goal
        self._scores = np.zeros((len(goal.timed) + len(goal.counted) or 1, count))
        self._crossings = np.zeros(len(LEVELS) + 2)
        self.hits, self.steps, self.peak = 0, 0, count
        """The branches that scored, the steps of all, and the most that there were at once."""

    def _new_units(self) -> AgedUnits:
        return (AgedPlantUnits if self._layout.plant else AgedUnits)(
            self._layout, self._random, self.count, self._prospects
        )

    def _keep(self, columns: Indices) -> None:
        super()._keep(columns)
        for name in ("_rank", "_held", "_worth", "_stage", "_state", "_ended"):
            setattr(self, name, getattr(self, name).take(columns))

    @property
    def flux(self) -> Array:
        """The worth that a history carries up through each of the levels, and last into failure."""
        return np.cumsum(self._crossings)[:-1] / self.count

    def scores(self) -> Array:
        """Of each trunk with all its branches."""
        while True:
            self._review()
            if not self.units.count:
                return self._scores
            self._branch_out()

    def _score(self, row: int, columns: Indices, scores: Array | float) -> None:
        self._scores[row] += np.bincount(self._histories[columns], scores / self._held[columns], self.count)

    def _review(self) -> None:
        """Scores what has just happened, and then drops and splits by the new importance."""
        goal, units, states, known = self._prospects.goal, self.units, self._states, self._states.count
        planned, excused = self.excuses()
        up = units.up[self._layout.logic.top] | (excused & goal.first_only)
        self._state = states.numbers(units.modes(), self._stage)
        self.steps, self.peak = self.steps + units.count, max(self.peak, units.count)
        each = 3 + self._layout.size / 3 + units.effort
        self._spend(_STEP_WORK, units.count * each + (states.count - known) * self._prospects.effort)
        failed = np.flatnonzero(~up & (self._ended if goal.at_end else self._up))
        failed = failed[~planned[failed]] if goal.counted and not goal.first_only else failed
        self.hits += len(failed)
        if goal.at_end:
            self._score(0, failed, 1.0)
        for row, weight in enumerate(goal.counted, len(goal.timed)):
            times = self._now[failed]
            self._score(row, failed, weight.at(times) * (goal.first_only | (times > DAWN)))
        self._note_crossings(states.worth[self._state], up, failed)
        self._up = up.copy()
        wanted = np.minimum(states.importance[self._state], _MOST_SPLITS * self._held)
        lives = (self._rank < wanted) & ~self._ended & (up | (not goal.first_only))
        rising = np.flatnonzero(lives & (wanted > 1.000001 * self._held))
        twins = np.repeat(rising, self._rounded(wanted[rising] / self._held[rising] - 1))
        ranks = self._random.uniform(self._held[twins], wanted[twins])
        self._held, kept = wanted, np.flatnonzero(lives)
        self._keep(np.append(kept, twins))
        if twins.size:
            self._rank[len(kept) :] = ranks
            units.redraw_repairs(len(kept), self._now[len(kept) :])
            self._next = units.due.min(axis=0)

    def _note_crossings(self, worth: Array, up: Mask, failed: Indices) -> None:
        rising = np.flatnonzero(self._up & up & (worth > self._worth))
        for columns in (rising, failed):
            carried, size = worth[columns] / self._held[columns], len(self._crossings)
            before, after = (
                np.clip(np.log(each[columns]) - LEVELS[0] + 1, 0, len(LEVELS)).astype(np.intp)
                for each in (self._worth, worth)
            )
            self._crossings += np.bincount(before, carried, size)
            if columns is rising:
                self._crossings -= np.bincount(after, carried, size)
        self._worth = worth

    def _rounded(self, expected: Array) -> Indices:
        if not (expected.sum() + self.units.count) * (self._layout.size + 8) < _MOST_CELLS:
            raise Crowded
        return (expected + self._random.random(len(expected))).astype(np.intp)

    def _branch_out(self) -> None:
        """Takes each to its next event or stop, and each branch that is born on the way to its forced failure."""
        units, prospects, count = self.units, self._prospects, self.units.count
        stops = prospects.stops[self._stage]
        fires, ends = self._next <= stops * SAME_TIME, np.minimum(self._next, stops)
        paces = units.paces(self._now)
        hazards = units.hazards(paces, ends - self._now)
        stems, rows = self._births(hazards)
        ways = self._forced_ways(stems, rows)
        newborn = count + np.arange(len(stems))
        if stems.size:
            gathered = hazards[rows, stems] * self._random.random(len(stems))
            self._keep(columns := np.append(np.arange(count), stems))
            paces = paces.take(columns, axis=1)
            times = units.force(rows, newborn, paces[rows, newborn], gathered, self._now[newborn], ends[stems])
            units.redraw_repairs(count, times)
            fires, ends = np.append(fires, np.ones(len(stems), dtype=bool)), np.append(ends, times)
        down = np.flatnonzero(~self._up[:count])  # a branch scores only from its birth
        for row, weight in enumerate(prospects.goal.timed):
            self._score(row, down, weight.area(ends[down]) - weight.area(self._now[down]))
        units.grow_older(paces, ends - self._now)
        firing = np.flatnonzero(fires[:count])
        self._now = ends
        self._now[firing] = self._next[firing]
        natural = self._first_due(ends)[firing]
        rows, ways = np.append(natural, rows), np.append(prospects.ways.drawn(self._random, natural), ways)
        firing, before = np.append(firing, newborn), self._held[newborn]
        self._held[firing] *= 1 + self._states.rise[self._state[firing], rows, ways]
        self._rank[newborn] = self._random.uniform(before, self._held[newborn])
        self._ended = ~fires & (self._stage == len(prospects.stops) - 1)
        self._stage += ~fires & ~self._ended
        self._happen(rows, ways, firing)

    def _births(self, hazards: Array) -> tuple[Indices, Indices]:
        """The stem of each new branch, and the unit that fails in it."""
        urges = self._states.urge.take(self._state, axis=0) * hazards.T
        totals = np.einsum("ij->i", urges)
        counts = self._rounded(totals)
        stems = np.repeat(np.arange(len(counts)), counts)
        return stems, self._lots(urges[stems])

    def _forced_ways(self, stems: Indices, rows: Indices) -> Indices:
        ways = self._prospects.ways
        if ways.width == 1:
            return np.zeros(len(rows), dtype=np.intp)
        return self._lots(self._states.rise[self._state[stems], rows] * ways.shares[rows])

    def _lots(self, weights: Array) -> Indices:
        """One place in each row."""
        marks = np.cumsum(weights, axis=1)
        return np.asarray((marks > self._random.random((len(marks), 1)) * marks[:, -1:]).argmax(axis=1))

    def _happen(self, rows: Indices, ways: Indices, columns: Indices) -> None:
        """One event in each, which goes this way if it is a failure; and all else that falls at that time."""
        units, table = self.units, self._prospects.ways
        self._spend(self._step_work, self._event_work * len(columns))
        units.hiding = np.zeros(units.count, dtype=bool)
        units.hiding[columns] = table.hides[rows, ways]
        if units.shocks:
            units.shocks.sizes = np.ones(units.count, dtype=np.intp)
            units.shocks.sizes[columns] = table.sizes[rows, ways]
        if table.switches.any():
            self._fates = np.zeros(units.up.shape, dtype=np.int8)
            self._fates[table.switches[rows, ways], columns] = np.where(table.sticks[rows, ways], -1, 1)
        units.begin_instant()
        units.fire(rows, columns, self._now[columns])
        units.hiding = None
        if units.shocks:
            units.shocks.sizes = None
        self._next = self._finish_instant(columns, self._ties)
