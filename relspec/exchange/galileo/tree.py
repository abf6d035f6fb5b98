"""The elements of a Galileo file, and its reader."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Literal

from relspec import limits
from relspec.diagnostics import Code, Source, Span, file_mistake, listed, mistake, suggest
from relspec.syntax.reading import decode, read_bytes

Kind = Literal["event", "and", "or", "vote", "pand", "por", "spare", "fdep", "seq", "mutex"]
TIES = ("fdep", "seq", "mutex")

_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|(?P<word>"[^"\n]*"|;|(?:[^\s";/]|/(?![/*]))+)|(?P<stray>"|/\*)', re.DOTALL)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_GATES: dict[str, Kind] = {"and": "and", "or": "or", "fdep": "fdep", "seq": "seq", "mutex": "mutex"}
_GATES |= dict.fromkeys(("csp", "wsp", "hsp", "spare"), "spare")
_PRIORITY = re.compile(r"(pand|por)(?:(<|-excl|-ex)|<=|-incl|-inc)?")
_VOTE = re.compile(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})")
_LIVES = ({"prob"}, {"lambda"}, {"lambda", "phases"}, {"rate", "shape"}, {"mean", "stddev"})
_WITHOUT_EFFECT = {"cov": 1, "res": 0, "repl": 1, "repair": 0}
"""Attributes that can be read only where they change nothing."""


@dataclass(eq=False)
class Element:
    name: str
    span: Span
    kind: Kind
    inputs: list["Element"] = field(default_factory=list)
    numbers: dict[str, Decimal] = field(default_factory=dict)
    """An event's attributes; a vote's `k`; a dependency's `prob`."""
    strict: bool = False


@dataclass
class Tree:
    top: Element
    elements: list[Element]
    """In the order written."""


def read_galileo(path: Path) -> Tree:
    text = decode(str(path), read_bytes(path, ".dft"))
    source = Source(str(path), re.sub(r"\r\n?", "\n", text).removesuffix("\x1a"))
    tops: list[Span] = []
    elements: dict[str, Element] = {}
    inputs: dict[Element, list[Span]] = {}
    for first, *rest in _statements(source):
        if first.text == "toplevel":
            if tops or len(rest) != 1:
                raise mistake(first, "a tree has one `toplevel`, with one name", 'write `toplevel "System";` once')
            tops = rest
        elif first.text == "param":
            raise mistake(first, "a parametric tree is not read", "give it numbers", Code.UNSUPPORTED)
        elif earlier := elements.get(_name(first)):
            raise mistake(first, f"`{earlier.name}` is already defined on line {earlier.span.line}", "rename one")
        else:
            element = elements[_name(first)] = _element(first, rest)
            inputs[element] = rest[1:] if element.kind != "event" else []
    if not tops:
        raise file_mistake(source.name, "this tree has no top event", 'name it, as in `toplevel "System";`')

    def defined(span: Span) -> Element:
        if (found := elements.get(_name(span))) is None:
            hint = suggest(_name(span), elements, "define it; or is a `;` missing before it?")
            raise mistake(span, f"`{_name(span)}` is not defined", hint)
        return found

    for element, spans in inputs.items():
        element.inputs = [each for each in map(defined, spans) if each.kind not in TIES]
        _check_inputs(element)
    if (top := defined(tops[0])).kind in TIES:
        raise mistake(tops[0], f"`{top.name}` is no event, so it cannot be the top", "name a gate")
    try:
        TopologicalSorter({each: each.inputs for each in elements.values()}).prepare()
    except CycleError as cycle:
        loop = cycle.args[1]
        raise mistake(loop[0].span, f"`{loop[0].name}` is an input of itself", "break the loop") from None
    return Tree(top, list(elements.values()))


