"""Turns the parser's surprise into a message that says what to write instead."""

import re
import unicodedata

from relspec.diagnostics import Diagnostic, Span, listed, suggest
from relspec.syntax.driver import END, Surprise
from relspec.syntax.plain_signs import UNCLEAR_DASH

MISTAKEN_FOR_USE = ("import", "include")
KINDS = (
    *("model", "assume", "param", "component", "system", "markov", "measure", "require", "claim"),
    *("fault", "network", "common_cause", "maintenance", "stock", "parts", "event_tree"),
    *("dependency", "restriction", "phase", "use", "sweep", "optimize"),
)
_STARTS = f"a line starts with {listed(KINDS)}; lines break only inside brackets"
_OTHER_KINDS = {
    **dict.fromkeys(MISTAKEN_FOR_USE, 'a library is read with `use "parts.rel"`'),
    **dict.fromkeys(("event", "basic_event"), "a basic event is a `component`, and a gate is a `fault`"),
    "gate": "a gate is a `fault`, as in `fault top = a or b`",
    "ccf": "write `common_cause`",
    **dict.fromkeys(("fdep", "pdep"), "write `dependency name { trigger: ..., fails: [a, b] }`"),
    **dict.fromkeys(("seq", "mutex"), "write `restriction name { order: [a, b] }`, or `exclusive: [a, b]`"),
}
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
    "AFTER": "`after`",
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
    (r"", r"[“”„«»]", "this quotation mark has no partner", 'put the text in straight double quotes, as in "text"'),
    (r"", r"['‘’‚]", "text goes in straight double quotes", 'write it as "text"'),
    (r"/$|^", r"/[/*]|(?<=/)/", "comments start with `#`", "write `#` instead"),
    (r'^\s*use\s+"[^"]*"\s*$', r'[,"]', "a `use` names one file", "give each a line of its own"),
    (r"", r";", "there are no semicolons in this language", "use a new line or a comma"),
    (r"", r"&", "`&` is not an operator", "write `and`"),
    (r"", r"\|", "`|` is not an operator", "write `or`"),
    (r"", r"!(?!=)", "`!` is not an operator", "write `not`"),
    (r"", r"[×·]", "this sign is not an operator", "multiply with `*`, and write powers of ten as in 4.2e-6"),
    (r"\*$", r"\*", "`**` is not an operator", "write powers with `^`"),
    (r"", UNCLEAR_DASH, "this dash may mean a range or a power", "write one value, as in 1e-6; subtract with `-`"),
    (r"", r"[—\xad]", "this is a long dash or a soft hyphen, not a minus sign", "write `-`, or remove it"),
    (r"^\s*\w+\s*$", r"-\s.*\bvia\b", "a link has two dashes", "write `a -- b via cable`"),
    (r"<$", r">", "`<>` is not an operator", "write `!=`"),
    (r"", r"=<", "`=<` is not an operator", "write `<=`"),
    (r"^\s*\w+\s*(--|->)\s*\w+\s*$", r"--|->", "an arrow joins only two names", "give each a line of its own"),
    (r"--$", r">", "`-->` is not an arrow", "write `->` for one way, or `--` for a link that goes both ways"),
    (r"^\s*\w+\s*--\s*\w+\s*$", r"[\w:=]", "what carries a link follows `via`", "write `a -- b via cable`"),
    (r"\bvia\s+\w+\s*,\s*\w+\s*$", r"$", "a link has one carrier", "join several, as in `via series(a, b)`"),
    (r"\b(members|junctions|to):\s*\w+\s*,\s*\w+\s*$", r"[,}]|$", "a list needs square brackets", "write `[a, b]`"),
    (r"^\s*fault\b.*", r"(?i:xor)\b", "`xor` stands before its events", "write `xor(a, b)`"),
    (r"^\s*fault\b.*", r"(AND|OR)\b", "gates are written in small letters", "write `and`, `or` and `not`"),
    (r"", r"--", "two minus signs stand together", "remove one, or put a space between them"),
    (r"", r"[⁻⁺]", "raised signs are not read", "write a rate as in `1e-4 /h`, and a power with `^`"),
    (r"", r"±|\+/-", "a value has no `±`", "give one value; in a claim, write `within` and the amount"),
    (r"(?<![\w.])[\d.]+(e-?\d+)? +$", r"1 */ *[^\W\d]", "a rate's unit has no `1`", "write it as in `1e-4 /h`"),
    (r"\bper +$", r"", "`per` is not an operator", "write `/`, as in `1e-4 /h`"),
    (r"^\s*\w+\s*$", r"<-.*\bvia\b", "this is not a link", "write `a -- b` for both ways, or `a -> b` for one"),
    (r"^\s*\w+\s*$", r"<-", "a transition goes one way, from left to right", "write `a -> b at RATE` for each way"),
    (r"->\s*\w+\s*$", r"[:=@\d]", "a transition's rate follows `at`", "write `a -> b at RATE`"),
    (r"=$", r">", "this is not an arrow or a comparison", "write `->` for a transition, or `>=` for at least"),
    (r"", r"=>|→", "this is not an arrow or a comparison", "write `->` for a transition, or `>=` for at least"),
    (r"^\s*$", r"\{", "`{` stands on a line of its own", "put it at the end of the line before"),
    (r"^\s*(require|claim)\s*$", r"", "the title is missing", 'start it as in `require "REQ-1": ...`'),
    (r"^\s*(require|claim)\b.*:.*", r"=(?!=)", "`=` does not compare", "write `==`"),
    (r"\bwhen\b(?!.*\bdo\b).*", r"=(?!=)", "`=` does not compare", "write `==`"),
    (r"[<>]=?[^<>]*$", r"[<>]", "comparisons cannot be chained", "join two comparisons with `and`"),
    (r"(^|[{(,])\s*\w+\s*$", r"=(?!=)", "a key is followed by `:`, not `=`", "write `key: value`"),
    (r"^\s*(param|measure|system)\s+\w+\s*$", r":", "a name is given its value with `=`", "write `=` instead of `:`"),
    (r"^\s*\w+\s+\w+\s*=.*\S\s*$", r'"', "a title goes before `=`", 'write it as in `param x "Title" = 1`'),
    (
        r"\)\s+$",
        r"(in|to|as)\s+[\w/%]+\s*$",
        "a result cannot be converted like this",
        "divide by the unit, as in `downtime(x) / 1 min`, or set `time_unit` in `model`",
    ),
    (r"\.\..*\b(step|by)\s+$", r"\d", "a range has no step", "list the values, as in `[1, 3, 5]`"),
    (r"\b\d+oo\d+\s*$", r"\(", "a vote is written with `k_of_n`", "for 2oo3, write `k_of_n(2, a, b, c)`"),
    (r"\d\s$", r"\d{3}\b", "a number cannot hold spaces", "write its digits together"),
    (r"^\s*[a-z_]+\s+\w+$", r"[-.]\w", "a name holds only letters, digits and `_`", "write `_` instead"),
    (r"^\s*[a-z_]+\s+$", r"\d", "a name cannot start with a digit", "start it with a letter"),
)


