"""Validates phased missions: each phase's block, duration and stress, and the system that flies them in turn."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from itertools import accumulate
from typing import Any

from relspec import limits
from relspec.diagnostics import Source, Span, mistake
from relspec.model import amounts
from relspec.model.amounts import Amount, Range, bounded
from relspec.model.arguments import attributes, description, positional
from relspec.model.distributions import check_scale
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.single_units import STAND_IN, unit_counts
from relspec.model.specification import Markov, Named, Phase, System
from relspec.model.structures import blocks_in, check_units, compile_structure, contents, depth
from relspec.model.terms import Constant, Copies, Part, Phased, Structure, WithoutRepair, copies_name
from relspec.model.units import PLAIN, Unit
from relspec.syntax import tree

END_OF_PHASES = "<phases>"
"""The source of a time that nobody wrote."""


def phase_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    owner = declaration.names[0]
    with scope.all_or_nothing():
        given = attributes(scope, declaration, ("duration", "stress"))
    if "duration" not in given:
        raise mistake(owner.span, f"`{owner.name}` has no `duration`", "add it, as in `{ duration: 10 h }`")
    assert declaration.value
    structure = compile_structure(scope, declaration.value)
    scope.depths[owner.name], scope.unit_bounds[owner.name] = depth(scope, structure), check_units(scope, structure)
    duration = check_scale(constant(scope, given["duration"].value, scope.clock, "`duration`"), "`duration`", True)
    fields: dict[str, Any] = {"structure": structure, "duration": duration.amount}
    if (stress := given.get("stress")) and isinstance(stress.value, tree.Listing):
        fields["stresses"] = _stresses(scope, stress.value)
    elif stress:
        fields["stress"] = _factor(scope, stress.value)
    return description(declaration, given) | fields


def _stresses(scope: Scope, listing: tree.Listing) -> dict[str, Amount]:
    found: dict[str, Amount] = {}
    under: dict[str, str] = {}
    for entry in listing.entries:
        if entry.key is None:
            hint = "write `stress: [pump: 2, motor: 5]`, or one number for all"
            raise mistake(entry.span, "each stress in a list needs the name of its block", hint)
        block = compile_structure(scope, entry.key)
        assert isinstance(block, Part)
        for unit in unit_counts(scope.built, block):
            if unit in under:
                message = f"`{unit}` has a stress already, as `{under[unit]}`"
                raise mistake(entry.span, message, "give each unit one; name components where they differ")
            under[unit] = entry.span.one_line
        found[block.name] = _factor(scope, entry.value)
    return found


def _factor(scope: Scope, node: tree.Expression) -> Amount:
    factor = constant(scope, node, PLAIN, "`stress`").amount
    if factor.value and not 1 / limits.LOAD_FACTOR <= factor.value <= limits.LOAD_FACTOR:
        message = f"a stress is 0, or lies between {1 / limits.LOAD_FACTOR:g} and {limits.LOAD_FACTOR:g}"
        raise mistake(node.span, message, "write 1 for ageing at the pace of the `life`, and 0 for none")
    return bounded(factor, 0, limits.LOAD_FACTOR, Range(node.span, "`stress`"))


def compile_phased(scope: Scope, call: tree.Call) -> Phased:
    members = []
    for node in positional(call, "phased(takeoff, cruise)", 1, None):
        hint = "declare each, as in `phase cruise = parallel(a, b) { duration: 10 h }`"
        found = scope.find(node, hint, lambda: scope.names_of("phase")) if isinstance(node, tree.Name) else None
        if not isinstance(found, Phase):
            raise mistake(node.span, f"`phased` lists phases, and `{node.span.one_line[:60]}` is not one", hint)
        members.append(Part(span=node.span, name=found.name))
    phased = Phased(span=call.span, members=tuple(members))
    if len(members) > limits.PHASES:
        raise mistake(call.span, f"{len(members):,} phases pass the limit of {limits.PHASES:,}", "join like phases")
    _check_copies(scope.built, phased)
    _check_stresses(scope.built, phased)
    return phased


def _check_copies(blocks: Mapping[str, Named], phased: Phased) -> None:
    """Each `copies` makes units of its own, which is hardly meant where they stand for one kind in different phases."""
    phases: dict[str, dict[Span, set[str]]] = {}
    for part in {part.name: part for part in phased.members}.values():
        for node in contents(blocks, part, into_copies=False):
            if isinstance(node, Copies):
                phases.setdefault(copies_name(node), {}).setdefault(node.span, set()).add(part.name)
    for name, places in phases.items():
        first, *others = places
        if other := next((span for span in others if places[span].isdisjoint(places[first])), None):
            message = (
                f"these are other units than the copies of `{name}` in `{min(places[first])}`: "
                "each `copies` makes its own"
            )
            hint = (
                "declare the units that several phases use, as in `component engine1, engine2 { ... }`, "
                "or make them one `system` that the phases name"
            )
            raise mistake(other, message, hint)


def _check_stresses(blocks: Mapping[str, Named], phased: Phased) -> None:
    counts = unit_counts(blocks, phased)
    for phase in {phase.name: phase for phase in phases_of(blocks, phased)}.values():
        for name in (name for name in phase.stresses if isinstance(blocks[name], System)):
            held = {block.name for block in blocks_in(blocks, phased)}
            own = unit_counts(blocks, Part(span=phase.span, name=name)) if name in held else Counter[str]()
            if unit := next((unit for unit, count in own.items() if counts[unit] != count), None):
                message = f"`{phase.name}` stresses `{name}`, but `{unit}` has other copies here too"
                raise mistake(phased.span, message, f"a stress holds for all the copies of a component: name `{unit}`")
        stresses = stresses_in(blocks, phase)
        for chain in (name for name in counts if isinstance(blocks[name], Markov)):
            if stresses.get(chain, phase.stress).value != 1:
                message = f"the Markov model `{chain}` takes no stress: it does not say which transitions are ageing"
                raise mistake(phase.span, message, "give `stress` by name, to the components alone")


def phases_of(blocks: Mapping[str, Named], phased: Phased) -> list[Phase]:
    return [phase for part in phased.members if isinstance(phase := blocks[part.name], Phase)]


def stresses_in(blocks: Mapping[str, Named], phase: Phase) -> dict[str, Amount]:
    """By component. Any other has the phase's `stress`."""
    named = ((Part(span=phase.span, name=name), stress) for name, stress in phase.stresses.items())
    return {unit.rstrip(STAND_IN): stress for part, stress in named for unit in unit_counts(blocks, part)}


