"""The grammar as lark compiles it: LALR tables, a callback for each rule, and one pattern for all tokens."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer
from lark.lexer import Lexer

from relspec.resources import resource_folder

STARTS = ("file", "formula")


class Reduction(NamedTuple):
    rule: str
    size: int
    build: Callable[[list[Any]], Any] | None
    """None where the rule only hands on its one child, as most steps of operator precedence do."""


@dataclass(frozen=True)
class Automaton:
    actions: dict[int, dict[str, Any]]
    """By state and symbol: the next state, or a Reduction."""
    starts: dict[str, int]
    pattern: re.Pattern[str]
    """Its groups are named after terminals; `SIGN` is any fixed spelling, and `STRAY` anything else."""
    spellings: dict[str, str]
    """The terminal of each keyword and sign."""

    def accepts(self, stack: list[int], terminal: str) -> bool:
        """LALR merges look-aheads, so only following the reductions tells."""
        stack = stack.copy()
        while isinstance(action := self.actions[stack[-1]].get(terminal), Reduction):
            del stack[len(stack) - action.size :]
            if action.rule in STARTS:
                return True
            stack.append(self.actions[stack[-1]][action.rule])
        return action is not None


class _NoLexer(Lexer):
    """Spares lark the building of a lexer for each state."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: object) -> Iterator[Token]:
        return iter(())


def compile_grammar(builder: Transformer[Any, Any]) -> Automaton:
    grammar = (resource_folder("grammar") / "rel.lark").read_text(encoding="utf-8")
    lark = Lark(grammar, parser="lalr", lexer=_NoLexer, start=list(STARTS), transformer=builder)
    table = lark.parse_interactive("", start=STARTS[0]).parser_state.parse_conf
    callbacks: dict[Any, Any] = table.callbacks
    reductions = {}
    for rule in lark.rules:
        hands_on = rule.options.expand1 and not rule.alias and len(rule.expansion) == 1
        reductions[rule] = Reduction(str(rule.origin.name), len(rule.expansion), None if hands_on else callbacks[rule])
    actions = {
        state: {str(symbol): step if isinstance(step, int) else reductions[step] for symbol, (_, step) in row.items()}
        for state, row in table.states.items()
    }

    ignored = [each.pattern.to_regexp() for each in lark.terminals if each.name in lark.ignore_tokens]
    terminals = [each for each in lark.terminals if each.name not in lark.ignore_tokens]
    spellings = {each.pattern.value: str(each.name) for each in terminals if each.pattern.type == "str"}
    signs = sorted((spelling for spelling in spellings if not spelling.isidentifier()), key=len, reverse=True)
    groups = [f"(?P<{each.name}>{each.pattern.to_regexp()})" for each in terminals if each.pattern.type == "re"]
    groups += [f"(?P<SIGN>{'|'.join(map(re.escape, signs))})", "(?P<STRAY>.)"]
    pattern = re.compile(f"(?:{'|'.join(ignored)})*+(?:{'|'.join(groups)})")
    return Automaton(actions, table.parse_table.start_states, pattern, spellings)
