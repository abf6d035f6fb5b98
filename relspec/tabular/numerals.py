"""Reads numbers with either decimal mark, and the signs, units and multiples that stand beside them."""

import re
from contextlib import suppress
from fractions import Fraction

from relspec.tabular.words import phrases, words

MARKS = (".", ",")

_NUMERALS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_PLAIN = {mark: re.compile(rf"[0-9]{{1,30}}(?:[{mark}][0-9]{{0,30}})?") for mark in MARKS}
_NOT_BARE = re.compile(r"[^0-9.,]")
_QUANTITY = re.compile(r"([<>≤≥]?)=? ?([-+−]?[.,]?\d(?:[\d.,'’ ]*\d)?[.,]?(?:[eE][-+]?\d+)?) ?([^\W\d]*)\.? ?(\+?)")
MULTIPLES = {
    word: factor
    for factor, spellings in {
        100: "hundred hundreds",
        10**3: "k thousand thousands tsd tausend tys tis тыс тис milliers migliaia duizend tusen 千",
        10**4: "万",
        10**6: "million millions mio mln млн",
    }.items()
    for word in phrases(spellings)
}


def number(text: str, mark: str) -> float | None:
    text = text.replace("−", "-")
    if len(text) > 100 or not (found := _NUMERALS[mark].fullmatch(text)):
        return None
    return float((text.replace(found[1], "") if found[1] else text).replace(",", "."))


def number_parts(cell: str) -> tuple[str, str, str]:
    """The sign of a bound, the numeral and the unit, as in `> 500 h` or `500+`."""
    cell = cell.removeprefix("'").removeprefix('="').removesuffix('"')  # how spreadsheets keep a number as text
    if len(cell) > 100 or not (found := _QUANTITY.fullmatch(cell)):
        return "", cell, ""
    return {"≤": "<", "≥": ">"}.get(found[1], found[1]) + ">" * bool(found[4]), found[2], found[3]


def is_number(cell: str) -> bool:
    numeral = number_parts(cell)[1]
    return any(number(numeral, mark) is not None for mark in MARKS)


def numbers(cells: list[str], mark: str) -> list[float | None]:
    """The number in each cell, without its sign of a bound and its unit."""
    if not re.search(rf"[^0-9{mark}]", "".join(cells)):
        with suppress(ValueError):
            return [float(cell.replace(",", ".")) if cell else None for cell in cells]
    plain = _PLAIN[mark].fullmatch
    return [float(cell.replace(",", ".")) if plain(cell) else number(number_parts(cell)[1], mark) for cell in cells]


def dressed(cells: list[str]) -> dict[str, tuple[str, str]]:
    """The sign of a bound and the unit, for each cell that holds more than digits and marks."""
    if not _NOT_BARE.search("".join(cells)):
        return {}
    parts = ((cell, number_parts(cell)) for cell in set(filter(_NOT_BARE.search, cells)))
    return {cell: (sign, unit) for cell, (sign, _, unit) in parts if sign or unit}


def multiple(heading: str) -> Fraction:
    """The factor in a heading such as `1000 km`, `10^6 cycles` or `millions of cycles`."""
    text = heading.casefold().translate(str.maketrans({"³": "^3", "⁴": "^4", "⁵": "^5", "⁶": "^6", "⁹": "^9"}))
    if power := re.search(r"(?:10\^|10\*\*|1e\+?)(\d)(?!\d)", text):
        return Fraction(10 ** int(power[1]))
    if zeros := re.search(r"(?<![\d.,])(?:1|'|’)((?:[ ,.']?000)+|00)(?![\d=])", text):
        return Fraction(10 ** zeros[1].count("0"))
    said = (part for word in words(text) for part in re.findall(r"[千万]|[^\d千万]+", word))
    return Fraction(next((MULTIPLES[word] for word in said if word in MULTIPLES), 1))
