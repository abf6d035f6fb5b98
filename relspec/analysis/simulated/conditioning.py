"""Tabulates how much one simulated module matters to the exact rest of a structure, at each time.

The structure's probabilities are linear in the module's. So each history of the module can be scored by the exact mean
over all histories of the rest, and a rare failure of the rest needs no history to show it.
"""

import math
from collections.abc import Callable

import numpy as np

from relspec.numerics.estimates import Array, Intractable
from relspec.numerics.process import Process
from relspec.simulation.trials import Weight

_POINTS, _MOST_KINKS = 600, 500
_EXACT_ERROR = 1e-6
_TOO_ROUGH = "the rest of the structure is too rough to be tabulated", ""


def criticality(up: Process, down: Process, times: Array) -> Array:
    """The chance that the structure works with the module up, and not with it down."""
    best, worst = up.at(times), down.at(times)
    failed = worst.down.linear()[0]
    gained = np.where(failed < 0.5, failed - best.down.linear()[0], best.up.linear()[0] - worst.up.linear()[0])
    return np.maximum(gained, 0)


def tabulated(function: Callable[[Array], Array], rests: tuple[Process, Process], until: float, doubt: float) -> Weight:
    """To a relative error of at most `doubt`, or else refused."""
    kinks = np.unique(np.concatenate([rest.kinks(until) for rest in rests]))
    edges = np.unique([0.0, *kinks[kinks < until], until])
    if len(edges) > _MOST_KINKS:
        raise Intractable(*_TOO_ROUGH)
    points = max(_POINTS // len(edges), 10)
    shares = np.concatenate([np.linspace(0, 1, points), np.geomspace(1e-9 if len(edges) < 9 else 1e-4, 1, points)])
    marks = np.concatenate([*(rest.landmarks(until)[:_POINTS] for rest in rests), edges * (1 - 1e-12)])
    coarse = np.unique([*(edges[:-1, None] + np.diff(edges)[:, None] * shares[shares < 1]).ravel(), *marks, until])
    coarse = coarse[(coarse >= 0) & (coarse <= until)]
    coarse = coarse[np.append(True, np.diff(coarse) > 1e-14 * coarse[1:])]
    times = np.interp(np.arange(2 * len(coarse) - 1) / 2, np.arange(len(coarse)), coarse)
    values = function(times)
    bends = np.abs(values[1::2] - (values[2::2] + values[:-2:2]) / 2) @ np.diff(coarse)
    found = float(bends and bends / (values[1::2] @ np.diff(coarse))) / 2
    if not found <= doubt:
        raise Intractable(*_TOO_ROUGH)
    return Weight(times, values, found + _EXACT_ERROR)


def over_a_life(up: Process, down: Process, doubt: float) -> Weight:
    """The criticality, until the rest has no failure left to come."""

    def surviving(times: Array) -> Array:
        return up.at(times).up.linear()[0] + down.at(times).up.linear()[0]

    for_ever, largest = np.array([math.inf]), 0.0
    final = surviving(for_ever)
    for decade in range(-6, 60):
        times = 10 ** (decade + np.arange(4) / 4)
        for time, to_come in zip(times, surviving(times) - final, strict=True):
            largest = max(largest, time * to_come)
            if to_come <= 1e-9 and time * to_come <= 1e-7 * largest:
                table = tabulated(lambda times: criticality(up, down, times), (up, down), time, doubt)
                last = criticality(up, down, for_ever)
                return Weight(np.append(table.times, time * (1 + 1e-9)), np.append(table.values, last), table.doubt)
    raise Intractable(*_TOO_ROUGH)
