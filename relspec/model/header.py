"""Validates the `model` declaration: document control, the unit of time and the mission."""

from typing import Any

from relspec.model.arguments import attributes, description, text, word
from relspec.model.distributions import check_scale
from relspec.model.expressions import constant
from relspec.model.scope import Scope
from relspec.model.specification import Header
from relspec.model.units import CLOCKS, UNITS, Unit
from relspec.syntax import tree
from relspec.words import LANGUAGES

_TEXTS = ("id", "revision", "date", "author", "checker", "approver", "organisation", "description")


def time_unit(declaration: tree.Declaration) -> Unit:
    """Read first, because every other declaration's dimensions depend on it."""
    for item in declaration.items:
        if isinstance(item, tree.Entry) and item.key and item.key.name == "time_unit":
            return UNITS[
                word(item.value, "time_unit", [name for name, unit in UNITS.items() if unit.dimension in CLOCKS])
            ]
    return UNITS["h"]


def compile_header(scope: Scope, declaration: tree.Declaration) -> Header:
    fields: dict[str, Any] = {}
    with scope.all_or_nothing():
        given = attributes(scope, declaration, (*_TEXTS, "language", "time_unit", "mission"))
        for key, entry in given.items():
            with scope.attempt():
                if key in _TEXTS:
                    fields[key] = text(entry.value, key)
                elif key == "language":
                    fields[key] = word(entry.value, key, LANGUAGES)
                elif key == "mission":
                    fields[key] = check_scale(constant(scope, entry.value, scope.clock, "`mission`"), "`mission`")
    return Header(span=declaration.span, time_unit=scope.header.time_unit, **fields, **description(declaration, given))
