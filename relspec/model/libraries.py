"""Follows `use`, and gives every declaration of every file one name for the whole model."""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any

from relspec import limits
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake
from relspec.syntax import tree
from relspec.syntax.messages import MISTAKEN_FOR_USE
from relspec.syntax.parser import ParsedFile, parse_file
from relspec.syntax.stores import File, Store
from relspec.tabular.part_lines import Line


@dataclass(eq=False)
class Library:
    """One `.rel` file, the model's own included."""

    store: Store
    """Through which it reaches its data."""
    file: File
    source: Source
    parsed: ParsedFile
    used: list[tuple[str, "Library"]] = field(default_factory=list)
    """Each with its alias, which may be empty."""
    owners: dict[str, "Library"] = field(default_factory=dict)
    """Who declares each plain name that it can see. Empty for a model of one file."""
    aliases: dict[str, "Library"] = field(default_factory=dict)
    prefix: str = ""
    """The aliases by which the model reaches it, as in `plant.valves.`."""

    @property
    def is_model(self) -> bool:
        """A program that mixes two versions of a model has two such files."""
        return self.file is self.store.model

    def key(self, written: str) -> str | None:
        """The model's name for what this file calls so."""
        library, steps = self, written.split(".")
        while len(steps) > 1 and steps[0] in library.aliases:
            library = library.aliases[steps.pop(0)]
        owner = library.owners.get(steps[0])
        return owner.prefix + ".".join(steps) if owner else None

    @cached_property
    def holders(self) -> set[str]:
        """Its declarations whose units go by dotted names, as in `board.R12`."""
        kinds = (each for each in self.parsed.declarations if each.kind == "parts" or tree.is_like(each))
        return {name.name for each in kinds if each.kind != "component" for name in each.names}

    def _leads_on(self, written: str) -> bool:
        """Whether a dot after it is part of a name."""
        library, steps = self, written.split(".")
        while steps and steps[0] in library.aliases:
            library = library.aliases[steps.pop(0)]
        return not steps or steps[0] in library.owners.get(steps[0], library).holders

    @cached_property
    def has_dotted_names(self) -> bool:
        return bool(self.aliases or any(library.holders for library in {self, *self.owners.values()}))

    def behind(self, aliases: list[str]) -> "Library | None":
        library: Library | None = self
        for alias in aliases:
            library = library and library.aliases.get(alias)
        return library

    def with_dotted_names(self, node: Any) -> Any:
        """Makes one name of `valves.gate`, which the parser takes for the reading of a parameter."""
        if isinstance(node, tuple):
            return tuple(map(self.with_dotted_names, node))
        if not self.has_dotted_names or not is_dataclass(node) or isinstance(node, type | tree.Name | tree.Number):
            return node
        node = replace(node, **{part.name: self.with_dotted_names(getattr(node, part.name)) for part in fields(node)})
        if isinstance(node, tree.Member) and isinstance(node.owner, tree.Name) and self._leads_on(node.owner.name):
            return tree.Name(node.span, f"{node.owner.name}.{node.member.name}")
        return node


@dataclass
class Program:
    """What the builder compiles."""

    store: Store
    libraries: dict[Source, Library]
    """The model's own file comes first."""
    declarations: list[tree.Declaration]
    """Under the model's names for them, with a library's before those of its user."""
    errors: list[Diagnostic]
    broken_names: set[str]
    keeps_trees: bool = False
    """Whether it can be read again after it is compiled, which costs memory."""
    amendments: Mapping[str, Mapping[str, Line | None]] = field(default_factory=dict)
    """By parts list and reference, what stands in place of the file's line. It is how `diff` tries one row alone."""

    @property
    def main(self) -> Library:
        return next(iter(self.libraries.values()))

    @property
    def files(self) -> tuple[File, ...]:
        stores = dict.fromkeys(library.store for library in self.libraries.values())
        return tuple(file for store in stores for file in store.files.values())

    def library_of(self, span: Span) -> Library:
        """An expression from the command line sees what the model's own file sees."""
        return self.libraries.get(span.source) or self.main

    def key(self, name: tree.Name) -> str:
        """Where its file sees no such name, one that nothing has."""
        if len(self.libraries) == 1:
            return name.name
        library = self.library_of(name.span)
        return library.key(name.name) or (name.name if library.is_model else f"{library.file.name}: {name.name}")


