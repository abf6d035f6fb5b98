"""What validation knows so far: the declarations built, and the errors and warnings found."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from relspec import limits
from relspec.diagnostics import Code, Diagnostic, ModelError, Source, Span, mistake, suggest, warning
from relspec.model.libraries import Program
from relspec.model.specification import (
    CommonCause,
    Derivable,
    Header,
    Named,
)
from relspec.model.terms import Constant, Value
from relspec.model.units import Dimension
from relspec.syntax import tree

Place = tuple[str, str, int, int]
"""A span, as it is known again once its file has been parsed anew."""
Replacements = Mapping[str | Place, Value]
"""Other values for parameters, by name, and for written quantities, by their place."""


def place_of(span: Span) -> Place:
    return span.source.library, span.source.name, span.start, span.end


class AlreadyReported(Exception):
    """Something depends on a declaration whose error has been recorded."""


class TooManyErrors(Exception):
    pass


@dataclass
class Scope:
    program: Program
    header: Header
    declared: dict[str, tree.Declaration] = field(default_factory=dict)
    built: dict[str, Named] = field(default_factory=dict)
    generated: dict[str, list[str]] = field(default_factory=dict)
    """The blocks that a parts list or a `like` has built, by its name."""
    broken: set[str] = field(default_factory=set)
    """Names that were declared, however badly: using one is no further error."""
    missions: dict[Source, Constant] = field(default_factory=dict)
    """Of the libraries that have their own."""
    data_digests: dict[Place, str] = field(default_factory=dict)
    """Of the records of each data file, by the place of its path."""
    replaced: Replacements = field(default_factory=dict)
    header_broken: bool = False
    kinds_begun: set[str] = field(default_factory=set)
    used: dict[str, None] = field(default_factory=dict)
    """The names that the declaration in hand has looked up, in order."""
    depths: dict[str, int] = field(default_factory=dict)
    unit_bounds: dict[str, int] = field(default_factory=dict)
    """For each system, a number that its units do not exceed."""
    copied_units: dict[Span, int] = field(default_factory=dict)
    groups: list[str] = field(default_factory=list)
    """The names of the common-cause groups."""
    counts: set[str] = field(default_factory=set)
    """The parameters that stand where a whole number is needed."""
    errors: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    failures: int = 0
    uncertain_dimension: Dimension | None = None
    """Of the parameter whose `uncertainty` is in hand."""
    in_dead_branch: bool = False
    """Inside a part of a formula that a constant condition rules out: its units count, its value does not."""

    @property
    def clock(self) -> Dimension:
        return self.header.time_unit.dimension

    def is_own(self, span: Span) -> bool:
        """Whether it is in the model's own file."""
        return self.program.library_of(span).is_model

    def warn(self, span: Span, message: str, hint: str = "", code: Code = Code.INVALID) -> None:
        self.warnings.append(warning(span, message, hint, code))

    def report(self, *problems: Diagnostic) -> None:
        self.failures += 1
        self.errors.extend(problems)
        if len(self.errors) >= limits.REPORTED_ERRORS:
            raise TooManyErrors

    def attempt(self) -> "_Attempt":
        """Records an error and carries on, so that one run finds them all."""
        return _Attempt(self)

    def all_or_nothing(self) -> "_AllOrNothing":
        """Gives up after the block if any attempt inside it failed."""
        return _AllOrNothing(self, self.failures)

    def find(self, name: tree.Name, otherwise: str, others: Callable[[], list[str]] = list) -> Named:
        self.used[key := self.program.key(name)] = None
        if found := self.built.get(key):
            return found
        declaration = self.declaration_of(name)
        if declaration and key not in self.declared:
            owner = next(each.name for each in declaration.names if key.startswith(f"{each.name}."))
            if owner in self.built:
                raise mistake(name.span, f"`{owner}` holds no `{name.name}`", suggest(key, self.generated[owner]))
            key = owner
        # Without an error on record, a name that is not built is merely not built yet.
        if declaration and not (declaration.kind in self.kinds_begun and self.errors):
            message = f"`{name.name}` is a `{declaration.kind}`, which cannot be used here"
            raise mistake(name.span, message, "inputs are made of numbers and parameters, and systems of blocks")
        if key in self.broken:
            raise AlreadyReported
        if library := self.program.library_of(name.span).behind(name.name.split(".")):
            hint = f"name something in it, as in `{name.name}.{min(library.owners, default='pump')}`"
            raise mistake(name.span, f"`{name.name}` is a library", hint)
        if unseen := self.declared.get(name.name):
            message = f"`{name.name}` is declared in `{unseen.span.source.name}`, which this file does not use"
            raise mistake(name.span, message, "declare it here, or in a library that both files use")
        raise mistake(name.span, f"`{name.name}` is not declared", suggest(name.name, others(), otherwise))

    def peek(self, name: tree.Name) -> Named | None:
        return self.built.get(self.program.key(name))

    def declaration_of(self, name: tree.Name) -> tree.Declaration | None:
        """Its own, or that of the parts list or system which builds it."""
        key = self.program.key(name)
        while key not in self.declared and "." in key:
            key = key.rpartition(".")[0]
        return self.declared.get(key)

    def is_block(self, name: str) -> bool:
        return isinstance(self.built.get(name), Derivable)

    def depended_on(self, names: Iterable[str]) -> set[str]:
        """Those that are built, and all that they use. A component depends on its common cause."""
        causes = {member: group.name for group in self.common_causes() for member in group.members}
        pending, reached = list(names), set[str]()
        while pending:
            if (name := pending.pop()) not in reached and name in self.built:
                reached.add(name)
                pending += [*self.built[name].uses, causes.get(name, name)]
        return reached

    def mission_at(self, span: Span) -> Constant | None:
        return self.missions.get(span.source, self.header.mission)

    def common_causes(self) -> list[CommonCause]:
        """Those built so far."""
        return [group for group in map(self.built.get, self.groups) if isinstance(group, CommonCause)]

    def names_of(self, *kinds: str) -> list[str]:
        return [name for name, declaration in self.declared.items() if declaration.kind in kinds]


# Classes, because these run several times a declaration and `contextmanager` is slow.
@dataclass(slots=True)
class _Attempt:
    scope: Scope

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, ModelError):
            self.scope.report(*error.diagnostics)
        elif isinstance(error, AlreadyReported):
            self.scope.failures += 1
        else:
            return False
        return True


@dataclass(slots=True)
class _AllOrNothing:
    scope: Scope
    failures_before: int

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None and self.scope.failures > self.failures_before:
            raise AlreadyReported
