"""Validates what blocks pass while they are up."""

from collections.abc import Mapping

from relspec import limits
from relspec.diagnostics import Span, mistake
from relspec.model import amounts
from relspec.model.amounts import Amount
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.specification import Component, Markov, Named, System
from relspec.model.terms import AtCapacity, Copies, Gate, Part, RideThrough, Standby, Structure, WithoutRepair, inner
from relspec.model.units import PLAIN
from relspec.syntax import tree


def compile_flow(scope: Scope, node: tree.Expression, role: str, zero_allowed: bool = True) -> Amount:
    flow = constant(scope, node, PLAIN, role).amount
    if flow.value < 0 or not (flow.value or zero_allowed):
        wanted = "zero or more" if zero_allowed else "above zero"
        raise mistake(node.span, f"{role} must be {wanted}", "give it as a plain number, in any one unit of flow")
    return amounts.bounded(flow, 0, 10.0**limits.NUMBER_EXPONENT, amounts.Range(node.span, role))


def passes_flow(structure: Structure | Copies) -> bool:
    """Whether its flow follows from its members'. Any other passes any amount while it is up."""
    if isinstance(structure, Gate):
        return structure.kind in ("series", "parallel", "k_of_n")
    return isinstance(structure, Standby | Copies | WithoutRepair | AtCapacity | RideThrough)


def has_capacity(block: Named) -> bool:
    if isinstance(block, Markov):
        return bool(block.capacities) or block.capacity is not None
    return isinstance(block, Component | System) and block.capacity is not None


def check_flow(blocks: Mapping[str, Named], structure: Structure, asked: Span) -> None:
    """Something must limit it, and no unit may pass its capacity twice."""
    known: dict[str, tuple[bool, frozenset[str]]] = {}

    def limits_in(node: Structure | Copies) -> tuple[bool, frozenset[str]]:
        """Whether anything in it has a capacity; and which of those can be named from outside."""
        if isinstance(node, Part):
            if node.name not in known:
                block = blocks[node.name]
                limited, names = limits_in(block.structure) if type(block) is System else (False, frozenset[str]())
                known[node.name] = (True, names | {node.name}) if has_capacity(block) else (limited, names)
            return known[node.name]
        members = inner(node) if passes_flow(node) else ()
        found, taken = [limits_in(member) for member in members], set[str]()
        adds = isinstance(node, Standby) or (isinstance(node, Gate) and node.kind != "series")
        for member, (_, names) in zip(members, found, strict=True):
            if adds and (shared := min(names & taken, default=None)):
                message = f"`{shared}` has a `capacity` and feeds two branches, whose flows would each count all of it"
                raise mistake(member.span, message, "put it in series with the group, outside the branches")
            taken |= names
        return any(limited for limited, _ in found), frozenset(() if isinstance(node, Copies) else taken)

    if not limits_in(structure)[0]:
        message = f"no `capacity` limits the flow through `{structure.span.one_line[:60]}`"
        hint = (
            "give its parts one, as in `capacity: 50 %`. A fault or a network passes any amount, unless it has its own"
        )
        raise mistake(asked, message, hint)
