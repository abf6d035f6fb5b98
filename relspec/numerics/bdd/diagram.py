"""A structure in which parts repeat, as a binary decision diagram that is evaluated level by level."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from weakref import WeakValueDictionary

import numpy as np

from relspec.numerics import logs
from relspec.numerics.bdd import building, differences
from relspec.numerics.bdd.rules import NEGATED, PLAINLY, Lookup, Rule, polarities
from relspec.numerics.bdd.stack import with_room_for
from relspec.numerics.bdd.sweeps import Descent, Numbers, Weights, chances, enclosed
from relspec.numerics.bdd.table import Table
from relspec.numerics.estimates import Mask, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

_FEW_NODES = 500
"""Up to here a second diagram is cheaper than differences."""
_MANY_NODES = 50_000
"""Past this a second diagram, which may be quadratic in the first, is not tried."""
_ACCURATE = 1e-10
_LOOSEST_INPUT = 1e-6


class Diagram:
    """The last rule. Its methods take a row for each variable."""

    def __init__(self, variables: int, rules: Sequence[Rule | Lookup]) -> None:
        self._variables, self._rules = variables, rules
        self.table = with_room_for(variables, partial(building.built, variables, rules))
        self._pivots: dict[tuple[bool, bytes], Table] = {}

    def width(self, rates: bool) -> int:
        return len(self.table.high) * (4 if rates else 1)

    @logs.quiet
    def __call__(self, members: Status) -> Status:
        def ends(weights: Weights) -> Numbers:
            return np.vstack([chances(self.table, weights, of)[self.table.roots[:1]] for of in (True, False)])

        both = enclosed(members, ends, 2 * len(self.table.levels))
        return settled(both[0], both[1], None if members.rate is None else self._flux(members))

    @logs.quiet
    def given(self, members: Status, works: bool) -> Status:
        """A row for each variable: the whole, given that the variable works, or has failed. Zeros are exact."""
        both = enclosed(members, partial(self._descent.given, works=works), 2 * self._descent.roundings)
        return settled(both[: self._variables], both[self._variables :])

    @logs.quiet
    def decisive(self, members: Status, brings_down: bool = True) -> Log:
        """A row for each variable: the probability that the others are such that its failure brings the whole down.

        Without negation that is Birnbaum's measure. With `brings_down=False` it is the probability that its failure
        brings the whole up, which only negation allows; Birnbaum's measure is the first less the second.
        """
        found = logs.filled(members.up.value.shape, -np.inf)
        wanted = self._effects[brings_down].copy()
        if len(self.table.high) > _FEW_NODES and (one_way := wanted & ~self._both_ways).any():
            gaps = differences.in_integers(self._descent, members, np.zeros_like(wanted))[not brings_down]
            done = self._settle(members, gaps, one_way)
            found[done], wanted[done] = gaps[done], False
        if wanted.any():
            found[wanted] = self._by_pivots(members, wanted, brings_down)[wanted]
        return found

    @logs.quiet
    def birnbaum(self, members: Status) -> tuple[Log, Log]:
        """A row for each variable: Birnbaum's measure, as the first less the second. It takes any size of diagram."""
        if len(self.table.high) <= _MANY_NODES or not self._both_ways.any():
            return self.decisive(members), self.decisive(members, brings_down=False)
        sides = differences.in_integers(self._descent, members, self._both_ways)
        for side, brings_down in zip(sides, (True, False), strict=True):
            side[~self._effects[brings_down]] = logs.filled(1, -np.inf)
        return sides

    def _settle(self, members: Status, gaps: Log, wanted: Mask) -> Mask:
        """Puts in the exact zeros, and tells which of the wanted variables need no second diagram."""
        if (gaps.error[wanted] > logs.LOST).any():
            gaps[differences.vanishes(self._descent, members)] = logs.filled(1, -np.inf)
        allowed = _ACCURATE + 2 * np.minimum(members.up.error + members.down.error, _LOOSEST_INPUT).sum(axis=0)
        accurate = (gaps.error < allowed).reshape(self._variables, -1).all(axis=1)
        return wanted if len(self.table.high) > _MANY_NODES else np.logical_and(wanted, accurate)

    def _flux(self, members: Status) -> Log:
        """Where a repair brings the whole down, it is taken to come as often as the failure: so in the long run."""
        changes = (
            (members.flux.value != -np.inf).reshape(self._variables, math.prod(members.up.value.shape[1:])).any(axis=1)
        )
        if not changes.any():
            return logs.filled(members.up.value.shape[1:], -np.inf)
        if len(self.table.high) <= _FEW_NODES or (changes & self._both_ways).any():
            return logs.total(members.flux * (self.decisive(members) + self.decisive(members, brings_down=False)))
        gap, error = differences.in_floats(self._descent, members)
        flux = logs.total(members.flux * logs.of_underflowing(gap, 0.0, error))
        allowed = _ACCURATE + 2 * np.minimum(np.median(members.flux.error, axis=0), _LOOSEST_INPUT)
        if (loose := ~((flux.error < allowed) & (flux.value < np.inf))).any():
            harms, helps = self.birnbaum(members[:, loose])
            again = logs.total(members.flux[:, loose] * (harms + helps))
            flux[loose] = logs.where(again.error > np.minimum(flux.error[loose], logs.LOST), flux[loose], again)
        return flux

    @cached_property
    def _descent(self) -> Descent:
        return Descent(self.table, self._variables)

    @cached_property
    def _effects(self) -> dict[bool, Mask]:
        """The variables whose failure may bring the whole down (True), and up (False)."""
        tested = np.zeros(self._variables, dtype=bool)
        tested[[variable for variable, _ in self.table.levels]] = True
        signs = np.array(polarities(self._variables, self._rules), dtype=int)
        return {True: tested & (signs & PLAINLY > 0), False: tested & (signs & NEGATED > 0)}

    @cached_property
    def _both_ways(self) -> Mask:
        return self._effects[True] & self._effects[False]

    def _by_pivots(self, members: Status, wanted: Mask, brings_down: bool) -> Log:
        """From a second diagram, with a root for each row: the cases in which its two ways end differently."""
        descent, table = self._descent, self.table
        if len(table.high) > _MANY_NODES:
            message = f"under negation, a rate of failure needs a decision diagram of at most {_MANY_NODES:,} nodes"
            raise Unsolvable(message, "ask for a probability, or ask this of a smaller part of the structure")
        rows = descent.inner[wanted[descent.variable[descent.inner]]]
        if (key := (brings_down, wanted.tobytes())) not in self._pivots:
            ups, downs = (table.high, table.low) if brings_down else (table.low, table.high)
            build = partial(building.pivots, table, self._variables, ups[rows], downs[rows])
            self._pivots[key] = with_room_for(self._variables, build)
        pivots = self._pivots[key]

        def sweep(weights: Weights) -> Numbers:
            return descent.by_variable(
                weights, descent.reach(weights), rows, chances(pivots, weights, True)[pivots.roots]
            )

        return enclosed(members, sweep, descent.roundings)


_IN_USE: WeakValueDictionary[object, Diagram] = WeakValueDictionary()


def diagram_of(variables: int, rules: Sequence[Rule | Lookup]) -> Diagram:
    """Modules with the same logic get the same diagram, and so are evaluated together."""
    key = (variables, *(rule._replace(inputs=tuple(rule.inputs)) for rule in rules))
    if (diagram := _IN_USE.get(key)) is None:
        diagram = _IN_USE[key] = Diagram(variables, rules)
    return diagram
