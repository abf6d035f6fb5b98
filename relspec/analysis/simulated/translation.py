"""Hands a module of a structure to the simulator, with its failure modes and common causes as they were split here."""

import math
from collections import Counter
from typing import assert_never

from relspec.analysis.structures.behaviour import Cause, Exposure, Task
from relspec.analysis.structures.features import PLANT, SHARING, SHOCKS, TEXTBOOK
from relspec.analysis.structures.logic import (
    Clones,
    Crewed,
    Exposed,
    Mesh,
    Node,
    Not,
    Phased,
    Priority,
    Riding,
    SharedLoad,
    Spares,
    Staffed,
    Stopping,
    Threshold,
    Tied,
    Unit,
    Vote,
    places,
    single,
)
from relspec.model.features import Support
from relspec.model.specification import Component, Stock
from relspec.model.ties import written_order
from relspec.numerics.estimates import Intractable
from relspec.numerics.lives.distributions import Chance, Exponential
from relspec.numerics.lives.hazard_share import HazardShare
from relspec.numerics.process import Life
from relspec.simulation import blocks, laws
from relspec.simulation.chains import Chain, chain_of

SUPPORT = Support("a module with {} is not simulated apart", "", TEXTBOOK | SHOCKS | PLANT | SHARING)


class Translation:
    def __init__(self) -> None:
        self._chains: dict[tuple[str, bool], Chain] = {}
        self._stores: dict[str, blocks.Store] = {}
        self._units = 0
        self._members: Counter[Cause] = Counter()

    def block(self, node: Node, known: dict[Node, blocks.Block]) -> blocks.Block:
        """`known` holds the blocks of one copy."""
        assert not isinstance(node, Clones | Threshold | Priority | Phased | Tied)
        if node in known:
            return known[node]
        if isinstance(node, Unit):
            return known.setdefault(node, self._unit(node))
        members = [
            self.block(single(member), {} if isinstance(member, Clones) else known)
            for member in node.members
            for _ in range(places(member))
        ]
        group: blocks.Block
        match node:
            case Crewed():
                group = blocks.Governed(members, 1, crews=node.crews)
            case Staffed():
                group = blocks.Governed(members, 1, crews=blocks.MOST_UNITS)
            case Stopping():
                group = blocks.Governed(members, 1, stops=True)
            case Exposed():
                group = blocks.series(*members)
            case Riding():
                group = blocks.Riding([*members, blocks.Battery(members[0], laws.law_of(node.written))], 1)
            case Not():
                group = blocks.Vote(members, 1, negated=True)
            case Mesh(graph=graph):
                links = [(*arc, edge.member) for edge in graph.edges for arc in edge.arcs]
                group = blocks.Mesh(members, blocks.Wiring(graph.nodes, links, graph.source, graph.terminals))
            case SharedLoad():
                group = blocks.Load(members, node.need, factors=list(map(float, node.factors)))
            case Spares():
                switch, back, rank = float(node.switch), node.switch_back, written_order(node.span)
                group = blocks.Standby(members, node.need, switch=switch, switch_back=back, rank=rank)
            case Vote():
                group = blocks.Vote(members, node.need)
            case _:
                assert_never(node)
        return known.setdefault(node, group)

    def _unit(self, unit: Unit) -> blocks.Block:
        self._units += 1
        blocks.check_size(self._units)
        block, behaviour = unit.block, unit.behaviour
        if not isinstance(block, Component):
            if (key := (block.name, unit.repaired)) not in self._chains:
                self._chains[key] = chain_of(block, unit.repaired)
            return blocks.Model(self._chains[key])
        assert behaviour
        whole, tests = blocks.whole_part(block), behaviour.tests
        part = blocks.Item(
            unit.name,
            _share(behaviour.life, whole.life),
            _share(behaviour.dormant, whole.dormant) if behaviour.dormant and whole.dormant else None,
            laws.law_of(block.repair) if behaviour.repair and block.repair else None,
            blocks.Calendar(*map(float, tests)) if tests else None,
            float(behaviour.diagnosed),
            exposure=self._exposure(behaviour.exposure) if behaviour.exposure else None,
            delay=laws.law_of(block.delay) if behaviour.delay and block.delay else None,
            keeps=float(behaviour.keeps),
            start_failure=float(behaviour.start_failure),
            store=self._store(block.stock) if behaviour.stock and block.stock else None,
            tasks=tuple(map(_task, behaviour.tasks)),
        )
        return blocks.series(part, *part.tasks) if part.tasks else part

    def _store(self, stock: Stock) -> blocks.Store:
        return self._stores.setdefault(stock.name, blocks.Store(stock.name, stock.count, laws.law_of(stock.resupply)))

    def _exposure(self, exposure: Exposure) -> blocks.Exposure:
        cause = exposure.cause
        self._members[cause] += exposure.low == 0  # the modes of one member follow each other
        others = len(cause.shares) - 1
        chances = tuple(float(share and share * math.comb(others, k)) for k, share in enumerate(cause.shares))
        grades = map(float, (exposure.low, exposure.high, exposure.shown))
        return blocks.Exposure(blocks.Cause(cause.name, chances), self._members[cause] - 1, *grades)


def _task(task: Task) -> blocks.Task:
    if task.stop is None:
        raise Intractable("a stop of random length is not simulated apart", "")
    interval, takes = float(task.interval), laws.Fixed(float(task.stop)) if task.stop else None
    calendar, age = (blocks.Calendar(float(task.first), interval), None) if task.first else (None, interval)
    return blocks.Task("", "", calendar, age, takes, float(task.keeps), 0.0)


def _share(life: Life, whole: laws.Law) -> laws.Law:
    if isinstance(life, Chance):
        return laws.chance(math.exp(life.log_down))
    if isinstance(life, Exponential):
        return laws.Weibull(1, 1 / life.rate) if life.rate else laws.NEVER
    return whole.share(life.share) if isinstance(life, HazardShare) else whole
