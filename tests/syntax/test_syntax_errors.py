import pytest

from relspec import limits
from relspec.diagnostics import ModelError
from relspec.syntax.parser import parse_expression, parse_file
from relspec.syntax.reading import text_source

# (text with ‸ before the place of the error, a part of the message or of the mend)
SLIPS = [
    ("measure m = downtime(a, 1 yr) ‸in min", "divide by the unit"),
    ("sweep s { vary: n, over: 1..9 step ‸2 }", "has no step"),
    ("system s = 2oo3‸(a, b, c)", "`k_of_n(2, a, b, c)`"),
    ("‸event e { probability: 0.1 }", "is a `component`"),
    ("‸tree t = a or b", "`fault`"),
    ("‸components a { reliability: 1 }", "did you mean `component`?"),
    ("‸Param x = 1", "did you mean `param`?"),
    ("‸x = 1", "a line starts with"),
    ("‸}", "does not start a declaration"),
    ("param x = 1\n‸+ 2", "only inside brackets"),
    ("param x = 1 +‸\n2", "may break only inside"),
    ("param x = ‸0,95", "write 0.95"),
    ("model { mission: ‸1,000 h }", "or 1000"),
    ("param x = 10 ‸000 h", "cannot hold spaces"),
    ("param x = 10\u202f‸000 h", "cannot hold spaces"),
    ("param x = 1.5‸.3", "did not expect"),
    ("param x = 1e-4 ‸1/h", "1e-4 /h"),
    ("param x = 1e-4 per ‸hour", "write `/`"),
    ("param x = 1e-4 h‸⁻¹", "1e-4 /h"),
    ("param x = 4.2 ‸× 10^-6", "4.2e-6"),
    ("param x = 2*‸*3", "`^`"),
    ("param x = 2 ‸-- 3", "two minus signs"),
    ("param x = 5‸–10", "range"),
    ("param x = 5 ‸± 1", "within"),
    ("param x = 2‸(3)", "add an operator"),
    ("param x = (2) ‸h", "add an operator"),
    ("param x = ‸a.b(3)", "not a function"),
    ("param x = 1‸;", "no semicolons"),
    ("param x = 1 ‸$", "U+0024"),
    ("param x‸\u200e = 1", "left-to-right mark"),
    ("param x‸: 1", "write `=`"),
    ('param x = 1 ‸"Title"', "before `=`"),
    ("param ‸2x = 1", "start with a digit"),
    ("component pump‸-1 { reliability: 1 }", "write `_`"),
    ("component a { life ‸= 1 }", "key: value"),
    ("component a\n‸{ reliability: 1 }", "line before"),
    ("component a ‸{ reliability: 1\nparam x = 1", "never closed"),
    ("component a { life: fixed‸(time: 1 h }", "add `)` after `h`"),
    ("system s = series‸(a, b", "never closed"),
    ("system s = series(a ‸b)", "`,`"),
    ("system s = a ‸& b", "write `and`"),
    ("‸// comment", "`#`"),
    ("param x = 1 /‸/ comment", "`#`"),
    ("assume ‸'text'", "double quotes"),
    ("assume ‸“text", "no partner"),
    ('assume ‸"text', "not closed"),
    ('assume ‸"""text\nmore', "never closed"),
    ('assume "a‸\x1b[2J"', "U+001B"),
    ("require ‸a > 1", "title is missing"),
    ('claim "c": a ‸= 1', "write `==`"),
    ('require "r": 1 < a ‸< 2', "cannot be chained"),
    ('require "r": a ‸=> 2', "`>=`"),
    ('require "r": a ‸=< 2', "`<=`"),
    ('require "r": a <‸> 2', "`!=`"),
    ("markov m {\na ‸→ b at 1 /h\n}", "`->`"),
    ("markov m {\na ‸<-> b at 1 /h\n}", "for each way"),
    ("markov m {\na -> b‸: 1 /h\n}", "at RATE"),
]


def errors_of(text):
    return parse_file(text_source("m.rel", text)).errors


@pytest.mark.parametrize(("marked", "expected"), SLIPS)
def test_a_slip_is_located_and_explained(marked, expected):
    (error,) = errors_of(marked.replace("‸", ""))
    assert expected in f"{error.message} {error.hint}"
    assert error.span.start == marked.index("‸")


def test_an_error_shows_its_place():
    (error,) = errors_of("# first\n\tparam 泵 = 0,5")
    assert str(error).splitlines() == [
        "m.rel:2:12: error: a number cannot hold a comma: 0,5",
        "  2 |  param 泵 = 0,5",
        "    |             ^^^",
        "  help: write 0.5 with a decimal point",
    ]


def test_parsing_goes_on_after_a_broken_declaration():
    parsed = parse_file(text_source("m.rel", "param a = 1\nparam b = *\nparam c = (1\nparam d = 2"))
    assert [error.span.line for error in parsed.errors] == [2, 3]
    assert [declaration.names[0].name for declaration in parsed.declarations] == ["a", "d"]
    assert {"b", "c"} <= parsed.broken_names


def test_the_number_of_errors_is_limited():
    assert len(errors_of("param = 1\nparam x = *\n" * 500)) == limits.REPORTED_ERRORS


@pytest.mark.parametrize("repeats", [limits.EXPRESSION_DEPTH + 1, 1_000_000])
@pytest.mark.parametrize(
    ("before", "after"), [("(", ")"), ("[", "]"), ("f(", ")"), ("- ", ""), ("not ", ""), ("2^", ""), ("", ".a")]
)
def test_deep_nesting_is_refused(before, after, repeats):
    (error,) = errors_of(f"param x = {before * repeats}a{after * repeats}")
    assert "deeper than the limit" in error.message
    assert len(str(error)) < 600


def test_an_endless_declaration_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DECLARATION_TOKENS", 100)
    assert not errors_of("param x = 1\n" * 100)
    assert "limit of 100" in errors_of("param x = 1" + " + 1" * 100)[0].message


@pytest.mark.parametrize("text", ["", " ", "# only a comment", "1 +", "(1", "1\n2", "a = 1", '"'])
def test_a_broken_expression_is_refused(text):
    with pytest.raises(ModelError, match=r"^-m:\d+:\d+: error: "):
        parse_expression(text_source("-m", text))
