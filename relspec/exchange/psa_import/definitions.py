"""Finds what Open-PSA files define, and what each reference in them means."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from relspec.diagnostics import Code, ModelError, mistake, suggest
from relspec.exchange.model_text import RESERVED, legal_form
from relspec.exchange.names import Names
from relspec.exchange.psa_import.includes import ROOTS
from relspec.exchange.xml_reading import Element
from relspec.model.units import UNITS

EVENTS = ("gate", "basic-event", "house-event")
_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter", "CCF-group")}
_EVENT_LAYER = ("define-initiating-event", "define-event-tree", "define-rule")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_GROUP_PARTS = {"members": 0, "distribution": 1, "factors": 2, "factor": 2}
_ATTRIBUTES = {
    **dict.fromkeys(("define-gate", "define-basic-event", "define-house-event", "define-component"), ("name", "role")),
    **dict.fromkeys((*ROOTS, "define-fault-tree", "model-data", *EVENTS, *_EVENT_LAYER), ("name",)),
    **dict.fromkeys(("define-functional-event", "define-sequence", "define-branch", "set-house-event"), ("name",)),
    **dict.fromkeys(("sequence", "branch", "rule", "event-tree"), ("name",)),
    "define-initiating-event": ("name", "event-tree"),
    "fork": ("functional-event",),
    "path": ("state",),
    **dict.fromkeys(("constant", "bool", "int", "float"), ("value",)),
    "define-parameter": ("name", "role", "unit"),
    "define-CCF-group": ("name", "role", "model"),
    "event": ("name", "type"),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "factor": ("level",),
}


@dataclass(slots=True, eq=False)
class Definition:
    kind: str
    element: Element
    """What it holds, without the label and attributes."""
    path: tuple[str, ...]
    """The fault tree and components around it."""
    original: str
    label: str
    remarks: list[str]
    group: "Definition | None" = None
    name: str = ""
    houses: "Mapping[Definition, bool]" = field(default_factory=dict)
    """Of a gate as an event tree sees it: the house events that were set on the way."""


def unsupported(element: Element, hint: str) -> ModelError:
    return mistake(element.span, f"`{element.tag}` is not supported here", hint, Code.UNSUPPORTED)


def is_refusal(error: ModelError) -> bool:
    """Whether the file may be sound. Then only what rests on the element is lost."""
    return error.diagnostics[0].code == Code.UNSUPPORTED


def check_form(element: Element) -> None:
    """An attribute or a text that is passed over might have changed the meaning."""
    for key in element.attributes:
        if (key, element.attributes[key]) == ("direction", "forward"):
            continue
        if key not in _ATTRIBUTES.get(element.tag, ()) and not key.startswith(("xmlns", "xsi:", "xml:")):
            raise element.mistake(f"the attribute `{key}` of `{element.tag}` is not supported", "remove it")
    if element.text:
        raise element.mistake(f"`{element.tag}` holds the text `{element.text.strip()[:40]}`", "put it in a `label`")


class Definitions:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.all: list[Definition] = []
        self.event_layer: list[Definition] = []
        """Initiating events, event trees and rules."""
        self.left_out: list[Element] = []
        self.titles: list[str] = []
        """Of the model where it has one, and of each fault tree."""
        self.names = Names(legal_form, RESERVED)
        self._known: dict[tuple[str, ...], Definition] = {}
        for root in roots:
            if root.tag not in ROOTS:
                raise root.mistake(f"the root is `{root.tag}`, not `opsa-mef`", "give an Open-PSA file")
            self._read_container(root, (), private=False)
        for definition, name in self.names.assign({each: _wanted_name(each) for each in self.all}).items():
            definition.name = name

    def of_kind(self, kind: str) -> list[Definition]:
        return [definition for definition in self.all if definition.kind == kind]

    def fresh_value(self, wanted: str) -> str:
        """A name for a measure, which cannot be that of a unit."""
        return self.names.fresh(_unlike_a_unit(wanted))

    def find(self, reference: Element, path: tuple[str, ...]) -> Definition:
        """A name is looked up in its own container first, and then among public names and full paths."""
        check_form(reference)
        reference.arguments(0, 0)
        name, kind = reference.attribute("name"), reference.attributes.get("type", reference.tag)
        kinds, parts = EVENTS if kind == "event" else (kind,), name.split(".")
        for place in (path, ()):
            for each in kinds:
                if (found := self._known.get((each, *place, *parts))) and (each in EVENTS or each == reference.tag):
                    return found
        others = (each.original for each in self.all if each.kind in kinds and each.original != name)
        hint = suggest(name, others, "define it, or also name the file that does; a private name needs its full path")
        raise reference.mistake(f"the {kind.replace('-', ' ')} `{name}` is not defined", hint)

    def _read_container(self, container: Element, path: tuple[str, ...], private: bool) -> None:
        label, _ = take_description(container)
        if container.tag in (*ROOTS, "define-fault-tree") and (title := label or container.attributes.get("name")):
            self.titles.append(title)
        for element in container.children:
            if element.tag in _CONTAINERS:
                inner = path if element.tag == "model-data" else (*path, element.attribute("name"))
                self._read_container(element, inner, _is_private(element, private))
            elif element.tag in _KINDS:
                definition = self._define(_KINDS[element.tag], element, path, _is_private(element, private))
                if definition.kind == "CCF-group":
                    for member in _members(element):
                        member.arguments(0, 0)
                        self._define("basic-event", member, path, _is_private(element, private)).group = definition
            elif element.tag in _EVENT_LAYER:
                kind, name = element.tag.removeprefix("define-"), element.attribute("name")
                self.event_layer.append(Definition(kind, element, (), name, *take_description(element)))
            else:
                self.left_out.append(element)

    def _define(self, kind: str, element: Element, path: tuple[str, ...], private: bool) -> Definition:
        name = element.attribute("name")
        definition = Definition(kind, element, path, name, *take_description(element))
        parts = name.split(".")
        for place in {path} if private else {path, ()}:
            for rival in EVENTS if kind in EVENTS else (kind,):
                if earlier := self._known.get((rival, *place, *parts)):
                    hint = "remove or rename one; a common-cause group defines its members itself"
                    raise element.mistake(f"`{name}` is already defined at {earlier.element.span!r}", hint)
            self._known[kind, *place, *parts] = definition
        if private:
            definition.original = ".".join((*path, name))
        self.all.append(definition)
        return definition


def _members(group: Element) -> list[Element]:
    """Also puts the parts of the group, which come in any order, into that of `_GROUP_PARTS`."""
    for part in group.arguments(3, 3):
        if part.tag not in _GROUP_PARTS:
            raise unsupported(part, "a group holds `members`, `distribution` and `factors`")
        check_form(part)
    parts = {_GROUP_PARTS[part.tag]: part for part in group.children}
    if len(parts) < 3:
        raise group.mistake("a part of this group is given twice", "give `members`, `distribution` and `factors`")
    members, *_ = group.children = [parts[place] for place in range(3)]
    for member in members.arguments(2, None):
        if member.tag != "basic-event":
            raise unsupported(member, "each member is a `basic-event`")
    return members.children


def _is_private(element: Element, inherited: bool) -> bool:
    if (role := element.attributes.get("role")) not in (None, "private", "public"):
        raise element.mistake(f"there is no role `{role}`", "write `private` or `public`")
    return inherited if role is None else role == "private"


def take_description(element: Element) -> tuple[str, list[str]]:
    check_form(element)
    labels, remarks, rest = [], [], []
    for child in element.children:
        if child.tag == "label":
            child.arguments(0, 0)
            labels += child.text.split()
        elif child.tag == "attributes":
            remarks += [f"{each.attribute('name')}: {each.attributes.get('value', '')}" for each in child.children]
        else:
            rest.append(child)
    element.children = rest
    return " ".join(labels), remarks


def _wanted_name(definition: Definition) -> str:
    is_parameter = definition.kind in ("parameter", "house-event")
    return _unlike_a_unit(definition.original) if is_parameter else definition.original


def _unlike_a_unit(name: str) -> str:
    return name + "." * (legal_form(name) in UNITS)
