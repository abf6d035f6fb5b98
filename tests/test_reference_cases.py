"""Runs the models in `cases/`, whose lines say what they expect."""

import re
from pathlib import Path

import pytest

import relspec

CASES = Path(__file__).parent / "cases"


def expectations(path):
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if found := re.search(r"# expect (.*)", line):
            yield number, line, found[1]


def expected_words(path, kind):
    """By line, what an `error` or a `warning` there must say."""
    marks = ((number, *wanted.partition(" ")) for number, _, wanted in expectations(path))
    return {number: words for number, first, _, words in marks if first == kind}


def name_of(path):
    return f"{path.parent.name}/{path.stem}"


MISTAKES = [path for path in sorted(CASES.glob("*/*.rel")) if expected_words(path, "error")]
MODELS = sorted(set(CASES.glob("*/*.rel")) - set(MISTAKES))


@pytest.mark.parametrize("path", MODELS, ids=name_of)
def test_model_gives_its_reference_values(path):
    warned = expected_words(path, "warning")
    expected = [each for each in expectations(path) if each[0] not in warned]
    try:
        results = relspec.load(path).evaluate()
    except relspec.ModelError:
        if expected and not warned and all(wanted.endswith(" or refused") for _, _, wanted in expected):
            return
        raise
    for number, words in warned.items():
        assert any(each.line == number and words in each.message.replace("-", " ") for each in results.warnings), words
    assert warned or all("normal distribution at zero" in each for each in relspec.load(path).warnings)
    verdicts = {result.title: result.verdict for result in (*results.requirements, *results.claims)}
    assert warned or len(expected) == len(results.measures) + len(verdicts) + len(results.optimizations)
    for _, line, mark in expected:
        wanted, _, roughness = mark.removesuffix(" or refused").partition(" ref ")
        if line.startswith("optimize"):
            assert results.optimizations[line.split()[1]].value == pytest.approx(float(wanted), rel=1e-9), line
            continue
        if not line.startswith("measure"):
            assert verdicts[line.split('"')[1]] in wanted.split(" or "), line
            continue
        figure, (digits, _, relative) = results.measures[line.split()[1]], wanted.partition(" rel ")
        assert figure.value == pytest.approx(float(digits), rel=float(relative or 1e-9), abs=0), line
        stated = figure.error * (2 if figure.error_kind == "confidence" else 1)
        last_digit = 10.0 ** (1 - max(12, len(re.sub(r"e.*|\.", "", digits).lstrip("0"))))
        assert (
            figure.value == float(digits)
            or abs(figure.value - float(digits)) <= stated + (last_digit + float(roughness or 0)) * figure.value
        ), line


@pytest.mark.parametrize("path", MISTAKES, ids=name_of)
def test_mistake_is_located_and_has_a_mend(path):
    with pytest.raises(relspec.ModelError) as refusal:
        model = relspec.load(path)
        if path.parent.name != "mistakes":  # which `check` must find
            model.evaluate()
    words, first = expected_words(path, "error"), refusal.value.diagnostics[0]
    assert first.span.line in words
    assert words[first.span.line] in f"{first.message} {first.hint}"
    assert re.match(r".+\.rel:\d+:\d+: error: .+\n.+\n.+\^+\n  help: .+", str(refusal.value))


@pytest.mark.parametrize("path", sorted((CASES.parents[1] / "specs").glob("*.rel")), ids=lambda path: path.stem)
def test_example_meets_its_requirements_without_warnings(path):
    results = relspec.load(path).evaluate()
    assert results.measures
    assert results.requirements_met
    assert not results.warnings
