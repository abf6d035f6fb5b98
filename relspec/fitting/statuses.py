"""Tells failures from suspensions."""

import re

from relspec.diagnostics import listed
from relspec.fitting import vocabulary as known
from relspec.fitting.vocabulary import State
from relspec.tabular.grids import Row
from relspec.tabular.tables import Table
from relspec.tabular.words import name_of, phrase, words

_LEGEND = re.compile(r"(?<![\w.])([01])\s*(?:=|:|-|–|is|for|if|means)?\s*(?:a |an )?([a-z][a-z -]*)")
_REVERSED_LEGEND = re.compile(r"((?:not )?[a-z]+)\s*[=:]\s*([01])(?![\w.])")


def _code(cell: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell) if re.fullmatch(r"[-\d.,]+", cell) else phrase(cell) or cell


def read_states(table: Table, column: int, failed: tuple[str, ...]) -> dict[str, State]:
    """The meaning of each text in the column. `failed` are those that the model says mark a failure."""
    rows = dict(zip(reversed(table.filled(column)), reversed(table.body), strict=True))
    codes, heading = {cell: _code(cell) for cell in rows}, table.header.cell(column)
    if failed:
        return _listed_states(table, column, rows, failed)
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
            if cell.isdigit() and not known.FINDINGS.isdisjoint(words(heading)):
                hint += "; if it counts the failures among the units inspected, name their column with `count:`"
            raise table.grid.mistake(row, column, message, hint)
    return states


def _listed_states(table: Table, column: int, rows: dict[str, Row], failed: tuple[str, ...]) -> dict[str, State]:
    codes, marks = set(map(_code, rows)), set(map(_code, failed))
    if missing := [mark for mark in failed if _code(mark) not in codes]:
        hint = f"it holds {listed(sorted(filter(None, rows)), 'and')}"
        raise table.mistake(column, f"`{table.header.cell(column)}` never holds `{missing[0]}`", hint)
    for cell, row in rows.items():
        if _code(cell) not in marks and known.STATES.get(_code(cell), "suspended") != "suspended":
            message = f"`{cell}` reads as a failure, but `failed:` does not list it"
            raise table.grid.mistake(row, column, message, "list it, or correct the cell")
        # Where units that still run have a mark of their own, an empty cell is not that mark.
        if not cell and any(code.isdigit() or code in known.TRUTHS or code in known.STATES for code in codes - marks):
            raise table.grid.mistake(row, column, "the status is missing", "fill it in, or remove the row")
    kinds = {code: state for code in marks if (state := known.STATES.get(code)) in ("left", "interval")}
    return {cell: kinds.get(_code(cell), "failed") if _code(cell) in marks else "suspended" for cell in rows}


def _true_means(table: Table, column: int) -> State | None:
    """What 1, true or yes says: by a legend in or above the headings, or else by the heading."""
    heading = table.header.cell(column)
    notes = [heading, *table.remarks]
    legends = {note: _legend(note.casefold()) for note in notes}
    stated = {meaning for legend in legends.values() for meaning in legend}
    by_heading = _heading_means(heading)
    # `Line 1: running hours` is no legend, but is reason enough to ask.
    if any(legend and ("=" in note or len(legend) > 1) for note, legend in legends.items()):
        by_heading = by_heading if by_heading == "suspended" else min(stated)
    return by_heading if stated <= {by_heading} else None


def _heading_means(heading: str) -> State | None:
    name = name_of(heading)
    said = name.split()
    negated = not {"not", "non", "no"}.isdisjoint(said)
    if not known.SURVIVALS.isdisjoint(said) or "in service" in name:
        return None if not known.FAILURES.isdisjoint(said) else "failed" if negated else "suspended"
    # In some programs `cens` is 1 for a failure, and in others for a suspension.
    return (
        None if negated or re.search(r"\b([cz]en[sz]|susp|surviv|ценз)|rightcens|iscens", phrase(heading)) else "failed"
    )


def _legend(text: str) -> list[State]:
    """What each of its entries says that 1 means."""
    digit_first = re.search(r"\b[01]\s*[=:]", text)
    pairs = [] if digit_first else [pair[::-1] for pair in _REVERSED_LEGEND.findall(text)]
    meanings: list[State] = []
    for digit, said in pairs or _LEGEND.findall(text):
        starts = [" ".join(words(said)[:length]) for length in (2, 1)]
        state = next((known.STATES[start] for start in starts if start in known.STATES), None)
        if state in ("failed", "suspended"):
            meanings.append("failed" if (state == "failed") == (digit == "1") else "suspended")
    return meanings
