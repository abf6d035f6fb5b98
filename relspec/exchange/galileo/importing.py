"""Turns a Galileo file into the text of a model."""

from decimal import Decimal
from pathlib import Path

from relspec.diagnostics import Diagnostic, Span, listed, warning
from relspec.exchange.galileo.activation import Activation, beneath, watched_by
from relspec.exchange.galileo.tree import TIES, Element, Tree, read_galileo
from relspec.exchange.model_text import MISSION, RESERVED, TOP_MEASURE, legal_form, quoted, validated
from relspec.exchange.names import Names

_TOP, _NEVER = "top", "never"
_Line = tuple[str, Span]


def import_galileo(path: Path) -> tuple[str, list[Diagnostic]]:
    document = _Document(tree := read_galileo(path))
    source = quoted(f"Galileo: {path.name}")
    sections = [
        [(f"model {{ source: {source}, mission: {MISSION} }}", tree.top.span)],
        [(f'param {MISSION} "Mission time" = 1 h {{ note: "Galileo files give none" }}', tree.top.span)],
        *document.sections(),
        [(f"measure {TOP_MEASURE} = unreliability({_TOP})", tree.top.span)],
    ]
    return validated(sections, path.name), document.warnings()


def _number(value: Decimal) -> str:
    value = value.normalize()
    return f"{value:f}" if -4 <= value.adjusted() < 6 else f"{value:e}".replace("+", "")


class _Document:
    def __init__(self, tree: Tree) -> None:
        self._tree, self._activation = tree, (activation := Activation(tree))
        self._kept = [*activation.rivals, *activation.held]
        self._members = [each for gate in activation.used if gate.kind == "spare" for each in gate.inputs]
        self._spares = beneath(each for gate in activation.used if gate.kind == "spare" for each in gate.inputs[1:])
        in_modules = beneath(member for member in self._members if member.kind != "event")
        self._seen = in_modules.keys() & beneath(each for tie in activation.ties for each in watched_by(tie))
        is_top = not self._kept and tree.top.kind != "event"
        names = Names(legal_form, (*RESERVED, _TOP, *[_NEVER] * bool(self._kept)))
        wanted = {each: each.name for each in (*activation.used, *activation.ties) if not (is_top and each is tree.top)}
        self._names = {tree.top: _TOP} | names.assign(wanted)

    def warnings(self) -> list[Diagnostic]:
        idle = [each for each in self._tree.elements if each not in self._names and each.kind == "event"]
        asleep = [each for each in self._activation.used if each in self._activation.asleep and each.kind == "event"]
        found = {
            "the top event does not depend on {}, so the model leaves it out": idle,
            "no active spare gate can claim the module of {}, so it keeps its dormant rate for ever": asleep,
        }
        return [
            warning(each[0].span, text.format(listed([e.name for e in each], "and", 4)))
            for text, each in found.items()
            if each
        ]

    def sections(self) -> list[list[_Line]]:
        used, top = self._activation.used, self._tree.top
        events = [self._line("component", each, self._failure(each)) for each in used if each.kind == "event"]
        gates = [self._gate(each) for each in used if each.kind != "event"]
        if self._kept:
            events.append((f'component {_NEVER} "An event that never occurs" {{ reliability: 1 }}', top.span))
            note = f"Galileo keeps the blocks beside `{_NEVER}` active, although they cannot cause the top event there"
            kept = " and ".join(self._names[each] for each in self._kept)
            gates.append(
                (f"fault {_TOP} = {self._names[top]} or ({_NEVER} and {kept}) {{ note: {quoted(note)} }}", top.span)
            )
        elif top.kind == "event":
            gates.append((f"fault {_TOP} = {self._names[top]}", top.span))
        return [events, gates, [self._tie(each) for each in self._activation.ties if len(each.inputs) > 1]]

    def _line(self, kind: str, element: Element, rest: str) -> _Line:
        name = self._names[element]
        return f"{kind} {name} {f'{quoted(element.name)} ' * (name != element.name)}{rest}", element.span

    def _failure(self, event: Element) -> str:
        numbers, dorm = event.numbers, event.numbers.get("dorm", Decimal(1))
        if "prob" in numbers:
            return f"{{ unreliability: {_number(numbers['prob'])} }}" if numbers["prob"] else "{ reliability: 1 }"
        pace = dorm if event in self._activation.asleep else Decimal(1)
        if not (pace and numbers.get("lambda", pace)):
            return "{ reliability: 1 }"
        # A first member that is hot goes on ageing when its gate waits, or has moved on, and others may see that.
        waits = event in self._spares or (dorm == 1 and event in self._seen)
        dormant = f", dormant: {_life(numbers, dorm)}" if dorm and waits and event not in self._activation.held else ""
        return f"{{ life: {_life(numbers, pace)}{dormant} }}"

    def _gate(self, gate: Element) -> _Line:
        inputs = [self._names[each] for each in gate.inputs]
        listing = ", ".join(inputs)
        if gate.kind == "spare":
            return self._line("system", gate, f"= standby({listing})")
        if gate.kind == "vote" or (len(inputs) == 1 and gate in self._members):  # a bare name would be the same spare
            return self._line("fault", gate, f"= at_least({gate.numbers.get('k', 1)}, {listing})")
        if gate.kind in ("and", "or") or len(inputs) == 1:
            return self._line("fault", gate, "= " + f" {gate.kind} ".join(dict.fromkeys(inputs)))
        return self._line("fault", gate, f"= priority_{gate.kind[1:]}({listing}{', strict: true' * gate.strict})")

    def _tie(self, tie: Element) -> _Line:
        assert tie.kind in TIES
        first, *others = (self._names[each] for each in tie.inputs if each in self._names)
        if tie.kind != "fdep":
            key = "order" if tie.kind == "seq" else "exclusive"
            return self._line("restriction", tie, f"{{ {key}: [{', '.join([first, *others])}] }}")
        share = f", probability: {_number(tie.numbers['prob'])}" if tie.numbers else ""
        return self._line(
            "dependency", tie, f"{{ trigger: {first}, fails: [{', '.join(dict.fromkeys(others))}]{share} }}"
        )


def _life(numbers: dict[str, Decimal], pace: Decimal) -> str:
    if "lambda" in numbers:
        rate, stages = f"rate: {_number(numbers['lambda'] * pace)} /h", numbers.get("phases", Decimal(1))
        return f"exponential({rate})" if stages == 1 else f"erlang(stages: {_number(stages)}, {rate})"
    slowed = f" / {_number(pace)}" * (pace != 1)
    if "shape" in numbers:
        return f"weibull(shape: {_number(numbers['shape'])}, scale: {_number(numbers['rate'])} h{slowed})"
    return f"lognormal(median: exp({_number(numbers['mean'])}) * 1 h{slowed}, sigma: {_number(numbers['stddev'])})"
