"""A block's passages to down that a hidden failure causes, which PFH counts."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from relspec.analysis.planner import Plan
from relspec.analysis.structures.logic import Unit, beneath
from relspec.diagnostics import Code, intractable, mistake
from relspec.numerics import logs
from relspec.numerics.chains.chain import Chain
from relspec.numerics.estimates import Array
from relspec.numerics.process import Composite, Process
from relspec.numerics.status import Status
from relspec.numerics.structure import Structure


def hidden_passages(plan: Plan) -> Process:
    """As its service, but with the rate of those failures alone."""
    leaves = (each for each in plan.walk(lambda each: not isinstance(each.piece, Process)))
    counted = {id(leaf.piece): _of_leaf(leaf) for leaf in leaves if isinstance(leaf.piece, Process)}
    whole = plan.process
    return whole.with_parts(lambda part: counted[id(part)]) if isinstance(whole, Structure) else counted[id(whole)]


def _of_leaf(plan: Plan) -> Process:
    units = [node for node in beneath(plan.goal.node) if isinstance(node, Unit)]
    if chain := next((unit for unit in units if not unit.behaviour), None):
        message = f"the Markov model `{chain.name}` does not say which of its failures are hidden"
        raise mistake(chain.span, message, "describe it with components, or ask for `expected_failures`")
    if len(shares := set(map(_hidden_share, units))) == 1 and (len(units) == 1 or shares <= {0, 1}):
        return plan.process if shares == {1} else _Thinned(plan.process, float(shares.pop()))
    from relspec.analysis.chains.generation import GeneratedChain
    from relspec.numerics.chains.chain_process import ChainProcess
    from relspec.numerics.chains.tested_chain import TestedChain

    if (
        not isinstance(space := plan.space, GeneratedChain)
        or space.to_first_failure
        or not all(k.node in units for k in space.assembly.kinds)
    ):
        message = "only a chain of single units can tell here which failures are hidden"
        raise intractable(
            plan.goal.node.span,
            message,
            "give its parts `exponential` times, and write out any copies",
            Code.UNSUPPORTED,
        )
    hidden = space.states[[place for kind in space.assembly.kinds for place in kind.hidden]].sum(axis=0)
    marked = _Marked(space.chain.rates, space.chain.initial, space.chain.up, hidden)
    return TestedChain(marked, space.tests) if space.tests else ChainProcess(marked)


def _hidden_share(unit: Unit) -> Fraction:
    assert unit.behaviour
    return 1 - unit.behaviour.diagnosed if unit.behaviour.tests else Fraction(not unit.behaviour.repair)


@dataclass(frozen=True, eq=False)
class _Marked(Chain):
    hidden: Array
    """How many hidden failures each state holds."""

    @cached_property
    def failure_rates(self) -> Array:
        moves = self.rates.tocoo()
        origins, targets = moves.coords
        counts = self.up[origins] & ~self.up[targets] & (self.hidden[targets] > self.hidden[origins])
        return np.bincount(origins, moves.data * counts, len(self)).astype(float)


class _Thinned(Composite):
    def __init__(self, whole: Process, share: float) -> None:
        self.parts, self._share, self.methods = [whole], logs.of(share), whole.methods

    @logs.quiet
    def at(self, times: Array, rates: bool = False) -> Status:
        status = self.parts[0].at(times, rates)
        return Status(status.up, status.down, status.rate and status.rate * self._share)

    def long_run(self) -> tuple[Status, frozenset]:  # type: ignore[type-arg]
        raise NotImplementedError("PFH is taken up to a time")
