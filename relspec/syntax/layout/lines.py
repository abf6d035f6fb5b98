"""Sets the pieces of a file in lines: a bracket stays on its line if it fits, and otherwise opens into a block."""

from collections.abc import Callable, Sequence
from functools import cache

from relspec.syntax.layout.pieces import Bracket, Comment, Phrase, Word

WIDTH = 110
_INDENT = "  "
_NEVER_OPENED = 40
"""Opening a bracket as short as this would not help."""
_PACKED = 24
"""A list of entries as short as this fills its lines."""

_Part = Word | Bracket | Comment


def laid_out(file: Bracket) -> str:
    page = _Page()
    page.entries(file, "")
    return "".join(f"{line}\n" for line in page.lines())[1:]


class _Page:
    def __init__(self) -> None:
        self._lines: list[list[str]] = [[]]
        self._column = 0
        self._flat_bracket = cache(self._bracket_on_one_line)

    def lines(self) -> list[str]:
        """The first is empty."""
        return ["".join(line) for line in self._lines]

    def _write(self, text: str) -> None:
        self._lines[-1].append(text)
        self._column = len(text.rpartition("\n")[2]) + (0 if "\n" in text else self._column)

    def _new_line(self, indent: str, after_blank: bool = False) -> None:
        self._lines += [[], [indent]] if after_blank else [[indent]]
        self._column = len(indent)

    def _fits(self, text: str) -> bool:
        return self._column + len(text) <= WIDTH

    def _flat(self, parts: Sequence[_Part]) -> str | None:
        """None where they cannot stand on one line."""
        texts: list[str] = []
        for part in parts:
            text = self._flat_bracket(part) if isinstance(part, Bracket) else part.text
            if text is None or isinstance(part, Comment) or "\n" in text:
                return None
            texts.append(" " * (part.spaced and bool(texts)) + text)
        return "".join(texts)

    def _bracket_on_one_line(self, bracket: Bracket) -> str | None:
        entries = [self._flat(entry.parts) if isinstance(entry, Phrase) else None for entry in bracket.entries]
        if None in entries or (bracket.is_roomy and entries):
            return None
        padding = " " * (bracket.opener == "{" and bool(entries))
        return f"{bracket.opener}{padding}{', '.join(filter(None, entries))}{padding}{bracket.closer}"

    def entries(self, bracket: Bracket, indent: str) -> None:
        flat = [self._flat(entry.parts) if isinstance(entry, Phrase) else None for entry in bracket.entries]
        packed = bracket.is_list and all(text is not None and len(text) <= _PACKED for text in flat)
        previous: Phrase | Comment | None = None
        for entry, text in zip(bracket.entries, flat, strict=True):
            if isinstance(entry, Comment) and entry.trails and not isinstance(previous, Comment):
                self._write("  ")
            elif packed and previous and self._fits(f" {text},"):
                self._write(" ")
            else:
                self._new_line(indent, entry.after_blank and bracket.opener == "{" and previous is not None)
            if isinstance(entry, Comment):
                self._write(entry.text)
            else:
                self._phrase(entry.parts, indent, "," * bracket.is_list, may_break=bracket.opener != "{")
            previous = entry

    def _phrase(self, parts: Sequence[_Part], indent: str, ending: str, may_break: bool) -> None:
        starts_line = True
        for place, part in enumerate(parts):
            if isinstance(part, Comment):
                if not (part.trails or starts_line):
                    self._new_line(indent)
                self._write("  " * part.trails + part.text)
                self._new_line(indent)
                starts_line = True
                continue
            if may_break and isinstance(part, Word) and part.may_break and not starts_line:
                end = _next(parts, place, lambda later: isinstance(later, Word) and later.may_break)
                if starts_line := not self._fits(f" {self._flat(parts[place:end])}{ending * (end == len(parts))}"):
                    self._new_line(indent)
            self._write(" " * (part.spaced and not starts_line))
            starts_line = False
            if isinstance(part, Word):
                self._write(part.text)
                continue
            end = _next(parts, place, lambda later: not isinstance(later, Word) or (may_break and later.may_break))
            flat, up_to_next = self._flat_bracket(part), self._flat(parts[place:end])
            is_short = flat is not None and (not part.entries or (part.opener != "{" and len(flat) <= _NEVER_OPENED))
            if flat and (is_short or self._fits(f"{up_to_next or flat}{ending if end == len(parts) else ' {'}")):
                self._write(flat)
            else:
                self._write(part.opener)
                self.entries(part, indent + _INDENT)
                self._new_line(indent)
                self._write(part.closer)
        self._write(ending)


def _next(parts: Sequence[_Part], place: int, stops: Callable[[_Part], bool]) -> int:
    return next((later for later in range(place + 1, len(parts)) if stops(parts[later])), len(parts))
