"""Feeds a text through the automaton: faster than lark's own loop, and it checks the limits as it goes."""

from dataclasses import dataclass
from typing import Any

from relspec import limits
from relspec.diagnostics import Source, Span, mistake
from relspec.syntax.automaton import Automaton
from relspec.syntax.nodes import Token, too_deep

END = "$END"
_OPENERS = frozenset(("OPEN", "OPEN_LIST", "LBRACE"))
_CLOSERS = frozenset(("CLOSE", "CLOSE_LIST", "RBRACE"))
_MOST_STATES = 8 * limits.EXPRESSION_DEPTH  # no level of nesting holds as many as eight


@dataclass
class Surprise(Exception):
    """A token that the grammar does not allow where it stands."""

    token: Token
    previous: Token | None
    """The last token of the same declaration, line breaks aside."""
    open_bracket: Token | None
    accepted: set[str]


class Driver:
    def __init__(self, automaton: Automaton, source: Source) -> None:
        self.automaton, self.source = automaton, source
        self.text = source.text + "\n"
        self.declaration_start: int | None = None

    def run(self, start: str, offset: int = 0) -> None:
        """Parses to the end of the text. What is built goes to the automaton's callbacks."""
        automaton, source = self.automaton, self.source
        actions, spellings = automaton.actions, automaton.spellings
        states = [automaton.starts[start]]
        values: list[Any] = []
        brackets: list[Token] = []
        previous, line_is_empty, count = None, True, 0
        self.declaration_start = None

        for match in automaton.pattern.finditer(self.text, offset):
            kind: Any = match.lastgroup
            value = match[kind]
            token = Token(kind, value, Span(source, match.start(kind), match.end()))
            if kind == "SIGN":
                kind = token.kind = spellings[value]
            elif kind == "NAME":
                if value in spellings and spellings[value] in actions[states[-1]]:
                    kind = token.kind = spellings[value]
            elif kind == "_NL" and (line_is_empty or (brackets and brackets[-1].value != "{")):
                continue
            if not count:
                self.declaration_start = token.span.start

            action = actions[states[-1]].get(kind)
            while action.__class__ is not int:
                if action is None:
                    raise self._surprise(token, previous, brackets, states)
                rule, size, build = action
                if build is None:
                    states[-1] = state = actions[states[-2]][rule]
                else:
                    first = len(values) - size
                    values[first:] = (build(values[first:]),)
                    state = actions[states[first]][rule]
                    states[first + 1 :] = (state,)
                action = actions[state].get(kind)
            states.append(action)
            values.append(token)

            count += 1
            if line_is_empty := kind == "_NL":
                if not brackets:
                    previous, count, self.declaration_start = None, 0, None
                continue
            previous = token
            if kind in _OPENERS:
                brackets.append(token)
            elif kind in _CLOSERS:
                brackets.pop()
            if len(states) > _MOST_STATES:
                raise too_deep(token.span)
            if count > limits.DECLARATION_TOKENS:
                message = f"this declaration passes the limit of {limits.DECLARATION_TOKENS:,} words and signs"
                raise mistake(token.span, message, "split it into named parts")

        if not automaton.accepts(states, END):
            end = len(source.text)
            raise self._surprise(Token(END, "", Span(source, end, end)), previous, brackets, states)

    def _surprise(self, token: Token, previous: Token | None, brackets: list[Token], states: list[int]) -> Surprise:
        row = self.automaton.actions[states[-1]]
        accepted = {symbol for symbol in row if symbol.isupper() and self.automaton.accepts(states, symbol)}
        return Surprise(token, previous, brackets[-1] if brackets else None, accepted)
