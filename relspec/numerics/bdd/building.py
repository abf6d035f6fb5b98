"""Builds decision diagrams with OxiDD, racing several variable orders under a growing budget of nodes."""

import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oxidd.bcdd import BCDDFunction
from oxidd.util import DDMemoryError

from relspec.numerics.bdd.managers import check_room_to_export, manager_for
from relspec.numerics.bdd.orders import orders
from relspec.numerics.bdd.rules import Lookup, Rule
from relspec.numerics.bdd.table import Table
from relspec.numerics.estimates import Indices, TooManyNodes

MOST_NODES = 16_000_000
_LEAST_BUDGET = 1 << 14
_FIRST_BUDGET_FOR_EACH_INPUT = 24
_LATER_BUDGETS = (1 << 19, 1 << 22)
_LARGEST_PART = 2000
"""In the nodes of its inputs, where only a part of the logic is built."""
_LEADERS = 2
"""How many orders get a round's budget. The others get that of the round before."""
_STAGES = 5
"""Progress is compared only this coarsely: the last rules cost most, and the earlier ones say little about them."""


@dataclass(order=True)
class _Racer:
    stages_left: int
    rank: int
    order: list[int]
    budget: int = 0
    """The largest that it has run out of."""


def built(variables: int, rules: Sequence[Rule | Lookup]) -> Table:
    """The diagram of the last rule. The race counts nodes and not seconds, so it always ends the same way."""
    if isinstance(only := rules[-1], Lookup) and len(rules) == 1 and len(set(only.inputs)) == len(only.inputs):
        return replace(only.table, levels=[(only.inputs[variable], nodes) for variable, nodes in only.table.levels])
    budgets = _budgets(sum(len(rule.inputs if isinstance(rule, Rule) else rule.table.high) for rule in rules))
    racers: Iterable[_Racer] = (_Racer(0, rank, order) for rank, order in enumerate(orders(variables, rules)))
    for leading, trailing in zip(budgets, [budgets[0], *budgets], strict=False):
        standings = []
        for place, racer in enumerate(racers):
            if (budget := leading if place < _LEADERS else trailing) > racer.budget:
                workshop = _Workshop(racer.order, budget)
                with suppress(DDMemoryError):
                    return workshop.exported([workshop.last_of(rules)])
                racer.stages_left, racer.budget = _STAGES - _STAGES * workshop.rules_done // len(rules), budget
                del workshop
            standings.append(racer)
        racers = sorted(standings)
    raise _too_large("the parts that repeat need", "ask about the gates or systems in it one at a time")


class Partial(NamedTuple):
    """Rules over the roots of a table."""

    table: Table
    rules: list[Rule]
    is_coherent: bool


def partly_built(order: list[int], rules: Sequence[Rule | Lookup]) -> Partial:
    """Only the rules whose diagrams are small, and that need no other."""
    workshop = _Workshop(order, _LATER_BUDGETS[-1])
    functions: dict[int, BCDDFunction] = dict(enumerate(workshop.variables()))
    sizes, left = dict.fromkeys(functions, 1), dict[int, Rule]()
    for number, rule in enumerate(rules, len(order)):
        is_ready = all(each in functions for each in rule.inputs)
        if is_ready and (isinstance(rule, Lookup) or sum(sizes[each] for each in rule.inputs) <= _LARGEST_PART):
            with suppress(DDMemoryError):
                functions[number] = workshop.of(rule, [functions[each] for each in rule.inputs])
                sizes[number] = functions[number].node_count()
        if number not in functions:
            if isinstance(rule, Lookup):
                raise _too_large("a network among the parts that repeat needs", "ask about the network by itself")
            left[number] = rule
    roots = [*dict.fromkeys(each for rule in left.values() for each in rule.inputs if each in functions)] or [number]
    place = {each: new for new, each in enumerate([*roots, *left])}
    open_rules = [rule._replace(inputs=[place[each] for each in rule.inputs]) for rule in left.values()]
    is_coherent = not any(isinstance(rule, Rule) and rule.negated for rule in rules)
    return Partial(workshop.exported([functions[each] for each in roots]), open_rules, is_coherent)


def pivots(table: Table, variables: int, ups: Indices, downs: Indices) -> Table:
    """With a root for each pair of the table's rows: where the first leads to up, and the second to down."""
    order = list(dict.fromkeys([*(variable for variable, _ in reversed(table.levels)), *range(variables)]))

    def within(budget: int) -> Table:
        workshop = _Workshop(order, budget)
        rows = workshop.rows(table, workshop.variables())
        return workshop.exported([rows[down].imp_strict(rows[up]) for up, down in zip(ups, downs, strict=True)])

    for budget in _budgets(len(table.high)):
        with suppress(DDMemoryError):
            return within(budget)
    raise _too_large("finding where each part is decisive needs", "ask this of a smaller part of the structure")


def _budgets(size: int) -> list[int]:
    first = max(_LEAST_BUDGET, _FIRST_BUDGET_FOR_EACH_INPUT * size)
    budgets = [first, *(budget for budget in _LATER_BUDGETS if budget > 2 * first)]
    return [*(budget for budget in budgets if budget < MOST_NODES), MOST_NODES]


