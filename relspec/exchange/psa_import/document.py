"""Writes the imported model."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from relspec.diagnostics import Diagnostic, ModelError, listed, warning
from relspec.exchange.model_text import MISSION, TOP_MEASURE, quoted, validated
from relspec.exchange.psa_import.definitions import (
    Definition,
    Definitions,
    is_refusal,
    unsupported,
)
from relspec.exchange.psa_import.expressions import Expressions
from relspec.exchange.psa_import.formulas import Formulas
from relspec.exchange.psa_import.groups import group_attributes
from relspec.exchange.psa_import.includes import read_files
from relspec.exchange.psa_import.questions import Question, sequence_questions
from relspec.exchange.xml_reading import Element
from relspec.graphs import reached
from relspec.syntax.layout.lines import WIDTH

_Text = TypeVar("_Text")
_Line = tuple[str, Element]
"""A declaration, and the element that is to blame for any mistake in it."""


def import_open_psa(paths: Sequence[Path], output: Path | None = None) -> tuple[str, list[Diagnostic]]:
    """The text of a valid model, with warnings about the files, and an error for each thing that it lacks."""
    document = _Document(read_files(paths, output))
    sections = [[(text, element.span) for text, element in section] for section in document.sections()]
    return validated(sections, paths[0].name), [*document.warnings, *document.refusals]


class _Document:
    def __init__(self, roots: list[Element]) -> None:
        self.root = roots[0]
        self.files = ", ".join(Path(root.source.name).name for root in roots)
        self.definitions = Definitions(roots)
        self.formulas, self.expressions = Formulas(self.definitions), Expressions(self.definitions)
        self.warnings: list[Diagnostic] = []
        self.refusals: list[Diagnostic] = []
        self._refused: dict[Definition, ModelError] = {}

    def sections(self) -> list[list[_Line]]:
        sequences = sequence_questions(self.definitions, self.formulas, self.expressions)
        faults = {gate: self._unless_refused(gate, self.formulas.of_gate) for gate in self.formulas.gates}
        components, groups = self._components()
        self._spread_refusals()
        measures = self._measures(sequences or self._top_questions())
        omissions = self._omissions()
        if self.refusals and not measures:
            raise ModelError(*self.refusals)
        if not (measures or faults):
            raise self.root.mistake("there is no gate to import", "also name the file that holds the fault tree")
        parameters = self._parameters()
        self._warn_of_unused()
        kept = [
            _declaration("fault", gate, text) for gate, text in faults.items() if text and gate not in self._refused
        ]
        return [[self._header(), *omissions], parameters, components, groups, kept, measures]

    def _unless_refused(self, definition: Definition, written: Callable[[Definition], _Text]) -> _Text | None:
        try:
            return written(definition)
        except ModelError as error:
            if not is_refusal(error):
                raise
            self._refused[definition] = error
            self.formulas.used.update(self.formulas.named_in(definition))
            return None

    def _spread_refusals(self) -> None:
        users = defaultdict(list)
        for gate, needs in self.formulas.needs.items() if self._refused else ():
            for each in needs:
                users[each.group or each].append(gate)
        for origin, error in list(self._refused.items()):
            self._refused = dict.fromkeys(reached([origin], users.__getitem__), error) | self._refused

    def _omissions(self) -> list[_Line]:
        """They may bear on any result, so the model and its report say so."""
        lines = []
        for element in self.definitions.left_out:
            hint = "it is left out, and an `assume` in the model says so"
            self.refusals += unsupported(element, hint).diagnostics
            text = f"The {element.tag} {element.attributes.get('name', '')} of the Open-PSA file is left out."
            lines.append((f"assume {quoted(text)}", element))
        return lines

    @property
    def _mission(self) -> str | None:
        return self.expressions.mission if self.expressions.has_lives else None

    def _header(self) -> _Line:
        title = f" {quoted(self.definitions.titles[0])}" if self.definitions.titles else ""
        mission = f", mission: {self._mission}" if self._mission else ""
        return f"model{title} {{ source: {quoted(f'Open-PSA: {self.files}')}{mission} }}", self.root

    def _parameters(self) -> list[_Line]:
        lines = []
        if self.expressions.mission_used:
            note = "SCRAM's default: Open-PSA files give none"
            lines.append((f'param {MISSION} "Mission time" = 8760 h {{ note: "{note}" }}', self.root))
            message = f"Open-PSA files give no mission time, so `{MISSION}` is set to 8760 h"
            self.warnings.append(warning(self.root.span, message, "change it in the model, or with `--set`"))
        for deviate in self.expressions.deviates.values():
            lines.append(
                (f"param {deviate.name} = {deviate.mean} {{ uncertainty: {deviate.spread} }}", deviate.element)
            )
            if deviate.element.tag == "histogram":
                message = "a bin's second number is read as its value, as the format says; SCRAM takes it for a weight"
                self.warnings.append(warning(deviate.element.span, message, "check the mean that the model states"))
        for each in self.definitions.all:
            if value := self.expressions.parameters.get(each):
                lines.append(_declaration("param", each, value.text))
                if value.converted is each.element:
                    message = f"`{each.original}` is read as {value.text}; SCRAM ignores the unit, and may differ"
                    self.warnings.append(warning(each.element.span, message, "check that the unit is meant"))
            elif each.kind == "house-event" and each in self.formulas.used:
                lines.append(_declaration("param", each, self.formulas.of_house(each)))
        return lines

    def _components(self) -> tuple[list[_Line], list[_Line]]:
        events = self.definitions.of_kind("basic-event")
        members: dict[Definition, list[Definition]] = {}
        for event in events:
            if event.group:
                members.setdefault(event.group, []).append(event)
        failures, groups = {}, []
        for group, its_members in members.items():
            if self.formulas.used.intersection(its_members):
                self.formulas.used.update((group, *its_members))
                if found := self._unless_refused(group, lambda each: group_attributes(each, self.expressions)):
                    failures[group], factors = found
                    names = ", ".join(member.name for member in its_members)
                    groups.append(_declaration("common_cause", group, "", f"members: [{names}]", factors))
        used = (event for event in events if event in self.formulas.used)
        texts = {e: failures.get(e.group) if e.group else self._unless_refused(e, self._failure) for e in used}
        return _component_lines({event: text for event, text in texts.items() if text}), groups

    def _failure(self, event: Definition) -> str:
        if not event.element.children:
            message = f"the basic event `{event.original}` has no probability"
            raise event.element.mistake(message, 'give it one, as in `<float value="1e-3"/>`')
        return self.expressions.failure(event.element.arguments(1, 1)[0], event.path)

    def _top_questions(self) -> list[Question]:
        tops = [gate for gate in self.formulas.gates if gate not in self.formulas.used]
        names = [self.definitions.names.fresh(f"{TOP_MEASURE}_{top.name}") for top in tops]
        if len(tops) > 1:
            message = f"there are {len(tops)} top gates, so the measures are {listed(names, 'and', 4)}"
            self.warnings.append(warning(tops[1].element.span, message))
        return [
            Question(name if len(tops) > 1 else TOP_MEASURE, "", top.element, [([], top)])
            for name, top in zip(names, tops, strict=True)
        ]

    def _measures(self, questions: list[Question]) -> list[_Line]:
        # With a negation or a repair the top event can end again, and the format asks whether it holds at the mission.
        can_end = self._mission and (self.formulas.negated or self.expressions.recovers)
        before = " * (1 - 1e-13)" * self.expressions.jumps  # a test at that very time has not yet restored anything
        query = f"unavailability({{}}, {self._mission}{before})" if can_end else "unreliability({})"
        lines, lost = [], defaultdict(list)
        for each in questions:
            behind = (self._refused[gate] for _, gate in each.terms if gate and gate in self._refused)
            if refusal := each.refusal or next(behind, None):
                lost[refusal.diagnostics[0]].append(each.name)
            else:
                title = f" {quoted(each.title)}" * bool(each.title)
                lines.append((f"measure {each.name}{title} = {each.formula(query)}", each.element))
        for why, names in lost.items():
            self.refusals.append(replace(why, message=f"{why.message}, so the model lacks {listed(names, 'and', 4)}"))
        return lines

    def _warn_of_unused(self) -> None:
        used = {*self.formulas.used, *self.formulas.gates, *self.expressions.parameters}
        if unused := [each for each in self.definitions.all if each not in used]:
            message = f"no gate depends on {listed((each.original for each in unused), most=4)}"
            self.warnings.append(warning(unused[0].element.span, message, "what is not used is left out of the model"))


def _component_lines(failures: dict[Definition, str]) -> list[_Line]:
    """Neighbours that differ only in name share a line."""
    lines: list[_Line] = []
    shared, names = None, ""
    for event, failure in failures.items():
        nameless = not (event.label or event.remarks) and event.name == event.original
        longer = f"component {names}, {event.name} {{ {failure} }}"
        if nameless and failure == shared and len(longer) <= WIDTH:
            lines[-1], names = (longer, lines[-1][1]), f"{names}, {event.name}"
        else:
            lines.append(_declaration("component", event, "", failure))
            shared, names = failure if nameless else None, event.name
    return lines


def _declaration(kind: str, definition: Definition, value: str, *attributes: str) -> _Line:
    title, remarks = definition.label, definition.remarks
    if definition.name != definition.original:
        title, remarks = (
            (title, [f"Open-PSA name: {definition.original}", *remarks]) if title else (definition.original, remarks)
        )
    if remarks:
        attributes = (*attributes, f"note: {quoted('; '.join(remarks))}")
    text = f"{kind} {definition.name}" + (f" {quoted(title)}" if title else "")
    text += f" = {value}" if value else ""
    text += f" {{ {', '.join(attributes)} }}" if attributes else ""
    return text, definition.element
