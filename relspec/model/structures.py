"""Validates success logic: gates, standby groups and copies."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NoReturn, TypeVar

from relspec import limits
from relspec.diagnostics import mistake, suggest
from relspec.model import vocabulary
from relspec.model.amounts import ONE, Amount, Range, bounded
from relspec.model.arguments import elements, keyed, positional
from relspec.model.capacities import check_flow, compile_flow
from relspec.model.catalogue import PRIORITY_GATES, STRUCTURES
from relspec.model.distributions import check_scale, compile_duration
from relspec.model.expressions import constant, probability, truth, whole_number
from relspec.model.families import DISTRIBUTIONS
from relspec.model.scope import Scope
from relspec.model.specification import Component, Markov, Named, Parameter, Phase, System
from relspec.model.terms import (
    AtCapacity,
    Constant,
    Copies,
    Distribution,
    Gate,
    LoadShare,
    Part,
    RideThrough,
    Standby,
    Structure,
    WithoutRepair,
    inner,
    walk,
)
from relspec.model.units import CLOCKS, PLAIN
from relspec.syntax import tree

SYSTEM_KINDS = ("system", "fault", "network", "parts", "phase")
BLOCK_KINDS = ("component", "markov", *SYSTEM_KINDS)

Member = Structure | Copies
_Declared = TypeVar("_Declared", bound=Named)


def compile_structure(scope: Scope, node: tree.Expression) -> Structure:
    member = compile_member(scope, node)
    if isinstance(member, Copies):
        message = "`copies` spreads units into a list, and says nothing of how many must work"
        raise mistake(node.span, message, f"put it inside a structure, as in `parallel({node.span.one_line})`")
    return member


def depth(scope: Scope, structure: Structure | Copies) -> int:
    """Levels of nesting, names followed. A system's name is a level, as a gate is."""
    if isinstance(structure, Part):
        levels = scope.depths.get(structure.name, 0)
    else:
        levels = max((depth(scope, member) for member in inner(structure)), default=0)
    levels += not isinstance(structure, Part) or isinstance(scope.built[structure.name], System)
    if levels > limits.SYSTEM_DEPTH:
        message = f"systems are nested deeper than the limit of {limits.SYSTEM_DEPTH} levels"
        raise mistake(structure.span, message, "list the members of nested series in one `series`")
    return levels


def contents(
    declarations: Mapping[str, Named], structure: Structure | Copies, into_copies: bool = True
) -> Iterator[Structure | Copies]:
    """All that a structure is made of, with each name followed, and given, once."""
    return _contents(declarations, [structure], into_copies)


def names_in(declarations: Mapping[str, Named], structures: Iterable[Structure | Copies]) -> set[str]:
    """Of the blocks that any of them holds."""
    return {node.name for node in _contents(declarations, list(structures), True) if isinstance(node, Part)}


def _contents(
    declarations: Mapping[str, Named], pending: list[Structure | Copies], into_copies: bool
) -> Iterator[Structure | Copies]:
    seen: set[str] = set()
    while pending:
        node = pending.pop()
        if isinstance(node, Part):
            if node.name in seen:
                continue
            seen.add(node.name)
            if isinstance(system := declarations[node.name], System):
                pending.append(system.structure)
        elif into_copies or not isinstance(node, Copies):
            pending.extend(reversed(inner(node)))
        yield node


def blocks_in(declarations: Mapping[str, _Declared], structure: Structure | Copies) -> Iterator[_Declared]:
    """Each block that it names, directly or through others, once."""
    return (declarations[node.name] for node in contents(declarations, structure) if isinstance(node, Part))


def unaliased(declarations: Mapping[str, Named], structure: Structure | Copies) -> Structure | Copies:
    """A system that is only another block's name is that block."""
    while True:
        block = declarations[structure.name] if isinstance(structure, Part) else None
        if isinstance(structure, WithoutRepair):
            structure = structure.original
        elif isinstance(block, System) and isinstance(block.structure, Part | WithoutRepair):
            structure = block.structure
        else:
            return structure


