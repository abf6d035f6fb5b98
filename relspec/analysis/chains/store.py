"""Builds the chains of one model, each Markov model's only once."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from relspec.analysis.chains.spaces import Expectation, StateSpace
from relspec.analysis.structures.logic import Node, Unit
from relspec.analysis.structures.modules import Modules
from relspec.diagnostics import ModelError
from relspec.model.specification import Markov

if TYPE_CHECKING:
    from relspec.analysis.chains.clocked import Clocked
    from relspec.analysis.chains.clocked_process import ClockedSolver

_SMALL_CHAIN = 64
_Key = tuple[str, bool]
_Built = TypeVar("_Built")


class ChainStore:
    def __init__(self, most_states: int) -> None:
        self.most_states = most_states
        self._spaces: dict[_Key, StateSpace | ModelError] = {}
        self._clocked: dict[_Key, Clocked | ModelError] = {}
        self._timed: dict[_Key, ClockedSolver | ModelError] = {}
        self.if_small = cache(self._if_small)

    def markov(self, model: Markov, repaired: bool = True) -> StateSpace:
        """With a state for each stage of its clocks."""
        return self._kept(self._spaces, self._space, model, repaired)

    def clocked(self, model: Markov, repaired: bool = True) -> "Clocked":
        return self._kept(self._clocked, self._with_clocks, model, repaired)

    def timed(self, model: Markov, repaired: bool) -> "ClockedSolver":
        return self._kept(self._timed, self._solver, model, repaired)

    def states(self, model: Markov, repaired: bool = True) -> StateSpace:
        """Its own. With clocks, the chain tells only which follow each other."""
        return self.clocked(model, repaired).graph if model.clocks else self.markov(model, repaired)

    def expectation(self, model: Markov, repaired: bool) -> Expectation:
        """Of rewards for its own states."""
        if not model.clocks:
            return self.markov(model, repaired).untested.expect
        from relspec.analysis.chains.stages import StagedChain

        try:
            staged = self.markov(model, repaired)
        except ModelError as refusal:
            if not refusal.intractable:
                raise
            return self.timed(model, repaired).expect
        assert isinstance(staged, StagedChain)
        return lambda rewards, time: staged.untested.expect(rewards[:, staged.model.places], time)

    @staticmethod
    def _kept(
        known: dict[_Key, _Built | ModelError], build: Callable[[Markov, bool], _Built], model: Markov, repaired: bool
    ) -> _Built:
        """A refusal is kept too: it takes long to find that a chain is too large."""
        if (key := (model.name, repaired)) not in known:
            try:
                known[key] = build(model, repaired)
            except ModelError as refusal:
                known[key] = ModelError(*refusal.diagnostics)
        if isinstance(found := known[key], ModelError):
            raise found
        return found

    def _space(self, model: Markov, repaired: bool) -> StateSpace:
        from relspec.analysis.chains.drawn import drawn_chain
        from relspec.analysis.chains.ruled import ruled_chain

        if model.clocks:
            from relspec.analysis.chains.stages import staged_chain

            return staged_chain(self.clocked(model, repaired), self.most_states)
        return ruled_chain(model, repaired, self.most_states) if model.variables else drawn_chain(model, repaired)

    def _with_clocks(self, model: Markov, repaired: bool) -> "Clocked":
        from relspec.analysis.chains.drawn import drawn_clocks
        from relspec.analysis.chains.ruled import ruled_clocks

        return ruled_clocks(model, repaired, self.most_states) if model.variables else drawn_clocks(model, repaired)

    def _solver(self, model: Markov, repaired: bool) -> "ClockedSolver":
        from relspec.analysis.chains.clocked_process import ClockedSolver

        return ClockedSolver(self.clocked(model, repaired), repaired, self.most_states)

    def whole(self, node: Node, first_failure: bool = False, most_states: int | None = None) -> StateSpace:
        """One chain for all of it, however it could be split."""
        if isinstance(node, Unit) and isinstance(node.block, Markov):
            # The clocks of its down states, which may have no stages, play no part in its first failure.
            return self.markov(node.block, node.repaired and not (first_failure and node.block.clocks))
        from relspec.analysis.chains.generation import generated_chain

        Modules(node)  # refuses a unit that is both repaired and not
        return generated_chain(node, first_failure or not node.recovers, most_states or self.most_states, self.if_small)

    def _if_small(self, node: Node) -> StateSpace | None:
        """A Markov model's is given at any size."""
        try:
            return self.whole(node, most_states=_SMALL_CHAIN)
        except ModelError as refusal:
            if refusal.intractable and not isinstance(node, Unit):
                return None
            raise
