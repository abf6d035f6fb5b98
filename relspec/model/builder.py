"""Takes a source through parsing and validation, and reports all its errors together."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from relspec import limits
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake, not_supported, suggest
from relspec.model.arguments import attributes, description
from relspec.model.common_causes import check_sizes, group_fields
from relspec.model.components import component_fields
from relspec.model.distributions import compile_distribution, is_distribution
from relspec.model.expressions import TRUTHS, compile_term, condition, expect, is_bare_zero, quantity
from relspec.model.faults import compile_fault
from relspec.model.header import compile_header, time_unit
from relspec.model.libraries import Library, Program, load_program
from relspec.model.maintenance import SYSTEM_KEYS, system_maintenance
from relspec.model.markov import markov_fields
from relspec.model.meaning import Statement, fingerprint, statements
from relspec.model.networks import compile_graph, network_attributes
from relspec.model.ordering import in_order
from relspec.model.queries import compile_claim, compile_measure, compile_requirement
from relspec.model.scope import Scope, TooManyErrors
from relspec.model.specification import (
    CommonCause,
    Component,
    Described,
    Fault,
    Header,
    Markov,
    Measure,
    Named,
    Network,
    Parameter,
    Specification,
    System,
)
from relspec.model.structures import check_units, compile_structure, depth, parts_named
from relspec.model.terms import Constant, Distribution, Structure, Term
from relspec.model.units import UNITS
from relspec.syntax import tree
from relspec.syntax.parser import parse_expression
from relspec.syntax.reading import text_source
from relspec.syntax.stores import Store, in_memory

_T = TypeVar("_T")
_LATER_KINDS = ("sweep", "optimize")
_BODIES = {"component": "life: ...", "markov": "state ...", "network": "from: ...", "common_cause": "members: ..."}
_SYSTEMS: dict[str, type[Named]] = {"system": System, "fault": Fault, "network": Network}
_VALUES = {"param": "1e-4 /h", "system": "series(a, b)", "fault": "a or b", "measure": "mttf(a)"}


class Compiled:
    """A specification, and the scope in which further expressions about it are understood."""

    def __init__(self, specification: Specification, scope: Scope) -> None:
        self.specification, self._scope = specification, scope

    @property
    def store(self) -> Store:
        return self._scope.program.store

    @cached_property
    def statements(self) -> list[Statement]:
        """With what `--set` replaces. The files are parsed again, since a compiled model drops its largest trees."""
        scope, overridden = self._scope, {p.name for p in self.specification.parameters.values() if p.overridden}
        program = scope.program if scope.program.keeps_trees else load_program(scope.program.store)
        declarations = [
            scope.declared[each.names[0].name] if each.names and each.names[0].name in overridden else each
            for each in program.declarations
        ]
        return list(statements(replace(program, declarations=declarations), scope.data_digests))

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.statements, self.specification.unused)

    def expression(self, text: str, origin: str = "<expression>") -> Term:
        scope = replace(self._scope, errors=[], warnings=[], used={})
        node = scope.program.main.with_dotted_names(parse_expression(text_source(origin, text)))
        try:
            with scope.attempt():
                return compile_measure(scope, node)
        except TooManyErrors:
            pass
        raise ModelError(*scope.errors)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large model is millions of objects that all stay alive; searching them for cycles doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def compile_model(model: Store | Source, overrides: Mapping[str, str] | None = None) -> Compiled:
    return compile_program(load_program(model if isinstance(model, Store) else in_memory(model)), overrides)


@_collector_paused()
def compile_program(program: Program, overrides: Mapping[str, str] | None = None) -> Compiled:
    source = program.main.source
    scope = Scope(program, Header(span=Span(source, 0, 0)), broken=set(program.broken_names))
    try:
        if program.errors:
            scope.header_broken = True  # the line that would have given the mission may be among the broken ones
            scope.report(*program.errors)
        specification = _Builder(scope, overrides or {}).build()
    except TooManyErrors:
        specification = None
    if specification is None:
        errors = sorted(scope.errors, key=lambda error: _place(program, error))
        raise ModelError(*errors[: limits.REPORTED_ERRORS])
    return Compiled(specification, scope)


def _place(program: Program, problem: Diagnostic) -> tuple[bool, str, int]:
    source = problem.span.source
    return source is not program.main.source, source.name, problem.span.start


def _line(span: Span, seen_from: Span) -> str:
    return f"line {span.line}" + f" of `{span.source.name}`" * (span.source is not seen_from.source)


class _Builder:
    def __init__(self, scope: Scope, overrides: Mapping[str, str]) -> None:
        self.scope, self.overrides = scope, overrides
        self.source, self.declarations = scope.program.main.source, scope.program.declarations
        self.mentioned: set[str] = set()
        self.stated: set[str] = set()
        """What the declarations without a name mention."""
        self.warnings_of: dict[str, list[Diagnostic]] = defaultdict(list)

    def build(self) -> Specification | None:
        scope = self.scope
        for declaration in self.declarations:
            with scope.attempt():
                self._declare(declaration)
        headers = self._headers()
        if own := headers.get(scope.program.main):
            failures = scope.failures
            with scope.attempt():
                scope.header = Header(span=own.span, time_unit=time_unit(own))
            if scope.failures > failures:
                return None

        self._build_parameters()
        self._build_headers(len(headers))
        self._build_named({"component": Component}, component_fields)
        self._build_named({"markov": Markov}, markov_fields)
        self._build_named(_SYSTEMS, _system_fields)
        scope.groups = scope.names_of("common_cause")
        self._build_named({"common_cause": CommonCause}, group_fields)
        self._build_named({"measure": Measure}, _measure_fields)
        assumptions = self._each("assume", _assumption)
        requirements, claims = self._each("require", compile_requirement), self._each("claim", compile_claim)
        if not scope.errors:
            check_sizes(scope, [*(r.condition for r in requirements), *(claim.term for claim in claims)])
        if scope.errors:
            return None
        assert not scope.failures, "a declaration was dropped without an error"

        blocks, unused = self._built(Component, System, Markov), self._unused_in_libraries()
        own_blocks = {name: block for name, block in blocks.items() if self._is_own(block.span)}
        self._warn_of_unused()
        self._warn_of_twin_titles([*requirements, *claims])
        return Specification(
            span=Span(self.source, 0, len(self.source.text)),
            header=scope.header,
            assumptions=assumptions,
            parameters=self._built(Parameter),
            blocks=blocks,
            common_causes=self._built(CommonCause),
            measures=self._built(Measure),
            requirements=requirements,
            claims=claims,
            top_level=_top_level(own_blocks or {name: blocks[name] for name in blocks if name not in unused}),
            files=scope.program.files,
            unused=unused,
            warnings=self._warnings(unused),
        )

    def _is_own(self, span: Span) -> bool:
        return self.scope.program.library_of(span).is_model

    def _headers(self) -> dict[Library, tree.Declaration]:
        headers: dict[Library, tree.Declaration] = {}
        for header in self._of_kind("model"):
            library = (
                self.scope.program.main if self._is_own(header.span) else self.scope.program.library_of(header.span)
            )
            if (first := headers.setdefault(library, header)) is not header:
                message = f"there is already a `model` on line {first.span.line}"
                self.scope.report(Diagnostic(header.span, message, "merge them: a file holds one model"))
        return headers

    def _build_headers(self, count: int) -> None:
        """A library's describes that file alone, and its mission is for the measures in it."""
        scope, built = self.scope, self._each("model", compile_header)
        scope.header_broken |= len(built) < count
        for header in built:
            if self._is_own(header.span):
                scope.header = header
            elif header.mission:
                scope.missions[header.span.source] = header.mission

    def _unused_in_libraries(self) -> frozenset[str]:
        built = self.scope.built
        if len(self.scope.program.libraries) == 1:
            return frozenset()
        causes = {member: g.name for g in built.values() if isinstance(g, CommonCause) for member in g.members}
        pending = [name for name, each in built.items() if self._is_own(each.span) or isinstance(each, Measure)]
        pending, unused = [*pending, *self.stated] or list(built), set(built)
        while pending:
            if (name := pending.pop()) in unused:
                unused.remove(name)
                pending += [*built[name].uses, causes.get(name, name)]
        return frozenset(unused)

    def _warnings(self, unused: frozenset[str]) -> tuple[Diagnostic, ...]:
        idle = {warning for name in unused for warning in self.warnings_of[name]}
        idle -= {warning for name, found in self.warnings_of.items() if name not in unused for warning in found}
        kept = {(w.span.source, w.span.start, w.message): w for w in self.scope.warnings if w not in idle}
        return tuple(sorted(kept.values(), key=lambda warning: _place(self.scope.program, warning)))

    def _of_kind(self, kind: str) -> list[tree.Declaration]:
        return [declaration for declaration in self.declarations if declaration.kind == kind]

    def _built(self, *kinds: type[Named]) -> dict[str, Any]:
        return {name: built for name in self.scope.declared if isinstance(built := self.scope.built[name], kinds)}

    def _declare(self, declaration: tree.Declaration) -> None:
        scope, kind = self.scope, declaration.kind
        scope.broken.update(name.name for name in declaration.names)
        if kind in _LATER_KINDS:
            raise not_supported(declaration.span, f"`{kind}`")
        if not declaration.names:
            return
        first = declaration.names[0]
        if len(declaration.names) > 1 and kind != "component":
            raise mistake(declaration.names[1].span, f"`{kind}` declares one name at a time", "give each its own line")
        if kind in _VALUES and declaration.value is None:
            raise mistake(
                first.span, f"`{first.name}` has no value", f"add one, as in `{kind} {first.name} = {_VALUES[kind]}`"
            )
        if kind not in _VALUES and declaration.value is not None:
            hint = f"write `{kind} {first.name} {{ {_BODIES[kind]} }}`"
            raise mistake(declaration.value.span, f"`{kind}` takes attributes, not `=`", hint)
        for name in declaration.names:
            if earlier := scope.declared.get(name.name):
                message = f"`{name.name}` is already declared on line {earlier.span.line}"
                raise mistake(name.span, message, "rename one of them: one name is one thing")
            if kind in ("param", "measure") and (name.span.text in UNITS or name.span.text in TRUTHS):
                noun = "a unit" if name.span.text in UNITS else "a truth value"
                message = f"`{name.name}` is {noun}, and cannot name a `{kind}`"
                raise mistake(name.span, message, f"choose another name, such as `{name.name}_1`")
            scope.declared[name.name] = declaration

    def _build_parameters(self) -> None:
        """With overrides, twice: what replaces a value must be of the kind that it was."""
        scope = self.scope
        self._build_named({"param": Parameter}, _parameter_fields)
        if not self.overrides or scope.errors:
            return
        originals = dict(scope.built)
        for name, value in self.overrides.items():
            with scope.attempt():
                place = text_source("--set", name)
                key = scope.program.key(tree.Name(Span(place, 0, 0), place.text))
                if key not in originals:
                    hint = suggest(name, originals, "only a `param` can be set")
                    raise mistake(Span(place, 0, len(place.text)), f"there is no parameter `{name}`", hint)
                node = scope.program.main.with_dotted_names(parse_expression(text_source(f"--set {name}", value)))
                scope.declared[key] = replace(scope.declared[key], value=node)

        def fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
            assert declaration.value is not None
            original = originals[declaration.names[0].name]
            assert isinstance(original, Parameter)
            if declaration.value.span.source in scope.program.libraries:
                return _parameter_fields(scope, declaration)
            return _parameter_fields(scope, declaration, like=original) | {"overridden": True}

        scope.built.clear()
        scope.warnings.clear()
        self._build_named({"param": Parameter}, fields)

    def _build_named(
        self, models: Mapping[str, type[Named]], fields_of: Callable[[Scope, tree.Declaration], dict[str, Any]]
    ) -> None:
        scope = self.scope
        scope.kinds_begun.update(models)
        for declaration in in_order(scope, *models):
            scope.used, model, warned = {}, models[declaration.kind], len(scope.warnings)
            with scope.attempt():
                fields = fields_of(scope, declaration)
                for name in declaration.names:
                    if scope.declared.get(name.name) is declaration:
                        scope.built[name.name] = model(span=name.span, name=name.name, uses=tuple(scope.used), **fields)
            for name in declaration.names if len(scope.warnings) > warned else ():
                self.warnings_of[name.name] = scope.warnings[warned:]
            if model is Component and not scope.program.keeps_trees:
                declaration.items = ()  # the trees of a long parts list are a third of its memory
            self.mentioned.update(scope.used)

    def _each(self, kind: str, compile_one: Callable[[Scope, tree.Declaration], _T]) -> tuple[_T, ...]:
        built = []
        self.scope.used = {}
        for declaration in self._of_kind(kind):
            with self.scope.attempt():
                built.append(compile_one(self.scope, declaration))
        self.mentioned.update(self.scope.used)
        self.stated.update(self.scope.used)
        return tuple(built)

    def _warn_of_unused(self) -> None:
        scope = self.scope
        parts_list = not any(self._of_kind(kind) for kind in (*_SYSTEMS, "markov", "measure", "require", "claim"))
        for name, built in scope.built.items():
            needs_use = isinstance(built, Parameter if parts_list else Parameter | Component)
            if name not in self.mentioned and needs_use and self._is_own(built.span):
                scope.warn(built.span, f"`{name}` is never used", "use it or remove it")

    def _warn_of_twin_titles(self, statements: list[Described]) -> None:
        first: dict[tuple[type, str], Described] = {}
        for statement in statements:
            if (earlier := first.setdefault((type(statement), statement.title), statement)) is not statement:
                self.scope.warn(
                    statement.span, f"{_line(earlier.span, statement.span)} has the same title", "give each its own"
                )