def may_be_repaired(declarations: Mapping[str, Named], block: Named) -> bool:
    """Whether `without_repair` around it could change anything."""
    seen: set[str] = set()
    pending: list[Named | Structure | Copies] = [block]
    while pending:
        if isinstance(node := pending.pop(), Part):
            pending += [declarations[node.name]] * (node.name not in seen)
            seen.add(node.name)
        elif isinstance(node, System) and not node.tasks:
            pending.append(node.structure)
        elif isinstance(node, Named):
            if not isinstance(node, Component) or node.repair or node.test or node.tasks:
                return True
        elif not isinstance(node, WithoutRepair):
            pending += inner(node)
    return False


def size(member: Structure | Copies) -> int:
    """How many places it fills in an argument list."""
    return member.count if isinstance(member, Copies) else 1


def compile_member(scope: Scope, node: tree.Expression) -> Structure | Copies:
    node = tree.ungrouped(node)
    if isinstance(node, tree.Name):
        found = scope.find(
            node, f"declare it, as in `component {node.name} {{ life: ... }}`", lambda: scope.names_of(*BLOCK_KINDS)
        )
        if not isinstance(found, Component | System | Markov):
            message = f"`{node.name}` is a {found.noun}, but a block, such as a component or system, is needed here"
            use = _use_of(found)
            raise mistake(node.span, message, f"declare a component that uses it, as in `component unit {{ {use} }}`")
        if isinstance(found, Phase):
            message = f"`{node.name}` is a phase, which has a meaning only as a part of a mission"
            raise mistake(node.span, message, f"list it in a system, as in `phased({node.name})`")
        return Part(span=node.span, name=found.name)
    if not isinstance(node, tree.Call) or node.function.name not in STRUCTURES:
        _not_a_structure(node)
    match node.function.name:
        case "copies":
            return compile_copies(scope, node, compile_structure)
        case "standby" | "load_share":
            return _standby(scope, node)
        case "without_repair":
            original = compile_structure(scope, *positional(node, "without_repair(X)", 1, 1))
            return WithoutRepair(span=node.span, original=original)
        case "ride_through":
            return _ride_through(scope, node)
        case "phased":
            from relspec.model.phases import compile_phased

            return compile_phased(scope, node)
        case "at_capacity":
            block, level = positional(node, "at_capacity(X, level)", 2, 2)
            check_flow(scope.built, original := compile_structure(scope, block), node.span)
            return AtCapacity(span=node.span, original=original, level=compile_flow(scope, level, "the level", False))
        case _:
            return _gate(scope, node)


def _ride_through(scope: Scope, call: tree.Call) -> Structure:
    block, written = positional(call, "ride_through(X, 15 min)", 2, 2)
    original, node = compile_structure(scope, block), tree.ungrouped(written)
    named = scope.peek(node) if isinstance(node, tree.Name) else None
    is_distribution = isinstance(node, tree.Call) and node.function.name in (*DISTRIBUTIONS, "fit")
    if is_distribution or (isinstance(named, Parameter) and isinstance(named.value, Distribution)):
        duration = compile_duration(scope, node, "ride_through")
    else:
        time = {"time": check_scale(constant(scope, node, scope.clock, "the time"), "the time", zero_allowed=True)}
        duration = Distribution(span=node.span, family="fixed", dimension=scope.clock, arguments=time, parameters=time)
    return original if duration.takes_no_time else RideThrough(span=call.span, original=original, duration=duration)


def _use_of(found: Named) -> str:
    if not (isinstance(found, Parameter) and isinstance(found.value, Constant)):
        return f"life: {found.name}"
    if found.value.dimension == PLAIN:
        return f"unreliability: {found.name}"
    return f"life: exponential({'mean' if found.value.dimension in CLOCKS else 'rate'}: {found.name})"


