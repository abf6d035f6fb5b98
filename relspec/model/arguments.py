"""Sorts the arguments of a call, and the attributes of a declaration, by their keys."""

from collections.abc import Collection, Iterable

from relspec.diagnostics import ModelError, listed, mistake, suggest
from relspec.model.scope import Scope
from relspec.model.vocabulary import key_hint
from relspec.syntax import tree
from relspec.syntax.messages import decimal_comma

_STATEMENTS = {tree.State: "a state", tree.Arrow: "a transition", tree.Variable: "a variable", tree.Rule: "a rule"}
NOTES = ("source", "note")


def refuse_decimal_comma(entries: Iterable[tree.Entry]) -> None:
    """Where the count of values is wrong, a comma inside a number is the likeliest cause."""
    for entry in entries:
        if comma := decimal_comma(entry.span):
            raise ModelError(comma)


def keyed(entries: Iterable[tree.Entry], owner: str, noun: str, known: Collection[str]) -> dict[str, tree.Entry]:
    """The entries that have keys."""
    found: dict[str, tree.Entry] = {}
    for entry in entries:
        _add(found, entry, owner, noun, known)
    return found


def _add(found: dict[str, tree.Entry], entry: tree.Entry, owner: str, noun: str, known: Collection[str]) -> None:
    if (key := entry.key) is None:
        return
    if key.name not in known:
        otherwise = f"it takes {listed(known, 'and')}" if known else f"remove `{key.name}:`"
        hint = key_hint(owner.strip("`"), key.name, entry.value.span.one_line) or suggest(key.name, known, otherwise)
        raise mistake(key.span, f"{owner} has no {noun} `{key.name}`", hint)
    if key.name in found:
        raise mistake(key.span, f"`{key.name}` is given twice", "keep one of them")
    found[key.name] = entry


def positional(call: tree.Call, usage: str, least: int, most: int | None) -> list[tree.Expression]:
    """The arguments of a call that takes no named ones."""
    name = call.function.name
    keyed(call.arguments, f"`{name}`", "argument", ())
    count = len(call.arguments)
    if count < least or (most is not None and count > most):
        refuse_decimal_comma(call.arguments)
        raise mistake(call.span, f"`{name}` has too {'few' if count < least else 'many'} arguments", f"write `{usage}`")
    if name in ("min", "max", "if") and ", " in call.span.text:
        refuse_decimal_comma(call.arguments)  # `max(x, 0,95)` would otherwise be 95
    return [entry.value for entry in call.arguments]


def attributes(scope: Scope, declaration: tree.Declaration, known: Collection[str] = ()) -> dict[str, tree.Entry]:
    found: dict[str, tree.Entry] = {}
    for item in declaration.items:
        with scope.attempt():
            if isinstance(item, tree.Entry):
                _add(found, item, f"`{declaration.kind}`", "attribute", (*known, *NOTES))
            elif declaration.kind != "markov" and not (declaration.kind == "network" and isinstance(item, tree.Arrow)):
                message = f"{_STATEMENTS[type(item)]} does not belong in `{declaration.kind}`"
                raise mistake(
                    item.span,
                    message,
                    f"move it into a `markov` model{' or a `network`' * isinstance(item, tree.Arrow)}",
                )
    return found


def text(node: tree.Expression, key: str) -> str:
    if not isinstance(node, tree.Text):
        quoted = node.span.mended(f'"{node.span.text}"')
        raise mistake(node.span, f"`{key}` takes a text in double quotes", f"write: {quoted}")
    return node.value


def description(declaration: tree.Declaration, given: dict[str, tree.Entry]) -> dict[str, str]:
    return {"title": declaration.title} | {key: text(given[key].value, key) for key in NOTES if key in given}


def elements(node: tree.Expression, key: str) -> list[tree.Expression]:
    """Those of a list; a single value is a list of one."""
    if not isinstance(node, tree.Listing):
        return [node]
    keyed(node.entries, f"`{key}`", "argument", ())
    return [entry.value for entry in node.entries]


def names(node: tree.Expression, key: str) -> dict[str, tree.Name]:
    found: dict[str, tree.Name] = {}
    for element in elements(node, key):
        if not isinstance(element, tree.Name):
            raise mistake(element.span, f"`{key}` takes plain names", f"write `{key}: a`, or `{key}: [a, b]`")
        if found.setdefault(element.name, element) is not element:
            raise mistake(element.span, f"`{element.name}` is listed twice", "keep one of them")
    return found


def word(node: tree.Expression, key: str, choices: Collection[str]) -> str:
    if isinstance(node, tree.Name) and node.name in choices:
        return node.name
    raise mistake(node.span, f"`{key}` cannot be `{node.span.one_line}`", suggest(node.span.text.strip('"'), choices))
