"""Guaranteed bounds for logic whose decision diagram is too large: a relaxed diagram, of limited width.

The gates that fit get diagrams of their own. A state is a row of those for each, and is split on one variable after
another. Where there are too many states, those that leave least doubt are closed with the bounds of Fréchet, or the
closer ones of Harris (FKG) where nothing is negated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relspec import progress
from relspec.methods import Method
from relspec.numerics import logs
from relspec.numerics.bdd.building import Partial, partly_built
from relspec.numerics.bdd.orders import orders
from relspec.numerics.bdd.rules import Lookup, Rule
from relspec.numerics.bdd.simplification import simplified, with_constants
from relspec.numerics.bdd.sweeps import PLAIN, Weights, chances
from relspec.numerics.estimates import EPSILON, Array, Mask, Methods, Unsolvable
from relspec.numerics.process import Composite, Life, Process
from relspec.numerics.status import Status

_FIRST_WIDTH, _GROWTH = 100, 8
_MOST_WORK = 6e8
"""In states times inputs of gates, and so the same on every machine."""
_CLOSE_ENOUGH = 1e-4


Rows = NDArray[np.int32]
"""Of the table: one for each of its roots, and a column for each state."""


class Bounds(NamedTuple):
    """Of the probability of being down."""

    low: float
    high: float
    work: float = 0.0
    is_whole: bool = False
    """Whether no state was closed with any doubt left."""

    @property
    def gap(self) -> float:
        return (self.high - self.low) / (min(self.high, 1 - self.low) or 1.0)


def bounds(rules: Sequence[Rule | Lookup], up: Array, down: Array) -> Bounds:
    """Every order of variables has a narrow trial, and the best goes on wider and wider."""
    variables = len(up)
    rules = simplified(variables, with_constants(rules, (up == 0).tolist(), (down == 0).tolist()))
    best, spent, trials = Bounds(0.0, 1.0), 0.0, []
    for order in orders(variables, rules):
        sweep = _Sweep(partly_built(order, rules), up, down)
        trials.append((found := sweep.run(_FIRST_WIDTH), sweep))
        best, spent = Bounds(max(best.low, found.low), min(best.high, found.high)), spent + found.work
        if best.gap <= _CLOSE_ENOUGH:
            return best
    found, sweep = min(trials, key=lambda trial: trial[0].high - trial[0].low)
    width = float(_FIRST_WIDTH)
    while (
        best.gap > _CLOSE_ENOUGH
        and not found.is_whole
        and (growth := min(_GROWTH, (_MOST_WORK - spent) / found.work)) > 1.5
    ):
        found = sweep.run(int(width := width * growth))
        best, spent = Bounds(max(best.low, found.low), min(best.high, found.high)), spent + found.work
    return best


class Bounded(Composite):
    """Logic over independent parts, at single times."""

    def __init__(self, rules: Sequence[Rule | Lookup], parts: Sequence[Process], refusal: Unsolvable) -> None:
        self._rules, self.parts, self._refusal = rules, parts, refusal
        self.methods = frozenset({Method.BOUNDS}).union(*(part.methods for part in parts))
        self._known: dict[bytes, Status] = {}

    def _only_bounds(self) -> Unsolvable:
        message = f"{self._refusal.args[0]}, so only its probability at one time is given, within bounds"
        return Unsolvable(message, "ask for `unreliability` or `unavailability` at a given time")

    def at(self, times: Array, rates: bool = False) -> Status:
        if rates or len(times) != 1 or times[0] == np.inf:
            raise self._only_bounds()
        return self._given([part.at(times) for part in self.parts])

    def long_run(self) -> tuple[Status, Methods]:
        raise self._only_bounds()

    @logs.quiet
    def _given(self, parts: Sequence[Status]) -> Status:
        up, down = (logs.join([getattr(part, side) for part in parts]) for side in ("up", "down"))
        if (key := down.value.tobytes()) not in self._known:
            low, high, *_ = bounds(self._rules, np.exp(up.value), np.exp(down.value))
            inherited = float(np.maximum(up.error, down.error).sum())
            ends = np.log([low, high])
            failed = (
                logs.rounded(ends.mean(keepdims=True), np.diff(ends) / 2 + inherited)
                if low or not high
                else logs.at_most(ends[1:] + inherited)
            )
            self._known[key] = Status(failed.complement(), failed, None)
        return self._known[key]


class BoundedLife(Bounded, Life):
    pass


class _Sweep:
    def __init__(self, logic: Partial, up: Array, down: Array) -> None:
        self._table, self._rules, self._up, self._down = logic.table, logic.rules, up, down
        chance = chances(logic.table, Weights(PLAIN, up[:, None], down[:, None]), of=False)[:, 0]
        doubt = 4 * EPSILON * len(up) * (np.arange(len(chance)) > 1)
        self._least, self._most = chance * (1 - doubt), np.minimum(chance * (1 + doubt), 1.0)
        self._is_coherent = logic.is_coherent
        self._variable = np.full(len(logic.table.high), -1)
        for variable, rows in logic.table.levels:
            self._variable[rows] = variable
        self._mixer = np.random.default_rng(0).integers(1, 2**63, len(logic.table.roots), dtype=np.uint64) * 2 + 1

    def run(self, width: int) -> Bounds:
        table, low, high, work = self._table, 0.0, 0.0, 0.0
        states, weights = table.roots[:, None].astype(np.int32), np.ones(1)
        size = len(table.roots) + sum(len(rule.inputs) for rule in self._rules)
        for variable in [*(variable for variable, _ in reversed(table.levels)), None]:
            progress.tell(f"bounding with {width:,} states")
            if variable is not None:
                if not (tests := self._variable[states] == variable).any():
                    continue
                states, weights = self._split(states, weights, tests, variable)
                if len(weights) <= width:
                    continue
            work += size * len(weights)
            states, weights = self._merged(self._cleared(states), weights)
            least, most = self._reach(states)
            doubt = weights * (most - least)
            kept = doubt > (np.partition(doubt, -width // 2)[-width // 2] if len(doubt) > width // 2 else 0.0)
            kept &= variable is not None
            low, high = low + float(weights[~kept] @ least[~kept]), high + float(weights[~kept] @ most[~kept])
            if not kept.any():
                break
            states, weights = states[:, kept], weights[kept]
        rounding = 4 * EPSILON * (len(table.levels) + size + width)
        return Bounds(
            float(low) * (1 - rounding), min(float(high) * (1 + rounding), 1.0), work, high - low <= rounding * high
        )

    def _split(self, states: Rows, weights: Array, tests: Mask, variable: int) -> tuple[Rows, Array]:
        rows, asked = np.flatnonzero(tests.any(axis=1)), tests.any(axis=0)
        failed, tests = states[:, asked], tests[rows]
        failed[rows] = np.where(tests[:, asked], self._table.low[failed[rows]], failed[rows])
        states[rows] = np.where(tests, self._table.high[states[rows]], states[rows])
        shares = [np.where(asked, weights * self._up[variable], weights), weights[asked] * self._down[variable]]
        return np.concatenate([states, failed], axis=1), np.concatenate(shares)

    def _cleared(self, states: Rows) -> Rows:
        """An input that lies only under settled gates is forgotten, where it would not unsettle them."""
        known: list[np.ndarray] = list(np.minimum(states, 2).astype(np.int8))  # down, up, or open
        for need, inputs, negated in self._rules:
            given = np.array([known[each] for each in inputs])
            enough, possible = (
                (given == 1).sum(axis=0, dtype=np.int16) >= need,
                (given > 0).sum(axis=0, dtype=np.int16) >= need,
            )
            known.append(np.where(enough, not negated, np.where(possible, 2, negated)).astype(np.int8))
        matters = np.zeros((len(known), states.shape[1]), dtype=bool)
        matters[-1] = True
        for number, rule in reversed(list(enumerate(self._rules, len(states)))):
            matters[list(rule.inputs)] |= matters[number] & (known[number] == 2)
        # Where it is open, any value will do; a settled one may be what settles a gate.
        return np.where(matters[: len(states)] | (states < 2), states, 1)

    def _merged(self, states: Rows, weights: Array) -> tuple[Rows, Array]:
        order = np.argsort(self._mixer @ states.astype(np.uint64), kind="stable")
        states = states[:, order]
        firsts = np.flatnonzero(np.append(True, (states[:, 1:] != states[:, :-1]).any(axis=0)))
        return states[:, firsts], np.add.reduceat(weights[order], firsts)

    def _reach(self, states: Rows) -> tuple[Array, Array]:
        """The least and the most that the chance of being down can be, from each."""
        least, most = list(self._least[states]), list(self._most[states])
        for need, inputs, negated in self._rules:
            lows, highs = (np.array([side[each] for each in inputs]) for side in (least, most))
            low, high = self._vote(len(lows) - need + 1, lows, highs)
            least.append(np.maximum(1 - high - EPSILON, 0) * (high < 1) if negated else low)
            most.append(np.minimum(1 - low + EPSILON * (low < 1), 1) if negated else high)
        return least[-1], most[-1]

    def _vote(self, failed: int, lows: Array, highs: Array) -> tuple[Array, Array]:
        """That at least so many of these events occur."""
        if failed == 1:
            return lows.max(axis=0), np.minimum(highs.sum(axis=0), 1.0)
        lows, highs = np.sort(lows, axis=0)[-failed:], np.sort(highs, axis=0)
        together = np.maximum(lows.sum(axis=0) - (failed - 1) - EPSILON * failed * (lows < 1).any(axis=0), 0)
        # Of those that occur, one is not among the likeliest `failed` − 1.
        return lows.prod(axis=0) if self._is_coherent else together, np.minimum(
            highs[: len(highs) - failed + 1].sum(axis=0), 1
        )
