"""Writes the imported model, and compiles it before anyone sees it."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from relspec.diagnostics import Diagnostic, ModelError, listed, printable, warning
from relspec.exchange.psa_import.definitions import MISSION, TOP_MEASURE, Definition, Definitions
from relspec.exchange.psa_import.expressions import Expressions
from relspec.exchange.psa_import.formulas import Formulas
from relspec.exchange.psa_import.groups import group_attributes
from relspec.exchange.xml_reading import Element, read_xml
from relspec.model.builder import compile_model
from relspec.model.units import UNITS
from relspec.syntax.layout import formatted
from relspec.syntax.layout.lines import WIDTH
from relspec.syntax.reading import text_source

_Line = tuple[str, Element]
"""A declaration, and the element that is to blame for any mistake in it."""


def import_open_psa(paths: Sequence[Path]) -> tuple[str, list[Diagnostic]]:
    """The text of a valid model, and warnings about the files."""
    roots = [read_xml(path) for path in paths]
    document = _Document(roots)
    return _validated(document.sections(), paths[0].name), document.warnings


class _Document:
    def __init__(self, roots: list[Element]) -> None:
        self.root = roots[0]
        self.files = ", ".join(Path(root.source.name).name for root in roots)
        self.definitions = Definitions(roots)
        self.formulas, self.expressions = Formulas(self.definitions), Expressions(self.definitions)
        self.warnings: list[Diagnostic] = []

    def sections(self) -> list[list[_Line]]:
        if not self.formulas.gates:
            raise self.root.mistake("there is no gate to import", "also name the file that holds the fault tree")
        faults = [_declaration("fault", gate, self.formulas.of_gate(gate)) for gate in self.formulas.gates]
        components, groups = self._components()
        parameters = self._parameters()
        self._warn_of_unused()
        return [[self._header()], parameters, components, groups, faults, self._measures()]

    @property
    def _mission(self) -> str | None:
        return self.expressions.mission if self.expressions.has_lives else None

    def _header(self) -> _Line:
        title = f" {_quoted(self.definitions.titles[0])}" if self.definitions.titles else ""
        mission = f", mission: {self._mission}" if self._mission else ""
        return f"model{title} {{ source: {_quoted(f'Open-PSA: {self.files}')}{mission} }}", self.root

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
                failure, factors = group_attributes(group, self.expressions)
                failures[group] = failure
                names = ", ".join(member.name for member in its_members)
                groups.append(_declaration("common_cause", group, "", f"members: [{names}]", factors))
        used = [event for event in events if event in self.formulas.used]
        return _component_lines({e: failures[e.group] if e.group else self._failure(e) for e in used}), groups

    def _failure(self, event: Definition) -> str:
        if not event.element.children:
            message = f"the basic event `{event.original}` has no probability"
            raise event.element.mistake(message, 'give it one, as in `<float value="1e-3"/>`')
        return self.expressions.failure(event.element.arguments(1, 1)[0], event.path)

    def _measures(self) -> list[_Line]:
        tops = [gate for gate in self.formulas.gates if gate not in self.formulas.used]
        names = {top: self.definitions.names.fresh(f"{TOP_MEASURE}_{top.name}") for top in tops}
        if len(tops) > 1:
            message = f"there are {len(tops)} top gates, so the measures are {listed(names.values(), 'and', 4)}"
            self.warnings.append(warning(tops[1].element.span, message))
        # With a negation the top event can end again, and the format asks whether it holds at the mission time.
        query = (
            f"unavailability({{}}, {self._mission})" if self._mission and self.formulas.negated else "unreliability({})"
        )
        return [
            (f"measure {names[top] if len(tops) > 1 else TOP_MEASURE} = {query.format(top.name)}", top.element)
            for top in tops
        ]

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
        attributes = (*attributes, f"note: {_quoted('; '.join(remarks))}")
    text = f"{kind} {definition.name}" + (f" {_quoted(title)}" if title else "")
    text += f" = {value}" if value else ""
    text += f" {{ {', '.join(attributes)} }}" if attributes else ""
    return text, definition.element


def _quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", printable(" ".join(text.split()))) + '"'


def _validated(sections: list[list[_Line]], name: str) -> str:
    """Any mistake that the compiler finds is shown at its element, since the text is never written."""
    pieces: list[str] = []
    starts, origins = [1], []
    for section in filter(None, sections):
        for place, (declaration, element) in enumerate(section):
            pieces.append("\n" * (place == 0 and bool(pieces)) + declaration + "\n")
            starts.append(starts[-1] + pieces[-1].count("\n"))
            origins.append(element)
    source = text_source(name, "".join(pieces))
    try:
        compile_model(source)
    except ModelError as error:
        moved = (
            replace(each, span=origins[bisect_right(starts, each.span.line, hi=len(origins)) - 1].span)
            for each in error.diagnostics
        )
        raise ModelError(*moved) from None
    return "".join(_laid_out(pieces, name))


def _laid_out(pieces: list[str], name: str) -> list[str]:
    """Only a long line with brackets can change, and sparing the rest halves the time of an import."""
    long = [n for n, piece in enumerate(pieces) if len(piece) > WIDTH and ("(" in piece or "{" in piece)]
    together = formatted(text_source(name, "\n".join(pieces[n] for n in long)), UNITS)
    changed = dict(zip(long, together.rstrip().split("\n\n"), strict=bool(long)))
    return [piece.replace(piece.strip(), changed[n]) if n in changed else piece for n, piece in enumerate(pieces)]
