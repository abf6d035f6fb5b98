"""Takes a source through parsing and validation, and reports all its errors together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from relspec import limits
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake
from relspec.memory import collector_paused
from relspec.model.arguments import attributes, description
from relspec.model.capacities import compile_flow
from relspec.model.common_causes import check_sizes, group_fields
from relspec.model.components import component_fields
from relspec.model.declarations import declare
from relspec.model.doubtful_questions import doubtful_questions
from relspec.model.event_trees import tree_fields
from relspec.model.faults import compile_fault
from relspec.model.header import compile_header, time_unit
from relspec.model.idle_attributes import idle_attributes
from relspec.model.libraries import Library, Program, load_program
from relspec.model.likes import check_ties, own_units, pattern_of
from relspec.model.maintenance import SYSTEM_KEYS, system_maintenance
from relspec.model.markov import markov_fields
from relspec.model.meaning import Statement, fingerprint, statements
from relspec.model.networks import compile_graph, network_attributes
from relspec.model.order_doubts import doubts_of_order
from relspec.model.ordering import in_order
from relspec.model.parameters import overriding, parameter_fields
from relspec.model.phases import phase_fields
from relspec.model.queries import compile_claim, compile_measure, compile_requirement
from relspec.model.scope import Replacements, Scope, TooManyErrors
from relspec.model.specification import (
    CommonCause,
    Component,
    Dependency,
    Described,
    EventTree,
    Fault,
    Header,
    Maintenance,
    Markov,
    Measure,
    Named,
    Network,
    Optimization,
    Parameter,
    Phase,
    Restriction,
    Specification,
    Stock,
    Sweep,
    System,
)
from relspec.model.structures import check_units, compile_structure, depth
from relspec.model.studies import optimization_fields, sweep_fields
from relspec.model.terms import Query, Structure, Term, subterms
from relspec.model.ties import bind_components, dependency_fields, restriction_fields
from relspec.model.traits import Survey
from relspec.model.upkeep import hand_out, stock_fields, task_fields
from relspec.model.upkeep_doubts import doubts_of_upkeep
from relspec.model.usage import is_library, top_level, unused_in_libraries, warn_of_twin_titles, warn_of_unused
from relspec.syntax import tree
from relspec.syntax.parser import parse_expression
from relspec.syntax.reading import text_source
from relspec.syntax.stores import Store, in_memory

_T = TypeVar("_T")
_SYSTEMS: dict[str, type[Named]] = {"system": System, "fault": Fault, "network": Network, "parts": System}
_SYSTEMS |= {"phase": Phase}


class Compiled:
    """A specification, and the scope in which further expressions about it are understood."""

    def __init__(self, specification: Specification, scope: Scope, overrides: Mapping[str, str]) -> None:
        self.specification, self._scope, self.overrides = specification, scope, overrides

    @property
    def store(self) -> Store:
        return self._scope.program.store

    @cached_property
    def program(self) -> Program:
        """With what `--set` replaces. The files are parsed again, since a compiled model drops its largest trees."""
        scope, overridden = self._scope, {p.name for p in self.specification.parameters.values() if p.overridden}
        program = scope.program if scope.program.keeps_trees else load_program(scope.program.store)
        declarations = [
            scope.declared[each.names[0].name] if each.names and each.names[0].name in overridden else each
            for each in program.declarations
        ]
        return replace(program, declarations=declarations, keeps_trees=True)

    @cached_property
    def statements(self) -> list[Statement]:
        return list(statements(self.program, self._scope.data_digests))

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.statements, self.specification.unused, self.specification.precedence)

    def key(self, written: str, span: Span) -> str:
        """The model's name for what the file of this span calls so."""
        return self._scope.program.key(tree.Name(span, written))

    def expression(self, text: str, origin: str = "<expression>") -> Term:
        return self.term(self._scope.program.main.with_dotted_names(parse_expression(text_source(origin, text))))

    def term(self, node: tree.Expression) -> Term:
        scope = replace(self._scope, errors=[], warnings=[], used={})
        try:
            with scope.attempt():
                return compile_measure(scope, node)
        except TooManyErrors:
            pass
        raise ModelError(*scope.errors)

    def doubts(self, terms: Iterable[Term]) -> list[Diagnostic]:
        """The warnings that these further expressions would have had in the model."""
        queries = _queries_in(terms)
        if not queries:
            return []
        of_order = (each for each in doubts_of_order(self._scope, queries)[0] if not self._has_warned(each))
        return [*doubtful_questions(self._scope, self._survey, queries), *of_order]

    def _has_warned(self, doubt: Diagnostic) -> bool:
        return any(each.message == doubt.message for each in self.specification.warnings)

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self._scope.built)


