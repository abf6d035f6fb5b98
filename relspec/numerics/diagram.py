"""A structure in which parts repeat, as a binary decision diagram that is evaluated level by level."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from relspec.numerics import logs
from relspec.numerics.estimates import Indices, Unsolvable
from relspec.numerics.logs import Log
from relspec.numerics.status import Status, settled

MOST_NODES = 4_000_000
_FIRST_CAPACITY = 1 << 14


class Rule(NamedTuple):
    """Holds while `need` of its inputs do. Inputs below the number of variables are those; the rest, earlier rules."""

    need: int
    inputs: Sequence[int]


@dataclass(frozen=True)
class _Table:
    """Nodes with their children before them. Rows 0 and 1 are the constants false and true."""

    high: Indices
    low: Indices
    levels: list[tuple[int, Indices]]
    roots: Indices

    def probability(self, members: Status, of: bool) -> Log:
        chance = logs.filled((len(self.high), *members.up.value.shape[1:]), -np.inf)
        chance.value[int(of)] = 0.0
        for variable, nodes in self.levels:
            chance[nodes] = (
                members.up[variable] * chance[self.high[nodes]] + members.down[variable] * chance[self.low[nodes]]
            )
        return chance


class Diagram:
    """The last rule, with the variables in the order of their numbers."""

    def __init__(self, variables: int, rules: Sequence[Rule]) -> None:
        self._variables, self._rules = variables, rules
        self._table = self._build(with_pivots=False)

    @cached_property
    def _pivots(self) -> _Table:
        """With a further root for each node: the cases in which its variable alone keeps the structure up."""
        return self._build(with_pivots=True)

    def width(self, rates: bool) -> int:
        return len((self._pivots if rates else self._table).high)

    def __call__(self, members: Status) -> Status:
        table = self._table
        up, down = (table.probability(members, of)[table.roots[0]] for of in (True, False))
        if members.rate is None:
            return settled(up, down)
        decisive = self._pivots.probability(members, True)[self._pivots.roots]
        flux, flow = members.flux, logs.filled(decisive.value.shape, -np.inf)
        for variable, nodes in table.levels:
            below = members.up[variable] * flow[table.high[nodes]] + members.down[variable] * flow[table.low[nodes]]
            flow[nodes] = below + flux[variable] * decisive[nodes]
        return settled(up, down, flow[table.roots[0]])

    def _build(self, with_pivots: bool) -> _Table:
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
        for need, inputs in self._rules:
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
            functions.append(enough[need])
        return functions[-1]

    def _pivot_roots(self, manager: BDDManager) -> list[BDDFunction]:
        table = self._table
        functions = [manager.false(), *[manager.true()] * (len(table.high) - 1)]
        pivots = [manager.false()] * len(table.high)
        for variable, nodes in table.levels:
            for node in nodes:
                high, low = functions[table.high[node]], functions[table.low[node]]
                functions[node], pivots[node] = manager.var(variable).ite(high, low), high & ~low
        return pivots


def _export(manager: BDDManager, roots: list[BDDFunction]) -> _Table:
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
    return _Table(
        np.append([0, 1], row[high[inner]]),
        np.append([0, 1], row[low[inner]]),
        [(int(variables[group[0]]), group + 2) for group in groups if group.size],
        row[np.array(header[".rootids"], dtype=np.intp)],
    )
