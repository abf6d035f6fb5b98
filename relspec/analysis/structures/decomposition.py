"""Modularisation: splits a structure into a tree of modules, whose members are independent of each other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from relspec.analysis.structures.logic import Mesh, Modes, Node, Not, Vote, gathered, places
from relspec.analysis.structures.modules import Modules
from relspec.diagnostics import Span
from relspec.numerics.estimates import TooManyNodes

if TYPE_CHECKING:
    from relspec.numerics.bdd.diagram import Diagram
    from relspec.numerics.bdd.rules import Lookup, Rule


@dataclass(frozen=True, eq=False)
class Module:
    """Works while `need` of its members do, or as its diagram says, in which each member is one variable.

    A member that is a node is one that logic does not split: a unit, its modes, clones, or a dependent group. Clones
    count for all their places, or in a diagram stand once for each.
    """

    span: Span
    members: Sequence["Module | Node"]
    counts: Sequence[int]
    need: int = 0
    rules: Sequence["Rule | Lookup"] = ()

    @property
    def diagram(self) -> "Diagram | None":
        if isinstance(self._diagram, TooManyNodes):
            raise self._diagram
        return self._diagram

    @cached_property
    def _diagram(self) -> "Diagram | TooManyNodes | None":
        """A refusal is kept too, since it takes long to find."""
        if not self.rules:
            return None
        from relspec.numerics.bdd.diagram import diagram_of

        try:
            return diagram_of(len(self.members), self.rules)
        except TooManyNodes as refusal:
            return TooManyNodes(*refusal.args)


def decomposed(node: Node, modules: Modules | None = None) -> Module | Node:
    """For a module, of the structure that `modules` describes."""
    if isinstance(node, Modes) or not isinstance(node, Vote | Not | Mesh):
        return node
    modules = modules or Modules(node)
    if isinstance(node, Vote):
        members = node.members
        if all(map(modules.is_private, members)):
            return _gate(node.span, members, node.need, modules)
        if (node.in_series or node.need == 1) and len(groups := modules.linked(members)) > 1:
            parts = [group[0] if len(group) == 1 else gathered(node, group) for group in groups]
            return _gate(node.span, parts, sum(map(places, parts)) if node.in_series else 1, modules)
    return _shared(node, modules)


def _gate(span: Span, members: Sequence[Node], need: int, modules: Modules) -> Module:
    return Module(span, [decomposed(member, modules) for member in members], list(map(places, members)), need)


def _shared(node: Vote | Not | Mesh, modules: Modules) -> Module | Node:
    """Simplifying its logic may bring out modules that the way it was written hides."""
    from relspec.analysis.structures.sharing import SharedLogic
    from relspec.numerics.bdd.rules import Rule
    from relspec.numerics.bdd.simplification import simplified
    from relspec.numerics.bdd.splitting import parts

    logic = SharedLogic(modules)
    rules = logic.rules(node)
    if logic.entangled:
        return node
    found = [decomposed(variable, modules) for variable in logic.variables]
    *inner, whole = parts([variable.up_when_new for variable in logic.variables], simplified(len(found), rules))
    for numbers, (first, *others) in inner:
        members = [found[number] for number in numbers]
        if others or not isinstance(first, Rule) or first.negated or len(first.inputs) > len(members):
            found.append(Module(node.span, members, [1] * len(members), rules=[first, *others]))
        else:
            counts = Counter(members)
            found.append(
                Module(node.span, list(counts), list(counts.values()), first.need) if len(members) > 1 else members[0]
            )
    # Members that turn out not to matter stay in the tree, so that they too have an importance.
    idle = sorted(set(range(len(found))).difference(whole.members, *(part.members for part in inner)))
    members = [found[number] for number in [*idle, *whole.members]]
    shifted = [rule._replace(inputs=[each + len(idle) for each in rule.inputs]) for rule in whole.rules]
    return Module(node.span, members, [1] * len(members), rules=shifted)