class Profile:
    """When each phase ends, and how fast each unit ages in it."""

    def __init__(self, blocks: Mapping[str, Named], phased: Phased) -> None:
        self.phases = phases_of(blocks, phased)
        self.ends = tuple(accumulate(Fraction(phase.duration.value) for phase in self.phases))
        self._named = {phase.name: stresses_in(blocks, phase) for phase in self.phases}

    def stresses(self, unit: str) -> tuple[Fraction, ...]:
        name = unit.rstrip(STAND_IN)
        return tuple(Fraction(self._named[phase.name].get(name, phase.stress).value) for phase in self.phases)


def phased_in(blocks: Mapping[str, Named], structure: Structure) -> Phased | None:
    """That which it is, under whatever names."""
    while not isinstance(structure, Phased):
        if isinstance(structure, WithoutRepair):
            structure = structure.original
        elif isinstance(structure, Part) and isinstance(system := blocks[structure.name], System):
            structure = system.structure
        else:
            return None
    return structure


def mission_of(
    blocks: Mapping[str, Named], structure: Structure, stated: Constant | None, clock: Unit
) -> Constant | None:
    """The end of a phased system. For any other block the stated mission, or else the latest such end in it."""
    if stated and not phased_in(blocks, structure):
        return stated
    held = (node for node in contents(blocks, structure) if isinstance(node, Phased))
    ends = [reduce(amounts.add, (phase.duration for phase in phases_of(blocks, each))) for each in held]
    if not ends:
        return None
    end = max(ends, key=lambda amount: amount.value)
    text = f"{float(end.value / clock.size):.6g} {clock.symbol}"
    return Constant(span=Span(Source(END_OF_PHASES, text), 0, len(text)), amount=end, dimension=clock.dimension)
