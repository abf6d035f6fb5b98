"""Tells failures from suspensions."""

import re

from relspec.diagnostics import listed
from relspec.fitting import vocabulary as known
from relspec.fitting.grids import Row
from relspec.fitting.tables import Table
from relspec.fitting.vocabulary import State, name_of, phrase

_LEGEND = re.compile(r"(?<![\w.])([01])\s*(?:=|:|-|–|is|for|if|means)?\s*(?:a |an )?([a-z][a-z -]*)")
_REVERSED_LEGEND = re.compile(r"([a-z]+)\s*[=:]\s*([01])(?![\w.])")


def _code(cell: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell) if re.fullmatch(r"[-\d.,]+", cell) else phrase(cell) or cell


def read_states(table: Table, column: int, failed: tuple[str, ...]) -> dict[str, State]:
    """The meaning of each text in the column. `failed` are those that the model says mark a failure."""
    rows = {row.cell(column): row for row in reversed(table.body)}
    codes, heading = {cell: _code(cell) for cell in rows}, table.header.cell(column)
    if failed:
        if missing := [mark for mark in failed if _code(mark) not in codes.values()]:
            hint = f"it holds {listed(sorted(filter(None, rows)), 'and')}"
            raise table.mistake(column, f"`{heading}` never holds `{missing[0]}`", hint)
        marks = set(map(_code, failed))
        return {cell: "failed" if code in marks else "suspended" for cell, code in codes.items()}
    truths = known.TRUTHS | ({"f": False} if "t" in codes.values() else {})
    if set(codes.values()) == {"f"} and _true_means(table, column) == "suspended":
        message = f"`F` under `{heading}` may mean failed or false"
        raise table.mistake(column, message, "write `status: failed` if every row is a failure")
    states: dict[str, State] = {}
    for cell, row in sorted(rows.items(), key=lambda pair: pair[1].line):
        if (code := codes[cell]) in truths:
            if (true := _true_means(table, column)) is None:
                message = f"under `{heading}`, `{cell}` may mark a failure or a suspension"
                raise table.grid.mistake(row, column, message, "say which value marks a failure, as in `failed: 1`")
            states[cell] = "failed" if truths[code] == (true == "failed") else "suspended"
        elif code in known.STATES:
            states[cell] = known.STATES[code]
        else:
            message = f"the status `{cell}` is not known" if cell else "the status is missing"
            hint = 'write F or S, or list what marks a failure, as in `failed: ["worn", "leak"]`'
            raise table.grid.mistake(row, column, message, hint)
    return states


def _true_means(table: Table, column: int) -> State | None:
    """What 1, true or yes says: by a legend in or above the headings, or else by the heading."""
    heading = table.header.cell(column)
    taken = {table.header.line, *(row.line for row in table.body)}
    notes = [Row(0, [heading]), *(row for row in table.grid.rows if row.line not in taken)]
    stated = {meaning for row in notes for meaning in _legend(" ; ".join(row.cells).casefold())}
    if stated:
        return stated.pop() if len(stated) == 1 else None
    name = name_of(heading).split()
    negated = not {"not", "non"}.isdisjoint(name)
    if not known.SURVIVALS.isdisjoint(name) or "in service" in " ".join(name):
        both = not known.FAILURES.isdisjoint(name)
        return None if both else "failed" if negated else "suspended"
    # In some programs `cens` is 1 for a failure, and in others for a suspension.
    if negated or any(word.startswith(("cens", "cenz", "susp", "surviv", "ценз")) for word in phrase(heading).split()):
        return None
    return "failed"


def _legend(text: str) -> list[State]:
    pairs = (
        [(digit, word) for word, digit in _REVERSED_LEGEND.findall(text)]
        if not re.search(r"\b[01]\s*[=:]", text)
        else []
    )
    meanings: list[State] = []
    for digit, said in pairs or _LEGEND.findall(text):
        starts = [" ".join(known.words(said)[:length]) for length in (2, 1)]
        state = next((known.STATES[start] for start in starts if start in known.STATES), None)
        if state in ("failed", "suspended"):
            meanings.append("failed" if (state == "failed") == (digit == "1") else "suspended")
    return meanings