def _not_a_structure(node: tree.Expression) -> NoReturn:
    if isinstance(node, tree.Call):
        name = node.function.name
        if name == "like":
            raise mistake(node.span, "`like` is the whole of a declaration", "write `system other = like(train)`")
        if name in ("xor", *PRIORITY_GATES):
            message = f"`{name}` is failure logic and belongs in a `fault`"
            raise mistake(node.function.span, message, "declare it as `fault name = ...`, and use that name here")
        if name == "at_least":
            message = "`at_least` counts failed parts and belongs in a `fault`; a `system` counts working parts"
            hint = "use `k_of_n(k, ...)`, which works while at least k work: down with 2 of 4 is `k_of_n(3, ...)`"
            raise mistake(node.function.span, message, hint)
        hint = vocabulary.STRUCTURES.get(name.lower()) or suggest(name, STRUCTURES)
        raise mistake(node.function.span, f"there is no structure `{name}`", hint)
    if isinstance(node, tree.Chain) and node.operators[0] in ("and", "or"):
        message = f"`{node.operators[0]}` is failure logic and belongs in a `fault`; a `system` says what must work"
        raise mistake(
            node.span, message, "use `series(a, b)` where both must work, and `parallel(a, b)` where one will do"
        )
    hint = "name a component or system, or write a structure such as `series(a, b)`"
    if isinstance(node, tree.Prefix) and node.operator == "not":
        hint = "`not` belongs in a `fault`: declare it as `fault name = ...`, and use that name here"
    elif isinstance(node, tree.Chain) and node.operators == ("*",) and isinstance(node.operands[0], tree.Number):
        hint = f"for like units, write `copies({', '.join(each.span.one_line for each in node.operands)})`"
    elif isinstance(node, tree.Listing):
        hint = "list the members without square brackets"
    elif isinstance(node, tree.Number):
        hint = f"a probability belongs to a component, as in `component unit {{ reliability: {node.span.text} }}`"
    elif isinstance(node, tree.Member) and isinstance(node.owner, tree.Name):
        hint = f'write `{node.member.name}` alone, or read its library with `use "..." as {node.owner.name}`'
    elif isinstance(node, tree.Index | tree.Member):
        hint = "copies have no names of their own in a structure; declare the units, as in `component pump1, pump2`"
    raise mistake(node.span, f"`{node.span.one_line[:60]}` is not a block", hint)


def compile_members(
    scope: Scope,
    owner: tree.Expression,
    nodes: Sequence[tree.Expression],
    compile_one: Callable[[Scope, tree.Expression], Member] = compile_member,
) -> tuple[Member, ...]:
    members = []
    with scope.all_or_nothing():
        for node in nodes:
            with scope.attempt():
                members.append(compile_one(scope, node))
    if not any(map(size, members)):
        raise mistake(
            owner.span,
            f"`{owner.span.text.partition('(')[0].strip()}` has no members",
            "list at least one component or system",
        )
    return tuple(member for member in members if size(member))


def names_block(scope: Scope, name: tree.Expression) -> bool:
    declaration = scope.declaration_of(name) if isinstance(name, tree.Name) else None
    return declaration is not None and declaration.kind in BLOCK_KINDS


def _gate(scope: Scope, call: tree.Call) -> Gate:
    kind = call.function.name
    nodes = positional(call, f"{kind}({'k, ' * (kind == 'k_of_n')}a, b, ...)", 1 + (kind == "k_of_n"), None)
    if kind == "k_of_n" and names_block(scope, nodes[0]):
        raise mistake(nodes[0].span, "`k_of_n` starts with the number that must work", "write `k_of_n(2, a, b, c)`")
    if kind == "k_of_n" and isinstance(nodes[1], tree.Number):
        raise mistake(
            nodes[1].span,
            "`k_of_n` counts its members itself",
            "write `k_of_n(2, a, b, c)` or `k_of_n(2, copies(3, a))`",
        )
    members = compile_members(scope, call, nodes[kind == "k_of_n" :])
    total = sum(map(size, members))
    need = whole_number(scope, nodes[0], "`k`") if kind == "k_of_n" else total if kind == "series" else 1
    if not 1 <= need <= total:
        message = f"`k_of_n` needs {need} working, but has {total} member{'s' * (total > 1)}"
        raise mistake(nodes[0].span, message, f"give a k from 1 to {total}; `copies(n, unit)` stands for n units")
    warn_of_twins(scope, members)
    return Gate(span=call.span, kind=kind, need=need, members=members)