@collector_paused()
def compile_model(model: Store | Source, overrides: Mapping[str, str] | None = None) -> Compiled:
    return compile_program(load_program(model if isinstance(model, Store) else in_memory(model)), overrides)


@collector_paused()
def compile_program(
    program: Program, overrides: Mapping[str, str] | None = None, replaced: Replacements | None = None
) -> Compiled:
    """`overrides` are texts, to be checked. `replaced` are values already checked, and come after them."""
    source = program.main.source
    scope = Scope(program, Header(span=Span(source, 0, 0)), broken=set(program.broken_names), replaced=replaced or {})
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
    return Compiled(specification, scope, overrides or {})


def _place(program: Program, problem: Diagnostic) -> tuple[bool, str, int]:
    source = problem.span.source
    return source is not program.main.source, source.library or source.name, problem.span.start


class _Builder:
    def __init__(self, scope: Scope, overrides: Mapping[str, str]) -> None:
        self.scope, self.overrides = scope, overrides
        self.source, self.declarations = scope.program.main.source, scope.program.declarations
        self._has_likes = any(map(tree.is_like, self.declarations))
        self.mentioned: set[str] = set()
        self.stated: set[str] = set()
        """What the declarations without a name mention."""
        self.precedence: tuple[str, ...] = ()
        self.warnings_of: dict[str, list[Diagnostic]] = defaultdict(list)

    def build(self) -> Specification | None:
        scope = self.scope
        for declaration in self.declarations:
            with scope.attempt():
                declare(scope, declaration)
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
        self._build_named({"maintenance": Maintenance}, task_fields)
        self._build_named({"stock": Stock}, stock_fields)
        hand_out(scope)
        self._build_named({"dependency": Dependency}, dependency_fields)
        self._build_named({"restriction": Restriction}, restriction_fields)
        bind_components(scope)
        self._build_named({"common_cause": CommonCause}, group_fields)
        self._build_named({"event_tree": EventTree}, tree_fields)
        check_ties(scope)
        self._build_named({"measure": Measure}, _measure_fields)
        self._build_named({"sweep": Sweep}, sweep_fields)
        self._build_named({"optimize": Optimization}, optimization_fields)
        assumptions = self._each("assume", _assumption)
        requirements, claims = self._each("require", compile_requirement), self._each("claim", compile_claim)
        stated = [*(requirement.condition for requirement in requirements), *(claim.term for claim in claims)]
        if not scope.errors:
            check_sizes(scope, stated)
        if scope.errors:
            return None
        assert not scope.failures, "a declaration was dropped without an error"

        blocks, unused = self._built(Component, System, Markov), unused_in_libraries(scope, self.stated)
        own_blocks = {name: block for name, block in blocks.items() if self.scope.is_own(block.span)}
        warn_of_unused(scope, self.mentioned)
        warn_of_twin_titles(scope, [*requirements, *claims])
        if not scope.replaced and not is_library(scope):  # a study's values are tried on purpose
            self._review(stated)
        return Specification(
            span=Span(self.source, 0, len(self.source.text)),
            header=scope.header,
            assumptions=assumptions,
            parameters=self._built(Parameter),
            blocks=blocks,
            common_causes=self._built(CommonCause),
            maintenance=self._built(Maintenance),
            stocks=self._built(Stock),
            ties=self._built(Dependency, Restriction),
            event_trees=self._built(EventTree),
            measures=self._built(Measure),
            requirements=requirements,
            claims=claims,
            sweeps=self._built(Sweep),
            optimizations=self._built(Optimization),
            top_level=top_level(own_blocks or {name: blocks[name] for name in blocks if name not in unused}),
            files=scope.program.files,
            unused=unused,
            warnings=self._warnings(unused),
            precedence=self.precedence,
        )

    def _review(self, stated: list[Term]) -> None:
        """Warns of what shows only in the model as a whole."""
        scope, survey = self.scope, Survey(self.scope.built)
        terms = [*stated, *(measure.term for measure in self._built(Measure).values())]
        terms += [term for study in self._built(Sweep, Optimization).values() for term in study.terms.values()]
        queries = _queries_in(terms)
        for review in (idle_attributes, doubtful_questions, doubts_of_upkeep):
            scope.warnings += review(scope, survey, queries)
        doubts, self.precedence = doubts_of_order(scope, queries)
        scope.warnings += doubts

    def _headers(self) -> dict[Library, tree.Declaration]:
        headers: dict[Library, tree.Declaration] = {}
        for header in self._of_kind("model"):
            library = (
                self.scope.program.main
                if self.scope.is_own(header.span)
                else self.scope.program.library_of(header.span)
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
            if self.scope.is_own(header.span):
                scope.header = header
            elif header.mission:
                scope.missions[header.span.source] = header.mission

    def _warnings(self, unused: frozenset[str]) -> tuple[Diagnostic, ...]:
        idle = {warning for name in unused for warning in self.warnings_of[name]}
        idle -= {warning for name, found in self.warnings_of.items() if name not in unused for warning in found}
        kept = {(w.span.source, w.span.start, w.message): w for w in self.scope.warnings if w not in idle}
        return tuple(sorted(kept.values(), key=lambda warning: _place(self.scope.program, warning)))

    def _of_kind(self, kind: str) -> list[tree.Declaration]:
        return [declaration for declaration in self.declarations if declaration.kind == kind]

    def _built(self, *kinds: type[Named]) -> dict[str, Any]:
        names = (each for name in self.scope.declared for each in (*self.scope.generated.get(name, ()), name))
        return {name: built for name in names if isinstance(built := self.scope.built[name], kinds)}

    def _build_parameters(self) -> None:
        """With overrides, twice: what replaces a value must be of the kind that it was."""
        scope = self.scope
        self._build_named({"param": Parameter}, parameter_fields)
        if self.overrides and not scope.errors:
            self._build_named({"param": Parameter}, overriding(scope, self.overrides))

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
                        if model is System and tree.is_like(declaration):
                            fields |= {"structure": own_units(scope, name.name, pattern_of(scope, declaration, System))}
                        scope.built[name.name] = model(span=name.span, name=name.name, uses=tuple(scope.used), **fields)
            for name in declaration.names if len(scope.warnings) > warned else ():
                self.warnings_of[name.name] = scope.warnings[warned:]
            if model is Component and not (scope.program.keeps_trees or self._has_likes):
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


def _queries_in(terms: Iterable[Term]) -> list[Query]:
    return [part for term in terms for part in subterms(term) if isinstance(part, Query)]


def _system_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    if declaration.kind == "parts":
        from relspec.model.parts import parts_fields

        return parts_fields(scope, declaration)
    if declaration.kind == "phase":
        return phase_fields(scope, declaration)
    structure: Structure
    inherited: dict[str, Any] = {}
    if tree.is_like(declaration):
        given, pattern = (
            attributes(scope, declaration, (*SYSTEM_KEYS, "capacity")),
            pattern_of(scope, declaration, System),
        )
        if type(pattern) is not System:
            raise mistake(declaration.span, f"`{pattern.name}` is a {pattern.noun}", "make it a `system`'s one member")
        structure, inherited = (
            pattern.structure,
            {"pattern": pattern.name, "crews": pattern.crews, "capacity": pattern.capacity},
        )
        inherited["stops"] = pattern.stops and "while_down" not in given
    elif declaration.value is None:
        given = network_attributes(scope, declaration, (*SYSTEM_KEYS, "capacity"))
        structure = compile_graph(scope, declaration, given)
    else:
        given = attributes(scope, declaration, (*SYSTEM_KEYS, "capacity"))
        structure = (compile_fault if declaration.kind == "fault" else compile_structure)(scope, declaration.value)
    levels, units = depth(scope, structure), check_units(scope, structure)
    for name in declaration.names:
        scope.depths[name.name], scope.unit_bounds[name.name] = levels, units
    flow = {"capacity": compile_flow(scope, given["capacity"].value, "`capacity`")} if "capacity" in given else {}
    return (
        inherited
        | description(declaration, given)
        | flow
        | {"structure": structure}
        | system_maintenance(scope, given, structure)
    )


def _measure_fields(scope: Scope, declaration: tree.Declaration) -> dict[str, Any]:
    assert declaration.value is not None
    return description(declaration, attributes(scope, declaration)) | {
        "term": compile_measure(scope, declaration.value)
    }


def _assumption(scope: Scope, declaration: tree.Declaration) -> Described:
    return Described(span=declaration.span, **description(declaration, attributes(scope, declaration)))
