"""Guesses how much each state will add to the score, as if its basic events came and went independently.

Any guess leaves the estimate unbiased. A better one only makes it less scattered.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec.simulation.basics import Array, Mask
from relspec.simulation.blocks import Item, Setting
from relspec.simulation.laws import Chance, Law, outline
from relspec.simulation.rare.diagram import Diagram
from relspec.simulation.rare.ways import Unsuited, Ways
from relspec.simulation.subjects import Subject, recovery
from relspec.simulation.trials import Weight

Modes = NDArray[np.int8]
UP, DOWN, HIDDEN, YOUNG, UNTRIED = range(5)
"""A young unit is a cold spare that has hardly run, whose hazard is far from its mean. An untried one may not start."""
DAWN = 1e-200
"""Parts with a fixed probability fail before this time, at a rate, and so can be forced as all others are."""
_CELLS = 2**18


@dataclass(frozen=True)
class Goal:
    """The rows of scores: the time down under some weights, and the failures under others. Or else the last state."""

    until: float
    timed: tuple[Weight, ...] = ()
    counted: tuple[Weight, ...] = ()
    first_only: bool = False
    """Whether a history ends at its first failure, which counts at time 0 too."""

    @property
    def at_end(self) -> bool:
        return not (self.timed or self.counted)


class Outlook(NamedTuple):
    """Of some states, or of where some ways lead from them."""

    worth: Array
    """The score to come, beyond that of a history in which nothing has failed."""
    span: Array
    """How long it takes to come."""


def _lasting(times: Array, mean: Array) -> Array:
    """That an outage outlasts these times. The tail is heavy, since too low a guess does more harm than too high."""
    return np.asarray(np.square(np.square(1 / (1 + times / (3 * mean)))))


def _rate(law: Law | None, time: float, renewed: bool = True) -> float:
    """The mean over so long, from new."""
    if law is None or isinstance(law, Chance):
        return 0.0
    hazard = float(law.hazard(np.array([time]))[0])
    return hazard / time if hazard < 1 else max(1 / time, renewed / outline(law).mean)


def _load(at: Setting) -> float:
    """The typical pace once something has failed."""
    factors = (np.array(load.factors[1:] or load.factors) for load in at.loads)
    return math.prod(float(np.exp(np.log(np.maximum(each, 1e-3)).mean())) for each in factors)


def _repair_time(part: Item, for_ever: float) -> float:
    if not part.recovers:
        return for_ever
    waits = part.repair, part.delay, part.store.resupply if part.store and not part.store.count else None
    time = sum(outline(law).spell for law in waits if law)
    return min(max(time if part.repair or part.tests else recovery(part) / 2, 1e-17 * for_ever), for_ever)


class Prospects:
    """A state is a column of modes, one for each basic event, and a stage: the time up to one of the `stops`."""

    def __init__(self, subject: Subject, goal: Goal, worn: Mask | None = None) -> None:
        self.layout, self.goal, self.worn = subject.layout, goal, worn
        self.ways = ways = Ways(subject.top, subject.layout, goal.until)
        self._diagram = Diagram(subject.top, ways, subject.layout.logic)
        parts, self._horizon = ways.parts, goal.until or 1.0
        self._repair = np.array([_repair_time(part, 1e3 * self._horizon) for part in parts])
        self._wait = np.array([part.tests.interval / 2 if part.tests else 0.0 for part in parts])
        self._shown = np.array([part.diagnosed if part.tests else 1.0 for part in parts])
        self._start_failures = np.array([part.start_failure for part in parts])
        self._set_rates()
        self._like = np.array([*range(len(parts)), *(event.rows[0] for event in ways.events)], dtype=np.intp)
        """The unit whose outages each basic event has."""
        outages = np.minimum(self._repair + self._wait, self._horizon)
        known = np.minimum(self._repair, outages)[(self._shown > 0) & (self._repair > 2e-14 * self._horizon)]
        queue = self.layout.crews.clients.shape[1] or 1
        longest = min(6 * float(outages.max()) * min(queue, 4), self._horizon)
        shortest = float(np.append(known, outages).min()) / 8
        count = min(math.ceil(math.log(longest / shortest, 3)), 30)
        edges = np.append(0, np.geomspace(shortest, longest, count + 1))
        self._times, self._widths = np.append(0, (edges[1:] + edges[:-1]) / 2), np.append(0, np.diff(edges))
        self.stops = self._stops(edges)
        self.events_rate = 2 / subject.pace if subject.pace else 0.0
        self.steps = len(self.stops) + self.events_rate * goal.until
        """Of a plain history."""
        self.effort = (self._diagram.size + 4 * len(self._like)) * (1 if goal.at_end else len(self._times)) / 2
        self._set_baseline(longest)

    def _set_rates(self) -> None:
        ways, horizon = self.ways, self._horizon
        rates, self.youth = np.zeros((2, len(ways.parts))), np.zeros(len(ways.parts))
        for row, (part, at) in enumerate(zip(ways.parts, ways.settings, strict=True)):
            load = _load(at)
            rates[:, row] = load * _rate(part.life, load * horizon, part.recovers)
            outage = self._repair[row] + self._wait[row]
            if at.places and part.dormant:
                rates[:, row] = max(rates[0, row], _rate(part.dormant, horizon))
            elif at.places and not part.life.memoryless and 4 * outage < horizon:
                self.youth[row], rates[1, row] = 4 * outage, load * _rate(part.life, 2 * load * outage)
        self._rates = rates * ways.own
        self._event_rates = np.array([event.share * rates[0, list(event.rows)].sum() for event in ways.events])
        self.failures = rates[0] * self.goal.until + ways.chances
        """Of each unit in a plain history."""

    def _stops(self, edges: Array) -> Array:
        until, stops = self.goal.until, [DAWN] * bool(self.ways.chances.any())
        if self.goal.at_end:
            layout = self.layout
            last = layout.offset + layout.interval * np.floor((until * (1 + 1e-13) - layout.offset) / layout.interval)
            self._untested = np.clip(until - last, 0, until)
            """The time from each unit's last test to the end."""
            ahead = [*edges, *self._untested[layout.tested]]
            stops += [until - time for time in ahead if time < until]
        return np.unique([*stops, max(until, DAWN)])

    def _set_baseline(self, window: float) -> None:
        """With the score of a whole history, and how many failures it typically takes."""
        start = np.zeros((len(self._like), len(self.stops)), dtype=np.int8)
        start[: self.layout.size] = np.where(self.youth > 0, YOUNG, UP)[:, None]
        waits = [any(place >= group.need for group, place in at.places) for at in self.ways.settings]
        start[: self.layout.size][(self._start_failures > 0) & waits] = UNTRIED
        if self.worn is not None:
            start[: self.layout.size][self.worn] = DOWN
        stages = np.arange(len(self.stops))
        chances = self._chances(start, stages)[0]
        down, slopes = self._evaluated(chances)
        self.order = float((chances.real * slopes.real)[:, 0, -1].sum() / down.real[0, -1])
        self._per_hour = 1.0
        if self.goal.timed and self.goal.counted:
            failures = down.real[0, 0] + (down.imag[0] * self._widths).sum() / self._nudge
            self._per_hour = float(failures / (down.real[0] * self._widths).sum()) or 1 / self._horizon
        self._baseline = self._summed(down)
        at_once = float(down.real[0, 0]) * bool(self.goal.counted)
        self.score = at_once + (float(self._baseline[0, 0]) - at_once) * (
            1 if self.goal.at_end else self._horizon / window
        )
        if not 1e-250 < self.score < math.inf:
            raise Unsuited("no failure of it is foreseen")

    @property
    def _nudge(self) -> float:
        return 1e-6 * float(self._times[1])

    def _outages(self, modes: Modes) -> Array:
        """The mean of each unit's, once known. Others that are down keep its crews busy."""
        layout, times = self.layout, np.repeat(self._repair[:, None], modes.shape[1], axis=1)
        for crew, crews in enumerate(layout.crews.sizes):
            rows = np.flatnonzero(layout.crews.pool_of == crew)
            down = modes[rows] == DOWN
            busy = down * self._repair[rows, None]
            times[rows] += (down.sum(axis=0) - down >= crews) * (busy.sum(axis=0) - busy) / crews
        return times

    def _chances(self, modes: Modes, stages: NDArray[np.intp]) -> tuple[NDArray[np.inexact], Array, Array]:
        """That each event holds, by state and time ahead: as things stand, had it just shown, and had it just hidden.

        Where failures count, the imaginary part is the rate of the event. That of the block's chance is then its
        frequency of failure (a complex-step derivative).
        """
        like, units = self._like, self.layout.size
        rates = np.empty(modes.shape)
        rates[:units] = np.where(modes[:units] >= YOUNG, self._rates[1, :, None], self._rates[0, :, None])
        rates[units:] = self._event_rates[:, None]
        repair, wait, shown = (
            self._outages(modes)[like, :, None],
            *(t[like, None, None] for t in (self._wait, self._shown)),
        )
        if self.goal.at_end:
            ahead = np.maximum(self.goal.until - np.append(0, self.stops), 0)
            longest, shortest = ahead[stages, None], ahead[stages + 1, None]
            untested = self._untested[like, None, None]
            repairing = _lasting(untested, repair) * self.layout.repaired[like, None, None]
            known, hidden = _lasting(shortest, repair), np.where(longest <= untested * (1 + 1e-9), 1, repairing)
            unseen = np.minimum(longest, untested) + repairing * np.clip(longest - untested, 0, 2 * wait)
        else:
            longest = self._times
            known, hidden = _lasting(longest, repair), _lasting(longest, repair + wait)
            unseen = longest / (1 + longest / (repair + wait))
        odds = rates[:, :, None] * (shown * longest / (1 + longest / repair) + (1 - shown) * unseen)
        coming = odds / (1 + odds)
        if self.ways.chances.any():
            coming[:units] += (self.ways.chances[:, None] * (stages == 0))[:, :, None]
        coming[:units] += (1 - coming[:units]) * (self._start_failures[:, None] * (modes[:units] == UNTRIED))[
            :, :, None
        ]
        known, hidden = coming + (1 - coming) * known, coming + (1 - coming) * hidden
        chances = np.where((modes == DOWN)[:, :, None], known, np.where((modes == HIDDEN)[:, :, None], hidden, coming))
        if self.goal.counted:
            return chances + 1j * self._nudge * rates[:, :, None] * (1 - chances), known, hidden
        return chances, known, hidden

    def _evaluated(self, chances: NDArray[np.inexact]) -> tuple[NDArray[np.inexact], NDArray[np.inexact]]:
        down, slopes = self._diagram.evaluated(chances.reshape(len(chances), -1))
        return down.reshape(chances.shape[1:]), slopes.reshape(chances.shape)

    def _summed(self, down: NDArray[np.inexact]) -> Array:
        """Over the times ahead: the score, its moment in time, and the chance of being down now."""
        now: Array = down.real[..., 0].astype(float)
        if self.goal.at_end:
            return np.array([now, 0 * now, now])
        flow = (down.imag / self._nudge + down.real * (self._per_hour * bool(self.goal.timed))) * self._widths
        return np.array([flow.sum(axis=-1) + now * bool(self.goal.counted), (flow * self._times).sum(axis=-1), now])

    def _outlook(self, sums: Array, stages: NDArray[np.intp]) -> Outlook:
        worth, moment = sums[:2] - self._baseline[:2, stages].reshape(2, *[1] * (sums.ndim - 2), -1)
        if self.goal.at_end:
            return Outlook(np.maximum(worth, 0), self.goal.until - self.stops[stages] + 0 * worth)
        span = np.clip(np.nan_to_num(2 * moment / worth), 0, self._horizon)
        if self.goal.first_only:
            return Outlook(np.clip(worth, 0, 1), span * (sums[2] < 0.99))
        return Outlook(np.maximum(worth, 0), span)

    def outlooks(self, modes: Modes, stages: NDArray[np.intp]) -> tuple[Outlook, Outlook]:
        """Of these states, and of each way of each unit from them."""
        own, onward, ways = [], [], self.ways
        width = max(int(_CELLS / self.effort), 1)
        for first in range(0, len(stages), width):
            chances, known, hidden = self._chances(modes[:, first : first + width], stages[first : first + width])
            down, slopes = self._evaluated(chances)
            gains = np.stack([self._summed((after - chances) * slopes) for after in (known, hidden)], axis=1)
            brought = gains[:, ways.hides.reshape(-1, 1).astype(np.intp), ways.brought]
            own.append(self._summed(down))
            onward.append(own[-1][:, None] + (brought * ways.likelihoods[:, :, None]).sum(axis=2))
        return self._outlook(np.concatenate(own, -1), stages), self._outlook(np.concatenate(onward, -1), stages)
