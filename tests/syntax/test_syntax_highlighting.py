"""The TextMate grammar knows the words of the language, and no others."""

import json
import re

import pytest

from relspec.model.amounts import FUNCTIONS
from relspec.model.catalogue import MEASURES, STATISTICS, STRUCTURES
from relspec.model.expressions import TRUTHS
from relspec.model.families import DISTRIBUTIONS
from relspec.model.units import UNITS
from relspec.resources import resource_folder
from relspec.syntax.parser import token_pattern

FOLDER = resource_folder("grammar")
GRAMMAR = json.loads((FOLDER / "rel.tmLanguage.json").read_text(encoding="utf-8"))
MATCHES = {rule["name"].removesuffix(".rel"): rule.get("match") for rule in GRAMMAR["patterns"]}
LITERALS = set(re.findall(r'(?<= )\[?\(?"([^"\s]+)"', re.sub(r"(?m)//.*|: /.*", "", (FOLDER / "rel.lark").read_text())))


def words(*scopes):
    return {word for scope in scopes for word in re.search(r"\(([\w|]+)\)", MATCHES[scope])[1].split("|")}


def test_the_keywords_are_those_of_the_parser():
    keywords = words("storage.type", "keyword.other.item", "keyword.operator.word", "keyword.control")
    assert keywords == set(filter(str.isidentifier, LITERALS))


@pytest.mark.parametrize(
    ("scope", "expected"),
    [
        ("support.class.distribution", {*DISTRIBUTIONS, "fit"}),
        ("support.function.structure", {*STRUCTURES, "xor", "at_least", "priority_and", "priority_or", "like"}),
        ("support.function.measure", {*MEASURES, *STATISTICS, "contribution", "frequency"}),
        ("support.function.arithmetic", {*FUNCTIONS, "if", "between", "arrhenius"}),
        ("constant.language", set(TRUTHS)),
        ("keyword.other.unit", set(UNITS) - {"%"}),
    ],
)
def test_the_names_are_those_of_the_catalogue(scope, expected):
    assert words(scope) == expected, "enter the difference in grammar/rel.tmLanguage.json"


def test_numbers_and_operators_end_where_the_parser_ends_them():
    text = "1 1. .5 4.2e-6/h 1E+3 0..5 1.5..2 x1 a->b--c <= >= == != < > ≤ ≥ ≠ + - * ^ ="
    tokens = [token[token.lastgroup] for token in token_pattern().finditer(text)]
    marked = re.findall(f"{MATCHES['constant.numeric']}|{MATCHES['keyword.operator']}", text)
    assert marked == [token for token in tokens if not token.isidentifier()]
