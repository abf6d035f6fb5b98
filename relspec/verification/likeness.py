"""Compares a stored report with the same report built again, in all that a reader sees."""

import html
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple

from pypdf import PdfReader
from pypdf.generic import ContentStream

from relspec.report.leeway import Leeway, reads_alike
from relspec.report.marks import DIGEST
from relspec.report.pdf_digests import Digests
from relspec.verification.glyphs import Letters, letters_of, text_of

_TOKEN = re.compile(r"(<[^>]*>)")
_COORDINATE = re.compile(r"(-?\d+(?:\.\d+)?)")
_OF_DRAWINGS = re.compile(r"<(path|rect|circle|ellipse|text) ")
_HAIR = 0.03
"""In pixels: what rounding can move a point of a drawing by."""
_SHIFT = 30
"""How far a figure can move that has other digits."""
_AROUND, _DEEPEST = 36, 20


def html_differences(stored: str, rebuilt: str, leeway: Leeway) -> Iterator[str]:
    old, new = (_lines(DIGEST.sub("", each, count=1)) for each in (stored, rebuilt))
    texts = [[line for _, line in side] for side in (old, new)]
    for kind, start, end, new_start, new_end in (
        SequenceMatcher(None, texts[0], texts[1]).get_opcodes() if texts[0] != texts[1] else ()
    ):
        pairs = zip_longest(old[start:end], texts[1][new_start:new_end]) if kind != "equal" else ()
        for numbered, line in pairs:
            number, before = numbered or (old[min(end, len(old) - 1)][0], "")
            if difference := _first_difference(before, line or "", leeway):
                yield f"line {number} of the HTML {difference}"


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(re.split("\r\n|\r|\n", text), 1)
    return [(number, line.rstrip(" \t")) for number, line in lines if line.rstrip(" \t")]


def _first_difference(stored: str, rebuilt: str, leeway: Leeway) -> str:
    for old, new in zip_longest(_TOKEN.split(stored), _TOKEN.split(rebuilt), fillvalue=""):
        if old != new and not (_lies_alike(old, new) if new.startswith("<") else reads_alike(old, new, leeway)):
            words = [" ".join(html.unescape(_TOKEN.sub(" ", each)).split()) for each in (stored, rebuilt)]
            return _contrast(*words) if words[0] != words[1] else _contrast(old, new, "has")
    return ""


