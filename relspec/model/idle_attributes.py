"""Warns of what is written in the model's own file, but has no effect where it is used."""

from collections.abc import Iterator

from relspec.diagnostics import Diagnostic, Span, listed, warning
from relspec.model.governors import clients
from relspec.model.scope import Scope
from relspec.model.specification import Component, System, Tie
from relspec.model.structures import names_in, size
from relspec.model.terms import Copies, LoadShare, Query, Standby, Structure, walk
from relspec.model.ties import with_watched
from relspec.model.traits import Survey
from relspec.syntax import tree


def idle_attributes(scope: Scope, survey: Survey, queries: list[Query]) -> Iterator[Diagnostic]:
    systems = [block for block in scope.built.values() if isinstance(block, System)]
    subjects = [each for query in queries for each in with_watched(scope.built, query.subject)]
    yield from _idle_dormancy(scope, survey, [*(system.structure for system in systems), *subjects])
    yield from _idle_crews(scope, [system for system in systems if system.crews], survey)
    yield from _idle_stops(scope, [system for system in systems if system.stops], survey)
    yield from _idle_causes(scope, subjects)


def _idle_dormancy(scope: Scope, survey: Survey, structures: list[Structure]) -> Iterator[Diagnostic]:
    """Parts that are declared together share the attribute, so it is enough that one of them waits."""
    together: dict[Span, list[Component]] = {}
    for part in scope.built.values():
        if isinstance(part, Component) and part.dormant and scope.is_own(part.span):
            together.setdefault(scope.declared[part.name].span, []).append(part)
    if not together:
        return
    nodes = (node for structure in structures for node in walk(structure))
    groups = [node for node in nodes if isinstance(node, Standby) and not isinstance(node, LoadShare)]
    used, grouped = names_in(scope.built, structures), names_in(scope.built, groups)
    waiting = names_in(scope.built, (member for group in groups for member in _may_wait(survey, group)))
    ties = (tie for tie in scope.built.values() if isinstance(tie, Tie))
    waiting |= grouped & names_in(scope.built, (each for tie in ties for each in tie.watched))  # once a member is lost
    for parts in together.values():
        names = [part.name for part in parts if part.name in used]
        if not names or not waiting.isdisjoint(names):
            continue
        who, is_one = listed(names, "and", 4), len(names) == 1
        if grouped.isdisjoint(names):
            reason = f"{who} {'is' if is_one else 'are'} in no `standby` group, and only a waiting spare ages by it"
            hint = "use `standby(...)` for a spare that waits; for a part that runs part of the time, give a `duty`"
        else:
            reason = f"{who} {'runs' if is_one else 'run'} from the start, and without repair will never wait"
            hint = "give it to the spares, which come last in `standby(...)`"
        yield warning(scope.built[names[0]].span, f"`dormant` has no effect: {reason}", hint)


def _may_wait(survey: Survey, group: Standby) -> Iterator[Structure | Copies]:
    """Where the spares are warm, the same words on a member that runs first are no slip."""
    first, filled = [], 0
    for member in group.members:
        if (filled := filled + size(member)) <= group.need:
            first.append(member)
    spares = group.members[len(first) :]
    is_deliberate = not spares or any(survey.of(spare).warm for spare in spares)
    yield from spares
    for member in first:
        traits = survey.of(member)
        if is_deliberate or traits.repaired or traits.tested:
            yield member


def _idle_crews(scope: Scope, systems: list[System], survey: Survey) -> Iterator[Diagnostic]:
    """A crew for each of several units is a usual way to say that none waits."""
    shielded = names_in(scope.built, (system.structure for system in systems))  # their crews keep the outer ones away
    for system in systems:
        if not scope.is_own(system.span) or survey.named(system.name).adjustable or system.name in shielded:
            continue
        assert system.crews
        if (count := clients(scope.built, system.structure)) < max(system.crews, 2):
            served = {0: "no unit", 1: "only one unit"}.get(count, f"only {count} units")
            message = f"`crews` has no effect: it serves {served} of `{system.name}`, so no repair ever waits"
            hint = "put it on the system that holds all the units that share the crews; the nearest `crews` governs"
            yield warning(_entry(scope, system, "crews"), message, hint)


def _idle_stops(scope: Scope, systems: list[System], survey: Survey) -> Iterator[Diagnostic]:
    for system in systems:
        traits = survey.named(system.name)
        if traits.exhausted and not traits.adjustable and scope.is_own(system.span):
            message = f"`while_down` has no effect: when `{system.name}` is down, all its units have failed already"
            hint = "put it on the system that holds the other units that stop, or remove it"
            yield warning(_entry(scope, system, "while_down"), message, hint)


def _idle_causes(scope: Scope, subjects: list[Structure]) -> Iterator[Diagnostic]:
    warned = {each.span for each in scope.warnings}
    groups = [group for group in scope.common_causes() if scope.is_own(group.span) and group.span not in warned]
    if groups and subjects:
        measured = names_in(scope.built, subjects)
        for group in groups:
            if measured.isdisjoint(group.members):
                message = f"the common cause `{group.name}` has no effect: no measured block holds any of its members"
                yield warning(group.span, message, "list the components that the measured systems are made of")


def _entry(scope: Scope, system: System, key: str) -> Span:
    entries = (item for item in scope.declared[system.name].items if isinstance(item, tree.Entry))
    return next(entry.span for entry in entries if entry.key and entry.key.name == key)
