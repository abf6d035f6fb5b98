"""A chain together with what its states mean."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from relspec.diagnostics import Code, ModelError, Span, intractable
from relspec.methods import Method
from relspec.model.specification import Markov
from relspec.model.terms import Term
from relspec.numerics.estimates import Array, Mask, Methods
from relspec.numerics.logs import Log
from relspec.numerics.process import Life, Process

if TYPE_CHECKING:
    from relspec.numerics.chains.chain import Chain
    from relspec.numerics.chains.chain_process import ChainProcess
    from relspec.numerics.chains.tested_chain import Tests

Expectation = Callable[[Array, float | None], tuple[Log, Methods]]
"""The mean of each row of rewards for the states, at a time or in the long run."""


@dataclass(eq=False)
class StateSpace(ABC):
    label: str
    chain: "Chain"
    tests: "Tests" = field(default=(), kw_only=True)
    generated: Span | None = field(default=None, kw_only=True)
    """The structure of components that it is generated from."""
    to_first_failure: bool = field(default=False, kw_only=True)
    name: str = field(default="", kw_only=True)
    """Of its Markov model."""

    @abstractmethod
    def describe(self, place: int) -> tuple[str, str]:
        """A state's name and title."""

    def formula(self, origin: int, target: int) -> str:
        """A rate as the model writes it, where it does."""
        return ""

    def holds(self, condition: Term) -> Mask:
        raise NotImplementedError

    def observed(self) -> Mask:
        """A row for each node whose state was asked for: whether it is up."""
        raise NotImplementedError

    def capacities(self, model: Markov) -> list[Fraction]:
        """What its Markov model passes in each state that is up."""
        raise NotImplementedError

    @cached_property
    def untested(self) -> "ChainProcess":
        from relspec.numerics.chains.chain_process import ChainProcess

        return ChainProcess(self.chain, self._origin)

    @cached_property
    def service(self) -> Process:
        from relspec.numerics.chains.tested_chain import TestedChain

        return TestedChain(self.chain, self.tests) if self.tests else self.untested

    @cached_property
    def life(self) -> Life:
        from relspec.numerics.chains.chain_life import ChainLife
        from relspec.numerics.chains.tested_chain import TestedChainLife

        return TestedChainLife(self.chain, self.tests) if self.tests else ChainLife(self.chain, self._origin)

    @property
    def _origin(self) -> frozenset[Method]:
        return frozenset({Method.GENERATION} if self.generated else ())


def label_of(model: Markov, repaired: bool) -> str:
    return model.name if repaired else f"without_repair({model.name})"


def too_many_states(
    span: Span, subject: str, limit: int, causes: list[str], mend: str, adjustable: bool = True
) -> ModelError:
    message = f"{subject} needs a chain past the limit of {limit:,} states; the growth comes from {', '.join(causes)}"
    return intractable(
        span, message, mend + "; or raise the limit with `--max-states`" * adjustable, Code.TOO_MANY_STATES
    )
