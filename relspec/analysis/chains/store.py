"""Builds the chains of one model, each Markov model's only once."""

from functools import cache

from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.structures.logic import Node, Unit
from relspec.analysis.structures.modules import Modules
from relspec.diagnostics import ModelError
from relspec.model.specification import Markov

_SMALL_CHAIN = 64


class ChainStore:
    def __init__(self, most_states: int) -> None:
        self.most_states = most_states
        self._models: dict[tuple[str, bool], StateSpace | ModelError] = {}
        self.if_small = cache(self._if_small)

    def markov(self, model: Markov, repaired: bool = True) -> StateSpace:
        """A refusal is kept too: it takes long to find that a chain is too large."""
        if (key := (model.name, repaired)) not in self._models:
            from relspec.analysis.chains.drawn import drawn_chain
            from relspec.analysis.chains.ruled import ruled_chain

            try:
                ruled = model.variables and ruled_chain(model, repaired, self.most_states)
                self._models[key] = ruled or drawn_chain(model, repaired)
            except ModelError as refusal:
                self._models[key] = ModelError(*refusal.diagnostics)
        if isinstance(found := self._models[key], ModelError):
            raise found
        return found

    def whole(self, node: Node, first_failure: bool = False, most_states: int | None = None) -> StateSpace:
        """One chain for all of it, however it could be split."""
        if isinstance(node, Unit) and isinstance(node.block, Markov):
            return self.markov(node.block, node.repaired)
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
