"""Picks the method for each module of a structure, and joins the modules into a process and a life."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from typing import TYPE_CHECKING

from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.structures.decomposition import Module, decomposed
from relspec.analysis.structures.factors import fails_at_once, halting_parts, independent_factors
from relspec.analysis.structures.logic import (
    Clones,
    Modes,
    Node,
    SharedLoad,
    Spares,
    Stopping,
    Unit,
    beneath,
    in_series,
    is_tested,
    negates_change,
    places,
    single,
)
from relspec.analysis.structures.modules import Modules
from relspec.diagnostics import ModelError, intractable
from relspec.model.specification import Markov
from relspec.numerics.estimates import Estimate, Intractable
from relspec.numerics.lives.distributions import Exponential
from relspec.numerics.maintenance.alternation import course_of
from relspec.numerics.maintenance.halting import HaltingSeries
from relspec.numerics.process import Life, Process
from relspec.numerics.structure import Junction, Structure, StructureLife

if TYPE_CHECKING:
    from relspec.analysis.cuts.logic_measures import LogicMeasures

Piece = Junction | Process

_SMALL_CHAIN = 64
_DENSE_CHAIN = 300
_QUICKER_THAN_DOUBLE_INTEGRALS = 20_000


class Solver:
    def __init__(self, most_states: int) -> None:
        self.most_states = most_states
        self._pieces: dict[Node, Piece] = {}
        self._models: dict[tuple[str, bool], StateSpace] = {}
        self._refusals: dict[Hashable, ModelError] = {}
        self.spaces: dict[int, StateSpace] = {}
        """The chain behind each process that has one, by the process's identity."""
        self.undivided: dict[int, Node] = {}
        """What each piece stands for that logic does not split, by the piece's identity."""
        self.life, self.service = cache(self._life), cache(self._service)
        self.passages = cache(self._passages)
        self.decomposed = cache(decomposed)
        self.small_chain = cache(self._chain_if_small)
        self._course = cache(course_of)  # like parts solve one renewal equation between them

    @cached_property
    def logic(self) -> "LogicMeasures":
        from relspec.analysis.cuts.logic_measures import LogicMeasures

        return LogicMeasures(self)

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

    def mean_life(self, node: Node) -> Estimate:
        """That of a shared load is known even where its curves are not."""
        try:
            return self.life(node).mean
        except ModelError as refusal:
            if not (refusal.intractable and isinstance(node, SharedLoad)) or node.recovers:
                raise
            from relspec.analysis.standby import GroupLives

            return GroupLives(self.life).loaded_mean(node)

    def _passages(self, node: Node, long_run: bool) -> Process:
        """A service whose rate of failure holds. Under a negation a repair can bring it down, which logic leaves out.

        In the long run that does no harm: without tests, a part is repaired as often as it fails.
        """
        if not negates_change(node) or (long_run and not is_tested(node)):
            return self.service(node)
        return self._chain(node)

    def markov(self, model: Markov, repaired: bool = True) -> StateSpace:
        if (model.name, repaired) not in self._models:
            from relspec.analysis.chains.drawn import drawn_chain
            from relspec.analysis.chains.ruled import ruled_chain

            with self._tried_once((model.name, repaired)):
                limit = self.most_states
                space = ruled_chain(model, repaired, limit) if model.variables else drawn_chain(model, repaired)
            self._models[model.name, repaired] = space
        return self._models[model.name, repaired]

    def states(self, unit: Node) -> StateSpace:
        assert isinstance(unit, Unit) and isinstance(unit.block, Markov)
        return self.markov(unit.block, unit.repaired)

    def whole_chain(self, node: Node) -> StateSpace:
        """One chain for all of it, however it could be split."""
        from relspec.analysis.chains.generation import generated_chain

        if isinstance(node, Unit) and not node.behaviour:
            return self.states(node)
        Modules(node)  # refuses a unit that is both repaired and not
        return generated_chain(node, not node.recovers, self.most_states, self.small_chain)

    def _first_failure(self, node: Node) -> Piece:
        """Only in series, or where nothing recovers, does the first failure follow from those of the parts."""
        if not node.recovers:
            return self._piece(node)
        if isinstance(node, Unit):
            return node.behaviour.life if node.behaviour else self._solved(self.states(node), to_first_failure=True)
        factors, counts = independent_factors(node), []
        pieces: list[Piece] = []
        if len(tested := _with_tested_redundancy(factors)) > 1:
            with suppress(ModelError):  # as one chain the mean life is a sum over periods, however many it spans
                pieces, counts = [self._chain(in_series(node.span, tested), to_first_failure=True)], [1]
                factors = [factor for factor in factors if factor not in tested]
        for factor in factors:
            if isinstance(factor, Unit | Clones) or not factor.recovers:
                pieces.append(self._first_failure(single(factor)))
            else:
                pieces.append(self._chain(factor, to_first_failure=True))
            counts.append(places(factor))
        return _junction(pieces, counts, sum(counts))

    def _chain(self, node: Node, to_first_failure: bool = False, most_states: int | None = None) -> Process:
        from relspec.analysis.chains.generation import generated_chain

        to_first_failure |= not node.recovers
        limit = min(self.most_states, most_states or self.most_states)
        with self._tried_once((node, to_first_failure, limit)):
            return self._solved(generated_chain(node, to_first_failure, limit, self.small_chain), to_first_failure)

    @contextmanager
    def _tried_once(self, goal: Hashable) -> Iterator[None]:
        """It takes long to find that a chain is too large."""
        if goal in self._refusals:
            raise self._refusals[goal]
        try:
            yield
        except ModelError as refusal:
            self._refusals[goal] = ModelError(*refusal.diagnostics)
            raise

    def _solved(self, space: StateSpace, to_first_failure: bool) -> Process:
        process = space.life if to_first_failure else space.service
        self.spaces[id(process)] = space
        return process

    def _chain_if_small(self, node: Node) -> StateSpace | None:
        from relspec.analysis.chains.generation import generated_chain

        if isinstance(node, Unit):
            return self.states(node)
        with suppress(ModelError):
            return generated_chain(node, not node.recovers, _SMALL_CHAIN, self.small_chain)
        return None

    def _piece(self, node: Node) -> Piece:
        if (piece := self._pieces.get(node)) is None:
            piece = self._pieces[node] = self.piece_of(self.decomposed(node))
        return piece

    def piece_of(self, module: Module | Node) -> Piece:
        if not isinstance(module, Module):
            if (piece := self._pieces.get(node := single(module))) is None:
                piece = self._pieces[node] = self._undivided(node) if node is module else self._piece(node)
                self.undivided.setdefault(id(piece), node)
            return piece
        pieces = [self.piece_of(member) for member in module.members]
        if not module.diagram:
            return _junction(pieces, list(module.counts), module.need)
        return Junction(pieces, module.counts, diagram=module.diagram)

    def _group_life(self, group: Spares) -> Process:
        """A sum where it is one; then a small chain, the integrals, and a large chain."""
        from relspec.analysis.standby import GroupLives, is_plain
        from relspec.numerics.sums import sum_of_lives

        if is_plain(group):
            return sum_of_lives([(self.life(single(member)), places(member)) for member in group.members])
        nested = isinstance(group, SharedLoad) and sum(map(places, group.members)) - group.need > 1
        with suppress(ModelError):
            return self._chain(group, most_states=_QUICKER_THAN_DOUBLE_INTEGRALS if nested else _DENSE_CHAIN)
        try:
            return GroupLives(self.life).life(group)
        except Intractable as refusal:
            try:
                return self._chain(group)
            except ModelError as other:
                if not other.intractable:
                    raise
                message, mend = refusal.args
                chain = other.diagnostics[0].message.removeprefix("no exact method fits: ")
                raise intractable(group.span, f"{message}; so {chain}", mend) from None

    def _undivided(self, node: Node) -> Piece:
        match node:
            case Unit(behaviour=None):
                return self._solved(self.states(node), to_first_failure=not node.recovers)
            case Unit(behaviour=behaviour) if behaviour and (alone := behaviour.alone(self._course)):
                return alone
            case Modes(members=modes):
                return _junction([self.piece_of(mode) for mode in modes], [1] * len(modes), len(modes))
            case Spares(recovers=False):
                return self._group_life(node)
            case Stopping(members=[member]) if not node.recovers or isinstance(member, Unit):
                return self._piece(member)
        Modules(node)  # refuses a unit that is both repaired and not
        try:
            return self._chain(node)
        except ModelError as refusal:
            if not (refusal.intractable and (parts := halting_parts(node))):
                raise
            return HaltingSeries(parts, (refusal.diagnostics[0].message, refusal.diagnostics[0].hint))


def _junction(pieces: list[Piece], counts: list[int], need: int) -> Piece:
    return pieces[0] if counts == [1] else Junction(pieces, counts, need)


def _with_tested_redundancy(factors: list[Node]) -> list[Node]:
    """If any factor is redundant and proof-tested: all whose lives are exponential."""
    if not any(is_tested(factor) and not fails_at_once(factor) for factor in factors):
        return []
    return [
        factor
        for factor in factors
        if all(
            n.behaviour and isinstance(n.behaviour.life, Exponential) for n in beneath(factor) if isinstance(n, Unit)
        )
    ]
