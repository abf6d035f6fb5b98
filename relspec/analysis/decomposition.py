"""Splits a structure into a tree of modules, whose members are independent of each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from relspec.analysis.logic import Mesh, Modes, Node, Not, Vote, gathered, places
from relspec.analysis.modules import Modules

if TYPE_CHECKING:
    from relspec.numerics.diagrams.diagram import Diagram


@dataclass(frozen=True, eq=False)
class Module:
    """Works while `need` of its members do, or as its diagram says, in which each member is one variable.

    A member that is a node is one that logic does not split: a unit, its modes, clones, or a dependent group. Clones
    count for all their places, or in a diagram stand once for each.
    """

    members: Sequence["Module | Node"]
    counts: Sequence[int]
    need: int = 0
    diagram: "Diagram | None" = None


def decomposed(node: Node, modules: Modules | None = None) -> Module | Node:
    """For a module, of the structure that `modules` describes."""
    if isinstance(node, Modes) or not isinstance(node, Vote | Not | Mesh):
        return node
    modules = modules or Modules(node)
    if isinstance(node, Vote):
        members = node.members
        if all(map(modules.is_private, members)):
            return _gate(members, node.need, modules)
        if (node.in_series or node.need == 1) and len(groups := modules.linked(members)) > 1:
            parts = [group[0] if len(group) == 1 else gathered(node, group) for group in groups]
            return _gate(parts, sum(map(places, parts)) if node.in_series else 1, modules)
    return _diagram(node, modules)


def _gate(members: Sequence[Node], need: int, modules: Modules) -> Module:
    return Module([decomposed(member, modules) for member in members], list(map(places, members)), need)


def _diagram(node: Vote | Not | Mesh, modules: Modules) -> Module | Node:
    from relspec.analysis.sharing import SharedLogic
    from relspec.numerics.diagrams.diagram import Diagram

    logic = SharedLogic(modules)
    rules = logic.rules(node)
    if logic.entangled:
        return node
    members = [decomposed(variable, modules) for variable in logic.variables]
    return Module(members, [1] * len(members), diagram=Diagram(len(members), rules))
