"""Sets a small chain's rates out as its generator matrix."""

import math
from dataclasses import dataclass

from relspec.report.canvas import PAGE_WIDTH, TEXT_SIZE
from relspec.report.fonts import text_width
from relspec.report.typography import USUAL_DIGITS, number
from relspec.results.dossier import ChainSheet

_MOST_STATES = 12
_LONGEST_HEADING = 9
_CELL_PADDING = 5


@dataclass(frozen=True)
class Matrix:
    headings: list[str]
    rows: list[list[str]]
    """A zero is left empty."""


def generator_matrix(chain: ChainSheet) -> Matrix | None:
    """None where it would not fit across a page, or where clocks leave it without one."""
    count = len(chain.states)
    if chain.timed or not 0 < count <= _MOST_STATES:
        return None
    rates = [[0.0] * count for _ in range(count)]
    for transition in chain.transitions:
        rates[transition.origin][transition.target] = transition.rate
    for place, row in enumerate(rates):
        row[place] = -math.fsum(row)
    rows = [[number(rate, digits=USUAL_DIGITS) if rate else "" for rate in row] for row in rates]
    named = all(len(state.name) <= _LONGEST_HEADING for state in chain.states)
    headings = [state.name if named else str(place) for place, state in enumerate(chain.states, 1)]
    columns = [headings, *zip(headings, *rows, strict=True)]
    width = sum(max(text_width(cell, TEXT_SIZE) for cell in column) + _CELL_PADDING for column in columns)
    return Matrix(headings, rows) if width <= PAGE_WIDTH - 10 else None