def load_program(store: Store) -> Program:
    loader = _Loader(store)
    main = loader.load(store.model, [])
    if not (main.used or main.holders):
        return Program(store, {main.source: main}, main.parsed.declarations, *_damage([main]))
    _give_prefixes(main)
    ordered = list(loader.finished.values())
    declarations = [declaration for library in ordered for declaration in _qualified(library)]
    return Program(store, {each.source: each for each in (main, *ordered)}, declarations, *_damage(ordered))


def _damage(libraries: list[Library]) -> tuple[list[Diagnostic], set[str]]:
    errors = [error for library in libraries for error in library.parsed.errors]
    return errors, {library.prefix + name for library in libraries for name in library.parsed.broken_names}


class _Loader:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.finished: dict[File, Library] = {}

    def load(self, file: File, users: list[File]) -> Library:
        library = Library(self._store, file, file.source, parse_file(file.source))
        uses = [declaration for declaration in library.parsed.declarations if declaration.kind == "use"]
        problems: list[Diagnostic] = []
        for use in uses:
            try:
                self._use(library, use, [*users, file])
            except ModelError as error:
                problems += error.diagnostics
        if problems or any(error.span.text in MISTAKEN_FOR_USE for error in library.parsed.errors):
            # Every name of a missing library would be one more error.
            raise ModelError(*[*library.parsed.errors, *problems][: limits.REPORTED_ERRORS])
        if uses or users:
            _add_own_names(library)
        self.finished[file] = library
        return library

    def _use(self, user: Library, use: tree.Declaration, users: list[File]) -> None:
        assert use.value is not None
        span = use.value.span
        file = self._store.open(user.file, use.title, span, (".rel",))
        if file in users:
            cycle = " → ".join(each.name for each in (*users[users.index(file) :], file))
            raise mistake(span, f"these files use each other: {cycle}", "move what both need into a file of its own")
        if len(users) > limits.LIBRARY_DEPTH:
            message = f"libraries use each other deeper than the limit of {limits.LIBRARY_DEPTH} levels"
            raise mistake(span, message, "merge some of them")
        library = self.finished.get(file) or self.load(file, users)
        alias = use.names[0].name if use.names else ""
        user.used.append((alias, library))
        for name, other in ({alias: library} if alias else library.aliases).items():
            if user.aliases.setdefault(name, other) is not other or name in user.owners:
                raise mistake(span, f"`{name}` would name both `{other.file.name}` and something else", _OTHER_ALIAS)
        for name, owner in {} if alias else library.owners.items():
            if name in user.aliases:
                raise mistake(span, f"`{name}` is declared in `{owner.file.name}`, and is also an alias", _OTHER_ALIAS)
            if (earlier := user.owners.setdefault(name, owner)) is not owner:
                message = f"`{name}` is declared both at {_place(earlier, name)} and at {_place(owner, name)}"
                raise mistake(span, message, _keep_apart(use.title, name))


_OTHER_ALIAS = "choose another name after `as`"


def _keep_apart(path: str, name: str) -> str:
    return f'rename one of them, or write `use "{path}" as parts` and call that one `parts.{name}`'


def _declared_names(library: Library) -> Iterator[tree.Name]:
    return (
        name for declaration in library.parsed.declarations if declaration.kind != "use" for name in declaration.names
    )


def _place(library: Library, name: str) -> str:
    return next((repr(each.span) for each in _declared_names(library) if each.name == name), library.source.name)


def _add_own_names(library: Library) -> None:
    for name in _declared_names(library):
        if name.name in library.aliases:
            raise mistake(name.span, f"`{name.name}` already names a library", f"rename it, or {_OTHER_ALIAS}")
        if (owner := library.owners.setdefault(name.name, library)) is not library:
            message = f"`{name.name}` is already declared at {_place(owner, name.name)}"
            raise mistake(name.span, message, _keep_apart(owner.file.name, name.name))
    for broken in library.parsed.broken_names:
        library.owners.setdefault(broken, library)


def _give_prefixes(main: Library) -> None:
    """Of several ways to a file, the one with the fewest aliases, and then the first in the alphabet."""
    pending, named = [(0, "", id(main), main)], set()
    while pending:
        steps, prefix, _, library = heapq.heappop(pending)
        if library not in named:
            named.add(library)
            library.prefix = prefix
            for alias, used in library.used:
                heapq.heappush(pending, (steps + bool(alias), f"{prefix}{alias}{'.' * bool(alias)}", id(used), used))


def _qualified(library: Library) -> Iterator[tree.Declaration]:
    for declaration in library.parsed.declarations:
        if declaration.kind != "use":
            names = tuple(tree.Name(name.span, library.prefix + name.name) for name in declaration.names)
            yield replace(library.with_dotted_names(declaration), names=names)
