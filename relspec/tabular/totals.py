"""Finds the rows that sum up the others, by their arithmetic and in any language."""

import math
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from relspec.tabular.dates import is_date
from relspec.tabular.numerals import is_number, number_parts, numbers
from relspec.tabular.tables import TOTALS, Table, is_total, mostly

_FOOT = 6
_FEWEST = 3
"""Of fewer rows, the sum or the mean is too often met by chance."""
_MEND = "if it is no record, start it with `#` or remove it; if it is one, "


def without_totals(table: Table, columns: Sequence[int], mark: str, vouching: Iterable[int] = ()) -> Table:
    """Leaves out a total whose label sets it apart from the records, and refuses a row that only may be one.

    `columns` hold the numbers that are read. A row with a word in a `vouching` column, such as a status, is a record.
    """
    _refuse_named_totals(table)
    size, vouching = len(table.body), list(vouching)
    if not columns or size < _FEWEST:
        return table
    labels = [column for column in range(len(table.names)) if column not in (*columns, *vouching)]
    labels = [column for column in labels if _holds_labels(table, column)]

    def is_vouched(place: int) -> bool:
        cells = (table.filled(column)[place] for column in vouching)
        return any(cell and not is_number(cell) for cell in cells)

    odd = _oddly_labelled(table, labels[0]) if labels else set()
    values = [numbers(table.cells(column), mark) for column in columns]
    terms = [[None if place in odd else x for place, x in enumerate(own)] if odd else own for own in values]

    def summed_up(place: int, others: slice) -> Iterator[str]:
        """What each number of the row is of the others' numbers; empty where it is nothing."""
        return (
            _statistic(table.cells(column)[place], value, [x for x in rest[others] if x is not None], place in odd)
            for column, own, rest in zip(columns, values, terms, strict=True)
            if (value := own[place]) is not None
        )

    totals, start = [], 0
    for place in sorted(odd | {0, *range(max(size - _FOOT, 1), size)}):
        if is_vouched(place) or (labels and place not in odd and size < _FEWEST + 2):
            continue
        others = slice(start, place) if place else slice(1, size)
        if place not in odd and not any(islice(summed_up(place, others), 1)):
            continue
        found = list(summed_up(place, others))
        if place in odd:
            if not all(found) and start:
                found = list(summed_up(place, slice(place)))
            at_end = odd == {0} or odd.issuperset(range(place, size))
            is_bare = not any(table.filled(column)[place] for column in vouching)
            if found and all(found) and (found[0] == "sum" or (at_end and is_bare)):
                totals.append(table.body[place])
                start = place + 1
            elif found and not vouching and (at_end or any(found)):
                message = "this row is labelled unlike the others, and may sum them up"
                raise table.mistake_at(place, labels[0], message, _MEND + "label it like them")
        elif found[0] == "sum" or (all(found) and place == size - 1 and not labels):
            column = next(column for column, own in zip(columns, values, strict=True) if own[place] is not None)
            message = f"`{table.cells(column)[place]}` is the {found[0]} of the other rows"
            raise table.mistake_at(place, column, message, _MEND + "swap it with another row")
    return table.leaving_out(totals, "totals")


def _refuse_named_totals(table: Table) -> None:
    seems = re.compile(rf"\W*(?:{'|'.join(total.split()[0] for total in TOTALS)})", re.IGNORECASE).match
    for row in table.body:
        if seems(row.cells[0] or "".join(row.cells)) and is_total(row):
            raise table.grid.mistake(row, None, "a total stands among the records", "remove it, or move it to the end")


def _holds_labels(table: Table, column: int) -> bool:
    """Nearly every row has a text with a digit there, as serial numbers have."""
    sample = table.sample(column)
    if mostly(is_date, sample) or (column and mostly(is_number, sample)):
        return False
    return 2 * len(table.values(column)) > len(table.body) and mostly(re.compile(r"\d").search, sample)


def _oddly_labelled(table: Table, column: int) -> set[int]:
    """The rows without a digit in their label; and, at the ends, those whose label has a word that no other has."""
    has_digit, cells = re.compile(r"\d").search, table.filled(column)
    odd = {place for place, cell in enumerate(cells) if not has_digit(cell)}
    if len(odd) > 100:
        odd = {place for place in odd if not 0 < place < len(cells) - _FOOT}
    word = re.compile(r"[^\W\d_]{3,}\b(?![-_/])")
    ends = {place: word.match(cells[place]) for place in (0, *range(max(len(cells) - _FOOT, 1), len(cells)))}
    starts = [found[0] for cell in cells[-1000:] if (found := word.match(cell))]
    if len(set(starts)) < len(cells[-1000:]) / 2:
        odd |= {place for place, found in ends.items() if found and starts.count(found[0]) < 2}
    return odd


def _statistic(cell: str, value: float, others: list[float], set_apart: bool) -> str:
    """Its name, where the number is one to the digits that it shows."""
    if len(others) < _FEWEST - set_apart:
        return ""
    decimals = re.search(r"[.,](\d+)$", number_parts(cell)[1])
    step = 10.0 ** -len(decimals[1]) if decimals and not value.is_integer() else 1.0
    total = sum(others)
    # Each term may have been rounded for show, and the sum taken before.
    rounding = min(step * math.sqrt(len(others)), 1e-3 * abs(total))
    if abs(value - total) <= rounding and (set_apart or (value > max(others) and sum(map(bool, others)) >= _FEWEST)):
        return "sum"
    # A round number may well be the mean of a few other round numbers.
    is_telling = len(re.sub(r"\D", "", cell).strip("0")) >= (2 if value * len(others) == total and value > 99 else 3)
    if abs(value - total / len(others)) <= step * 0.5001 and (set_apart or (is_telling and value not in others)):
        return "mean"
    return "median" if set_apart and value == statistics.median(others) and value not in others else ""
