"""The templates' way to the catalogues. A message may hold bold text, and code between backquotes."""

import re

from markupsafe import Markup, escape

from relspec import words


def tr(pattern: str, /, **values: object) -> str:
    return _filled(words.pattern_of(pattern), values)


def tr_n(one: str, many: str, n: int, /, **values: object) -> str:
    return _filled(words.pattern_of(one, many, n), values | {"n": n})


def _filled(pattern: str, values: dict[str, object]) -> str:
    """The pattern is the template's own text, and its values are escaped."""
    pattern, shown = pattern.replace(" %", "\u00a0%"), {name: words.localised(each) for name, each in values.items()}
    if re.search("[<`]", pattern) or any(isinstance(each, Markup) for each in shown.values()):
        pattern = re.sub("`([^`]*)`", r"<code>\1</code>", pattern)
        return Markup(words.BLANK.sub(lambda blank: str(escape(shown[blank[1]])), pattern))
    return words.BLANK.sub(lambda blank: str(shown[blank[1]]), pattern)
