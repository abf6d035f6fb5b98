"""Lays out the exported fault tree as XML."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from relspec.analysis.point_values import solving
from relspec.diagnostics import Diagnostic, mistake, printable, warning
from relspec.exchange.names import Names
from relspec.exchange.psa_export.events import Event, Law, inexact, reached
from relspec.exchange.psa_export.laws import jumps_at, laws_of, settle, split_hazard, whole_group
from relspec.exchange.psa_export.logic import Logic, Unit
from relspec.model.specification import Block, CommonCause, Specification
from relspec.model.units import TIME

_MISSION = "mission_time"
_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor"}


def export_open_psa(specification: Specification, block: Block) -> tuple[str, list[Diagnostic]]:
    with solving(block.span):
        document = _Document(specification, block)
    root = document.root()
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n', document.warnings


class _Document:
    def __init__(self, specification: Specification, block: Block) -> None:
        self.header, self.block = specification.header, block
        self.warnings: list[Diagnostic] = []
        self.groups: list[tuple[CommonCause, list[Event], Law]] = []
        logic = Logic(specification, block)
        self._give_laws(list(logic.units.values()), specification)
        top = logic.top if logic.top.inputs else Event(f"{block.name}.failed", inputs=[logic.top])
        self.events = list(dict.fromkeys([*reached(top), *(unit for _, units, _ in self.groups for unit in units)]))
        self.laws = {event.law for event in self.events if event.law}
        self._check_time()
        declared_first = sorted(self.events, key=lambda event: not event.declared)
        self.names = Names(_legal_form).assign({event: event.name for event in declared_first})

    def _give_laws(self, units: list[Unit], specification: Specification) -> None:
        for group in specification.common_causes.values():
            if members := [unit for unit in units if unit.component.name in group.members]:
                self._split(group, members)
                units = [unit for unit in units if unit.component.name not in group.members]
        for unit in units:
            settle(unit.event, laws_of(unit.component, unit.repaired))

    def _split(self, group: CommonCause, members: Sequence[Unit]) -> None:
        like, events = members[0].component, [member.event for member in members]
        if like.life is None:
            self.groups.append((group, whole_group(group, events), laws_of(like, repaired=False)[0]))
            message = f"SCRAM leaves out the common cause `{group.name}` unless it is run with `--ccf true`"
            self.warnings.append(warning(group.span, message))
        elif (like.repair or like.test) and len({member.repaired for member in members}) > 1:
            message = f"some members of `{group.name}` are repaired here, and some are not"
            raise mistake(group.span, message, "put `without_repair` around the whole structure")
        else:
            split_hazard(group, events, like, members[0].repaired)

    def _check_time(self) -> None:
        """The format counts the instant of a proof test as before it."""
        if mission := self.header.mission:
            if any(jumps_at(law, Fraction(mission.amount.value)) for law in self.laws):
                mend = "SCRAM would give the state before that test, not after it; end the mission a little earlier"
                raise inexact(mission.span, "a `mission` that ends at a proof test", mend)
        elif any(law.jumps for law in self.laws):
            message = "at the very time of a proof test, SCRAM gives the state before it, and relspec the state after"
            self.warnings.append(warning(self.block.span, message, "compare them between tests"))

    def root(self) -> Element:
        root = _labelled(Element("opsa-mef"), self.header.title)
        tree = SubElement(root, "define-fault-tree", name=_legal_form(self.block.name))
        tree.extend(self._definition(event) for event in self.events if event.inputs)
        group_names = Names(_legal_form)
        root.extend(self._group(group_names.fresh(group.name), group, units, law) for group, units, law in self.groups)
        data = SubElement(root, "model-data")
        if (mission := self.header.mission) and any(law.tag != "float" for law in self.laws):
            unit = {"unit": "hours"} if mission.dimension == TIME else {}
            parameter = SubElement(data, "define-parameter", {"name": _MISSION, **unit})
            _labelled(parameter, f"Mission, in {mission.dimension.symbol}").append(_number(mission.amount.value))
        data.extend(self._definition(event) for event in self.events if event.law or event.state is not None)
        return root

    def _definition(self, event: Event) -> Element:
        name = self.names[event]
        label = event.label or (event.name if event.declared and name != event.name else "")
        definition = _labelled(Element(f"define-{event.kind}", name=name), label)
        if event.law:
            definition.append(self._expression(event.law))
        elif event.state is not None:
            SubElement(definition, "constant", value=str(event.state).lower())
        else:
            least = {"min": str(event.least)} if event.least else {}
            formula = SubElement(definition, event.connective, least) if event.connective else definition
            formula.extend(Element(each.kind, name=self.names[each]) for each in event.inputs)
        return definition

    def _expression(self, law: Law) -> Element:
        if law.tag == "float":
            return _number(law.arguments[0])
        expression = Element(law.tag)
        expression.extend(map(_number, law.arguments))
        expression.append(
            Element("parameter", name=_MISSION) if self.header.mission else Element("system-mission-time")
        )
        return expression

    def _group(self, name: str, group: CommonCause, members: list[Event], law: Law) -> Element:
        definition = _labelled(Element("define-CCF-group", name=name, model=_MODELS[group.model]), group.title)
        SubElement(definition, "members").extend(Element("basic-event", name=self.names[each]) for each in members)
        SubElement(definition, "distribution").append(self._expression(law))
        factors = SubElement(definition, "factors")
        for level, factor in enumerate(group.factors, len(members) - len(group.factors) + 1):
            SubElement(factors, "factor", level=str(level)).append(_number(factor.amount.value))
        return definition


def _labelled(element: Element, label: str) -> Element:
    if text := printable(" ".join(label.split())):
        SubElement(element, "label").text = text
    return element


def _number(value: Fraction | float) -> Element:
    return Element("float", value=repr(float(value)).removesuffix(".0"))


def _legal_form(name: str) -> str:
    name = "-".join(re.findall(r"[^.\[\] ]+", name))
    name = "".join(each if _is_name(f"_{each}") else "_" for each in name)
    return name if _is_name(name[0]) else f"_{name}"


@cache
def _is_name(text: str) -> bool:
    """XML has its own, older list of letters."""
    try:
        return ElementTree.fromstring(f"<{text}/>").tag == text
    except ElementTree.ParseError:
        return False
