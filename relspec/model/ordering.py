"""Puts declarations after those that they name, and finds the ones that name themselves."""

from collections.abc import Iterator

from relspec.diagnostics import Diagnostic
from relspec.model.networks import blocks_in_links
from relspec.model.scope import Scope
from relspec.syntax import tree


def in_order(scope: Scope, *kinds: str) -> Iterator[tree.Declaration]:
    """The declarations of some kinds. Those in a cycle are reported, and left to fail on each other."""
    done: set[str] = set()
    for root in scope.names_of(*kinds):
        if root in done:
            continue
        if (declaration := scope.declared[root]).value is None and declaration.kind != "network":
            done.update(each.name for each in declaration.names)
            yield declaration
            continue
        path = {root: _mentions(scope, root, kinds)}
        while path:
            name = next(reversed(path))
            mention = next(path[name], None)
            if mention is None:
                path.popitem()  # unlike `del`, leaves no gap for `reversed` to step over
                done.update(each.name for each in scope.declared[name].names)
                yield scope.declared[name]
            elif mention.name in path:
                _report_cycle(scope, list(path), mention)
            elif mention.name not in done:
                path[mention.name] = _mentions(scope, mention.name, kinds)


def _mentions(scope: Scope, name: str, kinds: tuple[str, ...]) -> Iterator[tree.Name]:
    """Where a declaration names another of these kinds."""
    declaration = scope.declared[name]
    pending = [declaration.value] if declaration.value else list(blocks_in_links(declaration))
    for item in declaration.items if declaration.kind == "param" else ():
        if isinstance(item, tree.Entry):  # in its `uncertainty`, a parameter's own name is its value
            names = (node for node in tree.descendants(item.value) if isinstance(node, tree.Name))
            pending += [node for node in names if scope.program.key(node) != name]
    for item in declaration.items if declaration.kind == "phase" else ():
        if isinstance(item, tree.Entry) and isinstance(item.value, tree.Listing):  # the blocks under `stress`
            pending += [entry.key for entry in item.value.entries if entry.key]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Name):
            other = scope.declaration_of(node)
            if other is not None and other.kind in kinds:
                key = scope.program.key(node)
                key = key if key in scope.declared else other.names[0].name
                yield node if key == node.name else tree.Name(node.span, key)
        elif isinstance(node, tree.Call) and node.function.name == "probability":
            pending.extend(tree.children(node)[2:])  # its condition names states, which may share a measure's name
        else:
            pending.extend(tree.children(node))


def _report_cycle(scope: Scope, path: list[str], mention: tree.Name) -> None:
    cycle = [*path[path.index(mention.name) :], mention.name]
    shown = cycle if len(cycle) <= 8 else [*cycle[:4], "…", *cycle[-3:]]
    message = f"`{mention.name}` is defined in terms of itself: {' → '.join(shown)}"
    scope.report(Diagnostic(mention.span, message, "break the loop here; nothing can be a part of itself"))
