"""Builds tree nodes as lark reduces the grammar's rules: one method a rule."""

import re
import textwrap
from dataclasses import dataclass
from typing import Any

from lark import Transformer

from relspec import limits
from relspec.diagnostics import ModelError, Span, mistake
from relspec.syntax import tree

_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!="}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(slots=True)
class Token:
    kind: str
    value: str
    span: Span


def too_deep(span: Span) -> ModelError:
    message = f"this is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels"
    return mistake(span, message, "give the inner parts names of their own")


def check_depth(root: tree.Expression) -> None:
    if root.span.end - root.span.start <= limits.EXPRESSION_DEPTH:
        return
    level = [root]
    for _ in range(limits.EXPRESSION_DEPTH):
        if not (level := [child for node in level for child in tree.children(node)]):
            return
    raise too_deep(level[0].span)


def _string(token: Token | None) -> str:
    if token is None:
        return ""
    if control := _CONTROL.search(token.value):
        start = token.span.start + control.start()
        message = f"this text holds the control character U+{ord(control.group()):04X}"
        raise mistake(Span(token.span.source, start, start + 1), message, "remove it")
    if token.value.startswith('"""'):
        first, *rest = map(str.rstrip, token.value[3:-3].split("\n"))  # editors trim line ends unasked
        return "\n".join((first, textwrap.dedent("\n".join(rest)))).strip()
    return re.sub(r'\\(["\\])', r"\1", token.value[1:-1])


def _name(token: Token) -> tree.Name:
    return tree.Name(token.span, token.value)


def _key(path: tree.Expression) -> tree.Name:
    """A library's parameter is named through its alias, as in `choose: [valves.n: 1..3]`."""
    if isinstance(path, tree.Member):
        return tree.Name(path.span, f"{_key(path.owner).name}.{path.member.name}")
    if not isinstance(path, tree.Name):
        raise mistake(path.span, "only a name can stand before `:`", "remove the square brackets")
    return path


def _check_path(owner: tree.Expression) -> tree.Expression:
    """A path grows to the left, so the parser's stack does not show its depth."""
    inner = owner
    for _ in range(limits.EXPRESSION_DEPTH):
        if not isinstance(inner, tree.Member | tree.Index):
            return owner
        inner = inner.owner
    raise too_deep(owner.span)


class NodeBuilder(Transformer[Token, None]):
    last_formula: tree.Expression

    def __init__(self) -> None:
        super().__init__()
        self._declarations: list[tree.Declaration] = []

    def take_declarations(self) -> list[tree.Declaration]:
        """Those that have ended since the last call, so that a syntax error loses none before it."""
        taken, self._declarations = self._declarations, []
        return taken

    def _declare(self, keyword: Token, title: Token | None, body: tuple[tree.Item, ...] | None, **parts: Any) -> None:
        declaration = tree.Declaration(keyword.span, keyword.value, title=_string(title), items=body or (), **parts)
        for expression in tree.expressions(declaration):
            check_depth(expression)
        self._declarations.append(declaration)

    def whole(self, parts: list[tree.Expression]) -> None:
        check_depth(parts[0])
        self.last_formula = parts[0]

    def header(self, parts: list[Any]) -> None:
        self._declare(*parts)

    assume = header

    def named(self, parts: list[Any]) -> None:
        keyword, names, title, value, body = parts
        self._declare(keyword, title, body, names=names, value=value)

    def require(self, parts: list[Any]) -> None:
        keyword, title, value, body = parts
        self._declare(keyword, title, body, value=value)

    def claim(self, parts: list[Any]) -> None:
        keyword, title, value, tolerance, body = parts
        self._declare(keyword, title, body, value=value, tolerance=tolerance)

    def use(self, parts: list[Any]) -> None:
        keyword, path, alias = parts
        self._declare(keyword, path, None, names=(_name(alias),) if alias else (), value=self.text([path]))

    def kind(self, parts: list[Token]) -> Token:
        return parts[0]

    def names(self, parts: list[Token]) -> tuple[tree.Name, ...]:
        return tuple(map(_name, parts))

    def body(self, parts: list[Any]) -> tuple[Any, ...]:
        return tuple(parts)

    entries = body

    def entry(self, parts: list[Any]) -> tree.Entry:
        written, value = parts
        if written is None:
            return tree.Entry(value.span, None, value)
        key = _name(written) if isinstance(written, Token) else _key(written)
        return tree.Entry(key.span.to(value.span), key, value)

    attribute = update = entry

    def state(self, parts: list[Any]) -> tree.State:
        keyword, names, title, condition = parts
        span = keyword.span.to((condition or title).span if condition or title else names[-1].span)
        return tree.State(span, names, _string(title), _name(condition) if condition else None)

    def node(self, parts: list[Token]) -> tree.Name:
        return tree.Name(parts[0].span.to(parts[-1].span), ".".join(part.value for part in parts))

    def arrow(self, parts: list[Any]) -> tree.Arrow:
        origin, arrow, target, preposition, value = parts
        span = origin.span.to((value or target).span)
        return tree.Arrow(span, origin, target, arrow.value == "--", preposition.value if preposition else "", value)

    def variable(self, parts: list[Any]) -> tree.Variable:
        keyword, name, title, domain, initial = parts
        return tree.Variable(keyword.span.to(initial.span), _name(name), _string(title), domain, initial)

    def rule(self, parts: list[Any]) -> tree.Rule:
        keyword, title, guard, preposition, value, *updates = parts
        span = keyword.span.to(updates[-1].span)
        return tree.Rule(span, _string(title), guard, preposition.value, value, tuple(updates))

    def range(self, parts: list[tree.Expression]) -> tree.Range:
        return tree.Range(parts[0].span.to(parts[1].span), *parts)

    def chain(self, parts: list[Any]) -> tree.Chain:
        operators = tuple(_SPELLINGS.get(token.value, token.value) for token in parts[1::2])
        return tree.Chain(parts[0].span.to(parts[-1].span), operators, tuple(parts[::2]))

    def prefix(self, parts: list[Any]) -> tree.Prefix:
        token, operand = parts
        return tree.Prefix(token.span.to(operand.span), token.value, operand)

    def number(self, parts: list[Any]) -> tree.Number:
        digits, span = parts[0].value, parts[0].span
        if parts[1] is None:
            return tree.Number(span, digits, None)
        unit = _name(parts[1])
        return tree.Number(span.to(unit.span), digits, unit)

    def text(self, parts: list[Token]) -> tree.Text:
        return tree.Text(parts[0].span, _string(parts[0]))

    def name(self, parts: list[Token]) -> tree.Name:
        return _name(parts[0])

    def member(self, parts: list[Any]) -> tree.Member:
        member = _name(parts[1])
        return tree.Member(parts[0].span.to(member.span), _check_path(parts[0]), member)

    def index(self, parts: list[Any]) -> tree.Index:
        return tree.Index(parts[0].span.to(parts[3].span), _check_path(parts[0]), parts[2])

    def call(self, parts: list[Any]) -> tree.Call:
        function, _, arguments, close = parts
        if not isinstance(function, tree.Name):
            raise mistake(function.span, "this is not a function", "to multiply, write `*` before the bracket")
        return tree.Call(function.span.to(close.span), function, arguments)

    def group(self, parts: list[Any]) -> tree.Group:
        return tree.Group(parts[0].span.to(parts[2].span), parts[1])

    def listing(self, parts: list[Any]) -> tree.Listing:
        return tree.Listing(parts[0].span.to(parts[2].span), parts[1])
