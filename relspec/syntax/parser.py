"""Runs the grammar over a source, and carries on after a broken declaration."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from threading import Lock

from lark import Lark, Token, UnexpectedInput
from lark.lark import PostLex

from relspec import limits
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake
from relspec.resources import resource_folder
from relspec.syntax import tree
from relspec.syntax.messages import KINDS, explain
from relspec.syntax.nodes import NodeBuilder, too_deep

_DECLARATION_START = re.compile(rf"^[ \t]*(?:{'|'.join(KINDS)})[ \t]+(?=[\w\"])", re.MULTILINE)
_DECLARED_NAMES = re.compile(r"\s*(?:#.*\s*)*\w+[ \t]+([\w, \t]+)")
_ONE_AT_A_TIME = Lock()


@dataclass
class ParsedFile:
    declarations: list[tree.Declaration] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    broken_names: set[str] = field(default_factory=set)


class _LineFilter(PostLex):
    """Passes on only the line breaks that end something, and remembers where the parser stands."""

    always_accept = ("_NL", "NAME")  # with NAME everywhere, `components` is never read as `component s`

    def __init__(self, builder: NodeBuilder) -> None:
        self.builder = builder
        self.open: list[Token] = []
        self.declaration: list[Token] = []

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        self.open, self.declaration = [], []
        for token in stream:
            if token.type == "_NL":
                if not self.declaration or self.declaration[-1].type == "_NL" or (self.open and self.open[-1] != "{"):
                    continue
                if not self.open:
                    yield token
                    self.declaration = []
                    continue
            yield token
            self.declaration.append(token)
            if token.type in ("OPEN", "OPEN_LIST", "LBRACE"):
                self.open.append(token)
                if len(self.open) > limits.EXPRESSION_DEPTH:
                    raise too_deep(self.builder.span(token))
            elif token.type in ("CLOSE", "CLOSE_LIST", "RBRACE"):
                self.open.pop()


@cache
def _parser() -> tuple[Lark, NodeBuilder, _LineFilter]:
    builder = NodeBuilder()
    lines = _LineFilter(builder)
    grammar = (resource_folder("grammar") / "rel.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["file", "formula"], transformer=builder, postlex=lines), builder, lines


def parse_file(source: Source) -> ParsedFile:
    parsed = ParsedFile()
    offset = 0
    with _ONE_AT_A_TIME:
        parser, builder, lines = _parser()
        while len(parsed.errors) < limits.REPORTED_ERRORS:
            builder.begin(source, offset, parsed.declarations)
            try:
                parser.parse(source.text[offset:] + "\n", start="file")
                break
            except UnexpectedInput as error:
                problem, reached = explain(error, builder, lines.declaration, lines.open)
            except ModelError as error:
                problem, reached = error.diagnostics[0], error.diagnostics[0].span.start
            parsed.errors.append(problem)
            start = builder.span(lines.declaration[0]).start if lines.declaration else reached
            if names := _DECLARED_NAMES.match(source.text, start):
                parsed.broken_names.update(re.findall(r"\w+", names.group(1)))
            line_start = source.text.rfind("\n", 0, reached) + 1
            following = _DECLARATION_START.search(source.text, max(line_start, start + 1))
            if following is None:
                break
            offset = following.start()
    return parsed


def parse_expression(source: Source) -> tree.Expression:
    if not source.text.strip():
        raise mistake(Span(source, 0, 0), "the expression is empty", "write a measure such as `mttf(pump)`")
    with _ONE_AT_A_TIME:
        parser, builder, lines = _parser()
        builder.begin(source, 0, [])
        try:
            parser.parse(source.text + "\n", start="formula")
        except UnexpectedInput as error:
            raise ModelError(explain(error, builder, lines.declaration, lines.open)[0]) from None
        return builder.last_formula
