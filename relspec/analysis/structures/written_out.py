"""Nodes with every copy written out, for what counted copies cannot say: planned tasks, flow, ties and phases."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from relspec.analysis.structures.behaviour import Behaviour, failure_modes, task_at
from relspec.analysis.structures.connectives import event, voted
from relspec.analysis.structures.expansion import governed, joined
from relspec.analysis.structures.lives import chance
from relspec.analysis.structures.logic import Bond, Node, Not, Phased, Riding, Threshold, Unit, beneath, tied
from relspec.diagnostics import Code, ModelError, Span, intractable
from relspec.model import terms
from relspec.model.amounts import Amount
from relspec.model.capacities import has_capacity, passes_flow
from relspec.model.phases import Profile
from relspec.model.sites import Site, sites_in
from relspec.model.specification import Component, Dependency, Markov, Specification, System
from relspec.model.unfolding import Connective, Setting, Unfolding
from relspec.numerics.flow.tree import Merge, Source, Tree

_MOST_UNITS = 20_000


class _Made(NamedTuple):
    node: Node
    cap: Fraction | None = None
    members: "tuple[_Made, ...] | None" = None
    """None where its flow has one level, or where it is a Markov model."""
    need: int | None = None
    varies: bool = False
    opaque: Span | None = None
    """Of a group whose flow depends on more than which of its members are up."""


class WrittenOut(Unfolding[_Made]):
    def __init__(self, model: Specification, structure: terms.Structure, recovers: Callable[[Markov], bool]) -> None:
        super().__init__(model)
        self._structure, self._chain_recovers, self._units = structure, recovers, 0
        self._sites: dict[str, list[Site]] = defaultdict(list)
        for site in sites_in(model, structure):
            for unit in site.units:
                self._sites[unit].append(site)

    def node(self) -> Node:
        return self._bound(self.unfolded(self._structure).node)

    def _bound(self, top: Node) -> Node:
        bonds = []
        for tie, watched, dependents in self.bindings(self._structure):
            nodes = [each.node for each in watched]
            if isinstance(tie, Dependency):
                trigger = voted(tie.trigger.span, [*nodes, _draw(tie)], 1) if tie.probability.value < 1 else nodes[0]
                bonds.append(Bond("fails", [trigger, *(each.node for each in dependents)]))
            else:
                bonds.append(Bond(tie.kind, nodes))
        return tied(top, bonds)

    def delivery(self, demand: Amount) -> Node:
        """It is up by the share of the demand that is met."""
        whole = self.unfolded(self._structure)
        return self._bound(_threshold(self._structure.span, whole, Fraction(demand.value), partial=True))

    def count(self, span: Span, made: int) -> None:
        self._units += made
        if self._units > _MOST_UNITS:
            raise _beyond(span, f"it has more than {_MOST_UNITS:,} copies to be written out")

    def unit(self, block: Component | Markov, setting: Setting) -> _Made:
        if isinstance(block, Markov):
            unit = Unit(
                block.span,
                block,
                setting.repaired,
                setting.repaired and self._chain_recovers(block),
                None,
                setting.name,
            )
            if isinstance(block.capacity, terms.Constant):
                return _Made(unit, Fraction(block.capacity.amount.value))
            return _Made(unit, varies=has_capacity(block))
        sites = self._sites[setting.name] if block.life else []
        modes = failure_modes(block, setting.repaired, tuple(map(task_at, sites)))
        for site in sites:
            is_own = site.name == setting.name and len(modes) == 1
            if not is_own and (site.stop is None or site.task.every is None):
                raise _beyond(
                    site.task.span, f"the random times of `{site.task.name}` tie several failure modes together"
                )
        return _Made(event(block, setting.repaired, modes, setting.name), _cap(block))

    def system(self, block: System, inner: _Made, setting: Setting) -> _Made:
        if setting.repaired and any(task.takes for task in block.tasks):
            for part in beneath(inner.node):  # a stop is laid on the units, and must bring the whole down through them
                if isinstance(part, Not | Riding) or not part.varies:
                    raise _beyond(part.span, f"this may stay up while `{block.name}` is stopped")
        node = governed(block, inner.node)
        if type(block) is not System:
            return _Made(node, _cap(block))
        return inner._replace(node=node, cap=_lesser(inner.cap, _cap(block)))

    def connective(self, written: Connective, members: list[_Made], setting: Setting) -> _Made:
        node: Node
        if isinstance(written, terms.AtCapacity):
            node = _threshold(written.span, members[0], Fraction(written.level.value))
        elif isinstance(written, terms.Phased):
            node = Phased(written.span, [member.node for member in members], Profile(self._blocks, written))
        else:
            node = joined(written, [member.node for member in members])
        caps, varies = {member.cap for member in members}, any(member.varies for member in members)
        if not passes_flow(written) or (caps == {None} and not varies):
            return _Made(node)
        opaque = next((member.opaque for member in members if member.opaque), None)
        if isinstance(written, terms.Gate) and written.kind != "series":
            return _Made(node, None, tuple(members), written.need, True, opaque)
        if not varies and not isinstance(written, terms.Standby):
            return _Made(node, min(cap for cap in caps if cap is not None))
        if isinstance(written, terms.Gate):
            return _Made(node, None, tuple(members), None, True, opaque)
        if type(written) is terms.Standby and not varies and len(caps) == 1:
            return _Made(node, written.need * (members[0].cap or Fraction(0)))
        return _Made(node, varies=True, opaque=written.span)


def _draw(dependency: Dependency) -> Unit:
    """It is down if the trigger will have its effect."""
    block = Component(span=dependency.span, name=dependency.name, unreliability=dependency.probability)
    return Unit(dependency.span, block, True, False, Behaviour(chance(dependency.probability.value)), dependency.name)


def _threshold(span: Span, whole: _Made, level: Fraction, partial: bool = False) -> Threshold:
    if whole.opaque:
        raise _beyond(whole.opaque, "its flow depends on more than which of its members are up")
    sources: list[Node] = []
    graded: list[int] = []

    def tree_of(made: _Made) -> Tree:
        if made.members is not None:
            return Merge(tuple(map(tree_of, made.members)), made.need, made.cap)
        graded.extend([len(sources)] * made.varies)
        sources.append(made.node)
        return Source(len(sources) - 1, made.cap)

    tree = tree_of(whole)
    return Threshold(span, [whole.node, *sources], tree, level, tuple(graded), partial)


def _cap(block: Component | System) -> Fraction | None:
    return None if block.capacity is None else Fraction(block.capacity.value)


def _lesser(*caps: Fraction | None) -> Fraction | None:
    return min((cap for cap in caps if cap is not None), default=None)


def _beyond(span: Span, reason: str) -> ModelError:
    return intractable(span, f"no exact method fits: {reason}", "ask for a part of it", Code.UNSUPPORTED)
