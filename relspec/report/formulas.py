"""Typesets the LaTeX of the catalogue and the methods. It is never given a user's text."""

import base64
import re
from functools import cache

from markupsafe import Markup
from ziamath.config import config
from ziamath.zmath import Latex

_SIZE = 13.5
_BETWEEN_GLYPHS = 'Z " fill="black" /><path d="'
_EMPTY_LINE = re.compile(r"M (\S+ \S+) L \1 ")

config.svg2, config.precision = False, 2  # plain paths, which WeasyPrint draws much faster than symbols


@cache
def formula(latex: str) -> Markup:
    """As an image, with its LaTeX for those who cannot see it."""
    drawing = _EMPTY_LINE.sub(r"M \1 ", Latex(latex, size=_SIZE).svg().replace(_BETWEEN_GLYPHS, "Z "))
    data = base64.b64encode(drawing.encode()).decode()
    return Markup('<img class="formula" alt="{}" src="data:image/svg+xml;base64,{}">').format(latex, data)
