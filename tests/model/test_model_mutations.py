import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model.compiling import compiled

from relspec.diagnostics import ModelError

SPECS = Path(__file__).parents[2] / "specs"
EXAMPLES = {path.name: path.read_text(encoding="utf-8") for path in sorted(SPECS.glob("*.rel"))}
PIECES = [re.findall(r'"[^"\n]+"|[\w.]+ *|\W *', re.sub(r"#.*", "", text)) for text in EXAMPLES.values()]
INSERTS = sorted({piece for pieces in PIECES for piece in pieces} | {"", "0", "1e300", "^", "[", "]", '"', "\0", ".."})


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_compiles_without_warnings(name, monkeypatch):
    monkeypatch.chdir(SPECS)  # for the data files that it names
    assert compiled(EXAMPLES[name]).specification.warnings == ()


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.randoms(use_true_random=True))
def test_a_mutated_example_compiles_or_is_refused_with_a_place_and_a_mend(random):
    pieces = random.choice(PIECES).copy()
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(pieces))
        pieces[place : place + random.randint(0, 2)] = [random.choice(INSERTS)]
    try:
        problems = compiled("".join(pieces)).specification.warnings
    except ModelError as error:
        problems = error.diagnostics
        assert problems
    for problem in problems:
        assert re.fullmatch(r"m\.rel:\d+:\d+: (error|warning): .+\n +\d+ \| .*\n +\| +\^+\n  help: .+", str(problem))
