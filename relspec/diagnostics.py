"""Source positions, and the errors and warnings that point at them."""

import difflib
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Literal

from relspec.words import joined, phrase

_EXCERPT_WIDTH = 140
_MOST_COMPARED = 500
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text without characters that would steer a terminal or reorder a line; its length is kept."""
    return _CONTROLS.sub(lambda found: " " if found.group() == "\t" else "\ufffd", text)


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str = field(repr=False)
    library: str = ""
    """For a file that a model names, its path from the model's folder. Unlike `name`, it is the same everywhere."""

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\n", self.text))]


class Span:
    """A stretch of a source, by character offsets."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source, self.start, self.end = source, start, end

    def __repr__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def one_line(self) -> str:
        """The text without its comments and line breaks."""
        text = self.text
        return " ".join((re.sub(r"#.*", "", text) if "#" in text else text).split())

    def labelled(self, words: str) -> str:
        """With the library in which they stand, since the same words may mean something else in another file."""
        return words + f" in {self.source.library}" * bool(self.source.library)

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def place(self) -> str:
        """For a report."""
        line, library = str(self.line), self.source.library
        return phrase("line {line} of {file}", line=line, file=library) if library else phrase("line {line}", line=line)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def line_text(self) -> str:
        end = self.source.text.find("\n", self.start)
        return self.source.text[self.start - self.column + 1 : end if end >= 0 else None]

    def to(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end)

    def mended(self, replacement: str) -> str:
        """The line with this stretch replaced, or the replacement alone where the line is too long to show."""
        line, start = self.line_text, self.column - 1
        if len(line) > 10 * _EXCERPT_WIDTH:
            return replacement
        rest = re.sub(r'\s*#[^"]*$', "", line[start + self.end - self.start :])
        whole = (line[:start] + replacement + rest).strip()
        return whole if len(whole) <= _EXCERPT_WIDTH and "\n" not in self.text else replacement


class Code(StrEnum):
    """Why something is refused or warned of, for code to tell without reading the message."""

    INVALID = "invalid"
    """The model, or the question, has no sound answer as it is written."""
    UNUSED = "unused"
    UNSUPPORTED = "unsupported"
    """The back end does not know a feature of the model."""
    DEPENDENT = "dependent"
    """Its units depend on each other."""
    NOT_PHASE_TYPE = "not_phase_type"
    """A time is not made of exponential stages."""
    TWO_CLOCKS = "two_clocks"
    """Two times that are not made of exponential stages can run at once."""
    TOO_MANY_STATES = "too_many_states"
    BEYOND_METHOD = "beyond_method"
    """Any other limit of one method."""
    OVER_BUDGET = "over_budget"
    """Nobody has asked for it, and it would take long."""
    NO_METHOD = "no_method"
    """Every method was passed over."""


@dataclass(frozen=True)
class Diagnostic:
    span: Span
    message: str
    hint: str = ""
    severity: Literal["error", "warning"] = "error"
    intractable: bool = False
    """Whether the input is sound, and only no exact method fits it. Simulation may then answer."""
    code: Code = Code.INVALID
    method: str = ""
    """The one that this made the planner pass over."""
    causes: tuple["Diagnostic", ...] = ()
    """Where no method fits, why each did not."""

    def is_due_to(self, code: Code) -> bool:
        return self.code == code or any(cause.is_due_to(code) for cause in self.causes)

    def __str__(self) -> str:
        lines = [f"{self.span!r}: {self.severity}: {_shortened(self.message)}", *_excerpt(self.span)]
        if self.hint:
            lines.append(f"  help: {_shortened(self.hint)}")
        return printable("\n".join(lines))


def warning(span: Span, message: str, hint: str = "", code: Code = Code.INVALID) -> Diagnostic:
    return Diagnostic(span, message, hint, "warning", code=code)


class ModelError(Exception):
    """Bad input, or a question that cannot be answered rightly. Its text is the located messages."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))

    @property
    def intractable(self) -> bool:
        return all(diagnostic.intractable for diagnostic in self.diagnostics)


def mistake(span: Span, message: str, hint: str, code: Code = Code.INVALID) -> ModelError:
    return ModelError(Diagnostic(span, message, hint, code=code))


def intractable(span: Span, message: str, hint: str, code: Code = Code.BEYOND_METHOD) -> ModelError:
    """For a sound question that no exact method fits."""
    return ModelError(Diagnostic(span, message, hint, intractable=True, code=code))


def file_mistake(name: str, message: str, hint: str) -> ModelError:
    """An error about a file as a whole."""
    return mistake(Span(Source(name, ""), 0, 0), message, hint)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A "did you mean" for the closest known word; failing that `otherwise`, or the list of choices."""
    choices = list(known)
    likely = choices
    if len(likely) > _MOST_COMPARED:  # difflib is slow, and most slips leave one end of a name alone
        likely = [choice for choice in choices if choice.endswith(word[-3:])][:_MOST_COMPARED]
        likely += [choice for choice in choices if choice.startswith(word[:3])][:_MOST_COMPARED]
    folded = {unicodedata.normalize("NFKC", choice[:200]).casefold(): choice for choice in reversed(likely)}
    wanted = unicodedata.normalize("NFKC", word[:200]).casefold()
    if close := difflib.get_close_matches(wanted, folded, n=1, cutoff=0.65):
        return f"did you mean `{folded[close[0]]}`?"
    return otherwise or f"choose from {listed(choices)}"


def listed(words: Iterable[str], conjunction: str = "or", most: int = 16) -> str:
    quoted = [f"`{word}`" for word in words]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} {conjunction} {len(quoted) - most} more"
    return f"{', '.join(quoted[:-1])} {conjunction} {quoted[-1]}" if len(quoted) > 1 else "".join(quoted)


def abridged(texts: Sequence[str], most: int, separator: str = ", ") -> str:
    shown = joined(texts[:most], separator)
    return phrase("{some} and {count} more", some=shown, count=len(texts) - most) if len(texts) > most else shown


def _shortened(text: str) -> str:
    """A message quotes the source, which may be of any length."""
    return text if len(text) <= 4 * _EXCERPT_WIDTH else f"{text[: 2 * _EXCERPT_WIDTH]}…{text[-_EXCERPT_WIDTH:]}"


def _excerpt(span: Span) -> list[str]:
    if not span.source.text:
        return []
    line, start = span.line_text, span.column - 1
    if len(line) > _EXCERPT_WIDTH:
        first = max(0, start - _EXCERPT_WIDTH // 2)
        before, after = "…" * (first > 0), "…" * (first + _EXCERPT_WIDTH < len(line))
        line, start = before + line[first : first + _EXCERPT_WIDTH] + after, start - first + len(before)
    marks = "^" * max(1, cells(line[start : start + span.end - span.start]))
    number = str(span.line)
    return [f"  {number} | {line}", f"  {' ' * len(number)} | {' ' * cells(line[:start])}{marks}"]


def cells(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


_BEFORE_FORMULA = re.compile(r'(?:^|(?<=;))(?=[\s"]*+[-+=@－＋＝＠])')


def inert_cell(text: str) -> str:
    """For a CSV file, which a spreadsheet may open."""
    return _BEFORE_FORMULA.sub("'", printable(text.replace("\n", " ")))