def _statements(source: Source) -> Iterator[list[Span]]:
    words: list[Span] = []
    for found in _TOKEN.finditer(source.text):
        span = Span(source, *found.span())
        if found["stray"]:
            raise mistake(span, f"this `{span.text}` is never closed", "close it")
        if found["word"] == ";":
            yield from [words] * bool(words)
            words = []
        elif (
            found["word"]
            and words
            and not words[-1].text.endswith('"')
            and "=" in (span.text[0], words[-1].text[-1])
            and not words[-1].text.endswith("<=")
        ):
            words[-1] = words[-1].to(span)  # as in `lambda = 1`
        elif found["word"]:
            words.append(span)
    if words:
        raise mistake(words[-1], "this statement has no `;` at its end", "add it; or is the file cut short?")


def _name(span: Span) -> str:
    return span.text.strip('"')


def _number(span: Span) -> Decimal:
    text = span.text.partition("=")[2].strip()
    if not _NUMBER.fullmatch(text) or len(text) > limits.NUMBER_CHARACTERS:
        raise mistake(span, f"`{text[:40]}` is not a number", "write it as in `lambda=1.5e-4`")
    return Decimal(text)


def _element(name: Span, rest: list[Span]) -> Element:
    if not rest:
        raise mistake(name, f"`{_name(name)}` has no gate and no failure data", "write `lambda=1e-4`, say")
    element, word = Element(_name(name), name, "event"), rest[0].text
    if word in _GATES:
        element.kind = _GATES[word]
    elif found := _PRIORITY.fullmatch(word):
        element.kind, element.strict = "pand" if found[1] == "pand" else "por", bool(found[2])
    elif found := _VOTE.fullmatch(word):
        element.kind, element.numbers = "vote", {"k": Decimal(found[1] or found[2])}
        if found[3] and int(found[3]) != len(rest) - 1:
            raise mistake(rest[0], f"`{word}` has {len(rest) - 1} inputs", "correct the count or the inputs")
    elif word.partition("=")[0].strip() == "pdep":
        element.kind, element.numbers = "fdep", {"prob": _number(rest[0])}
    elif "=" in word:
        element.numbers = _attributes(name, rest)
    else:
        known = listed([*_GATES, "pand", "por", "pdep=P", "2of3", "vot2"])
        raise mistake(rest[0], f"the gate `{word[:40]}` is not read", f"those that are: {known}", Code.UNSUPPORTED)
    return element


def _attributes(name: Span, written: list[Span]) -> dict[str, Decimal]:
    numbers: dict[str, Decimal] = {}
    known = {"dorm", "interval", *_WITHOUT_EFFECT}.union(*_LIVES)
    for span in written:
        key = span.text.partition("=")[0].strip()
        if key not in known or "=" not in span.text:
            hint = suggest(key, sorted(known), "is a `;` missing before it?")
            raise mistake(span, f"`{key[:40]}` is no attribute of a basic event", hint)
        if key in numbers:
            raise mistake(span, f"`{key}` is given twice", "keep one of them")
        numbers[key] = _number(span)
        if numbers[key] != _WITHOUT_EFFECT.get(key, numbers[key]):
            raise mistake(span, f"`{key}` is not read", "leave it out, and add it in the model", Code.UNSUPPORTED)
        if numbers[key] < 0 and key != "mean":
            raise mistake(span, f"`{key}` cannot be negative", "check its sign")
    if numbers.keys() - {"dorm", "interval", *_WITHOUT_EFFECT} not in _LIVES:
        hint = "give `lambda`, perhaps with `phases`; or `prob`; or `shape` and `rate`; or `mean` and `stddev`"
        raise mistake(name, f"`{_name(name)}` does not have exactly one way to fail", hint)
    return numbers


def _check_inputs(gate: Element) -> None:
    if gate.kind != "event" and len(gate.inputs) < 1 + (gate.kind == "fdep"):
        raise mistake(gate.span, f"`{gate.name}` has too few inputs", "a dependency or a restriction counts as none")
    for dependent in gate.inputs[1:] if gate.kind == "fdep" else ():
        if dependent.kind != "event":
            raise mistake(gate.span, f"`{gate.name}` would fail the gate `{dependent.name}`", "list basic events")
