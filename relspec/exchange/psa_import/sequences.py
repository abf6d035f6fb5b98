"""Walks Open-PSA's event trees, and gathers what the paths to each sequence collect."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from relspec.diagnostics import ModelError, suggest
from relspec.exchange.psa_import.definitions import (
    Definition,
    Definitions,
    check_form,
    is_refusal,
    take_description,
    unsupported,
)
from relspec.exchange.xml_reading import Element

_MOST_STEPS, _DEEPEST = 1_000_000, 250
_PARTS = ("define-functional-event", "define-sequence", "define-branch", "initial-state")
Houses = Mapping[Definition, bool]


@dataclass(frozen=True)
class Walk:
    """One path, so far."""

    initiator: Definition
    tree: Definition
    states: Mapping[str, str] = field(default_factory=dict)
    houses: Houses = field(default_factory=dict)
    formulas: tuple[tuple[Element, Houses], ...] = ()
    """Each with the house events that were set when it was collected."""
    factors: tuple[Element, ...] = ()
    link: Definition | None = None
    refusal: ModelError | None = None
    within: tuple[Element, ...] = ()


class EventTrees:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions, self._steps = definitions, 0
        self._named: dict[tuple[str, str], Definition] = {}
        self._parts: dict[tuple[Definition, str, str], Definition] = {}
        for each in definitions.event_layer:
            if self._named.setdefault((each.kind, each.original), each) is not each:
                raise each.element.mistake(f"`{each.original}` is defined twice", "remove or rename one")
            for part in each.element.children if each.kind == "event-tree" else ():
                self._add_part(each, part)
        self.paths: dict[tuple[Definition, Definition], list[Walk]] = defaultdict(list)
        """By initiator and sequence."""
        for walk in self._starts():
            self._enter(walk)

    def _add_part(self, tree: Definition, part: Element) -> None:
        if part.tag not in _PARTS:
            raise unsupported(part, "a tree holds functional events, sequences, branches and its initial state")
        kind, name = part.tag.removeprefix("define-"), part.attribute("name") if part.tag != _PARTS[-1] else ""
        if (tree, kind, name) in self._parts:
            raise part.mistake(f"`{name or kind}` is defined twice in this tree", "remove or rename one")
        self._parts[tree, kind, name] = Definition(kind, part, (), name, *take_description(part))

    def _starts(self) -> Iterator[Walk]:
        """A tree that nothing leads to is its own initiator."""
        layer = self._definitions.event_layer
        led_to = {e.attribute("name") for each in layer for e in each.element.walk() if e.tag == "event-tree"}
        for each in (each for each in layer if "event-tree" in each.element.attributes):
            led_to.add(name := each.element.attribute("event-tree"))
            walk = Walk(each, self._find("event-tree", name, each.element))
            given = next((item for item in each.element.children if item.tag != "parameter"), None)
            yield replace(walk, refusal=unsupported(given, "an initiator may hold only a parameter")) if given else walk
        yield from (Walk(each, each) for each in layer if each.kind == "event-tree" and each.original not in led_to)

    def _find(self, kind: str, name: str, reference: Element, tree: Definition | None = None) -> Definition:
        if found := (tree and self._parts.get((tree, kind, name))) or self._named.get((kind, name)):
            return found
        known = {key[-1]: each for key, each in (self._parts | self._named).items() if each.kind == kind}
        if kind == "sequence" and name in known:
            return known[name]
        hint = suggest(name, known.keys() - {name}, "define it, or also name the file that does")
        raise reference.mistake(f"the {kind.replace('-', ' ')} `{name}` is not defined here", hint)

    def _referred(self, reference: Element, tree: Definition | None = None) -> Definition:
        check_form(reference)
        reference.arguments(0, 0)
        return self._find(reference.tag, reference.attribute("name"), reference, tree)

    def _inside(self, walk: Walk, element: Element) -> Walk:
        self._steps += 1
        if element in walk.within:
            raise element.mistake("this leads back to itself", "end each path in a sequence")
        if self._steps > _MOST_STEPS or len(walk.within) > _DEEPEST:
            message = f"the event trees take more than {_MOST_STEPS:,} steps, or {_DEEPEST} on one path"
            raise element.mistake(message, "import a part of them")
        return replace(walk, within=(*walk.within, element))

    def _enter(self, walk: Walk) -> None:
        if not (start := self._parts.get((walk.tree, "initial-state", ""))):
            raise walk.tree.element.mistake("this event tree has no `initial-state`", "add it")
        self._branch(start.element, walk)

    def _branch(self, element: Element, walk: Walk) -> None:
        *instructions, end = element.arguments(1, None)
        walk = self._carry_out(instructions, self._inside(walk, element))
        if walk.link:
            raise element.mistake("a link to another tree belongs in a `define-sequence`", "move it there")
        if end.tag == "fork":
            check_form(end)
            event, states = self._find("functional-event", end.attribute("functional-event"), end, walk.tree), set()
            for path in end.arguments(1, None):
                check_form(path)
                if path.tag != "path" or (state := path.attribute("state")) in states:
                    raise path.mistake("a fork holds one `path` for each state", "remove or rename this")
                states.add(state)
                self._branch(path, replace(walk, states={**walk.states, event.original: state}))
        elif end.tag == "branch":
            self._branch(self._referred(end, walk.tree).element, walk)
        elif end.tag == "sequence":
            sequence = self._referred(end, walk.tree)
            if (walk := self._carry_out(sequence.element.children, walk)).link:
                self._enter(replace(walk, tree=walk.link, link=None, states={}))
            else:
                self.paths[walk.initiator, sequence].append(walk)
        else:
            raise end.mistake("this path has no end", "end it with a `fork`, a `branch` or a `sequence`")

    def _carry_out(self, instructions: list[Element], walk: Walk) -> Walk:
        for instruction in instructions:
            try:
                walk = self._instruction(instruction, walk)
            except ModelError as error:
                if not is_refusal(error):
                    raise
                walk = replace(walk, refusal=walk.refusal or error)
        return walk

    def _instruction(self, element: Element, walk: Walk) -> Walk:
        if element.tag in ("collect-formula", "collect-expression", "block", "if", "set-house-event"):
            check_form(element)
        match element.tag:
            case "collect-formula":
                return replace(walk, formulas=(*walk.formulas, (element.arguments(1, 1)[0], walk.houses)))
            case "collect-expression":
                return replace(walk, factors=(*walk.factors, element.arguments(1, 1)[0]))
            case "block":
                return self._carry_out(element.children, walk)
            case "if":
                condition, *choices = element.arguments(2, 3)
                return self._carry_out(choices[:1] if self._holds(condition, walk) else choices[1:], walk)
            case "rule":
                rule = self._referred(element).element
                return replace(self._carry_out(rule.children, self._inside(walk, rule)), within=walk.within)
            case "event-tree":
                if walk.link:
                    raise element.mistake("this sequence links to two trees", "remove one")
                return replace(walk, link=self._referred(element))
            case "set-house-event":
                named = replace(element, tag="house-event", attributes={"name": element.attribute("name")}, children=[])
                house = self._definitions.find(named, ())
                return replace(walk, houses={**walk.houses, house: element.arguments(1, 1)[0].truth()})
        raise unsupported(element, "give the fault tree a house event, and use `set-house-event`")

    def _holds(self, condition: Element, walk: Walk) -> bool:
        match condition.tag:
            case "bool":
                return condition.truth()
            case "test-initiating-event":
                return walk.initiator.original == condition.attribute("name")
            case "test-functional-event":
                return walk.states.get(condition.attribute("name")) == condition.attribute("state")
            case "not":
                return not self._holds(condition.arguments(1, 1)[0], walk)
            case "and" | "or":
                found = [self._holds(each, walk) for each in condition.arguments(1, None)]
                return all(found) if condition.tag == "and" else any(found)
        raise unsupported(condition, "a condition is made of `bool`, the tests of events, `not`, `and` and `or`")
