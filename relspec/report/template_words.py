"""The templates' way to the catalogues. A message may hold bold text, and code between backquotes."""

import re

from markupsafe import Markup, escape

from relspec import words
from relspec.report.typography import code_set


def tr(pattern: str, /, **values: object) -> str:
    return _filled(words.pattern_of(pattern), values)


def tr_n(one: str, many: str, n: int, /, **values: object) -> str:
    return _filled(words.pattern_of(one, many, n), values | {"n": n})


def _filled(pattern: str, values: dict[str, object]) -> str:
    """The pattern is the template's own text, and its values are escaped."""
    pattern = pattern.replace(" %", "\u00a0%")
    if re.search("[<`]", pattern) or any(isinstance(each, Markup) for each in values.values()):
        return Markup(words.filled(code_set(pattern), values, escape))
    return words.filled(pattern, values)
