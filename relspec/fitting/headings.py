"""What a file says about the unit of its ages, and what it says there that is not understood."""

import re
from collections.abc import Iterator
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from relspec.fitting import vocabulary as known
from relspec.fitting.columns import Columns
from relspec.tabular.numerals import MULTIPLES, dressed, multiple, numbers
from relspec.tabular.words import phrase, words

_UNDERSTOOD = frozenset().union(
    *(known.AGES, known.UNITS, known.LIVES, known.PLAIN_WORDS, known.EQUIPMENT, known.STATES, MULTIPLES),
    *(known.PERHAPS_ENTRIES, known.OTHER_TIMES, known.CIRCUMSTANCES, known.STARTS, known.ENDS, ("max", "seen")),
)
_BRACKETS = re.compile(r"[(\[{（]([^)\]}）]*)[)\]}）]?")
_JOINING = ("de", "di", "of", "von")
_FARTHEST_IN_THOUSANDS = 10_000


class StatedUnit(NamedTuple):
    text: str
    factor: Fraction
    symbol: str | None
    unknown: str = ""
    """What else stands there, and might be a factor or another unit."""


def unknown_words(text: str) -> list[str]:
    return [word for word in words(text) if word not in _UNDERSTOOD and not word.isdigit()]


def stated_units(columns: Columns, mark: str) -> Iterator[StatedUnit]:
    table = columns.table
    ages = [column for column in columns.numeric if column in (*columns.ages, columns.roles.get("entry"))]
    in_headings = []
    for column in ages:
        heading = columns.heading(column)
        if any("max" in name.split() for name in table.names):
            heading = re.sub(r"(?i)min(?![a-z)\]])", "", heading)
        stated = _stated(heading)
        if stated.factor == 1 and stated.symbol in known.COUNTED and (unknown := unknown_words(heading)):
            values = [value for value in numbers(table.sample(column), mark) if value] or [0.0]
            if max(values) < 1000 and not all(value.is_integer() for value in values):  # seldom single kilometres
                stated = stated._replace(unknown=stated.unknown or unknown[0])
            elif stated.symbol != "cycles" and median(values) > _FARTHEST_IN_THOUSANDS:
                stated = stated._replace(unknown="")
        in_headings.append(stated)
    if ages and all(stated.factor == 1 for stated in in_headings):
        in_headings = list(_in_titles(table.remarks)) + in_headings
    for stated in in_headings:
        if stated.symbol or stated.unknown or stated.factor != 1:
            yield stated
    beside = {unit for column in ages for _, unit in dressed(table.cells(column)).values()}
    yield from (_stated(text) for text in sorted(beside) if phrase(text) in known.UNITS)
    for column in columns.free(lambda column: bool(ages) and _holds_units(columns, column)):
        yield from (_stated(f"({text})")._replace(text=text) for text in sorted(set(table.values(column))))


def _holds_units(columns: Columns, column: int) -> bool:
    cells = set(columns.table.values(column))
    if len(cells) > 10 or not all(map(known.unit_in, cells)):
        return False
    if {"unit", "units", "uom"}.isdisjoint(columns.table.names[column].split()):
        return (
            all(phrase(cell) in known.UNITS for cell in cells)
            and any(cell == "h" or cell[1:] for cell in cells)
            and ("shift" not in columns.table.names[column])
        )
    return not any(re.search(r"\d$|^[A-Z]$", cell) for cell in cells)  # `Unit` may name machines


def _in_titles(remarks: list[str]) -> Iterator[StatedUnit]:
    """A title may say `in thousands of km`. That may be about another column, so it raises only a doubt."""
    for remark in remarks[:50]:
        said = [word for word in words(remark) if word in MULTIPLES and len(word) > 1]
        said += re.findall(r"(?:\bin|[x×]) ?1[ ,.']?000\b", remark.casefold())
        if said:
            yield StatedUnit(remark, Fraction(1), None, said[0])


def _stated(heading: str) -> StatedUnit:
    factor = multiple(heading)
    return StatedUnit(heading, factor, known.unit_in(heading), _beside_unit(heading) if factor == 1 else "")


def _beside_unit(heading: str) -> str:
    """A factor stands in brackets, next to the unit, or in one word with it. A name stands first."""
    if found := re.search(r"(?<![A-Za-z])[x×*/] ?\d+|\d+ ?[x×*](?![a-z])|\b(?:log|ln)(?:10)?(?![a-z])", heading):
        return found[0]
    if found := re.search(r"(?i)(?<![^\W_])(?:[^\W_]{1,2}km|(?:[^\W\d_]|\d+)(?:hrs?|std|cycles))(?![^\W_])", heading):
        return "" if phrase(found[0]) in known.UNITS else found[0]
    name = words(_BRACKETS.sub(" ", heading))
    for inside in _BRACKETS.findall(heading):
        unknown, has_unit = unknown_words(inside), known.unit_in(inside) is not None
        # One word alone is the unit, in another language, unless the heading has one already.
        if unknown and (has_unit or len(words(inside)) > 1 or known.unit_in(heading) in known.COUNTED):
            return unknown[0]
        if has_unit and (digits := re.search(r"\b(?!1\b)\d+", inside)):
            return digits[0]
    name = [word for word in name if word not in _JOINING]
    if "miles" in words(heading) and known.unit_in(heading) != "mi":  # Spanish for thousands
        return "miles"
    if known.unit_in(" ".join(_BRACKETS.findall(heading))):
        return next(iter(unknown_words(" ".join(re.findall(r"(\w+)\. ?[(\[]", heading)))), "")
    for place in (place for place, word in enumerate(name) if word in known.UNITS):
        is_name = place == 1 and not re.search(rf"^\w+(?:\.| (?:{'|'.join(_JOINING)})) ", heading)
        is_name |= name[place] in known.AGES - {"km", "cycles"}  # an English unit has an English factor
        neighbours = name[max(place - 1, 0) : place] * (not is_name) + name[place + 1 : place + 2] * (place > 0)
        if unknown := unknown_words(" ".join(neighbours)):
            return unknown[0]
    return ""
