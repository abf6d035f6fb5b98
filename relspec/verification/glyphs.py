"""Reads the text of WeasyPrint's operators. pypdf's own extraction joins neighbours, and moves with its version."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

_GLYPH = re.compile(rb"<([0-9a-fA-F]{4})> <((?:[0-9a-fA-F]{4})*)>")

Letters = Mapping[bytes, str]


def letters_of(resources: Any) -> dict[str, Letters]:
    """By font, the letter of each code."""
    fonts = resources["/Font"].items() if "/Font" in resources else ()
    return {name: _letters(font.get_object()) for name, font in fonts}


def text_of(operands: Iterable[Any], letters: Letters) -> str:
    codes = b"".join(getattr(each, "original_bytes", b"") for each in operands)
    return "".join(letters.get(codes[at : at + 2], "\ufffd") for at in range(0, len(codes), 2))


def _letters(font: Any) -> Letters:
    table = font["/ToUnicode"].get_data().partition(b"endcodespacerange")[2] if "/ToUnicode" in font else b""
    pairs = (map(bytes.fromhex, map(bytes.decode, pair)) for pair in _GLYPH.findall(table))
    return {code: letter.decode("utf-16-be", "replace") for code, letter in pairs}
