"""Finishes a table's figures: one notation down each column, and a label on each for a narrow screen."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from markupsafe import Markup, escape

from relspec.report.typography import typeset
from relspec.words import is_english

_CELL = re.compile(r"<tr\b|<t[dh]\b(?P<attributes>[^>]*)>(?P<content>.*?)(?=</t[dh]>)", re.DOTALL)
_FIRST_NUMBER = re.compile(
    r"(?:<[^>]*>|[\s≥≤=≠+−±]|&[lg]t;)*(?P<number>\d+(?:[.,]\d+)?)(?P<power>×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
    r"(?P<unit>\u00a0[^\s<\d−]+)?(?=<|$| )"
)
_NINES = Decimal("0.9")


def finished(body: Markup, heads: Sequence[str]) -> Markup:
    """If one small figure of a column has a power of ten, all of its unit get one; so too for large ones."""
    edits: list[tuple[int, int, str]] = []
    columns, column = defaultdict[tuple[int, str | None], list[re.Match[str]]](list), 0
    for cell in _CELL.finditer(text := str(body)):
        if (attributes := cell["attributes"]) is None:
            column = 0
            continue
        if 'class="figure' in attributes and cell["content"].strip() and column < len(heads):
            label = escape(heads[column].removeprefix(">"))
            edits.append((cell.end("attributes"), cell.end("attributes"), f' data-label="{label}"'))
            if number := _FIRST_NUMBER.match(text, *cell.span("content")):
                columns[column, number["unit"]].append(number)
        column += int(span[1]) if (span := re.search(r'colspan="(\d+)"', attributes)) else 1
    for numbers in columns.values():
        sides = {"⁻" in each["power"] for each in numbers if each["power"]}
        for each in (each for each in numbers if sides and not each["power"]):
            size = Decimal(each["number"].replace(",", "" if is_english() else "."))
            if size and not _NINES <= size < 10 and (size < 1) in sides:
                edits.append((*each.span("number"), typeset(f"{size.normalize():e}".replace("e+", "e"))))
    pieces, done = list[str](), 0
    for start, end, new in sorted(edits):
        pieces += [text[done:start], new]
        done = end
    return Markup("".join([*pieces, text[done:]]))
