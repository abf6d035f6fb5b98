"""All that is kept for ever. A name may be added here, with its line in the manual, and never removed or changed."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
import typer

import relspec
from relspec.cli.commands import app
from relspec.options import Keywords, Options, Workplace
from relspec.results.changes import Changes
from relspec.results.curves import Curve
from relspec.results.figures import Results
from relspec.results.manifest import Manifest
from relspec.results.plans import Explanation

COMPUTING = "--max-states --precision --samples --seed --jobs --scheduler"
COMMANDS = {
    "check": "",
    "eval": f"--json --csv --junit -m --measure --set --cross-check {COMPUTING}",
    "report": f"-o --output --baseline --set --cross-check --logo --css --templates --paper --language "
    f"--watch {COMPUTING}",
    "explain": f"-m --measure --json --set {COMPUTING}",
    "init": "",
    "fmt": "--check",
    "diff": f"--rev --markdown --json {COMPUTING}",
    "verify": "--trust --jobs --scheduler",
    "sign": "--key --as -o --output",
    "import": "-o --output",
    "export": "--to -o --output --block --set",
    "selftest": "",
}
MEMBERS = {
    "warnings": "",
    "fingerprint": "",
    "evaluate": "expressions cross_check partial",
    "measure": "expression",
    "curve": "measure block times",
    "report": "path more_paths cross_check baseline logo css templates paper partial language",
}
KEYWORDS = "overrides max_states precision samples seed jobs scheduler"
KEYS = {
    "Results": "format measures requirements claims sweeps optimizations sweep_details warnings cross_checks notes "
    "fits parts_lists refusals",
    "PartsReading": "name file references modes rate unit columns passed_over notes",
    "FitReading": "names family file sheet columns passed_over failures suspensions late_entries least_age "
    "greatest_age unit notes",
    "Figure": "value unit error error_kind method complement sil_band one_sided",
    "Complement": "value error",
    "RequirementResult": "title expression library verdict comparisons",
    "Comparison": "expression result operator limit margin",
    "ClaimResult": "title expression library verdict result stated tolerance difference",
    "CrossCheck": "expression verdict exact simulated reason",
    "SweepDetails": "parameter unit points notes",
    "SweepPoint": "written figures problem",
    "Optimum": "choice value units goal objective verdict best closest choices invalid solved notes ranges",
    "Choice": "choice written objective requirements",
    "Refusal": "file line column message kind name place code hint",
    "Explanation": "format results",
    "ExplainedResult": "kind name figure plans refusal",
    "BlockPlan": "expression block steps",
    "Step": "modules method size file line passed_over",
    "PassedOver": "method code reason file line",
    "Notice": "file line column message",
    "Changes": "format old new edits unused_library_edits results verdicts bundled",
    "Version": "name fingerprint commit",
    "Edit": "number action kind name text library line",
    "ResultChange": "name status before after refusal_before refusal_after change effects interaction",
    "Difference": "value unit error relative",
    "Effect": "edits change refusal",
    "VerdictChange": "kind title before after refusal_before refusal_after flipped flipped_by",
    "Manifest": "format tool fingerprint options files edition",
    "Edition": "code language paper dated commit dirty libraries extras",
    "Extra": "role name attachment sha256",
    "Options": "overrides max_states precision samples seed",
    "ListedFile": "name attachment sha256 links",
}


def as_sets(table):
    return {name: set(words.split()) for name, words in table.items()}


def fields(kind):
    return [field.name for field in dataclasses.fields(kind)]


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    assert as_sets(COMMANDS) == {
        name: {flag for each in command.params for flag in each.opts if flag.startswith("-")}
        for name, command in commands.items()
    }


def test_the_python_names():
    assert set(relspec.__all__) == {"Model", "ModelError", "__version__", "load", "loads"}
    assert as_sets(MEMBERS) == {
        name: set(inspect.signature(member).parameters) - {"self"} if callable(member) else set()
        for name, member in vars(relspec.Model).items()
        if not name.startswith("_")
    }
    assert list(Keywords.__annotations__) == [*fields(Options), *fields(Workplace)] == KEYWORDS.split()
    assert fields(Curve) == ["times", "values", "errors", "unit", "band"]


def test_the_keys_of_the_json():
    schemas = [model.model_json_schema() for model in (Results, Changes, Manifest, Explanation)]
    parts = [part for schema in schemas for part in (schema, *schema["$defs"].values())]
    assert {part["title"]: set(part["properties"]) for part in parts} == as_sets(KEYS)


def test_the_manual_names_them_all():
    manual = "".join(page.read_text(encoding="utf-8") for page in Path(__file__).parents[1].glob("docs/*.md"))
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]*`", manual, re.DOTALL))))
    listed = " ".join([*COMMANDS, *COMMANDS.values(), *MEMBERS, KEYWORDS, *KEYS.values(), *fields(Curve)])
    assert set(listed.split()) - named == set()


@pytest.mark.parametrize("keyword", ["max_states", "precision", "samples", "seed", "jobs"])
@pytest.mark.parametrize("value", [-1, "2", None, float("nan")])
def test_a_keyword_out_of_range_is_named(keyword, value):
    with pytest.raises(relspec.ModelError, match=keyword):
        relspec.loads("", **{keyword: value})


def test_a_misspelt_keyword_is_not_passed_over():
    with pytest.raises(TypeError, match="sead"):
        relspec.loads("", sead=1)
