"""The one canonical layout of a model."""

from collections.abc import Container

from relspec.diagnostics import ModelError, Source
from relspec.syntax.layout.lines import laid_out
from relspec.syntax.layout.pieces import essentials, pieces_of
from relspec.syntax.parser import parse_file


def formatted(source: Source, units: Container[str]) -> str:
    """`units` are the names that stand close to the stroke of a rate."""
    parsed = parse_file(source)
    if parsed.errors:
        raise ModelError(*parsed.errors)
    pieces = pieces_of(source, parsed.declarations, units)
    result = Source(source.name, laid_out(pieces))
    again = parse_file(result)
    if again.errors or essentials(pieces_of(result, again.declarations, units)) != essentials(pieces):
        raise AssertionError("the layout would change the model, so the file is left as it is")
    return result.text
