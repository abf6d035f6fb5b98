"""A parsed file as the words, comments and brackets that a layout must keep, without its line breaks."""

import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from relspec.diagnostics import Source
from relspec.syntax import tree
from relspec.syntax.parser import token_pattern

_COMMENT_OR_BREAK = re.compile(r"#[^\n]*|\n")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ROOMY_KINDS = ("markov", "network")
_BREAKS_BEFORE = ("and", "or", "+", "-")


@dataclass
class Comment:
    text: str
    trails: bool
    """Whether it ends a line that has code on it."""
    after_blank: bool


@dataclass
class Word:
    text: str
    spaced: bool
    may_break: bool = False


@dataclass
class Phrase:
    """A declaration, or one entry between brackets."""

    parts: list["Word | Bracket | Comment"] = field(default_factory=list)
    after_blank: bool = False


@dataclass(eq=False)
class Bracket:
    opener: str
    spaced: bool = True
    is_list: bool = False
    is_roomy: bool = False
    """Whether it never goes on one line."""
    entries: list[Phrase | Comment] = field(default_factory=list)

    @property
    def closer(self) -> str:
        return _CLOSERS[self.opener]


class _Roles:
    """Where, by offset, the tree gives a sign or a word a part that its spelling does not tell."""

    def __init__(self, declarations: Sequence[tree.Declaration], units: Container[str]) -> None:
        self.phrases = {part.span.start for each in declarations for part in (each, *each.items)}
        self.roomy = {each.span.start for each in declarations if each.kind in _ROOMY_KINDS}
        self.groups: set[int] = set()
        self.listings: set[int] = set()
        self.calls: set[int] = set()
        """The names of functions."""
        self.signs: set[int] = set()
        self.rate_units: set[int] = set()
        """As in `1e-4 /h`."""
        roots = (root for each in declarations for root in tree.expressions(each))
        for node in (node for root in roots for node in tree.descendants(root)):
            match node:
                case tree.Prefix(operator="+" | "-"):
                    self.signs.add(node.span.start)
                case tree.Group():
                    self.groups.add(node.span.start)
                case tree.Listing():
                    self.listings.add(node.span.start)
                case tree.Call():
                    self.calls.add(node.span.start)
                case tree.Chain():
                    for operator, left, right in zip(node.operators, node.operands, node.operands[1:], strict=False):
                        bare = isinstance(left, tree.Number) and left.unit is None
                        if bare and operator == "/" and isinstance(right, tree.Name) and right.name in units:
                            self.rate_units.add(right.span.start)


class _Token(NamedTuple):
    text: str
    start: int
    comments: list[Comment]
    """Those before it."""
    after_blank: bool


def _tokens(text: str) -> Iterator[_Token]:
    """Ends with an empty one, for the last comments."""
    found = (m.span(m.lastgroup or 0) for m in token_pattern().finditer(f"{text}\n") if m.lastgroup != "_NL")
    reached = 0
    for start, end in chain(found, [(len(text), len(text))]):
        comments, breaks = [], 0
        for piece in _COMMENT_OR_BREAK.findall(text, reached, start):
            if piece != "\n":
                comments.append(Comment(piece.rstrip(), trails=reached > 0 and not breaks, after_blank=breaks > 1))
            breaks = breaks + 1 if piece == "\n" else 0
        yield _Token(text[start:end], start, comments, breaks > 1)
        reached = end


def pieces_of(source: Source, declarations: Sequence[tree.Declaration], units: Container[str]) -> Bracket:
    """The file is taken as one body."""
    roles, tokens = _Roles(declarations, units), list(_tokens(source.text))
    open_brackets, is_roomy, between_entries = [Bracket("{")], False, True
    for previous, token, following in zip([tokens[-1], *tokens], tokens, [*tokens[1:], tokens[-1]], strict=False):
        bracket, closes = open_brackets[-1], token.text in (*_CLOSERS.values(), "")
        separates = token.text == "," and (bracket.is_list or following.start in roles.phrases or following.text == "}")
        if closes or separates or between_entries or token.start in roles.phrases:
            bracket.entries += token.comments
            between_entries = separates
            if closes:
                open_brackets = open_brackets[:-1] or open_brackets
            if closes or separates:
                continue
            bracket.entries.append(Phrase([], token.after_blank))
            is_roomy = token.start in roles.roomy if len(open_brackets) == 1 else is_roomy
        phrase = bracket.entries[-1]
        assert isinstance(phrase, Phrase)
        phrase.parts += token.comments if phrase.parts else []
        spaced = _is_spaced(roles, previous, token)
        if token.text not in _CLOSERS:
            phrase.parts.append(
                Word(token.text, spaced, token.text in _BREAKS_BEFORE and token.start not in roles.signs)
            )
            continue
        is_list = token.start in roles.listings or (token.text == "(" and previous.start in roles.calls)
        phrase.parts.append(inner := Bracket(token.text, spaced, is_list, is_roomy and token.text == "{"))
        open_brackets.append(inner)
        between_entries = True
    return open_brackets[0]


def _is_spaced(roles: _Roles, previous: _Token, token: _Token) -> bool:
    if previous.start in roles.signs:
        return token.start in roles.signs  # two minus signs together are a link
    if ".." in (previous.text, token.text):
        return previous.text.endswith(".") and token.text.startswith(".")  # `1. ..2` and `0.. .5`
    if previous.text in (".", "^") or token.text in (",", ":", ".", "^") or token.start in roles.rate_units:
        return False
    return token.text not in ("(", "[") or token.start in roles.groups or token.start in roles.listings


def essentials(piece: Bracket | Phrase | Word | Comment) -> object:
    """All that no layout may change."""
    if isinstance(piece, Bracket):
        return piece.opener, list(map(essentials, piece.entries))
    return list(map(essentials, piece.parts)) if isinstance(piece, Phrase) else piece.text
