"""Decides whether a table's numbers have a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from relspec.tabular.grids import UNSPLIT
from relspec.tabular.numerals import MARKS, number, number_parts
from relspec.tabular.tables import Table

_USUAL = {",": ".", ";": ",", " ": "."}
_OTHER = {".": ",", ",": "."}
_HINT = 'give the decimal mark: `decimal: "."` or `decimal: ","`'


def decimal_mark(table: Table, columns: Iterable[int]) -> tuple[str, str]:
    """One for all these columns, which any number that can be read in only one way decides; and a note on a guess."""
    ends = (",0", ",1") if table.header.cells else tuple(f",{n}" for n in range(10))
    if table.grid.delimiter == UNSPLIT and all(cell.endswith(ends) for cell in table.cells(0)):
        hint = 'put a row of headings above the records, or write `decimal: ","`'
        raise table.mistake_at(0, 0, "the comma may part two columns, or mark decimals", hint)
    proofs: dict[str, tuple[int, int]] = {}
    doubts: dict[int, int] = {}
    for column in columns:
        signs = "".join(table.cells(column))
        for place, cell in enumerate(table.cells(column)):
            if not cell or cell.isdigit():
                continue
            values = {mark: number(number_parts(cell)[1], mark) for mark in MARKS}
            possible = [mark for mark, value in values.items() if value is not None]
            if len(possible) == 1:
                proofs.setdefault(possible[0], (place, column))
                if _OTHER[possible[0]] not in signs and possible[0] in cell:
                    break  # the rest have this mark, or are no numbers
            elif len(set(values.values())) > 1:
                doubts.setdefault(column, place)
    if len(proofs) > 1:
        (first, column), (place, other) = sorted(proofs.values())
        earlier = f"`{table.cells(column)[first]}` in row {table.body[first].line}"
        message = f"`{table.cells(other)[place]}` has another decimal mark than {earlier}"
        raise table.mistake_at(place, other, message, "write all numbers in one way")
    if proofs or not doubts:
        return next(iter(proofs), "."), ""
    usual = _USUAL.get(table.grid.delimiter, "")
    for column, place in doubts.items():
        cell = table.cells(column)[place]
        if not usual or usual not in cell or _looks_grouped(table.values(column)):
            raise table.mistake_at(place, column, f"in `{cell}`, the mark may set off decimals or thousands", _HINT)
    return usual, f"The mark in “{cell}” is taken to set off decimals, and not thousands."


def _looks_grouped(cells: list[str]) -> bool:
    """Grouped digits leave the numbers below 1000 bare, and no others."""
    bare = [int(numeral) for cell in set(cells) if re.fullmatch("[0-9]+", numeral := number_parts(cell)[1][:30])]
    return 0 < max(bare, default=0) < 1000
