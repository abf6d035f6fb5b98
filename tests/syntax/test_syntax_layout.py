import random
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from relspec.cli.commands import app
from relspec.diagnostics import Source
from relspec.model.libraries import load_program
from relspec.model.meaning import statements
from relspec.model.units import UNITS
from relspec.syntax.layout import formatted
from relspec.syntax.parser import token_pattern
from relspec.syntax.stores import in_memory

ROOT = Path(__file__).parents[2]
EXAMPLES = [*sorted(ROOT.glob("specs/*.rel")), ROOT / "templates/starter.rel"]
MODELS = [*EXAMPLES, *sorted(path for path in ROOT.glob("tests/cases/*/*.rel") if path.parent.name != "mistakes")]
COMMENT_OR_NUMBER = re.compile(r"#.*\S|\d+(?:\.\d+)?")


def fmt(text):
    return formatted(Source("m.rel", text), UNITS)


def meaning(text):
    return [each.form for each in statements(load_program(in_memory(Source("m.rel", text))), {})]


def scrambled(text, rng, comments):
    """The same words with other spaces, and with line breaks and numbered comments wherever they may stand."""
    words, brackets = [], []
    for match in token_pattern().finditer(text + "\n"):
        word = match[match.lastgroup]
        inside = bool(brackets) and brackets[-1] != "{"
        if match.lastgroup == "_NL":
            word = " " if inside else "\n"
        if (inside or word == "\n") and rng.random() < 0.2:
            words += [rng.choice([" ", "\n"]), f"# note {len(words)}"] * comments + ["\n"] * (inside or comments)
        words += [rng.choice([" ", "  ", "\t"]), word]
        brackets = (
            [*brackets, word] if word in ("(", "[", "{") else brackets[:-1] if word in (")", "]", "}") else brackets
        )
    return "".join(words)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_layout_is_canonical_and_keeps_comments_numbers_and_meaning(path):
    text, rng = path.read_text(encoding="utf-8"), random.Random(path.name)
    assert fmt(scrambled(text, rng, comments=False)) == fmt(scrambled(text, rng, comments=False))
    for before in (text, scrambled(text, rng, comments=True)):
        after = fmt(before)
        assert fmt(after) == after
        assert COMMENT_OR_NUMBER.findall(after) == COMMENT_OR_NUMBER.findall(before)
        if not re.search(r"^use ", text, re.MULTILINE):
            assert meaning(after) == meaning(text)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_are_laid_out(path):
    assert fmt(text := path.read_text(encoding="utf-8")) == text


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("", ""),
        ("\n\n# only a comment  ", "# only a comment\n"),
        ('param  x=1.50E-4/h{note:"a # b",}#why', 'param x = 1.50E-4 /h { note: "a # b" }  #why\n'),
        ("param x=- -1/y+2 ^ -3*min (a,b,)-(1)/ h", "param x = - -1 / y + 2^-3 * min(a, b) - (1) / h\n"),
        ('component a ,b{\nlife:w\n\n}\n\n\n\nassume "x"', 'component a, b { life: w }\n\nassume "x"\n'),
        ("sweep s{over:1. .. .5,vary:t [1] . p}", "sweep s { over: 1. .. .5, vary: t[1].p }\n"),
        (
            "markov m{state a,b up,var k in[x,y]=x,a->b at(1/h)\nrule at 1/h do k=y,j=0\n}",
            "markov m {\n  state a, b up\n  var k in [x, y] = x\n"
            "  a -> b at (1 /h)\n  rule at 1 /h do k = y, j = 0\n}\n",
        ),
        ("system s=series(a #1\n,#2\nb)", "system s = series(\n  a,  #1\n  #2\n  b,\n)\n"),
        ("fault f=(a #1\n#2\nor b)", "fault f = (\n  a  #1\n  #2\n  or b\n)\n"),
    ],
)
def test_layout(written, expected):
    assert fmt(written) == expected


def test_long_lists_and_formulas_fill_their_lines():
    names = [f"pump{number}" for number in range(60)]
    lines = fmt(f"system s = series({','.join(names)})\nfault f = ({' or '.join(names)})").splitlines()
    assert max(map(len, lines)) <= 110
    assert len(lines) == 15


def test_the_command_checks_rewrites_and_leaves_a_broken_file(tmp_path):
    good, broken = tmp_path / "good.rel", tmp_path / "broken.rel"
    good.write_bytes("param ż=1\r\n".encode("utf-16"))
    broken.write_bytes(b"param x=(1\n")

    def status(*arguments):
        return CliRunner().invoke(app, ["fmt", *map(str, arguments)]).exit_code

    assert status("--check", good) == 1
    assert good.read_bytes().decode("utf-16") == "param ż=1\r\n"
    assert status(broken, good) == 2
    assert (good.read_bytes(), broken.read_bytes()) == ("param ż = 1\r\n".encode(), b"param x=(1\n")
    assert status("--check", good) == 0
