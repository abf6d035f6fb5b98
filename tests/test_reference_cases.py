"""Runs the models in `cases/`, whose lines say what they expect."""

import re
from pathlib import Path

import pytest

import relspec

CASES = Path(__file__).parent / "cases"
MISTAKES = sorted((CASES / "mistakes").glob("*.rel"))
MODELS = sorted(set(CASES.glob("*/*.rel")) - set(MISTAKES))


def expectations(path):
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if found := re.search(r"# expect (.*)", line):
            yield number, line, found[1]


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_model_gives_its_reference_values(path):
    results = relspec.load(path).evaluate()
    verdicts = {result.title: result.verdict for result in (*results.requirements, *results.claims)}
    expected = list(expectations(path))
    assert len(expected) == len(results.measures) + len(verdicts) + len(results.optimizations)
    for _, line, wanted in expected:
        if line.startswith("optimize"):
            assert results.optimizations[line.split()[1]].value == pytest.approx(float(wanted), rel=1e-9), line
            continue
        if not line.startswith("measure"):
            assert verdicts[line.split('"')[1]] in wanted.split(" or "), line
            continue
        figure, (digits, _, relative) = results.measures[line.split()[1]], wanted.partition(" rel ")
        assert figure.value == pytest.approx(float(digits), rel=float(relative or 1e-9), abs=0), line
        last_digit = 10.0 ** (1 - max(12, len(re.sub(r"e.*|\.", "", digits).lstrip("0"))))
        assert (
            figure.value == float(digits)
            or abs(figure.value - float(digits)) <= figure.error + last_digit * figure.value
        ), line


@pytest.mark.parametrize("path", MISTAKES, ids=lambda path: path.stem)
def test_mistake_is_located_and_has_a_mend(path):
    with pytest.raises(relspec.ModelError) as refusal:
        relspec.load(path)
    assert refusal.value.diagnostics[0].span.line in [number for number, _, _ in expectations(path)]
    assert re.match(r".+\.rel:\d+:\d+: error: .+\n.+\n.+\^+\n  help: .+", str(refusal.value))


@pytest.mark.parametrize("path", sorted((CASES.parents[1] / "specs").glob("*.rel")), ids=lambda path: path.stem)
def test_example_meets_its_requirements_without_warnings(path):
    results = relspec.load(path).evaluate()
    assert results.measures
    assert results.requirements_met
    assert not results.warnings