def _too_large(subject: str, mend: str) -> TooManyNodes:
    return TooManyNodes(f"{subject} a decision diagram past the limit of {MOST_NODES:,} nodes", mend)


class _Workshop:
    def __init__(self, order: list[int], budget: int) -> None:
        self._manager = manager_for(len(order), budget)
        self._order = order
        self._levels: list[int] = np.argsort(order).tolist()
        self._kept: list[BCDDFunction] = []
        """Steps on the way. Were they freed, what fits in the budget would depend on the collector's timing."""
        self.rules_done = 0

    def variables(self) -> list[BCDDFunction]:
        return [self._manager.var(level) for level in self._levels]

    def last_of(self, rules: Sequence[Rule | Lookup]) -> BCDDFunction:
        functions = self.variables()
        spans = [(level, level) for level in self._levels]  # the highest and the deepest level in each
        for rule in rules:
            numbers = sorted(rule.inputs, key=spans.__getitem__, reverse=True)
            spans.append((spans[numbers[-1]][0], max(spans[each][1] for each in numbers)) if numbers else (0, 0))
            functions.append(
                self.of(rule, [functions[n] for n in (numbers if isinstance(rule, Rule) else rule.inputs)])
            )
            self.rules_done += 1
        return functions[-1]

    def of(self, rule: Rule | Lookup, inputs: list[BCDDFunction]) -> BCDDFunction:
        if isinstance(rule, Lookup):
            return self.rows(rule.table, inputs)[int(rule.table.roots[0])]
        holds = self._at_least(rule.need, inputs)
        return ~holds if rule.negated else holds

    def _at_least(self, need: int, inputs: list[BCDDFunction]) -> BCDDFunction:
        """The inputs come deepest first, which keeps each step small."""
        if inputs and need in (1, len(inputs)):
            join = BCDDFunction.__or__ if need == 1 else BCDDFunction.__and__
            while len(inputs) > 1:  # in pairs, or a wide gate could take quadratic time
                inputs = [*map(join, inputs[::2], inputs[1::2]), *inputs[len(inputs) & ~1 :]]
                self._kept += inputs
            return inputs[0]
        never, enough = self._manager.false(), {0: self._manager.true()}
        for seen, function in enumerate(inputs, 1):
            wanted = range(max(0, need - len(inputs) + seen), min(need, seen) + 1)
            enough = {n: function.ite(enough[n - 1], enough.get(n, never)) if n else enough[0] for n in wanted}
            self._kept += enough.values()
        return enough.get(need, never)

    def rows(self, table: Table, inputs: list[BCDDFunction]) -> list[BCDDFunction]:
        functions = [self._manager.false(), *[self._manager.true()] * (len(table.high) - 1)]
        high, low = table.high.tolist(), table.low.tolist()
        for variable, nodes in table.levels:
            for node in nodes.tolist():
                functions[node] = inputs[variable].ite(functions[high[node]], functions[low[node]])
        self._kept += functions
        return functions

    def exported(self, roots: list[BCDDFunction]) -> Table:
        check_room_to_export(self._manager)
        with tempfile.TemporaryDirectory() as folder:
            self._manager.export_dddmp(path := Path(folder, "diagram"), roots, ascii=True)
            head, _, body = path.read_bytes().partition(b"\n.nodes\n1 T 0 0\n")
        header = {name: values for name, *values in map(bytes.split, head.splitlines())}
        nodes = np.fromstring(body.removesuffix(b".end\n"), dtype=np.int32, sep=" ").reshape(-1, 4)
        tested = [self._order[int(level)] for level in header.get(b".ids", ())]
        return _table(nodes, tested, np.array(header[b".rootids"], dtype=np.intp))


def _table(nodes: np.ndarray, tested: list[int], roots: Indices) -> Table:
    """From DDDMP's rows of number, level, then and else, deepest first. There, a negative number negates its node."""

    def signed(numbers: np.ndarray) -> Indices:
        """Each node gets two places, of which the even one is its negation."""
        return np.asarray(2 * np.abs(numbers) - 1 - (numbers < 0), dtype=np.intp)

    high, low, roots = signed(nodes[:, 2]), signed(nodes[:, 3]), signed(roots)
    bounds = np.flatnonzero(np.diff(nodes[:, 1], prepend=-1, append=-1)).tolist()
    needed = np.zeros(2 * len(nodes) + 2, dtype=bool)
    needed[[0, 1]] = needed[roots] = True
    levels = []
    for start, stop in zip(bounds[-2::-1], bounds[:0:-1], strict=True):
        places = np.flatnonzero(needed[2 * start + 2 : 2 * stop + 2])
        node, negated = start + (places >> 1), ~places & 1
        levels.append((tested[nodes[start, 1]], high[node] ^ negated, low[node] ^ negated))
        needed[levels[-1][1]] = needed[levels[-1][2]] = True
    levels.reverse()
    row = np.cumsum(needed) - 1
    ends = np.cumsum([2, *(len(level[1]) for level in levels)])
    return Table(
        row[np.concatenate([[0, 1], *(level[1] for level in levels)])],
        row[np.concatenate([[0, 1], *(level[2] for level in levels)])],
        [(level[0], np.arange(start, stop)) for level, start, stop in zip(levels, ends, ends[1:], strict=False)],
        row[roots],
    )
