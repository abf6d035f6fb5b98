"""A structure in which parts repeat, as a binary decision diagram that is evaluated level by level."""

import tempfile
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from relspec.numerics import logs
from relspec.numerics.diagrams.rules import Lookup, Rule
from relspec.numerics.diagrams.table import Table
from relspec.numerics.estimates import Unsolvable
from relspec.numerics.status import Status, settled

MOST_NODES = 4_000_000
_FIRST_CAPACITY = 1 << 14


class Diagram:
    """The last rule, with the variables in the order of their numbers."""

    def __init__(self, variables: int, rules: Sequence[Rule | Lookup]) -> None:
        self._variables, self._rules = variables, rules
        only = rules[0]
        ready = len(rules) == 1 and isinstance(only, Lookup) and list(only.inputs) == list(range(variables))
        self.table = only.table if ready and isinstance(only, Lookup) else self._build(with_pivots=False)

    @cached_property
    def _pivots(self) -> Table:
        """With a further root for each node: the cases in which its variable alone decides."""
        return self._build(with_pivots=True)

    def width(self, rates: bool) -> int:
        return len((self._pivots if rates else self.table).high)

    def __call__(self, members: Status) -> Status:
        table = self.table
        up, down = (table.probability(members, of)[table.roots[0]] for of in (True, False))
        if members.rate is None:
            return settled(up, down)
        decisive = self._pivots.probability(members, True)[self._pivots.roots]
        flux, flow = members.flux, logs.filled(decisive.value.shape, -np.inf)
        for variable, nodes in table.levels:
            below = members.up[variable] * flow[table.high[nodes]] + members.down[variable] * flow[table.low[nodes]]
            flow[nodes] = below + flux[variable] * decisive[nodes]
        return settled(up, down, flow[table.roots[0]])

    def _build(self, with_pivots: bool) -> Table:
        capacity = _FIRST_CAPACITY
        while True:
            try:
                manager = BDDManager(capacity, capacity // 2, 1)
                manager.add_vars(self._variables)
                return _export(manager, self._pivot_roots(manager) if with_pivots else [self._root(manager)])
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

    def _pivot_roots(self, manager: BDDManager) -> list[BDDFunction]:
        table = self.table
        rows = _rows(manager, table, [manager.var(variable) for variable in range(self._variables)])
        return [rows[high] ^ rows[low] for high, low in zip(table.high, table.low, strict=True)]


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
