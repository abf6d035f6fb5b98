"""Typesets the LaTeX of the catalogue and the methods. It is never given a user's text."""

import base64
from functools import cache

from markupsafe import Markup
from ziamath.zmath import Latex

_SIZE = 13.5


@cache
def formula(latex: str) -> Markup:
    """As an image, so that the glyph names of one formula cannot clash with another's."""
    drawing = Latex(latex, size=_SIZE).svg()
    data = base64.b64encode(drawing.encode()).decode()
    return Markup('<img class="formula" alt="{}" src="data:image/svg+xml;base64,{}">').format(latex, data)
