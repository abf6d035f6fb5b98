"""Runs the grammar over a source, and carries on after a broken declaration."""

import re
from dataclasses import dataclass, field
from functools import cache
from threading import Lock

from relspec import limits
from relspec.diagnostics import Diagnostic, ModelError, Source, Span, mistake
from relspec.syntax import tree
from relspec.syntax.automaton import Automaton, compile_grammar
from relspec.syntax.driver import Driver, Surprise
from relspec.syntax.messages import KINDS, explain
from relspec.syntax.nodes import NodeBuilder

_DECLARATION_START = re.compile(rf"^[ \t]*+(?:{'|'.join(KINDS)})[ \t]++(?=[\w\"])", re.MULTILINE)
_DECLARED_NAMES = re.compile(r"\w[\w, \t]{0,2000}")
_ONE_AT_A_TIME = Lock()


@dataclass
class ParsedFile:
    declarations: list[tree.Declaration] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    broken_names: set[str] = field(default_factory=set)


@cache
def _parser() -> tuple[Automaton, NodeBuilder]:
    builder = NodeBuilder()
    return compile_grammar(builder), builder


def token_pattern() -> re.Pattern[str]:
    with _ONE_AT_A_TIME:
        return _parser()[0].pattern


def parse_file(source: Source) -> ParsedFile:
    parsed = ParsedFile()
    offset = 0
    with _ONE_AT_A_TIME:
        automaton, builder = _parser()
        driver = Driver(automaton, source)
        while len(parsed.errors) < limits.REPORTED_ERRORS:
            try:
                driver.run("file", offset)
                break
            except Surprise as surprise:
                problem, reached = explain(surprise), surprise.token.span.start
            except ModelError as error:
                problem, reached = error.diagnostics[0], error.diagnostics[0].span.start
            finally:
                parsed.declarations += builder.take_declarations()
            parsed.errors.append(problem)
            start = reached if driver.declaration_start is None else driver.declaration_start
            if names := _DECLARED_NAMES.match(source.text, start):
                parsed.broken_names.update(re.findall(r"\w+", names.group()))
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
        automaton, builder = _parser()
        try:
            Driver(automaton, source).run("formula")
        except Surprise as surprise:
            raise ModelError(explain(surprise)) from None
        return builder.last_formula
