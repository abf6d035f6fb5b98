"""Validates the component that an importance is asked of: `pump`, `pump[2]` or `train[1].pump`."""

from relspec.diagnostics import ModelError, Span, mistake, suggest
from relspec.model.expressions import whole_number
from relspec.model.scope import Scope
from relspec.model.specification import CommonCause, Component, Markov
from relspec.model.structures import blocks_in, contents, names_in
from relspec.model.terms import ComponentName, Copies, Part, Structure, copies_name
from relspec.model.ties import with_watched
from relspec.syntax import tree

_Step = tuple[tree.Name, tree.Expression | None]
_FORMS = "name a component, or one of its copies, as in `pump[2]` or `train[1].pump`"


def part_name(scope: Scope, subjects: list[Structure], node: tree.Expression, measure: Span) -> ComponentName:
    """For a contribution: a block with all its copies, one copy, or a common cause, in any of these subjects."""
    if not isinstance(name := tree.ungrouped(node), tree.Name):
        refusals = []
        for subject in subjects:
            try:
                return component_name(scope, subject, node, systems=True)
            except ModelError as refusal:
                refusals.append(refusal)
        if refusals:
            raise refusals[0]
        raise mistake(measure, "this holds no measure of a block", "give one, such as `pfd_avg(X)`")
    held = names_in(scope.built, (each for subject in subjects for each in with_watched(scope.built, subject)))
    found = scope.find(name, "name a component, a system or a common cause", lambda: sorted(held))
    if held.isdisjoint(found.members if isinstance(found, CommonCause) else [found.name]):
        hint = suggest(name.name, held, "name a block that it is made of, or a common cause of those")
        raise mistake(name.span, f"`{measure.one_line[:60]}` does not depend on `{name.name}`", hint)
    return ComponentName(span=name.span, text=found.name, block=found.name, cause=None)


def component_name(scope: Scope, subject: Structure, node: tree.Expression, systems: bool = False) -> ComponentName:
    steps = _in_the_models_names(scope, _steps(node := tree.ungrouped(node)))
    last, is_bare = steps[-1][0], isinstance(node, tree.Name)
    inside, owner, texts = subject, subject.span.one_line, []
    for name, index in steps:
        if index is not None:
            inside, number = _copy(scope, inside, owner, name, index)
            texts.append(f"{name.name}[{number}]")
            owner = name.name
        elif name is last:
            texts.append(name.name)
        else:
            raise mistake(name.span, f"`.` follows one of several copies, such as `{name.name}[1]`", _FORMS)
    roots = with_watched(scope.built, inside) if inside is subject else [inside]
    held = [part.name for root in roots for part in contents(scope.built, root, is_bare) if isinstance(part, Part)]
    units = [name for name in held if systems or isinstance(scope.built[name], Component | Markov)]
    found = scope.built.get(last.name) or scope.find(last, _FORMS, lambda: units)
    cause = next((group.name for group in scope.common_causes() if last.name in (group.name, *group.members)), None)
    if isinstance(found, CommonCause) and is_bare and found.model == "beta":
        units += [found.name] if set(found.members) & set(units) else []
    elif not (systems or isinstance(found, Component | Markov)):
        raise mistake(last.span, f"`{last.name}` is a {found.noun}, but importance is of a component", _FORMS)
    if last.name not in units:
        is_copied = any(block.name == last.name for block in blocks_in(scope.built, inside))
        if is_copied:
            raise mistake(last.span, f"`{owner}` holds only copies of `{last.name}`", _FORMS)
        hint = suggest(last.name, units, "name one of the components that it is made of")
        raise mistake(last.span, f"`{last.name}` is not a part of `{owner}`", hint)
    return ComponentName(span=node.span, text=".".join(texts), block=last.name, cause=cause)


def _steps(node: tree.Expression) -> list[_Step]:
    steps: list[_Step] = []
    while True:
        index = None
        if isinstance(node, tree.Index):
            index, node = node.index, node.owner
        if isinstance(node, tree.Name):
            return [(node, index), *reversed(steps)]
        if not isinstance(node, tree.Member):
            raise mistake(node.span, f"`{node.span.one_line[:60]}` is not a component", _FORMS)
        steps.append((node.member, index))
        node = node.owner


def _in_the_models_names(scope: Scope, steps: list[_Step]) -> list[_Step]:
    """A part of a library's system may be named as that library names it."""
    named: list[_Step] = []
    aliases: list[str] = []
    for name, index in steps:
        library = scope.program.library_of(name.span)
        if index is None and name is not steps[-1][0] and library.behind([*aliases, name.name]):
            aliases.append(name.name)
            continue
        written, aliases = ".".join([*aliases, name.name]), []
        owner = scope.built.get(named[-1][0].name) if named else None
        key = (owner and scope.program.library_of(owner.span).key(written)) or library.key(written) or written
        named.append((tree.Name(name.span, key), index))
    return named


def _copy(
    scope: Scope, inside: Structure, owner: str, name: tree.Name, index: tree.Expression
) -> tuple[Structure, int]:
    copies = [part for part in contents(scope.built, inside, into_copies=False) if isinstance(part, Copies)]
    named = [part for part in copies if copies_name(part) == name.name]
    if not named:
        hint = suggest(name.name, map(copies_name, copies), _FORMS)
        raise mistake(name.span, f"`{owner}` holds no copies of `{name.name}` directly", hint)
    number, total = whole_number(scope, index, "the number of a copy"), sum(part.count for part in named)
    if not 1 <= number <= total:
        message = f"`{owner}` has {total} cop{'ies' if total > 1 else 'y'} of `{name.name}`"
        raise mistake(index.span, message, f"give a number from 1 to {total}")
    return named[0].original, number