def decimal_comma(span: Span) -> Diagnostic | None:
    """The error for a number that starts at `span` and is the tail of one written with a comma."""
    head = re.search(r"(?<![\w.])[0-9]+,\Z", span.source.text[max(0, span.start - 40) : span.start])
    tail = re.match(r"[0-9]+", span.source.text[span.start : span.start + 40])
    if not (head and tail):
        return None
    whole = Span(span.source, span.start - len(head.group()), span.start + tail.end())
    hint = f"write {whole.text.replace(',', '.')} with a decimal point"
    if len(tail.group()) == 3 and not head.group().startswith("0"):
        hint += f", or {whole.text.replace(',', '')} if the comma marks thousands"
    return Diagnostic(whole, f"a number cannot hold a comma: {whole.text}", hint)


def explain(surprise: Surprise) -> Diagnostic:
    span = surprise.token.span
    line, place = span.line_text, span.column - 1
    before, after = line[max(0, place - 200) : place], line[place : place + 10_000]
    digits = Span(span.source, span.end, span.end) if surprise.token.kind == "COMMA" else span
    if problem := _unclosed(surprise) or decimal_comma(digits):
        return problem
    if surprise.previous is None and surprise.token.kind == "NAME" and "COMPONENT" in surprise.accepted:
        hint = _OTHER_KINDS.get(span.text) or suggest(span.text, KINDS, _STARTS)
        return Diagnostic(span, f"`{span.text[:40]}` does not start a declaration", hint)
    for lead, follow, message, hint in _SLIPS:
        if re.search(lead, before) and re.compile(follow).match(before + after, len(before)):
            return Diagnostic(span, message, hint)
    if surprise.token.kind == "STRAY":
        name = unicodedata.name(span.text, "a control character").lower()
        message = f"unexpected character `{span.text}` (U+{ord(span.text):04X}, {name})"
        return Diagnostic(span, message, "remove it, or put it inside a text or a comment")
    return _unexpected(surprise)


def _unclosed(surprise: Surprise) -> Diagnostic | None:
    bracket, token = surprise.open_bracket, surprise.token
    if bracket is None or surprise.previous is None:
        return None
    closer = _CLOSERS[bracket.value]
    on_later_line = token.span.line > bracket.span.line
    next_declaration = on_later_line and re.match(rf"\s*({'|'.join(KINDS)})\s+[\w\"]", token.span.line_text)
    wrong_closer = token.value in _CLOSERS.values() and token.value != closer and closer != "}"
    if not (next_declaration or token.kind == END or wrong_closer):
        return None
    where = "" if next_declaration else f" after `{surprise.previous.value[:30]}`"
    return Diagnostic(bracket.span, f"this `{bracket.value}` is never closed", f"add `{closer}`{where}")


def _unexpected(surprise: Surprise) -> Diagnostic:
    token, accepted = surprise.token, surprise.accepted
    at_end = token.kind in ("_NL", END)
    found = "the end of the line" if at_end else f"`{token.value[:40]}`"
    if "COMPONENT" in accepted:
        return Diagnostic(token.span, f"{found} does not start a declaration", _STARTS)
    if "NUMBER" in accepted:
        hint = "write a number, a name or a call here" + "; a line may break only inside ( ) or [ ]" * at_end
        return Diagnostic(token.span, f"expected a value, but found {found}", hint)
    wanted = [text for terminal, text in _WANTED.items() if terminal in accepted]
    hint = f"write {' or '.join(wanted)} here" if wanted else "remove it"
    if "TIMES" in accepted:
        hint = " or ".join(["add an operator such as `*`", *(text for text in wanted if text != "a name")])
    after = f" after `{surprise.previous.value[:40]}`" if surprise.previous else ""
    return Diagnostic(token.span, f"did not expect {found}{after}", hint)
