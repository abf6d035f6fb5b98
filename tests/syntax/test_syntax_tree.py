import pytest

from relspec.syntax import tree
from relspec.syntax.parser import parse_expression, parse_file
from relspec.syntax.reading import text_source


def bracketed(node):
    match node:
        case tree.Chain():
            steps = zip(node.operators, node.operands[1:], strict=True)
            return f"({bracketed(node.operands[0])}{''.join(f' {sign} {bracketed(each)}' for sign, each in steps)})"
        case tree.Prefix():
            return f"({node.operator} {bracketed(node.operand)})"
    return node.span.text


def declarations(text):
    parsed = parse_file(text_source("m.rel", text))
    assert not parsed.errors, str(parsed.errors[0])
    return parsed.declarations


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4", "(1 + (2 * 3) - 4)"),
        ("1 / 500 h", "(1 / 500 h)"),
        ("1 / 2 /h", "(1 / 2 / h)"),
        ("-2^2", "(- (2 ^ 2))"),
        ("2^3^-4", "(2 ^ (3 ^ (- 4)))"),
        ("a<-1", "(a < (- 1))"),
        ("not a or b and c ≥ 1", "((not a) or (b and (c >= 1)))"),
        ("a − b ≠ c", "((a - b) != c)"),
        ("android or notable", "(android or notable)"),
    ],
)
def test_precedence(text, expected):
    assert bracketed(parse_expression(text_source("-m", text))) == expected


@pytest.mark.parametrize(
    "name", ["switch", "model", "state", "at", "within", "system", "use", "in", "λ_A", "насос", "泵", "पंप", "_x1"]
)
def test_any_word_may_be_a_name(name):
    component, system = declarations(f"component {name} {{ reliability: 1 }}\nsystem s = series({name})")
    assert component.names[0].name == system.value.arguments[0].value.name == name


@pytest.mark.parametrize(
    "body",
    [
        "{ a: 1, b: f(2, 3) }",
        "{a:1,b:f(2,3,),}",
        "{ # why\n\n a: 1,\n\n # why\n b: f(\n2, # why\n\n3\n)\n}  # end",
        "{ a: 1\n b: f(2, 3) }\n\n",
    ],
)
def test_layout_is_free(body):
    (component,) = declarations(f"\n  component c {body}")
    assert [item.key.name for item in component.items] == ["a", "b"]
    assert [entry.value.digits for entry in component.items[1].value.arguments] == ["2", "3"]


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ('"no # comment"', "no # comment"),
        (r'"a \"b\" \\ C:\new"', 'a "b" \\ C:\\new'),
        ('""', ""),
        ('"""\n    one "1"\n      two\n  """', 'one "1"\n  two'),
    ],
)
def test_texts(written, text):
    assert declarations(f"assume {written}")[0].title == text


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing", "  \t"])
def test_an_empty_file_declares_nothing(text):
    assert declarations(text) == []
