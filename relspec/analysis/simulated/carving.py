"""Cuts out of a structure the smallest modules that no exact method fits, and leaves a stand-in for each."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from relspec.analysis.structures.behaviour import Behaviour
from relspec.analysis.structures.connectives import stand_in
from relspec.analysis.structures.factors import independent_factors
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import (
    Clones,
    Mesh,
    Modes,
    Node,
    Not,
    Stopping,
    Unit,
    Vote,
    beneath,
    gathered,
    in_series,
)
from relspec.analysis.structures.modules import Modules
from relspec.analysis.structures.rewriting import reached, rewriter, with_members


class Carving:
    def __init__(self, top: Node, first_failure: bool, solvable: Callable[[Node], bool]) -> None:
        self._first_failure, self._solvable = first_failure, solvable
        self._sources: dict[Node, Node] = {}
        self._carved: dict[Node, Node] = {}
        self.rest = self._carve(top)

    @property
    def modules(self) -> dict[Node, Node]:
        """By their stand-ins in the rest. Copies of a module share one."""
        return {node: self._sources[node] for node in beneath(self.rest) if node in self._sources}

    def with_behaviours(self, behaviours: Sequence[Behaviour]) -> Node:
        """The rest, with each module acting so."""
        units = {unit: stand_in(unit, behaviour) for unit, behaviour in zip(self.modules, behaviours, strict=True)}
        return rewriter(units.get)(self.rest)

    def join(self, wanted: Callable[[Node], bool]) -> None:
        """Makes one module of all that holds a wanted node, unless that is a single one."""
        self.rest = self._joined(self.rest, lambda unit: any(map(wanted, beneath(self._sources.get(unit, unit)))))

    def join_all(self) -> None:
        self.rest = self._joined(self.rest, self._sources.__contains__)

    def _cut_out(self, node: Node) -> Node:
        unit = stand_in(node, Behaviour(chance(Fraction(1, 2))))
        self._sources[unit] = rewriter(self._sources.get)(node)
        return unit

    def _carve(self, node: Node) -> Node:
        """For one that is independent of all else."""
        if node not in self._carved:
            rest = self._inside(node)
            plain = isinstance(rest, Clones) or (isinstance(rest, Unit) and rest.behaviour and not rest.recovers)
            self._carved[node] = rest if plain or self._solvable(rest) else self._cut_out(node)
        return self._carved[node]

    def _inside(self, node: Node) -> Node:
        if isinstance(node, Clones):
            return rewriter(lambda part: None if part is node else self._carve(part))(node)
        if self._first_failure and node.recovers:
            factors = independent_factors(node)
            whole = len(factors) == 1 and not isinstance(factors[0], Clones)
            return node if whole else in_series(node.span, list(map(self._carve, factors)))
        if isinstance(node, Stopping) and not node.recovers and self._is_logic(node.members[0]):
            return self._carve(node.members[0])
        if not self._is_logic(node):
            return node
        modules = Modules(node)
        if len(groups := _groups(node, modules)) > 1:
            assert isinstance(node, Vote)
            return gathered(node, [self._carve(g[0] if len(g) == 1 else gathered(node, g)) for g in groups])
        parts = reached(node, lambda part: part is node or not modules.is_module(part))
        if not all(modules.is_module(part) or self._is_logic(part) for part in parts):
            return node  # spares, crews or stops share units with the rest
        return rewriter(lambda part: self._carve(part) if part is not node and modules.is_module(part) else None)(node)

    @staticmethod
    def _is_logic(node: Node) -> bool:
        return isinstance(node, Vote | Not | Mesh) and not isinstance(node, Modes)

    def _joined(self, node: Node, wanted: Callable[[Node], bool]) -> Node:
        def held(top: Node) -> list[Node]:
            return [part for part in beneath(top) if isinstance(part, Unit) and wanted(part)]

        if len(held(node)) <= 1 and not any(isinstance(part, Clones) and held(part) for part in beneath(node)):
            return node
        if isinstance(node, Vote | Not | Mesh):
            modules = Modules(node)
            others = [member for group in _groups(node, modules) if not any(map(held, group)) for member in group]
            holders = [member for member in node.members if held(member)]
            if len(holders) == 1 and modules.is_private(holder := holders[0]) and not isinstance(holder, Clones):
                return with_members(node, [self._joined(m, wanted) if m is holder else m for m in node.members])
            if others and isinstance(node, Vote):
                inner = [member for member in node.members if member not in others]
                return gathered(node, [self._cut_out(gathered(node, inner)), *others])
        return self._cut_out(node)


def _groups(node: Node, modules: Modules) -> list[list[Node]]:
    """The independent parts of a gate in series or in parallel."""
    return modules.linked(node.members) if isinstance(node, Vote) and (node.in_series or node.need == 1) else []
