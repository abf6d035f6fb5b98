"""Reads a bill of material with failure rates, and the failure modes of an FMEDA. What is not understood is refused."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from relspec.diagnostics import listed, suggest
from relspec.tabular.decimals import decimal_mark
from relspec.tabular.numerals import is_number, multiple, number, number_parts
from relspec.tabular.part_lines import Line, Listing, Mode
from relspec.tabular.tables import Sought, Table, mostly, read_table
from relspec.tabular.totals import without_totals
from relspec.tabular.words import name_of, phrase, phrases

HEADINGS = {
    "reference": phrases("reference references ref refs refdes ref_des designator designators reference_designator"),
    "rate": phrases("rate failure_rate base_rate base_failure_rate lambda λ fit fpmh fit_rate rate_fit rate_fpmh"),
    "quantity": phrases("quantity qty count"),
    "description": phrases("description"),
    "source": phrases("source"),
    "mode": phrases("mode failure_mode"),
    "share": phrases("share mode_share distribution mode_distribution mode_ratio"),
    "effect": phrases("effect failure_effect"),
    "diagnosed": phrases("diagnosed diagnosed_share dc diagnostic_coverage"),
}
_EFFECTS = {"safe": "safe", "s": "safe", "dangerous": "dangerous", "d": "dangerous"}
_EFFECTS |= dict.fromkeys(("none", "no effect", "no part"), "none")
_UNITS = {"fit": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6), "h": Fraction(1), "yr": Fraction(1, 8760)}
_UNITS |= {"hr": _UNITS["h"], "hour": _UNITS["h"], "hours": _UNITS["h"], "year": _UNITS["yr"]}
_RANGE = re.compile(r"([^\W\d]+)(\d+)(?:-|–|\.\.\.?|…|~)(?:\1)?(\d+)")
_MOST_IN_A_RANGE = 10_000


class Request(NamedTuple):
    unit: Fraction
    """Of the rates, per hour."""
    named: tuple[tuple[str, str], ...] = ()
    """Headings, by role."""
    variables: frozenset[str] = frozenset()
    """The names in the factor, any of which may be a column."""
    ignored: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None


def as_name(text: str) -> str:
    name = re.sub(r"\W+", "_", text).strip("_")
    return f"_{name}" if name[:1].isdigit() else name


@lru_cache(maxsize=16)
def read_parts(name: str, content: bytes, request: Request) -> Listing:
    keys = HEADINGS["rate"] | {name_of(heading) for role, heading in request.named if role == "rate"}
    sought = Sought(lambda heading: name_of(heading) in keys, frozenset(_UNITS), [each for _, each in request.named])
    table = read_table(name, content, sought, request.sheet)
    if not table.body:
        raise table.mistake(None, "this parts list holds no part", "write a row of headings, and a row for each part")
    roles = _roles(table, request)
    table.check_widths()
    numeric = [
        column for role, column in roles.items() if role not in ("reference", "description", "source", "mode", "effect")
    ]
    mark, guess = (request.decimal, "") if request.decimal else decimal_mark(table, numeric)
    titles = [row for row in table.body if sum(map(bool, row.cells)) == 1 and not re.search(r"\d", "".join(row.cells))]
    table = table.leaving_out([row for row in titles if not row.cell(roles.get("mode", 10**6))], "headings of sections")
    for role, column in roles.items():
        table.check_cells(column, may_span_rows=role not in ("mode", "share"))
    table = without_totals(table, [roles["rate"]], mark, [roles["mode"]] if "mode" in roles else [])
    _check_unit(table, roles["rate"], request.unit)
    if not (lines := tuple(_Reader(table, roles, mark, request.unit).lines())):
        raise table.mistake(None, "this parts list holds no part", "add the parts")
    others = [column for column, heading in enumerate(table.header.cells) if heading and column not in roles.values()]
    ignored = {column for heading in request.ignored for column in _column(table, heading)}
    unread = [column for column in others if column not in ignored and mostly(is_number, table.sample(column))]
    return Listing(
        lines,
        tuple((role, table.header.cell(column)) for role, column in roles.items()),
        tuple(map(table.header.cell, others)),
        tuple(map(table.header.cell, unread)),
        tuple(filter(None, (*table.notes, guess))),
    )


def _column(table: Table, heading: str) -> list[int]:
    if not (found := table.columns_named(heading)):
        raise table.mistake(None, f"there is no column `{heading}`", suggest(heading, table.header.cells))
    return found


def _roles(table: Table, request: Request) -> dict[str, int]:
    named, roles = dict(request.named), {}
    ignored = {column for heading in request.ignored for column in _column(table, heading)}
    for role in (*HEADINGS, *sorted(request.variables - HEADINGS.keys())):
        usual = HEADINGS.get(role, {phrase(role)})
        found = (
            _column(table, named[role]) if role in named else [n for n, each in enumerate(table.names) if each in usual]
        )
        if len(found := [column for column in found if column not in ignored]) > 1:
            headings = listed(map(table.header.cell, found), "and")
            raise table.mistake(found[1], f"{headings} may each be the {role}", "pass over one of them, with `ignore`")
        if found:
            roles[role] = found[0]
    for role, needed in (("reference", True), ("rate", True), ("share", "mode" in roles), ("mode", "share" in roles)):
        if needed and role not in roles:
            raise table.mistake(None, f"no column is known to hold the {role}", f'name it, as in `{role}: "…"`')
    return roles


def _stated_unit(text: str) -> Fraction | None:
    """Per hour, as in `Rate (FIT)`, `λ [1/h]` or `per million hours`."""
    found = next((word for word in phrase(text).split() if word in _UNITS), None)
    if power := re.search(r"(?:10\^|1?e)[-−]0?(\d)", text.casefold()):
        return _UNITS[found or "h"] / Fraction(10) ** int(power[1])
    return _UNITS[found] / multiple(text) if found else None


def _check_unit(table: Table, column: int, unit: Fraction) -> None:
    heading = table.header.cell(column)
    stated, in_brackets = _stated_unit(heading), re.search(r"[(\[](.*\w.*)[)\]]", heading)
    if stated not in (None, unit) or (in_brackets and stated is None):
        message = f"the heading says `{heading}`, which is not known to be the `unit` that the model gives"
        raise table.mistake(column, message, "correct `unit`, or write the heading as `Rate (FIT)`, say")


class _Reader:
    def __init__(self, table: Table, roles: dict[str, int], mark: str, unit: Fraction) -> None:
        self._table, self._roles, self._mark, self._unit = table, roles, mark, unit
        self._cells = {role: table.filled(column) for role, column in roles.items()}
        self._variables = [role for role in roles if role not in HEADINGS]

    def _text(self, role: str, place: int) -> str:
        return self._cells[role][place] if role in self._cells else ""

    def _refuse(self, role: str, place: int, message: str, hint: str) -> Exception:
        return self._table.mistake_at(place, self._roles[role], message, hint)

    def _number(self, role: str, place: int, signed: bool = False) -> Fraction:
        cell = self._text(role, place)
        bound, numeral, unit = number_parts(cell.removesuffix("%").strip() if role in ("share", "diagnosed") else cell)
        is_known = not unit or (role == "rate" and _stated_unit(unit) == self._unit)
        if bound or not is_known or (value := number(numeral, self._mark)) is None or (value < 0 and not signed):
            what = f"`{cell}` is not" if cell else "an empty cell is not"
            raise self._refuse(role, place, f"{what} a {role} that can be read", "write a plain number")
        return Fraction(repr(value))

    def _shares(self, role: str) -> list[Fraction | None]:
        """A bare number is a percentage only where the heading says so, and some are above 1."""
        cells = self._cells[role]
        values = [self._number(role, place) if cell else None for place, cell in enumerate(cells)]
        bare = {place: value for place, value in enumerate(values) if value and not cells[place].endswith("%")}
        in_percent, above = "%" in self._table.header.cell(self._roles[role]), [n for n in bare if bare[n] > 1]
        if role == "diagnosed" and bare and in_percent != bool(above):
            hint = "write `%` in each cell; or write fractions of 1, under a heading without `%`"
            raise self._refuse(role, (above or list(bare))[0], "this may be a percentage or a fraction of 1", hint)
        return [value and value / (100 if place not in bare or above else 1) for place, value in enumerate(values)]

    def _groups(self) -> Iterator[list[int]]:
        """The rows of each reference. A further mode may leave the reference empty."""
        groups: dict[str, list[int]] = {}
        last = ""
        for place, cell in enumerate(self._cells["reference"]):
            if not (last := cell or (last if self._text("mode", place) else "")):
                raise self._refuse("reference", place, "this row has no reference", "give it one, or start it with `#`")
            if last in groups and "mode" not in self._roles:
                raise self._refuse("reference", place, f"`{last}` is listed twice", "give it one row, and a quantity")
            groups.setdefault(last, []).append(place)
        yield from groups.values()

    def _references(self, place: int) -> Iterator[str]:
        text = re.sub(r"\s*(-|–|\.\.\.?|…|~)\s*", r"\1", self._text("reference", place))
        for word in filter(None, re.split(r"[,;\s]+", text)):
            if not (found := _RANGE.fullmatch(word)):
                yield as_name(word)
            elif 0 < int(found[3]) - int(found[2]) < _MOST_IN_A_RANGE:
                yield from (f"{found[1]}{n:0{len(found[2])}}" for n in range(int(found[2]), int(found[3]) + 1))
            else:
                raise self._refuse("reference", place, f"`{word}` is no range of references", "write it as `R1-R4`")

    def lines(self) -> Iterator[Line]:
        shares, diagnosed = (self._shares(role) if role in self._roles else None for role in ("share", "diagnosed"))
        seen: set[str] = set()
        for first, *others in self._groups():
            rate = self._number("rate", first)
            for role in ("rate", "quantity", *self._variables):
                if odd := [place for place in others if self._text(role, place) not in ("", self._text(role, first))]:
                    message = f"the {role} differs from that in the first row of this reference"
                    raise self._refuse(role, odd[0], message, "give the whole part's in each row, and the mode's share")
            references = list(self._references(first))
            quantity = self._number("quantity", first) if "quantity" in self._roles else Fraction(len(references))
            if len(references) > 1 and quantity != len(references):
                message = f"the quantity is {quantity}, but there are {len(references)} references"
                raise self._refuse("quantity", first, message, "correct one of them, or give each reference a row")
            modes = self._modes([first, *others], shares, diagnosed)
            variables = tuple((role, self._number(role, first, signed=True)) for role in self._variables)
            for reference in references:
                if not reference or reference in seen:
                    raise self._refuse("reference", first, f"`{reference}` is listed twice", "give it one row")
                seen.add(reference)
                description, source = self._text("description", first), self._text("source", first)
                yield Line(reference, description, quantity / len(references), rate, source, variables, modes)

    def _modes(
        self, rows: list[int], shares: list[Fraction | None] | None, diagnosed: list[Fraction | None] | None
    ) -> tuple[Mode, ...]:
        modes: dict[str, Mode] = {}
        for place in rows:
            name, written = as_name(self._text("mode", place).casefold()), self._text("effect", place)
            if name in modes or (not name and len(rows) > 1):
                raise self._refuse("mode", place, "each mode of a reference needs a name of its own", "give it one")
            if not (effect := _EFFECTS.get(phrase(written)) if "effect" in self._roles else "dangerous"):
                message = f"`{written}` is not known as an effect" if written else "this row has no effect"
                raise self._refuse("effect", place, message, "write `safe`, `dangerous` or `none`")
            if (found := (diagnosed and diagnosed[place]) or Fraction(0)) > 1:
                raise self._refuse("diagnosed", place, "more than all is diagnosed", "give at most 100 %")
            modes[name] = Mode(name, (shares[place] or Fraction(0)) if shares and name else Fraction(1), effect, found)
        if abs((total := float(sum(mode.share for mode in modes.values()))) - 1) > 1e-9:
            message = f"the shares of this reference add up to {100 * total:g} %"
            raise self._refuse("share", rows[-1], message, "make them add up to 100 %")
        return tuple(modes.values())
