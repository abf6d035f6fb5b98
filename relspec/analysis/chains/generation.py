"""Generates the chain of a dependent module, or says which part of it makes that too large."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from relspec.analysis.chains.assembly import Assembly
from relspec.analysis.chains.spaces import StateSpace, too_many_states
from relspec.analysis.chains.unit_places import Kind
from relspec.analysis.structures.logic import Node
from relspec.diagnostics import Code, ModelError, intractable
from relspec.numerics.chains import tested_chain
from relspec.numerics.chains.chain import Chain
from relspec.numerics.chains.exploration import Space, States, TooManyStates
from relspec.numerics.estimates import Mask
from relspec.numerics.process import Life
from relspec.words import joined, phrase


@dataclass(eq=False)
class GeneratedChain(StateSpace):
    states: States
    assembly: Assembly

    def observed(self) -> Mask:
        return np.array([gate.holds(self.states, {}) for gate in self.assembly.observed]) & self.chain.up

    def describe(self, place: int) -> tuple[str, str]:
        state, phrases = self.states[:, place], []
        for kind in self.assembly.kinds:
            for held, label in kind.labels.items():
                if label and state[held]:
                    phrases.append(joined([f"{state[held]} × " * (kind.count > 1) + kind.name, label], " "))
        phrases += [label for held, label in self.assembly.labels.items() if state[held]]
        for crews in self.assembly.net.crews:
            clients = [kind.name for kind in self.assembly.kinds if kind.crews is crews]
            if len(set(queue := [clients[number - 1] for number in state[crews.queue] if number])) > 1:
                phrases.append(phrase("in the order {units}", units=" → ".join(queue)))
        return f"S{place + 1}", joined(phrases) or (phrase("all working") if state.any() else phrase("has gone down"))


def generated_chain(
    node: Node, to_first_failure: bool, limit: int, chain_of: Callable[[Node], StateSpace | None]
) -> GeneratedChain:
    assembly = Assembly(node, chain_of)
    space, up = explored(node, assembly, to_first_failure, limit)
    return GeneratedChain(
        node.span.one_line,
        Chain(space.matrices[0], space.initial, up),
        space.states,
        assembly,
        to_first_failure=to_first_failure,
        tests=[(test.schedule, jumps) for test, jumps in zip(assembly.net.dated, space.matrices[1:], strict=True)],
        generated=node.span,
    )


def phased_life(
    node: Node, ends: Sequence[Fraction], limit: int, chain_of: Callable[[Node], StateSpace | None]
) -> tuple[Life, dict[str, int]]:
    """With the size of its chain."""
    from relspec.numerics.chains.phased_chain import PhasedChain

    if (assembly := Assembly(node, chain_of)).net.dated:
        raise intractable(node.span, "it has proof tests or planned tasks as well as phases", "")
    space, up = explored(node, assembly, True, limit)
    life = PhasedChain(Chain(space.matrices[0], space.initial, up), space.matrices[1], list(map(float, ends)))
    return life, {"phases": len(ends), "states": len(up), "transitions": int(space.matrices[0].nnz)}


def explored(node: Node, assembly: Assembly, to_first_failure: bool, limit: int) -> tuple[Space, Mask]:
    """Its states, and which of them are up."""
    net = assembly.net
    allowed = min(limit, tested_chain.MOST_STATES) if net.dated else limit
    if to_first_failure and net.stops:
        raise intractable(node.span, "a planned stop brings it down, but is no failure", "", Code.BEYOND_METHOD)
    try:
        if not to_first_failure and _least_states(assembly) > allowed:
            raise TooManyStates(np.zeros((len(net.capacities), 0), dtype=int))
        space = net.explore(assembly.top, allowed, to_first_failure)
    except TooManyStates:
        raise _blame(node, assembly, to_first_failure, allowed, adjustable=allowed == limit) from None
    # The state without tokens has gone down, whatever a negation would make of it.
    return space, assembly.top.holds(space.states, {}) & space.states.any(axis=0)


def _queue_orders(kinds: list[Kind], crews: int) -> int:
    """With all of them failed, and the crews at work on the most numerous."""
    counts = sorted(min(kind.count, 1000) for kind in kinds)
    for _ in range(min(crews, sum(counts))):
        counts[counts.index(max(counts))] -= 1
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


def _least_states(assembly: Assembly) -> int:
    """Repaired units that nothing stops reach every count of failures, and every order in a queue."""
    free = [kind for kind in assembly.kinds if kind.node.repairs and not (kind.stops or kind.seats)]
    shown = [
        kind
        for kind in free
        if not any(hidden in kind.labels for test in assembly.net.tests for hidden, _ in test.moves)
    ]
    orders = (_queue_orders([kind for kind in shown if kind.crews is c], c.size) for c in assembly.net.crews)
    return max(math.prod(kind.count + 1 for kind in free), math.prod(orders))


def _blame(node: Node, assembly: Assembly, to_first_failure: bool, limit: int, adjustable: bool) -> ModelError:
    """Ranks the causes by how many states each could make on its own."""
    weighed: list[tuple[int, str, str]] = []
    for crews in assembly.net.crews:
        if len(clients := [kind for kind in assembly.kinds if kind.crews is crews]) > 1:
            cause = f"the order in which {len(clients)} kinds of unit queue for the crews"
            weighed.append((_queue_orders(clients, crews.size), cause, "give crews to smaller systems"))
    for kind in assembly.kinds:
        stages = kind.stages
        cause = f"{kind.count:,} × `{kind.name}`{f' with {stages} stages' * bool(stages)}"
        ways = math.comb(kind.count + max(stages, len(kind.labels) - 1, 2) - 1, kind.count)
        weighed.append((ways, cause, "use fewer stages" if stages else "use fewer units"))
    unlike = f"{len(assembly.kinds)} unlike units that depend on each other"
    weighed.append(
        (2 ** len(assembly.kinds), unlike, "write like units with `copies`, or merge parts in series into one")
    )
    weighed.sort(key=lambda entry: -entry[0])
    main = [entry for entry in weighed[:3] if entry[0] ** 3 >= weighed[0][0]]
    mends = [*dict.fromkeys(mend for _, _, mend in main), *["ask for availability instead"] * to_first_failure]
    subject = "the first failure of this" if to_first_failure else "this"
    subject = subject if adjustable else f"with {'proof tests' if assembly.net.tests else 'planned tasks'}, {subject}"
    return too_many_states(node.span, subject, limit, [cause for _, cause, _ in main], "; ".join(mends), adjustable)
