"""Reads numbers with either decimal mark, and the units that stand beside them."""

import re
from fractions import Fraction

MARKS = (".", ",")

_NUMERALS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '’])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_AGE = re.compile(r"([<>≤≥]?)=? ?([-+−]?[.,]?\d(?:[\d.,'’ ]*\d)?[.,]?(?:[eE][-+]?\d+)?) ?([^\W\d]*)\.? ?(\+?)")
_MULTIPLES = {"k": 10**3, "thousand": 10**3, "thousands": 10**3, "million": 10**6, "millions": 10**6, "mio": 10**6}


def number(text: str, mark: str) -> float | None:
    text = text.replace("−", "-")
    if len(text) > 100 or not (found := _NUMERALS[mark].fullmatch(text)):
        return None
    return float((text.replace(found[1], "") if found[1] else text).replace(",", "."))


def age_parts(cell: str) -> tuple[str, str, str]:
    """The sign of censoring, the numeral and the unit, as in `> 500 h` or `500+`."""
    cell = cell.removeprefix("'").removeprefix('="').removesuffix('"')  # how spreadsheets keep a number as text
    if len(cell) > 100 or not (found := _AGE.fullmatch(cell)):
        return "", cell, ""
    return {"≤": "<", "≥": ">"}.get(found[1], found[1]) + ">" * bool(found[4]), found[2], found[3]


def is_number(cell: str) -> bool:
    return any(number(age_parts(cell)[1], mark) is not None for mark in MARKS)


def multiple(heading: str) -> Fraction:
    """The factor in a heading such as `1000 km`, `10^6 cycles` or `millions of cycles`."""
    text = heading.casefold().translate(str.maketrans({"³": "^3", "⁴": "^4", "⁵": "^5", "⁶": "^6", "⁹": "^9"}))
    if power := re.search(r"(?:10\^|10\*\*|1e\+?)(\d)(?!\d)", text):
        return Fraction(10 ** int(power[1]))
    if zeros := re.search(r"(?<![\d.,])(?:1|'|’)((?:[ ,.']?000)+|00)(?![\d=])", text):
        return Fraction(10 ** zeros[1].count("0"))
    return Fraction(next((_MULTIPLES[word] for word in re.findall(r"[^\W\d_]+", text) if word in _MULTIPLES), 1))
