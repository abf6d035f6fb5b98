"""Cuts a statement into the pieces that can be edited one at a time: its title, its value and each of its items."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

from relspec.model.libraries import Library
from relspec.model.meaning import Forms, Statement
from relspec.syntax import tree

QUESTIONS = ("measure", "require", "claim")


@dataclass(frozen=True, eq=False)
class Piece:
    part: str | tree.Item
    """An item, or the word `title`, `value` or `order`."""
    marks: tuple[Hashable, ...]
    """Its form, and then ever looser ways to know it again after an edit."""


def pieces(statement: Statement) -> list[Piece]:
    declaration, forms = statement.declaration, statement.forms
    found = [Piece("title", (("title", declaration.title), "title"))]
    if declaration.value:
        values = [forms.expression(each) for each in (declaration.value, declaration.tolerance, own_mission(statement))]
        found.append(Piece("value", (repr(values), "value")))
    return found + [Piece(item, _marks(item, forms)) for item in _items(declaration)]


def library_of(statement: Statement) -> Library:
    return statement.forms.program.library_of(statement.declaration.span)


def header_of(library: Library) -> tree.Declaration | None:
    """The one whose mission holds for a library's measures. None for the model's own file."""
    headers = (each for each in library.parsed.declarations if each.kind == "model")
    return None if library.is_model else library.with_dotted_names(next(headers, None))


def own_mission(statement: Statement) -> tree.Expression | None:
    header = header_of(library_of(statement)) if statement.declaration.kind in QUESTIONS else None
    entries = (item for item in (header.items if header else ()) if isinstance(item, tree.Entry))
    return next((entry.value for entry in entries if entry.key and entry.key.name == "mission"), None)


def _items(declaration: tree.Declaration) -> Iterator[tree.Item]:
    for item in declaration.items:
        if isinstance(item, tree.State):
            yield from (replace(item, names=(name,)) for name in item.names)
        else:
            yield item


def _marks(item: tree.Item, forms: Forms) -> tuple[Hashable, ...]:
    form = repr(forms.item(item))
    match item:
        case tree.Entry():
            return form, ("attribute", item.key and item.key.name)
        case tree.State():
            return form, ("state", item.names[0].name)
        case tree.Variable():
            return form, ("var", item.name.name)
        case tree.Arrow():
            ends = [repr(forms.expression(end)) for end in (item.origin, item.target)]
            route = (item.both_ways, *(sorted(ends) if item.both_ways else ends))
            return (route, repr(forms.expression(item.value))), route
        case tree.Rule():
            updates = repr(sorted(repr(forms.item(update)) for update in item.updates))
            guard = repr(forms.expression(item.guard))
            return form, ("rule", item.title) if item.title else None, (guard, updates), updates
