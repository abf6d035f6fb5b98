"""The model's sources, line by line and highlighted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from markupsafe import Markup, escape

from relspec.diagnostics import Span
from relspec.syntax.stores import File
from relspec.words import tr

_MOST_LINES, _CHARACTERS_A_LINE = 1000, 80
_TOKEN = re.compile(
    r'(?P<string>"""[\s\S]*?(?:"""|\Z)|"(?:[^"\\\n]|\\.)*")'
    r"|(?P<comment>#.*)"
    r"|(?P<keyword>^[ \t]*(?:model|assume|param|component|system|fault|network|markov|common_cause|measure|require"
    r"|maintenance|stock|parts|event_tree|dependency|restriction|phase"
    r"|claim|use|sweep|optimize|state|var|rule)\b(?![ \t]*(?:[-:,)]|$)))",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Listing:
    name: str
    lines: list[Markup]
    complete: bool
    anchors: dict[int, str] = field(default_factory=dict)
    """Of the lines that the report links to."""


class Listings:
    """The libraries share as many lines as the model's own file has to itself."""

    def __init__(self, files: Sequence[File]) -> None:
        model, libraries = files[0], [file for file in files[1:] if file.is_model]
        found, room = {model: _listing(model, _MOST_LINES)}, _MOST_LINES
        for done, file in enumerate(sorted(libraries, key=lambda file: len(file.source.text))):
            found[file] = _listing(file, max(room // (len(libraries) - done), 1))
            room -= len(found[file].lines)
        self.files = [found[file] for file in (model, *libraries)]
        self._numbers = {listing.name: number for number, listing in enumerate(self.files)}
        self._names = {file.shown: found[file].name for file in found}

    def link(self, name: str, line: int) -> Markup:
        """A link must be asked for before the listings are set."""
        text = f"{name}, " * (len(self.files) > 1) + tr("line {line}", line=str(line)).replace(" ", "\u00a0")
        if (number := self._numbers.get(name)) is None:
            return escape(name)
        if line > len(self.files[number].lines):
            return escape(text)
        anchor = self.files[number].anchors[line] = f"line-{number + 1}-{line}"
        return Markup('<a href="#{}">{}</a>').format(anchor, text)

    def shown(self, name: str, line: int) -> Markup:
        """For a file named as the terminal shows it."""
        return self.link(self._names.get(name, name), line)

    def place(self, span: Span) -> Markup:
        return self.link(span.source.library or self.files[0].name, span.line)


def _listing(file: File, most_lines: int) -> Listing:
    whole = file.source.text.rstrip("\n")
    shown = "\n".join(whole[: most_lines * _CHARACTERS_A_LINE].split("\n")[:most_lines])
    pieces, done = list[str](), 0
    for token in _TOKEN.finditer(shown):
        pieces.append(escape(shown[done : token.start()]))
        marked = (f'<span class="{token.lastgroup}">{escape(line)}</span>' for line in token.group().split("\n"))
        pieces.append("\n".join(marked))
        done = token.end()
    pieces.append(escape(shown[done:]))
    return Listing(file.name, [Markup(line) for line in "".join(pieces).split("\n")], shown == whole)
