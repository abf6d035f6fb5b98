"""The model's source, line by line and highlighted."""

import re
from dataclasses import dataclass

from markupsafe import Markup, escape

_MOST_LINES, _MOST_CHARACTERS = 1000, 80_000
_TOKEN = re.compile(
    r'(?P<string>"""[\s\S]*?(?:"""|\Z)|"(?:[^"\\\n]|\\.)*")'
    r"|(?P<comment>#.*)"
    r"|(?P<keyword>^[ \t]*(?:model|assume|param|component|system|fault|network|markov|common_cause|measure|require"
    r"|claim|use|sweep|optimize|state|var|rule)\b(?![ \t]*(?:[-:,)]|$)))",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Listing:
    lines: list[Markup]
    complete: bool


def source_listing(text: str) -> Listing:
    whole = text.rstrip("\n")
    shown = "\n".join(whole[:_MOST_CHARACTERS].split("\n")[:_MOST_LINES])
    pieces, done = list[str](), 0
    for token in _TOKEN.finditer(shown):
        pieces.append(escape(shown[done : token.start()]))
        marked = (f'<span class="{token.lastgroup}">{escape(line)}</span>' for line in token.group().split("\n"))
        pieces.append("\n".join(marked))
        done = token.end()
    pieces.append(escape(shown[done:]))
    return Listing([Markup(line) for line in "".join(pieces).split("\n")], shown == whole)
