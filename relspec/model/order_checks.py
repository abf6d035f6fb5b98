"""Refuses a measured block in which order, sharing or phases would have no one meaning."""

from collections.abc import Iterable, Iterator, Mapping

from relspec.diagnostics import Span, mistake
from relspec.model.common_causes import separate_mend
from relspec.model.features import ORDER, PHASES, Use
from relspec.model.phases import Profile, phased_in
from relspec.model.sharing import Sharing, sharings, starters
from relspec.model.specification import Component, Dependency, Markov, Named, Restriction, Specification, System, Tie
from relspec.model.structures import blocks_in, contents, names_in
from relspec.model.terms import (
    AtCapacity,
    Copies,
    Exclusive,
    Negation,
    Part,
    Phased,
    Priority,
    RideThrough,
    Standby,
    Structure,
    WithoutRepair,
    inner,
)
from relspec.model.ties import is_unrepaired, ties_of, with_watched
from relspec.model.variation import distributions_in

_Blocks = Mapping[str, Named]


def check_order(model: Specification, structure: Structure, uses: Iterable[Use]) -> None:
    used = {use.feature for use in uses}
    if used.isdisjoint({"Standby", *ORDER, *PHASES}):
        return
    blocks, ties = model.blocks, ties_of(model.blocks, structure)
    scopes = list(sharings(blocks, structure))
    is_repaired = not is_unrepaired(blocks, structure)
    repaired = list(_under_repair(blocks, *scopes[0].roots)) if is_repaired else []
    for gate in (node for scope in scopes for node in scope.nodes if isinstance(node, Priority)):
        mended = any(node is gate for node in repaired)
        _check_lasting(blocks, gate.members, gate.span, f"`{gate.kind}`", mended)
    for tie in ties:
        _check_lasting(blocks, tie.watched, tie.span, f"`{tie.name}`", is_repaired)
        _check_copies(blocks, structure, tie)
        if isinstance(tie, Restriction):
            _check_restriction(model, tie)
        else:
            dependents = [node for node in repaired if isinstance(node, Part) and node.name in tie.members]
            _check_lasting(blocks, dependents, tie.span, f"`{tie.name}`", True)
    for scope in scopes:
        _check_starters(scope)
        _check_common_causes(model, scope)
        for phased in (node for node in scope.nodes if isinstance(node, Phased)):
            _check_phased(model, scope, phased)
    if "Phased" in used and ties and not phased_in(blocks, structure):
        flown = names_in(blocks, (node for node in contents(blocks, structure) if isinstance(node, Phased)))
        for tie in ties:
            if not flown.isdisjoint(
                {*names_in(blocks, tie.watched), *(tie.members if type(tie) is Dependency else ())}
            ):
                message = f"`{tie.name}` ties the units of a phased system, which is only a part of this block"
                raise mistake(structure.span, message, "measure the phased system, with all that matters in its phases")


def _under_repair(blocks: _Blocks, *roots: Structure | Copies) -> Iterator[Structure | Copies]:
    pending, seen = list(roots), set[str]()
    while pending:
        if isinstance(node := pending.pop(), WithoutRepair) or (isinstance(node, Part) and node.name in seen):
            continue
        yield node
        if isinstance(node, Part):
            seen.add(node.name)
            pending += [block.structure] if isinstance(block := blocks[node.name], System) else []
        pending += inner(node)


def _comes_back(block: Named) -> bool:
    if isinstance(block, Markov):
        up = {state.name for state in block.states if state.up}
        return bool(block.variables) or any(each.origin not in up and each.target in up for each in block.transitions)
    if isinstance(block, Component) and (block.repair or block.test):
        return True
    return isinstance(block, Component | System) and bool(block.tasks)


def _check_lasting(blocks: _Blocks, events: Iterable[Structure], span: Span, who: str, repaired: bool) -> None:
    """An order of failures has a meaning only where each happens once."""
    for event in events:
        for node in contents(blocks, event):
            if isinstance(node, Negation | Exclusive):
                message = f"{who} follows failures that last, and `{node.span.one_line[:60]}` may cease to hold"
                raise mistake(
                    span, message, "write it with `and` and `or`; for `a` before `b`, use `priority_or(a, b)`"
                )
        for node in _under_repair(blocks, event) if repaired else ():
            if isinstance(node, Part) and _comes_back(blocks[node.name]):
                message = f"{who} has no meaning over `{node.name}`, which may be repaired or restored"
                raise mistake(span, message, "measure `without_repair(...)`, or write the order as a `markov` model")


def _check_copies(blocks: _Blocks, structure: Structure, tie: Tie) -> None:
    own = {node.name for node in contents(blocks, structure, into_copies=False) if isinstance(node, Part)}
    copied = names_in(blocks, [structure]) - own
    direct = (node for each in tie.watched for node in contents(blocks, each, into_copies=False))
    if name := next((node.name for node in direct if isinstance(node, Part) and node.name in copied), None):
        message = f"`{tie.name}` names `{name}`, but `{structure.span.one_line[:60]}` holds only copies of it"
        raise mistake(tie.span, message, "give each copy a name, as in `system a, b = like(train)`, and its own ties")


