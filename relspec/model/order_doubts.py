"""Warns where the order of writing decides a tie, and where sharing or phases may not be as meant."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import NamedTuple

from relspec.diagnostics import Diagnostic, Span, warning
from relspec.graphs import reached
from relspec.model.catalogue import MEASURES
from relspec.model.phases import phased_in, phases_of
from relspec.model.scope import Scope
from relspec.model.sharing import Sharing, sharings, starters
from relspec.model.specification import CommonCause, Component, Dependency, Named, Restriction, System
from relspec.model.structures import may_be_repaired, names_in
from relspec.model.terms import Copies, Part, Phased, Priority, Query, Standby, walk
from relspec.model.ties import is_unrepaired, ties_of, with_watched, written_order
from relspec.model.usage import top_level

_Blocks = Mapping[str, Named]


class _Contest(NamedTuple):
    """Which of its sides loses a unit first makes a difference."""

    sides: list[set[str]]
    words: str


def doubts_of_order(scope: Scope, queries: list[Query]) -> tuple[list[Diagnostic], tuple[str, ...]]:
    """With the declarations whose order decides a tie."""
    blocks = scope.built
    systems = [block for block in blocks.values() if isinstance(block, System)]
    written = (node for each in (*(s.structure for s in systems), *(q.subject for q in queries)) for node in walk(each))
    if not (scope.names_of("dependency") or any(isinstance(node, Standby | Phased) for node in written)):
        return [], ()
    subjects = {query.subject.span.labelled(query.subject.span.one_line): query.subject for query in queries}
    if not subjects:
        tops = top_level({block.name: block for block in systems if scope.is_own(block.span)})
        subjects = {name: Part(span=blocks[name].span, name=name) for name in tops}
    found, tied, measured = list(_endless_lives(blocks, queries)), list[Span](), list[tuple[Span, Sharing]]()
    for subject in subjects.values():
        dependencies = [tie for tie in ties_of(blocks, subject) if isinstance(tie, Dependency)]
        restrictions = [tie for tie in ties_of(blocks, subject) if isinstance(tie, Restriction)]
        scopes = list(sharings(blocks, subject))
        measured.append((subject.span, scopes[0]))
        ties = list(_tied_dependents(scopes[0], dependencies, restrictions)) if dependencies else []
        for sharing in scopes:
            ties += _tied_claims(scope, sharing, not is_unrepaired(blocks, subject))
            found += [*_twin_members(sharing), *_spares_in_other_phases(sharing)]
        found += [doubt for doubt, _ in ties]
        tied += [span for _, spans in ties for span in spans]
    found += [*_rivals_left_out(measured), *_idle_stresses(scope, [sharing for _, sharing in measured])]
    owners = (_owner(scope, span) for span in sorted(tied, key=written_order))
    return found, tuple(dict.fromkeys(filter(None, owners)))


def _owner(scope: Scope, span: Span) -> str:
    starts = {each.span.start: name for name, each in scope.declared.items() if each.span.source is span.source}
    return starts.get(max((start for start in starts if start <= span.start), default=-1), "")


def _rivals(sharing: Sharing) -> list[tuple[Standby, Standby, str]]:
    return [(*pair, name) for name, groups in sharing.spares.items() for pair in combinations(groups, 2)]


def _own_units(sharing: Sharing, group: Standby, spare: str) -> set[str]:
    """Those whose failure may make it call for that spare."""
    return sharing.names(*(member for member in group.members if sharing.name_of(member) != spare)) - set(
        sharing.spares
    )


def _tied_dependents(
    sharing: Sharing, dependencies: list[Dependency], restrictions: list[Restriction]
) -> Iterator[tuple[Diagnostic, list[Span]]]:
    gates = [(node.members, node.span) for node in sharing.nodes if isinstance(node, Priority)]
    contests = [_Contest([sharing.names(m) for m in members], f"`{span.one_line[:60]}`") for members, span in gates]
    contests += [
        _Contest([sharing.names(each) for each in tie.watched], f"`{tie.name}`")
        for tie in restrictions
        if tie.kind == "exclusive"
        or not all(isinstance(each, Part) and len(sharing.names(each)) == 1 for each in tie.held)
    ]
    contests += [
        _Contest([_own_units(sharing, group, name) for group in groups], f"who gets the spare `{name}`")
        for *groups, name in _rivals(sharing)
    ]
    if not contests:
        return
    triggers = {tie.name: sharing.names(tie.trigger) for tie in dependencies}
    by_name = {tie.name: tie for tie in dependencies}

    def set_off(name: str) -> list[str]:
        return [other for other, units in triggers.items() if not units.isdisjoint(by_name[name].members)]

    cascades = {
        frozenset(reached([name for name in triggers if unit in triggers[name]], set_off))
        for unit in set().union(*triggers.values())
    }
    cascades |= {frozenset([name]) for name in triggers}
    for first, second in (
        pair for pair in product(dependencies, repeat=2) if any({pair[0].name, pair[1].name} <= c for c in cascades)
    ):
        if written_order(first.span) > written_order(second.span):
            continue
        for a, b in product(first.members, second.members):
            follows = {a} == triggers[second.name] or {b} == triggers[first.name]
            for sides, words in () if a == b or follows else contests:
                if any(a in one and b in other for one, other in product(sides, repeat=2) if one is not other):
                    message = f"`{a}` and `{b}` may be due to fail together, and their order may decide {words}"
                    hint = "they fail in the order written: check that this is the cautious one"
                    yield warning(second.span, message, hint), [first.span, second.span]
                    break
            else:
                continue
            break


def _tied_claims(scope: Scope, sharing: Sharing, under_repair: bool) -> Iterator[tuple[Diagnostic, list[Span]]]:
    causes = [each for each in scope.built.values() if isinstance(each, CommonCause)]
    for first, second, spare in _rivals(sharing):
        own, other = (_own_units(sharing, group, spare) for group in (first, second))
        common = [
            cause.name
            for cause in causes
            if not (own.isdisjoint(cause.members) or other.isdisjoint(cause.members) or spare in cause.members)
        ]
        if cause := min([*own & other, *common], default=None):
            moment = f"`{cause}` fails members of both"
        elif under_repair and may_be_repaired(scope.built, scope.built[spare]):
            moment = "it comes back from repair while both are short"
        else:
            continue
        message = f"this group and that on {first.span.place} both need `{spare}` when {moment}"
        hint = "the one written first gets it: check that this is as built"
        yield warning(second.span, message, hint), [first.span, second.span]


def _twin_members(sharing: Sharing) -> Iterator[Diagnostic]:
    first: dict[str, Standby] = {}
    for group in sharing.groups:
        for member in group.members[len(starters(group)) :]:
            is_inline = not (sharing.name_of(member) or isinstance(member, Copies)) and sharing.names(member)
            if is_inline and (other := first.setdefault(member.span.one_line, group)) is not group:
                message = f"this spare is also written in the group on {other.span.place}, and may serve both at once"
                yield warning(member.span, message, "for a spare that serves one at a time, name it as a `system`")


def _spares_in_other_phases(sharing: Sharing) -> Iterator[Diagnostic]:
    if any(isinstance(node, Phased) for node in sharing.nodes):
        plain = {node.name for node in sharing.live(sharing.roots[0], into_groups=False) if isinstance(node, Part)}
        for group in sharing.groups:
            for member in group.members[len(starters(group)) :]:
                if isinstance(member, Part) and member.name in plain:
                    message = (
                        f"`{member.name}` also stands outside this group, so it runs in every phase and never waits"
                    )
                    yield warning(member.span, message, "where a phase switches it off, give it a `stress` of 0 there")


def _rivals_left_out(measured: list[tuple[Span, Sharing]]) -> Iterator[Diagnostic]:
    """Groups that no measured block holds together are other designs, there to be compared."""
    rivals = {(first.span, second.span): name for _, each in measured for first, second, name in _rivals(each)}
    for span, sharing in measured if rivals else ():
        held = {group.span for group in sharing.groups}
        if pair := next((pair for pair in rivals if len(held.intersection(pair)) == 1), None):
            other = next(each for each in pair if each not in held)
            message = (
                f"this is measured without the group on {other.place}, which could take its spare `{rivals[pair]}`"
            )
            yield warning(span, message, "a spare is shared only within a measured block: measure one that holds both")


def _endless_lives(blocks: _Blocks, queries: list[Query]) -> Iterator[Diagnostic]:
    for query in queries:
        if MEASURES[query.measure].basis == "life" and query.measure != "b_life" and phased_in(blocks, query.subject):
            message = "nothing fails after the last phase, so this is infinite unless the mission is sure to fail"
            yield warning(query.span, message, f"ask for `unreliability({query.subject.span.one_line})`")


def _idle_stresses(scope: Scope, measured: list[Sharing]) -> Iterator[Diagnostic]:
    flown: dict[str, set[str]] = {}
    for sharing in measured:
        for phased in (node for node in sharing.nodes if isinstance(node, Phased)):
            held = names_in(scope.built, with_watched(scope.built, phased))
            for phase in phases_of(scope.built, phased):
                flown.setdefault(phase.name, set()).update(held)
    for name, held in flown.items():
        for block in getattr(scope.built[name], "stresses", ()):
            units = names_in(scope.built, [Part(span=scope.built[name].span, name=block)])
            if held.isdisjoint(unit for unit in units if isinstance(scope.built[unit], Component)):
                message = f"the stress of `{block}` has no effect: no phase of the mission holds it"
                yield warning(scope.built[name].span, message, "remove it, or put the block into a phase")
