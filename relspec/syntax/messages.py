"""Turns the parser's surprise into a message that says what to write instead."""

import re
import unicodedata

from lark import Token, UnexpectedInput, UnexpectedToken

from relspec.diagnostics import Diagnostic, Span, listed, suggest
from relspec.syntax.nodes import NodeBuilder

KINDS = (
    *("model", "assume", "param", "component", "system", "markov", "measure", "require", "claim"),
    *("fault", "network", "common_cause", "use", "sweep", "optimize"),
)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_WANTED = {
    "NAME": "a name",
    "STRING": "a text in double quotes",
    "COLON": "`:`",
    "_EQUALS": "`=`",
    "COMMA": "`,`",
    "LBRACE": "`{`",
    "ONE_WAY": "`->`",
    "AT": "`at`",
    "DO": "`do`",
    "CLOSE": "`)`",
    "CLOSE_LIST": "`]`",
    "RBRACE": "`}`",
    "_NL": "the end of the line",
}

# (the line before the surprise, the line from it on, message, mend); the first match wins.
_SLIPS = (
    (r"", r'"""', "this text is never closed", 'end it with `"""`'),
    (
        r"",
        r'"(?!([^"\\]|\\.)*")',
        "this text is not closed on its line",
        'end it with `"`, or use `"""` for several lines',
    ),
    (r"", r"['‘’“”„«»]", "text goes in straight double quotes", 'write it as "text"'),
    (r"/$|^", r"/[/*]|(?<=/)/", "comments start with `#`", "write `#` instead"),
    (r"", r";", "there are no semicolons in this language", "use a new line or a comma"),
    (r"", r"&", "`&` is not an operator", "write `and`"),
    (r"", r"\|", "`|` is not an operator", "write `or`"),
    (r"", r"!(?!=)", "`!` is not an operator", "write `not`"),
    (r"", r"[×·]", "this sign is not an operator", "multiply with `*`, and write powers of ten as in 4.2e-6"),
    (r"\*$", r"\*", "`**` is not an operator", "write powers with `^`"),
    (r"", r"[–—]", "this is a dash, not a minus sign", "write `-`"),
    (r"", r"=>|→", "this is not an arrow or a comparison", "write `->` for a transition, or `>=` for at least"),
    (r"^\s*$", r"\{", "`{` stands on a line of its own", "put it at the end of the line before"),
    (r"^\s*(require|claim)\s*$", r"", "the title is missing", 'start it as in `require "REQ-1": ...`'),
    (r"^\s*(require|claim)\b.*:.*", r"=(?!=)", "`=` does not compare", "write `==`"),
    (r"\bwhen\b(?!.*\bdo\b).*", r"=(?!=)", "`=` does not compare", "write `==`"),
    (r"[<>]=?[^<>]*$", r"[<>]", "comparisons cannot be chained", "join two comparisons with `and`"),
    (r"(^|[{(,])\s*\w+\s*$", r"=(?!=)", "a key is followed by `:`, not `=`", "write `key: value`"),
    (r"^\s*(param|measure|system)\s+\w+\s*$", r":", "a name is given its value with `=`", "write `=` instead of `:`"),
    (r"\d $", r"\d{3}\b", "a number cannot hold spaces", "write its digits together"),
    (r"^\s*[a-z_]+\s+\w+$", r"[-.]\w", "a name holds only letters, digits and `_`", "write `_` instead"),
    (r"^\s*[a-z_]+\s+$", r"\d", "a name cannot start with a digit", "start it with a letter"),
)


def decimal_comma(span: Span) -> Diagnostic | None:
    """The error for a number that starts at `span` and is the tail of one written with a comma."""
    head = re.search(r"(?<![\w.])[0-9]+,$", span.line_text[: span.column - 1][-40:])
    tail = re.match(r"[0-9]+", span.source.text[span.start : span.start + 40])
    if not (head and tail):
        return None
    whole = Span(span.source, span.start - len(head.group()), span.start + tail.end())
    hint = f"write {whole.text.replace(',', '.')} with a decimal point"
    if len(tail.group()) == 3 and not head.group().startswith("0"):
        hint += f", or {whole.text.replace(',', '')} if the comma marks thousands"
    return Diagnostic(whole, f"a number cannot hold a comma: {whole.text}", hint)


def explain(
    error: UnexpectedInput, builder: NodeBuilder, declaration: list[Token], open_brackets: list[Token]
) -> tuple[Diagnostic, int]:
    """The message for a syntax error, and the offset that the parser had reached."""
    source = builder.source
    token = error.token if isinstance(error, UnexpectedToken) else None
    if token is not None and token.type == "$END":
        span = Span(source, len(source.text), len(source.text))
    elif token is not None:
        span = builder.span(token)
    else:
        start = builder.offset + (error.pos_in_stream or 0)
        span = Span(source, start, start + 1)

    before, after = span.line_text[: span.column - 1][-200:], span.line_text[span.column - 1 :]
    if open_brackets and (unclosed := _unclosed(builder, open_brackets[-1], declaration, span)):
        return unclosed, span.start
    if comma := decimal_comma(span):
        return comma, span.start
    for lead, follow, message, hint in _SLIPS:
        if re.search(lead, before) and re.compile(follow).match(before + after, len(before)):
            return Diagnostic(span, message, hint), span.start
    if not isinstance(error, UnexpectedToken):
        name = unicodedata.name(span.text, "a control character").lower()
        message = f"unexpected character `{span.text}` (U+{ord(span.text):04X}, {name})"
        return Diagnostic(span, message, "remove it, or put it inside a text or a comment"), span.start
    return _unexpected(error, span, declaration), span.start


def _unclosed(builder: NodeBuilder, bracket: Token, declaration: list[Token], span: Span) -> Diagnostic | None:
    place = builder.span(bracket)
    next_declaration = span.line > place.line and re.match(rf"\s*({'|'.join(KINDS)})\s+[\w\"]", span.line_text)
    wrong_closer = span.text in _CLOSERS.values() and span.text != _CLOSERS[bracket]
    if next_declaration or span.start == len(span.source.text) or (wrong_closer and bracket != "{"):
        last = next(token for token in reversed(declaration) if token.type != "_NL")
        where = "" if next_declaration else f" after `{last[:30]}`"
        return Diagnostic(place, f"this `{bracket}` is never closed", f"add `{_CLOSERS[bracket]}`{where}")
    return None


def _unexpected(error: UnexpectedToken, span: Span, declaration: list[Token]) -> Diagnostic:
    word = error.token[:40]
    accepted = error.accepts or error.expected
    if "COMPONENT" in accepted:
        hint = suggest(word, KINDS, f"a line starts with {listed(KINDS[:9])}; lines break only inside brackets")
        return Diagnostic(span, f"`{word}` does not start a declaration", hint)
    found = "the end of the line" if error.token.type == "_NL" else f"`{word}`"
    if "NUMBER" in accepted:
        hint = "write a number, a name or a call here" + "; a line may break only inside ( ) or [ ]" * (word == "\n")
        return Diagnostic(span, f"expected a value, but found {found}", hint)
    wanted = [text for terminal, text in _WANTED.items() if terminal in accepted]
    hint = f"write {' or '.join(wanted)} here"
    if "TIMES" in accepted:
        wanted = [text for text in wanted if text != "a name"]
        hint = f"add an operator such as `*`, or {' or '.join(wanted)}"
    after = f" after `{declaration[-1][:40]}`" if declaration and declaration[-1].type != "_NL" else ""
    return Diagnostic(span, f"did not expect {found}{after}", hint)
