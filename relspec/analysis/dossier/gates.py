"""The probabilities of a fault tree's gates and events, for its drawing."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from relspec.analysis.dossier.headlines import query_of
from relspec.analysis.dossier.work_budget import WorkBudget
from relspec.diagnostics import ModelError
from relspec.model.amounts import Amount
from relspec.model.specification import Block, Component, Fault, Specification, System
from relspec.model.structures import blocks_in, contents, names_in
from relspec.model.terms import Constant, Copies, Exclusive, Gate, Negation, Part, Priority, Standby, Structure, inner
from relspec.model.ties import with_watched
from relspec.model.units import PLAIN
from relspec.results.dossier import GateProbabilities, gate_key

_MOST_NODES = 300
_JUST_BEFORE = 1 - Fraction(1, 10**12)


def gate_probabilities(budget: WorkBudget, time: Constant | None) -> GateProbabilities | None:
    """Each is solved alone, so there is none for a gate on which the rest of the block has an effect."""
    model, top = budget.evaluator.specification, budget.structure
    if budget.phased or next(islice(contents(model.blocks, top), _MOST_NODES, None), None) or _is_coupled(model, top):
        return None
    groups = [node for node in contents(model.blocks, top) if isinstance(node, Standby)]
    waiting, everywhere = names_in(model.blocks, groups), _mentions(model.blocks, top)
    is_tested = any(isinstance(block, Component) and block.test for block in blocks_in(model.blocks, top))
    moment = time and time.model_copy(update={"amount": Amount(time.amount.value * _JUST_BEFORE)})
    found, varies = {}, False
    for gate in _gates(model.blocks, top):
        own = names_in(model.blocks, with_watched(model.blocks, gate)) & waiting
        if own and any(name in own for name, _ in everywhere - _mentions(model.blocks, gate)):
            continue
        with suppress(ModelError):
            alone = WorkBudget(budget.evaluator, gate)
            varies |= (node := alone.node()).varies
            if time or node.recovers or not node.varies:
                with alone.spending(False, float(time.amount) if time else None):
                    query = query_of(model, gate, "unavailability", moment if is_tested else time)
                    found[gate_key(gate)] = alone.evaluator.figure(alone.evaluator.answer(query), PLAIN)
    return GateProbabilities(found, time if varies else None, varies and not time, is_tested) if found else None


def _is_coupled(model: Specification, top: Structure) -> bool:
    return any(cause.restored == "separately" for cause in model.common_causes.values()) or any(
        (isinstance(block, System) and (block.crews or block.stops or block.tasks))
        or (isinstance(block, Component) and (block.stock or block.tasks))
        for block in blocks_in(model.blocks, top)
    )


def _mentions(blocks: Mapping[str, Block], structure: Structure) -> set[tuple[str, int]]:
    """Each name in it, once for every place in which it is written."""
    nodes = [structure, *(block.structure for block in blocks_in(blocks, structure) if isinstance(block, System))]
    nodes += [member for node in contents(blocks, structure) for member in inner(node) if isinstance(member, Part)]
    return {(node.name, id(node)) for node in nodes if isinstance(node, Part)}


def _gates(blocks: Mapping[str, Block], top: Structure) -> Iterator[Structure]:
    """The faults in it, and the inputs of their gates."""
    pending, seen = [(top, False)], set[object]()
    for node, in_fault in pending:  # grows by each one's inputs
        block = blocks[node.name] if isinstance(node, Part) else None
        if (key := (gate_key(node), in_fault or isinstance(block, Fault))) in seen:
            continue
        seen.add(key)
        if key[1]:
            yield node
        if isinstance(logic := block.structure if isinstance(block, System) else node, Part) and logic is not node:
            pending.append((logic, isinstance(block, Fault)))
        elif isinstance(logic, Gate | Negation | Exclusive | Priority):
            is_fault = isinstance(block, Fault) or (in_fault and not block)
            pending += [(member, is_fault) for member in inner(logic) if not isinstance(member, Copies)]
