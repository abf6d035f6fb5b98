"""Warns of a measure that is probably not the one meant, though its figure is right."""

from collections.abc import Iterator, Mapping

from relspec.diagnostics import Diagnostic, Span, listed, warning
from relspec.model.catalogue import MEASURES
from relspec.model.governors import RULES, Rule, clients, governs, ungoverned
from relspec.model.scope import Scope
from relspec.model.specification import Component, Fault, Markov, Named, System
from relspec.model.structures import blocks_in, names_in
from relspec.model.terms import Constant, Part, Query, Structure
from relspec.model.traits import Survey


def doubtful_questions(scope: Scope, survey: Survey, queries: list[Query]) -> Iterator[Diagnostic]:
    queries = [query for query in queries if MEASURES[query.measure].depends_on_rates and query.condition is None]
    for query in queries:
        yield from _trivial(scope.built, survey, query)
        yield from _short_of_a_test(scope.built, survey, query)
    rules = [_Governors(scope, survey, rule, queries) for rule in RULES]
    for query in queries:
        yield from (found for rule in rules if (found := rule.left_behind(query)))


def _trivial(built: Mapping[str, Named], survey: Survey, query: Query) -> Iterator[Diagnostic]:
    traits, measure, block = survey.of(query.subject), query.measure, query.subject.span.one_line
    kind = MEASURES[measure]
    is_long_run = kind.basis == "cycle" or (kind.argument != "" and query.argument is None)
    if is_long_run and traits.mortal:
        reason, mend = _why_mortal(built[traits.mortal])
        message = f"this figure is of the long run, by when `{traits.mortal}` has failed for good: {reason}"
        yield warning(query.span, message, f"{_over_a_time(query)}; or {mend}")
    elif not traits.changing and traits.settled is None:
        if kind.needs_rate or kind.basis == "life":
            when = "in the long run" if is_long_run else "as time passes"
            message = f"`{block}` is made of fixed probabilities, so it has no failures {when}"
            yield warning(query.span, message, f"ask for `unreliability({block})`, or give its parts a `life`")
    elif measure == "pfd_avg" and traits.repaired and not (traits.tested or traits.chain or traits.mortal):
        message = f"no part of `{block}` has a `test_interval`, so every failure is taken to show at once"
        yield warning(query.span, message, "give one to each part whose failures stay hidden until a proof test")


def _short_of_a_test(built: Mapping[str, Named], survey: Survey, query: Query) -> Iterator[Diagnostic]:
    if query.measure != "pfd_avg" or not isinstance(query.argument, Constant) or not survey.of(query.subject).tested:
        return
    tests = {part.name: part.test for part in blocks_in(built, query.subject) if isinstance(part, Component)}
    time = query.argument.amount.value
    if names := [name for name, test in tests.items() if test and test.interval.value > time]:
        message = f"this average is over less than the `test_interval` of {listed(names, 'and', 4)}"
        hint = "hidden failures go on building up after it: give a time, or a `mission`, of whole test intervals"
        yield warning(query.span, f"{message}, so it understates the PFD in service", hint)


def _why_mortal(part: Named) -> tuple[str, str]:
    if isinstance(part, Markov):
        return "nothing brings it back up", "give it a way back from its down states"
    assert isinstance(part, Component)
    if part.test and part.test.coverage.value < 1:
        return "what `test_coverage` misses is never repaired", "make those failures a component with a longer test"
    if part.repair or part.test:
        return "it is never repaired under `without_repair`", "leave out `without_repair`"
    return "it is never repaired", f"give `{part.name}` a `repair` or a `test_interval`"


def _over_a_time(query: Query) -> str:
    block = query.subject.span.one_line
    if query.measure == "failure_frequency":
        return f"for the mean frequency up to t, write `expected_failures({block}, t) / t`"
    if query.measure == "mean_down_time":
        return f"for the time spent down up to t, write `downtime({block}, t)`"
    if MEASURES[query.measure].basis == "cycle":
        return f"for the mean time to the first failure, write `mttf({block})`"
    return f"give a time, as in `{query.span.one_line[:-1].rstrip(', ')}, t)`"


class _Governors:
    """The systems that state one rule, by the blocks that they govern."""

    def __init__(self, scope: Scope, survey: Survey, rule: Rule, queries: list[Query]) -> None:
        self._built, self._survey, self._rule = scope.built, survey, rule
        self._found: dict[str | Span, tuple[System, list[str]] | None] = {}
        self._units: dict[str, frozenset[str]] = {}
        self._of: dict[str, list[System]] = {}
        systems = [block for block in scope.built.values() if isinstance(block, System) and governs(block, rule)]
        if not all(scope.is_own(system.span) for system in systems):  # a library may offer more than is used
            used = names_in(scope.built, (query.subject for query in queries))
            systems = [system for system in systems if scope.is_own(system.span) or system.name in used]
        for system in systems:
            if self._has_effect(system):
                for name in self._maintained(system.structure):
                    self._of.setdefault(name, []).append(system)

    def _has_effect(self, system: System) -> bool:
        if self._rule == "while_down":
            return not self._survey.named(system.name).exhausted
        return clients(self._built, system.structure) > (system.crews or 0)

    def _maintained(self, structure: Structure) -> list[str]:
        names = (node.name for node in ungoverned(self._built, structure, self._rule) if isinstance(node, Part))
        is_stop = self._rule == "while_down"
        return [name for name in names if (found := self._survey.named(name)).repaired or (is_stop and found.tested)]

    def left_behind(self, query: Query) -> Diagnostic | None:
        subject = query.subject
        if not self._of:
            return None
        is_of_life = MEASURES[query.measure].of_first_failure
        if is_of_life and not (self._rule == "crews" and self._survey.of(subject).redundant):
            return None
        if (key := subject.name if isinstance(subject, Part) else subject.span) not in self._found:
            self._found[key] = self._missed(subject)
        if not (found := self._found[key]):
            return None
        system, names = found
        what = "crews" if self._rule == "crews" else "stops (`while_down`)"
        message = f"this is measured without the {what} that `{system.name}` gives {listed(names, 'and', 4)}"
        hint = f"`{self._rule}` holds only in a measure of `{system.name}`, or of a block that holds it: measure that"
        return warning(subject.span, message, f"{hint}, or make this a system with its own `{self._rule}`")

    def _missed(self, subject: Structure) -> tuple[System, list[str]] | None:
        """A system on just the same units is another design of them, there to be compared."""
        names = self._maintained(subject)
        governors = {system.name: system for name in names for system in self._of.get(name, ())}
        if not governors:
            return None
        held = [block for block in blocks_in(self._built, subject) if isinstance(block, System)]
        designs = [block for block in held if not isinstance(block, Fault)]
        texts = {subject.span.one_line, *(block.structure.span.one_line for block in held)}
        for system in governors.values():
            units = self._units_of(system)
            if system.structure.span.one_line in texts or any(self._units_of(other) == units for other in designs):
                return None
        system = next(iter(governors.values()))
        shared = [name for name in names if any(each is system for each in self._of.get(name, ()))]
        return system, [name for name in shared if not isinstance(self._built[name], System)] or shared

    def _units_of(self, system: System) -> frozenset[str]:
        if system.name not in self._units:
            blocks = blocks_in(self._built, system.structure)
            self._units[system.name] = frozenset(block.name for block in blocks if not isinstance(block, System))
        return self._units[system.name]