def warn_of_twins(scope: Scope, members: Sequence[Member]) -> None:
    names: set[str] = set()
    for part in (member for member in members if isinstance(member, Part)):
        if part.name in names:
            message = f"`{part.name}` is listed twice, but one name is one physical unit"
            scope.warn(part.span, message, f"for two units, write `copies(2, {part.name})`")
        names.add(part.name)


def _standby(scope: Scope, call: tree.Call) -> Standby:
    kind = call.function.name
    given = keyed(
        call.arguments,
        f"`{kind}`",
        "argument",
        ("need", "switch", "switch_back") if kind == "standby" else ("need", "factors"),
    )
    members = compile_members(scope, call, [entry.value for entry in call.arguments if entry.key is None])
    taken: set[str] = set()
    for member in members:
        nodes = contents(scope.built, member, into_copies=False) if kind == "load_share" else ()
        names = [node.name for node in (*nodes, unaliased(scope.built, member)) if isinstance(node, Part)]
        if shared := next((name for name in names if name in taken), None):
            role = "be its own spare" if kind == "standby" else "share a load with itself"
            raise mistake(
                member.span,
                f"`{shared}` cannot {role}: one name is one physical unit",
                f"for two units write `copies(2, {shared})`; put a part that both need in series with the group",
            )
        taken.update(names)
    total, need = sum(map(size, members)), whole_number(scope, given["need"].value, "`need`") if "need" in given else 1
    if not 1 <= need <= total:
        message = f"`{kind}` needs {need} working, but has {total} member{'s' * (total > 1)}"
        raise mistake(given["need"].value.span, message, f"give a `need` from 1 to {total}")
    if need == total and _has_one_size(call):
        idle = "`switch` has no effect: " * ("switch" in given)
        message = f"{idle}this `{kind}` group needs all its members, so it has no spare and fails with the first"
        scope.warn(call.span, message, "`need` counts the members that must work; for like units write `copies(2, X)`")
    if kind == "standby":
        switch = probability(scope, given["switch"].value, "`switch`") if "switch" in given else ONE
        if 0 < switch.value < 0.5 and not scope.replaced:
            message = "this `switch` fails more often than it works"
            scope.warn(given["switch"].span, message, "give the probability of success, as in `switch: 1 - 2 %`")
        back = (stated := "switch_back" in given) and truth(scope, given["switch_back"].value, "`switch_back`")
        return Standby(
            span=call.span, members=members, need=need, switch=switch, switch_back=back, states_switch_back=stated
        )
    group = LoadShare(span=call.span, members=members, need=need, factors=_factors(scope, call, given, total, need))
    for node in contents(scope.built, group):
        if isinstance(node, Part) and isinstance(scope.built[node.name], Markov):
            message = (
                f"the Markov model `{node.name}` cannot share a load: it does not say which transitions are ageing"
            )
            raise mistake(node.span, message, "describe it with components, or put the load into its rates")
    if not any(isinstance(block, Component) and block.life for block in blocks_in(scope.built, group)):
        message = "`factors` has no effect: a load speeds up ageing, and no member has a `life`"
        scope.warn(given["factors"].span, message, "give the members a `life`, or use `k_of_n`")
    elif group.factors[-1].value < group.factors[0].value and not scope.replaced:
        message = "with these `factors` the survivors age more slowly as they take on load"
        scope.warn(
            given["factors"].span, message, "give the pace of ageing with 0, 1, ... members failed: `[1, 2]`, say"
        )
    return group


def _has_one_size(call: tree.Call) -> bool:
    """Whether no parameter can give the group a spare."""
    counts = [entry.value for entry in call.arguments if entry.key and entry.key.name == "need"]
    for member in (tree.ungrouped(entry.value) for entry in call.arguments):
        if isinstance(member, tree.Call) and member.function.name == "copies":
            counts.append(member.arguments[0].value)
    return all(isinstance(count, tree.Number) for count in counts)


