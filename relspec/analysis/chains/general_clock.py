"""Generates the states of a dependent module whose times need not be exponential, if only one such runs at once."""

from collections.abc import Callable

import numpy as np

from relspec.analysis.chains.assembly import Assembly
from relspec.analysis.chains.generation import explored
from relspec.analysis.chains.spaces import StateSpace
from relspec.analysis.structures.logic import Node
from relspec.diagnostics import Code, ModelError, intractable
from relspec.numerics.chains.chain import rate_matrix
from relspec.numerics.chains.petri_net import TwoClocks
from relspec.numerics.regenerative.clocked_chain import NO_CLOCK, ClockedChain
from relspec.numerics.regenerative.periods import MOST_PAIRS

_PLURALS = {"life": "lives", "resupply": "resupplies"}


def clocked_chain(
    node: Node, to_first_failure: bool, limit: int, chain_of: Callable[[Node], StateSpace | None]
) -> ClockedChain:
    assembly = Assembly(node, chain_of, timed=True)
    net = assembly.net
    if net.tests:
        raise intractable(node.span, "its proof tests are a second clock", "", Code.TWO_CLOCKS)
    try:
        space, up = explored(node, assembly, to_first_failure, min(limit, MOST_PAIRS))
    except TwoClocks as places:
        raise _two_clocks(assembly, *places.args) from None
    clock_of, nothing = np.full(len(up), NO_CLOCK), rate_matrix([], [], [], len(up))
    for number, timer in enumerate(net.timers):
        clock_of[space.states[timer.origin] > 0] = number
    rates, *firings = space.matrices
    clocks = [timer.time for timer in net.timers]
    # A token leaves a timer only by its firing, so no exponential move starts a running clock again.
    return ClockedChain(rates, nothing, sum(firings, nothing), clock_of, clocks, space.initial, up)


def _two_clocks(assembly: Assembly, first: int, second: int) -> ModelError:
    (role, name, _), (other_role, other, span) = assembly.clocks[first], assembly.clocks[second]
    if first == second:
        both = f"two {_PLURALS.get(role, f'{role}s')} of `{name}`"
    else:
        both = f"the {role} of `{name}` and the {other_role} of `{other}`"
    return intractable(span, f"{both} can run at once, and neither is made of exponential stages", "", Code.TWO_CLOCKS)
