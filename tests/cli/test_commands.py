import json
import os
import subprocess
import sys

import pytest

import relspec

MODEL = """param rate = 1e-3 /h
component pump { life: exponential(rate: rate) }
component key { reliability: 0.9 }
measure life = mttf(pump)
measure forever = mttf(key)
require "Lasts": life > 500 h
"""


def test_json_is_the_dump_of_the_results(run):
    status, output, messages = run("eval", "m.rel", "--json")
    found = json.loads(output)
    assert status == 0 and messages.splitlines() == "\n".join(relspec.load("m.rel").warnings).splitlines()
    assert found == relspec.load("m.rel").evaluate().model_dump(mode="json")
    assert found.keys() >= {"format", "measures", "requirements", "claims", "sweeps", "optimizations"}
    assert found["measures"]["forever"]["value"] == "inf"
    assert found["measures"]["life"].keys() >= {"value", "unit", "error", "error_kind", "method"}


def test_a_missed_requirement_gives_status_1_and_still_a_report(run, tmp_path):
    status, output, _ = run("eval", "m.rel", "--set", "rate=1e-2 /h")
    assert status == 1
    assert "not met  100 h" in output
    assert run("report", "m.rel", "--set", "rate=1e-2 /h", "-o", "r.html")[0] == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.rel", "r.html"]


def test_expressions_replace_what_is_declared(run):
    found = json.loads(run("eval", "m.rel", "--json", "-m", "life  / 2")[1])
    assert (list(found["measures"]), found["requirements"]) == (["life  / 2"], [])
    assert found["measures"]["life  / 2"]["value"] == 500


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "m.rel", "absent.rel"], "absent.rel:1:1: error"),
        (["eval", "."], ".:1:1: error"),
        (["eval", "m.rel", "-m", "mttf(pmup)"], "did you mean `pump`?"),
        (["eval", "m.rel", "--set", "rate"], "NAME=VALUE"),
        (["eval", "m.rel", "--set", "rate=3"], "needs a unit"),
        (["eval", "m.rel", "--set", "rat=3 /h"], "did you mean `rate`?"),
        (["report", "m.rel", "-o", "r.docx"], "`.html` or `.pdf`"),
        (["report", "m.rel", "-o", "absent/r.html"], "no folder"),
        (["init", "m.rel"], "already exists"),
    ],
)
def test_bad_input_gives_status_2_and_touches_nothing(run, tmp_path, arguments, message):
    status, output, messages = run(*arguments)
    assert (status, output) == (2, "")
    assert message in messages
    assert [path.read_text() for path in tmp_path.iterdir()] == [MODEL]


def test_the_starter_model_runs(run):
    assert run("init")[0] == 0
    status, output, messages = run("eval", "model.rel")
    assert (status, messages) == (0, "")
    assert "REQ-1" in output


def test_a_title_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "m.rel").write_text(MODEL.replace("Lasts", "a\x1b[2J\u202eb"), encoding="utf-8")
    _, output, messages = run("eval", "m.rel")
    assert output + messages
    assert not {"\x1b", "\u202e"} & set(output + messages)


def test_version(run):
    assert run("--version")[:2] == (0, f"relspec {relspec.__version__}\n")


def test_without_pango_the_html_is_written_and_the_pdf_says_what_to_install(tmp_path):
    (tmp_path / "m.rel").write_text(MODEL)
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")
    command = [sys.executable, "-c", "from relspec.cli import main; main()", "report", "m.rel"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert "install" in done.stderr and "pango" in done.stderr.lower()
    assert [path.name for path in sorted(tmp_path.glob("m.*"))] == ["m.html", "m.rel"]


def test_checking_loads_no_numerical_library(tmp_path):
    code = "import sys, relspec.cli; relspec.loads('param a = 1'); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0
