"""Warns where tasks, stocks and backups may not do what their author expects."""

from collections.abc import Iterator, Mapping

from relspec.diagnostics import Diagnostic, listed, warning
from relspec.model.catalogue import MEASURES
from relspec.model.common_causes import behaviour, unit_counts
from relspec.model.scope import Scope
from relspec.model.specification import Component, Maintenance, Markov, Named, Stock, System
from relspec.model.structures import names_in, size
from relspec.model.terms import Copies, Part, Query, Standby, Structure, WithoutRepair, inner, walk
from relspec.model.traits import Survey


def doubts_of_upkeep(scope: Scope, survey: Survey, queries: list[Query]) -> Iterator[Diagnostic]:
    systems = [block for block in scope.built.values() if isinstance(block, System)]
    structures = [*(system.structure for system in systems), *(query.subject for query in queries)]
    groups = [node for structure in structures for node in walk(structure) if type(node) is Standby]
    yield from _silent_on_switching_back(scope, survey, groups)
    yield from _never_started(scope, groups, structures)
    ties = [tie for tie in scope.built.values() if isinstance(tie, Maintenance | Stock)]
    asked = [query.subject for query in queries if MEASURES[query.measure].depends_on_rates]
    if ties and asked:
        measured = names_in(scope.built, (query.subject for query in queries))
        for tie in ties:
            if scope.is_own(tie.span) and measured.isdisjoint(tie.members):
                message = f"the {tie.noun} `{tie.name}` has no effect: no measured block holds what it serves"
                yield warning(tie.span, message, "list the blocks that the measured systems are made of")
        for subject in (subject for subject in asked if not isinstance(subject, WithoutRepair)):
            yield from _tasks_left_behind(scope, subject, systems)
            yield from _demand_left_behind(scope, subject, systems, [tie for tie in ties if isinstance(tie, Stock)])


def _silent_on_switching_back(scope: Scope, survey: Survey, groups: list[Standby]) -> Iterator[Diagnostic]:
    for group in groups:
        if group.states_switch_back or not scope.is_own(group.span) or sum(map(size, group.members)) <= group.need:
            continue
        returns = any(survey.of(member).repaired or survey.of(member).tested for member in group.members[:-1])
        if returns and any(_make(scope.built, each) != _make(scope.built, group.members[0]) for each in group.members):
            message = "a spare of this group keeps running after the member that it replaced is back"
            hint = "write `switch_back: true` if the first members take the load back, or else `switch_back: false`"
            yield warning(group.span, message, hint)


def _make(built: Mapping[str, Named], member: Structure | Copies) -> object:
    """What is equal for members that behave alike."""
    if isinstance(member, Copies):
        return _make(built, member.original)
    if not isinstance(member, Part):
        return type(member), getattr(member, "need", 0), [(size(each), _make(built, each)) for each in inner(member)]
    block = built[member.name]
    if isinstance(block, System):
        return block.crews, block.stops, block.capacity, _make(built, block.structure)
    assert isinstance(block, Component | Markov)
    return behaviour(block), isinstance(block, Component) and block.capacity


def _never_started(scope: Scope, groups: list[Standby], structures: list[Structure]) -> Iterator[Diagnostic]:
    parts = [part for part in scope.built.values() if isinstance(part, Component) and part.start_failure]
    idle = names_in(scope.built, structures) - names_in(scope.built, groups) if parts else set()
    for part in parts:
        if part.name in idle and scope.is_own(part.span):
            message = (
                f"`start_failure` has no effect: `{part.name}` is in no `standby` group, so it runs from the start"
            )
            yield warning(part.span, message, "put it after what it backs up, as in `standby(mains, diesel)`")


def _tasks_left_behind(scope: Scope, subject: Structure, systems: list[System]) -> Iterator[Diagnostic]:
    """A system on just the same units is another design of them, there to be compared."""
    held = names_in(scope.built, [subject])

    def parts_of(system: System) -> set[str]:
        return {name for name in names_in(scope.built, [system.structure]) if isinstance(scope.built[name], Component)}

    for system in (system for system in systems if system.tasks and system.name not in held):
        parts = parts_of(system)
        designs = (parts_of(other) for other in systems if other.name in held)
        if (shared := sorted(parts & held)) and parts not in designs:
            task = system.tasks[0].name
            message = f"this is measured without `{task}`, which `{system.name}` gives {listed(shared, 'and', 4)}"
            yield warning(subject.span, message, f"measure `{system.name}`, or list its parts in `{task}`")
            return


def _demand_left_behind(
    scope: Scope, subject: Structure, systems: list[System], stocks: list[Stock]
) -> Iterator[Diagnostic]:
    own, held = unit_counts(scope, subject), names_in(scope.built, [subject])
    for stock in (stock for stock in stocks if not held.isdisjoint(stock.members)):
        others = [name for name in stock.members if name not in held]
        if isinstance(subject, Part) and not others:
            counts = {system.name: unit_counts(scope, system.structure) for system in systems}
            around = {name: count for name, count in counts.items() if count[subject.name]}
            others = [name for name, count in around.items() if any(count[n] > own[n] for n in stock.members)][:1]
        if others:
            message = f"this is measured as if it had `{stock.name}` to itself, without {listed(others, 'and', 4)}"
            yield warning(subject.span, message, "measure a block that holds all the units that draw on the stock")
            return