def _factors(scope: Scope, call: tree.Call, given: dict[str, tree.Entry], total: int, need: int) -> tuple[Amount, ...]:
    least = total - need + 1
    if "factors" not in given:
        even = ", ".join(f"{total / (total - failed):.3g}" for failed in range(min(least, 6))) + ", ..." * (least > 6)
        message = "`load_share` needs `factors`: how fast the survivors age with 0, 1, ... members failed"
        raise mistake(call.span, message, f"where ageing grows as the load does, add `factors: [{even}]`")
    nodes = elements(given["factors"].value, "factors")
    if not least <= len(nodes) <= total:
        message = f"this group works with up to {least - 1} failed, so it takes {least} factors, not {len(nodes)}"
        raise mistake(given["factors"].value.span, message, "give one for each number of failed members, from 0")
    factors = [constant(scope, node, PLAIN, "a factor") for node in nodes]
    for factor in factors:
        if not 1 / limits.LOAD_FACTOR <= factor.amount.value <= limits.LOAD_FACTOR:
            message = f"a factor must lie between {1 / limits.LOAD_FACTOR:g} and {limits.LOAD_FACTOR:g}"
            raise mistake(factor.span, message, "write 1 for ageing at the pace of the `life`")
    ends = 1 / limits.LOAD_FACTOR, limits.LOAD_FACTOR
    return tuple(bounded(factor.amount, *ends, Range(factor.span, "a factor")) for factor in factors)


def compile_copies(scope: Scope, call: tree.Call, compile_one: Callable[[Scope, tree.Expression], Structure]) -> Copies:
    first, second = positional(call, "copies(n, X)", 2, 2)
    if isinstance(second, tree.Number):
        raise mistake(
            call.span, "`copies` takes the count first", f"write `copies({second.span.text}, {first.span.one_line})`"
        )
    count = whole_number(scope, first, "the number of copies")
    if count < 0:
        raise mistake(first.span, "the number of copies is negative", "give a count of zero or more")
    if count > limits.COPIES:
        message = f"{count:.6g} copies pass the limit of {limits.COPIES:,}"
        raise mistake(
            first.span, message, "check the count; many like parts in series are one part with their rates added"
        )
    copies = Copies(span=call.span, count=count, original=compile_one(scope, second))
    if _units(scope, copies) > limits.UNITS:
        message = f"these copies of copies pass the limit of {limits.UNITS:,} units"
        raise mistake(
            call.span, message, "check the counts; many like parts in series are one part with their rates added"
        )
    return copies


def _units(scope: Scope, structure: Structure | Copies) -> int:
    """How many physical units it has: each name once, and each copy apart."""
    if not isinstance(structure, Copies):
        return sum(
            _units(scope, node)
            if isinstance(node, Copies)
            else isinstance(node, Part) and not isinstance(scope.built[node.name], System)
            for node in contents(scope.built, structure, into_copies=False)
        )
    if structure.span not in scope.copied_units:
        scope.copied_units[structure.span] = structure.count * _units(scope, structure.original)
    return scope.copied_units[structure.span]


def check_units(scope: Scope, structure: Structure) -> int:
    """A bound on its units. Names are followed, to count shared parts once, only where the bound is too high."""
    bound = sum(
        _units(scope, node) if isinstance(node, Copies) else scope.unit_bounds.get(node.name, 1)
        for node in walk(structure)
        if isinstance(node, Copies | Part)
    )
    if bound > limits.UNITS and (bound := _units(scope, structure)) > limits.UNITS:
        message = f"this structure's {bound:,} units pass the limit of {limits.UNITS:,}"
        raise mistake(structure.span, message, "many like parts in series are one part with their rates added")
    return bound


def is_one_unit(declarations: Mapping[str, Named], structure: Structure) -> bool:
    while isinstance(structure, WithoutRepair):
        structure = structure.original
    return isinstance(structure, Part) and not isinstance(declarations[structure.name], System)


def parts_named(structure: Structure) -> Iterator[str]:
    return (node.name for node in walk(structure) if isinstance(node, Part))
