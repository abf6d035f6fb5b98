"""Writes the text of an imported model, and compiles it before anyone sees it."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

from relspec.diagnostics import ModelError, Span, printable
from relspec.model.builder import compile_model
from relspec.model.units import UNITS
from relspec.syntax.layout import formatted
from relspec.syntax.layout.lines import WIDTH
from relspec.syntax.reading import text_source

MISSION, TOP_MEASURE = "mission_time", "top_probability"
RESERVED = ("and", "or", "not", "true", "false", MISSION, TOP_MEASURE)


def legal_form(name: str) -> str:
    name = re.sub(r"\W", "_", unicodedata.normalize("NFC", name))
    return f"_{name}" if not name or name[0].isdecimal() else name


def quoted(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", printable(" ".join(text.split()))) + '"'


def validated(sections: Sequence[Sequence[tuple[str, Span]]], name: str) -> str:
    """Each declaration comes with the place that is to blame for any mistake in it, since the text is never written."""
    pieces: list[str] = []
    starts, origins = [1], []
    for section in filter(None, sections):
        for place, (declaration, span) in enumerate(section):
            pieces.append("\n" * (place == 0 and bool(pieces)) + declaration + "\n")
            starts.append(starts[-1] + pieces[-1].count("\n"))
            origins.append(span)
    source = text_source(name, "".join(pieces))
    try:
        compile_model(source)
    except ModelError as error:
        moved = (
            replace(each, span=origins[bisect_right(starts, each.span.line, hi=len(origins)) - 1])
            for each in error.diagnostics
        )
        raise ModelError(*moved) from None
    return "".join(_laid_out(pieces, name))


def _laid_out(pieces: list[str], name: str) -> list[str]:
    """Only a long line with brackets can change, and sparing the rest halves the time of an import."""
    long = [n for n, piece in enumerate(pieces) if len(piece) > WIDTH and ("(" in piece or "{" in piece)]
    together = formatted(text_source(name, "\n".join(pieces[n] for n in long)), UNITS)
    changed = dict(zip(long, together.rstrip().split("\n\n"), strict=bool(long)))
    return [piece.replace(piece.strip(), changed[n]) if n in changed else piece for n, piece in enumerate(pieces)]