def _lies_alike(stored: str, rebuilt: str) -> bool:
    old, new = _COORDINATE.split(stored), _COORDINATE.split(rebuilt)
    colours = [re.findall(r"#\w+", each) for each in (stored, rebuilt)]
    is_same_shape = _OF_DRAWINGS.match(rebuilt) and old[::2] == new[::2] and colours[0] == colours[1]
    return bool(is_same_shape) and all(
        abs(float(a) - float(b)) <= _HAIR for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def _contrast(stored: str, rebuilt: str, verb: str = "shows") -> str:
    same = next((place for place, (a, b) in enumerate(zip_longest(stored, rebuilt)) if a != b), 0)
    start = max(same - _AROUND, 0)
    old, new = (f"“{each[start : same + _AROUND]}”" if each else "nothing" for each in (stored, rebuilt))
    return f"{verb} {old}; built again, it {verb} {new}"


class _Stroke(NamedTuple):
    """One operation of a page, or one whole run of text."""

    words: str
    numbers: tuple[float, ...]
    text: str = ""


def pdf_differences(stored: PdfReader, rebuilt: PdfReader, leeway: Leeway) -> Iterator[str]:
    if len(stored.pages) != len(rebuilt.pages):
        yield f"the PDF has {len(stored.pages)} pages; built again, it has {len(rebuilt.pages)}"
    sides = _Pages(stored), _Pages(rebuilt)
    for number, pages in enumerate(zip(stored.pages, rebuilt.pages, strict=False), 1):
        if len({side.fingerprint(page) for side, page in zip(sides, pages, strict=True)}) > 1:
            old, new = (side.strokes(page) for side, page in zip(sides, pages, strict=True))
            if difference := _first_unlike(old, new, leeway):
                yield f"page {number} {difference}"
    for what, read in (
        ("fonts or pictures", _Pages.materials),
        ("bookmarks, title or places to sign", _Pages.signposts),
    ):
        if read(sides[0]) != read(sides[1]):
            yield f"the PDF's {what} are not those of the report built again"


def _first_unlike(stored: list[_Stroke], rebuilt: list[_Stroke], leeway: Leeway) -> str:
    for old, new in zip_longest(
        *([each.text for each in side if each.text] for side in (stored, rebuilt)), fillvalue=""
    ):
        if not reads_alike(old, new, leeway):
            return _contrast(old, new)
    if len(stored) != len(rebuilt) or not all(map(_is_drawn_alike, stored, rebuilt)):
        return "has the same words as when built again, but is drawn otherwise"
    return ""


def _is_drawn_alike(old: _Stroke, new: _Stroke) -> bool:
    if old.text != new.text:
        return old.words.split()[:3] == new.words.split()[:3] and _are_near(old.numbers[:6], new.numbers[:6], _SHIFT)
    return old.words == new.words and _are_near(old.numbers, new.numbers, _HAIR)


def _are_near(old: tuple[float, ...], new: tuple[float, ...], reach: float) -> bool:
    return len(old) == len(new) and all(
        abs(a - b) <= min(reach, abs(b) / 4 + 1e-3) for a, b in zip(old, new, strict=True)
    )


class _Pages:
    def __init__(self, reader: PdfReader) -> None:
        self._reader, self._digests = reader, Digests()

    def fingerprint(self, page: Any) -> tuple[str, str]:
        return self._digests.of(page.get("/Contents")), self._digests.of_page(page)

    def materials(self) -> set[tuple[str, ...]]:
        kinds = ("/Font", "/ExtGState", "/ColorSpace", "/Pattern", "/Shading")
        return {tuple(self._digests.of(page["/Resources"].get(kind)) for kind in kinds) for page in self._reader.pages}  # type: ignore[attr-defined]

    def signposts(self) -> object:
        def titles(outline: list[Any]) -> list[object]:
            return [titles(each) if isinstance(each, list) else each.title for each in outline]

        reader, places = self._reader, self._reader.named_destinations.items()
        signing = {
            name: (round(place.left or 0), round(place.top or 0))
            for name, place in places
            if name.startswith("signature-")
        }
        return titles(reader.outline), reader.metadata and reader.metadata.title, signing

    def strokes(self, page: Any) -> list[_Stroke]:
        frame = _Stroke(self._digests.of([page.get("/MediaBox"), page.get("/Group")]), ())
        return [frame, *self._strokes(page.get_contents(), page["/Resources"], 0)]

    def _strokes(self, content: Any, resources: Any, depth: int) -> Iterator[_Stroke]:
        fonts = letters_of(resources)
        letters: Letters = {}
        run: list[_Stroke] | None = None
        for operands, operator in content.operations if content is not None and depth < _DEEPEST else ():
            flat = [each for operand in operands for each in (operand if isinstance(operand, list) else [operand])]
            letters = fonts.get(operands[0], {}) if operator == b"Tf" else letters
            names = (str(each) for each in flat if isinstance(each, dict) or str(each).startswith("/"))
            numbers = tuple(float(each) for each in flat if isinstance(each, int | float))
            stroke = _Stroke(" ".join([operator.decode("latin-1"), *names]), numbers, text_of(flat, letters))
            if operator == b"BT":
                yield from run or ()
                run = []
            elif run is not None and operator != b"ET":
                run.append(stroke)
            elif run is not None:
                every = tuple(number for each in run for number in each.numbers)
                yield _Stroke(" ".join(each.words for each in run), every, "".join(each.text for each in run))
                run = None
            else:
                yield stroke
            if operator == b"Do":
                drawn = resources["/XObject"][operands[0]]
                if drawn.get("/Subtype") != "/Form":
                    yield _Stroke(self._digests.of(drawn), ())
                    continue
                own = drawn.get("/Resources", resources).get_object()
                about = {key: part for key, part in drawn.items() if key != "/Resources"}
                yield _Stroke(self._digests.of([about, {key: own[key] for key in own if key != "/XObject"}]), ())
                yield from self._strokes(ContentStream(drawn, self._reader), own, depth + 1)
        yield from run or ()
