"""Picks the method for each module of a structure, and joins the modules into a process and a life."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from relspec.analysis.drawn import DrawnChain, drawn_chain
from relspec.analysis.lives import component_life
from relspec.analysis.logic import Clones, Node, Spares, Unit, Vote, in_series, places, single
from relspec.analysis.modules import Modules
from relspec.analysis.sharing import SharedLogic
from relspec.diagnostics import mistake
from relspec.model.specification import Component, Markov
from relspec.numerics.process import Life, Process
from relspec.numerics.structure import Junction, Structure, StructureLife

if TYPE_CHECKING:
    from relspec.numerics.chain_process import ChainProcess

Piece = Junction | Process


class Solver:
    def __init__(self) -> None:
        self._pieces: dict[Node, Piece] = {}
        self.life, self.service, self.states = cache(self._life), cache(self._service), cache(self._states)
        self.chain_process = cache(self._chain_process)

    def _service(self, node: Node) -> Process:
        """Whether it is up, at each time."""
        if not node.recovers:
            return self.life(node)
        piece = self._piece(node)
        return Structure(piece) if isinstance(piece, Junction) else piece

    def _life(self, node: Node) -> Life:
        """Whether it has ever been down."""
        piece = self._first_failure(node)
        if isinstance(piece, Junction):
            return StructureLife(piece)
        assert isinstance(piece, Life)
        return piece

    def _states(self, unit: Unit) -> DrawnChain:
        assert isinstance(unit.block, Markov)
        return drawn_chain(unit.block, unit.repaired)

    def _chain_process(self, unit: Unit) -> "ChainProcess":
        from relspec.numerics.chain_process import ChainProcess

        return ChainProcess(self.states(unit).chain)

    def _first_failure(self, node: Node) -> Piece:
        """Only in series, or where nothing recovers, does the first failure follow from those of the parts."""
        if not node.recovers:
            return self._piece(node)
        if isinstance(node, Unit):
            return self._unit_life(node)
        pieces, counts = [], []
        for group in Modules(node).linked(list(_factors(node))):
            if len(group) == 1 and isinstance(group[0], Unit | Clones):
                pieces.append(self._first_failure(single(group[0])))
                counts.append(places(group[0]))
            elif (joint := in_series(node.span, group)).recovers:
                message = "the first failure of redundant parts that can recover is not supported yet"
                raise mistake(joint.span, message, "draw them as one `markov` model, or ask for `availability`")
            else:
                pieces.append(self._piece(joint))
                counts.append(1)
        return _junction(pieces, counts, sum(counts))

    def _unit_life(self, unit: Unit) -> Life:
        if isinstance(unit.block, Component):
            return component_life(unit.block)
        from relspec.numerics.chain_life import ChainLife

        return ChainLife(self.states(unit).chain)

    def _piece(self, node: Node, modules: Modules | None = None) -> Piece:
        """For a module, of the structure that `modules` describes."""
        if isinstance(node, Clones):
            return self._piece(node.original)
        if (piece := self._pieces.get(node)) is None:
            if isinstance(node, Unit):
                piece = self.chain_process(node) if node.recovers else self._unit_life(node)
            elif isinstance(node, Spares):
                piece = self._spares(node)
            else:
                piece = self._vote(node, modules or Modules(node))
            self._pieces[node] = piece
        return piece

    def _spares(self, spares: Spares) -> Process:
        if spares.recovers:
            message = "a standby group whose members can recover is not supported yet"
            raise mistake(spares.span, message, "draw it as one `markov` model, or put `without_repair` around it")
        from relspec.numerics.sums import sum_of_lives

        return sum_of_lives([(self.life(single(member)), places(member)) for member in spares.members])

    def _vote(self, vote: Vote, modules: Modules) -> Piece:
        members = vote.members
        if all(map(modules.is_private, members)):
            return _junction([self._piece(m, modules) for m in members], list(map(places, members)), vote.need)
        if (vote.in_series or vote.need == 1) and len(groups := modules.linked(members)) > 1:
            parts = [
                group[0] if len(group) == 1 else Vote(vote.span, group, len(group) if vote.in_series else 1)
                for group in groups
            ]
            counts = list(map(places, parts))
            return _junction([self._piece(p, modules) for p in parts], counts, sum(counts) if vote.in_series else 1)
        return self._diagram(vote, modules)

    def _diagram(self, vote: Vote, modules: Modules) -> Piece:
        from relspec.numerics.diagram import Diagram, Rule

        logic = SharedLogic(modules)
        logic.add(vote)
        if logic.entangled:
            message = "a unit of this standby group is also used outside it, so it would both wait and run"
            raise mistake(
                logic.entangled.span, message, "use the group as a whole, or give the other place its own unit"
            )
        count = len(logic.variables)
        rules = [Rule(need, [n if n >= 0 else count + ~n for n in inputs]) for need, inputs in logic.rules]
        pieces = [self._piece(variable, modules) for variable in logic.variables]
        return Junction(pieces, [1] * count, diagram=Diagram(count, rules))


def _junction(pieces: list[Piece], counts: list[int], need: int) -> Piece:
    return pieces[0] if counts == [1] else Junction(pieces, counts, need)


def _factors(node: Node) -> Iterator[Node]:
    """The parts that must all work."""
    seen: set[Node] = set()
    pending = [node]
    while pending:
        if (node := pending.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Vote) and node.in_series and node.recovers:
            pending.extend(reversed(node.members))
        else:
            yield node