def _check_restriction(model: Specification, tie: Restriction) -> None:
    blocks, held = model.blocks, names_in(model.blocks, tie.held)
    for event in tie.watched:
        for node in () if held.isdisjoint(names_in(blocks, [event])) else contents(blocks, event):
            is_chain = isinstance(node, Part) and isinstance(blocks[node.name], Markov)
            if is_chain or isinstance(node, Standby | RideThrough | AtCapacity | Phased):
                message = f"`{tie.name}` cannot hold back `{node.span.one_line[:60]}`, only components and their gates"
                raise mistake(tie.span, message, "list the components in it that must wait")
    for cause in model.common_causes.values():
        if name := min(held.intersection(cause.members), default=None):
            message = f"`{tie.name}` may hold back `{name}`, and the model does not say whether `{cause.name}` does"
            raise mistake(tie.span, message, "make the common cause a component of its own")
    for events in [tie.held] if tie.kind == "exclusive" else ([event] for event in tie.held):
        sudden = [name for name in sorted(names_in(blocks, events)) if _may_fail_at_a_set_time(blocks[name])]
        if len(sudden) > 1:
            message = (
                f"`{sudden[0]}` and `{sudden[1]}` may fail at one moment, and `{tie.name}` does not say which wins"
            )
            hint = "for fixed probabilities that exclude each other, write a `markov` model with `initial` shares"
            raise mistake(tie.span, message, hint)


def _may_fail_at_a_set_time(block: Named) -> bool:
    if not isinstance(block, Component):
        return False
    lives = distributions_in((block.life, block.dormant))
    fixed = block.unreliability and block.unreliability.value
    return bool(fixed or block.start_failure) or any(life.family == "fixed" for life in lives)


def _check_starters(scope: Sharing) -> None:
    for name, groups in scope.spares.items():
        starting = [group for group in groups if name in map(scope.name_of, starters(group))]
        if len(starting) > 1:
            message = f"`{name}` runs from the start in this group and in that on {starting[0].span.place}"
            hint = (
                f"a member serves one group at a time. If it serves both, write `series({name})` in each; "
                "if they are one group, declare it as a `system` and name that"
            )
            raise mistake(starting[1].span, message, hint)


def _check_common_causes(model: Specification, scope: Sharing) -> None:
    """An event that is restored as one stands outside the groups, where those who share a member would not see it."""
    for cause in (cause for cause in model.common_causes.values() if cause.restored == "together"):
        waiting = scope.names(*(member for group in scope.groups for member in group.members))
        if name := min(scope.supports.intersection(waiting, cause.members), default=None):
            message = f"`{cause.name}` cannot be restored as one event: `{name}` is in a standby group, and is shared"
            raise mistake(cause.span, message, separate_mend(cause))


def _check_phased(model: Specification, scope: Sharing, phased: Phased) -> None:
    blocks, own = model.blocks, scope.names(*phased.members)
    for node in contents(blocks, phased):
        if isinstance(node, Phased) and node is not phased:
            raise mistake(node.span, "a phased system cannot be a part of a phase", "list all the phases in one")
    for node in scope.nodes:
        block = blocks[node.name] if isinstance(node, Part) else node
        governs = isinstance(block, Standby) or (isinstance(block, System) and (block.stops or block.tasks))
        if governs and any(each is phased for each in contents(blocks, node)):
            message = "a phased system keeps to its own timetable, so it cannot wait, share a load or be stopped"
            raise mistake(node.span, message, "put the spares, loads, stops and tasks inside its phases")
    for block in blocks_in(blocks, phased):
        for task in block.tasks if isinstance(block, Component | System) else ():
            if task.takes or task.at_age:
                message = f"`{task.name}` stops `{block.name}` or goes by its age, which has no meaning in a phase"
                raise mistake(task.span, message, "write the stop as a phase that does not need it")
    outside = _names_outside(blocks, scope.roots[0], phased)
    profile = Profile(blocks, phased)
    for cause in model.common_causes.values():
        if inside := [name for name in cause.members if name in names_in(blocks, with_watched(blocks, phased))]:
            if not outside.isdisjoint(cause.members):
                own = own | set(cause.members)
            if len(set(map(profile.stresses, inside))) > 1:
                message = (
                    f"the members of `{cause.name}` differ in their stress, so no share of their failures is common"
                )
                raise mistake(phased.span, message, "give them the same stress in each phase")
    if name := min(own & outside, default=None):
        message = f"`{name}` bears on this phased system, and is also used outside it, where no phase holds"
        raise mistake(phased.span, message, "make all that matters a part of the phases")


def _names_outside(blocks: _Blocks, top: Structure, phased: Phased) -> set[str]:
    pending, seen = [top], set[str]()
    while pending:
        if isinstance(node := pending.pop(), Part):
            if node.name not in seen and isinstance(system := blocks[node.name], System):
                pending.append(system.structure)
            seen.add(node.name)
        elif node is not phased:
            pending += [member for member in inner(node) if not isinstance(member, Copies)]
    return seen