def _parameter_fields(scope: Scope, declaration: tree.Declaration, like: Parameter | None = None) -> dict[str, Any]:
    assert declaration.value is not None
    described = description(declaration, attributes(scope, declaration, later=("uncertainty",)))
    if isinstance(like.value, Distribution) if like else is_distribution(scope, declaration.value):
        return described | {"value": compile_distribution(scope, declaration.value)}
    term = compile_term(scope, declaration.value)
    if like is not None and isinstance(like.value, Constant):
        wanted = quantity(term) if is_bare_zero(like.value) else like.value.dimension
        term = expect(scope, term, wanted, f"`{like.name}`")
    elif like is not None:
        term = condition(term)
    return described | {"value": term}


def _system_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    structure: Structure
    if declaration.value is None:
        given = network_attributes(scope, declaration, SYSTEM_KEYS)
        structure = compile_graph(scope, declaration, given)
    else:
        given = attributes(scope, declaration, SYSTEM_KEYS)
        structure = (compile_fault if declaration.kind == "fault" else compile_structure)(scope, declaration.value)
    scope.depths[declaration.names[0].name] = depth(scope, structure)
    scope.unit_bounds[declaration.names[0].name] = check_units(scope, structure)
    return description(declaration, given) | {"structure": structure} | system_maintenance(scope, given, structure)


def _measure_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    assert declaration.value is not None
    return description(declaration, attributes(scope, declaration)) | {
        "term": compile_measure(scope, declaration.value)
    }


def _assumption(scope: Scope, declaration: tree.Declaration) -> Described:
    return Described(span=declaration.span, **description(declaration, attributes(scope, declaration)))


def _top_level(blocks: Mapping[str, Named]) -> tuple[str, ...]:
    contained = {
        name for block in blocks.values() if isinstance(block, System) for name in parts_named(block.structure)
    }
    tops = [name for name, block in blocks.items() if name not in contained and not isinstance(block, Component)]
    return tuple(tops or blocks)
