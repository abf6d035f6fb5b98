"""A structure in which parts repeat, as a binary decision diagram that is evaluated level by level."""

import tempfile
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from relspec.numerics import logs
from relspec.numerics.diagrams import differences
from relspec.numerics.diagrams.rules import NEGATED, PLAINLY, Lookup, Rule, polarities
from relspec.numerics.diagrams.sweeps import Descent, Numbers, Weights, chances, enclosed
from relspec.numerics.diagrams.table import Table
from relspec.numerics.estimates import Indices, Mask, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

MOST_NODES = 4_000_000
_FIRST_CAPACITY = 1 << 14
_FEW_NODES = 500
"""Up to here a second diagram is cheaper than differences."""
_ACCURATE = 1e-10
_WIDEST_INHERITED = 1e-4


class Diagram:
    """The last rule, with the variables in the order of their numbers."""

    def __init__(self, variables: int, rules: Sequence[Rule | Lookup]) -> None:
        self._variables, self._rules = variables, rules
        only = rules[0]
        ready = len(rules) == 1 and isinstance(only, Lookup) and list(only.inputs) == list(range(variables))
        self.table = (
            only.table if ready and isinstance(only, Lookup) else self._build(lambda manager: [self._root(manager)])
        )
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
        if len(self.table.high) > _FEW_NODES and (one_way := wanted & ~self._effects[not brings_down]).any():
            gaps = differences.in_integers(self._descent, members)
            done = one_way & (gaps.error < _WIDEST_INHERITED).reshape(self._variables, -1).all(axis=1)
            found[done], wanted[done] = gaps[done], False
        if wanted.any():
            found[wanted] = self._by_pivots(members, wanted, brings_down)[wanted]
        return found

    def _flux(self, members: Status) -> Log:
        """Where a repair brings the whole down, it is taken to come as often as the failure: so in the long run."""
        flux = logs.filled(members.up.value.shape[1:], -np.inf)
        pending = np.ones(flux.value.shape, dtype=bool)
        changes = (members.flux.value > -np.inf).reshape(self._variables, flux.value.size).any(axis=1)
        if len(self.table.high) > _FEW_NODES and not (changes & self._effects[True] & self._effects[False]).any():
            gap, error = differences.in_floats(self._descent, members)
            flux = logs.total(members.flux * logs.of_underflowing(gap, 0.0, error))
            pending = ~(flux.error < _ACCURATE + 2 * np.median(members.flux.error, axis=0))
        if pending.any() and changes.any():
            rest = members[:, pending]
            flux[pending] = logs.total(rest.flux * (self.decisive(rest) + self.decisive(rest, brings_down=False)))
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

    def _by_pivots(self, members: Status, wanted: Mask, brings_down: bool) -> Log:
        """From a second diagram, with a root for each row: the cases in which its two ways end differently."""
        descent, table = self._descent, self.table
        rows = descent.inner[wanted[descent.variable[descent.inner]]]
        if (key := (brings_down, wanted.tobytes())) not in self._pivots:
            ups, downs = (table.high, table.low) if brings_down else (table.low, table.high)
            self._pivots[key] = self._build(partial(self._pivot_roots, ups=ups[rows], downs=downs[rows]))
        pivots = self._pivots[key]

        def sweep(weights: Weights) -> Numbers:
            return descent.by_variable(
                weights, descent.reach(weights), rows, chances(pivots, weights, True)[pivots.roots]
            )

        return enclosed(members, sweep, descent.roundings)

    def _build(self, roots: Callable[[BDDManager], list[BDDFunction]]) -> Table:
        capacity = _FIRST_CAPACITY
        while True:
            try:
                manager = BDDManager(capacity, capacity // 2, 1)
                manager.add_vars(self._variables)
                return _export(manager, roots(manager))
            except DDMemoryError:
                if capacity >= MOST_NODES:
                    message = f"the parts that repeat need a decision diagram past the limit of {MOST_NODES:,} nodes"
                    raise Unsolvable(message, "write the structure so that shared parts stand close together") from None
                capacity = min(16 * capacity, MOST_NODES)

    def _root(self, manager: BDDManager) -> BDDFunction:
        functions = [manager.var(variable) for variable in range(self._variables)]
        for rule in self._rules:
            if isinstance(rule, Lookup):
                functions.append(_rows(manager, rule.table, [functions[n] for n in rule.inputs])[rule.table.roots[0]])
                continue
            need, inputs, negated = rule
            enough = {0: manager.true()}
            # Later inputs lie deeper in the order, so building from them up keeps each step small.
            for seen, index in enumerate(reversed(inputs), 1):
                wanted = range(max(0, need - len(inputs) + seen), min(need, seen) + 1)
                enough = {
                    count: functions[index].ite(enough[count - 1], enough.get(count, manager.false()))
                    if count
                    else enough[0]
                    for count in wanted
                }
            holds = enough.get(need, manager.false())
            functions.append(~holds if negated else holds)
        return functions[-1]

    def _pivot_roots(self, manager: BDDManager, ups: Indices, downs: Indices) -> list[BDDFunction]:
        table = self.table
        rows = _rows(manager, table, [manager.var(variable) for variable in range(self._variables)])
        return [rows[down].imp_strict(rows[up]) for up, down in zip(ups, downs, strict=True)]


def _rows(manager: BDDManager, table: Table, inputs: list[BDDFunction]) -> list[BDDFunction]:
    functions = [manager.false(), *[manager.true()] * (len(table.high) - 1)]
    for variable, nodes in table.levels:
        for node in nodes:
            functions[node] = inputs[variable].ite(functions[table.high[node]], functions[table.low[node]])
    return functions


def _export(manager: BDDManager, roots: list[BDDFunction]) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        manager.export_dddmp(path, roots, ascii=True)
        head, _, body = path.read_text().partition("\n.nodes\n")
    header = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    numbers = body.removesuffix(".end\n").replace("F", "-2").replace("T", "-1")
    ids, kinds, high, low = np.array(numbers.split(), dtype=np.intp).reshape(-1, 4).T
    inner = kinds >= 0
    row = np.zeros(ids.max() + 1, dtype=np.intp)
    row[ids] = np.where(inner, 1 + np.cumsum(inner), kinds + 2)
    variables = np.array(header[".ids"], dtype=np.intp)[kinds[inner]]
    order = np.argsort(-variables, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(variables[order])) + 1)
    return Table(
        np.append([0, 1], row[high[inner]]),
        np.append([0, 1], row[low[inner]]),
        [(int(variables[group[0]]), group + 2) for group in groups if group.size],
        row[np.array(header[".rootids"], dtype=np.intp)],
    )
