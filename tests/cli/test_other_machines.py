"""Code pages, Windows' limit on processes, decomposed file names, little address space and a broken Graphviz."""

import concurrent.futures
import json
import os
import subprocess
import sys
import unicodedata
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

import relspec
from relspec import workers
from relspec.git import checkout_of
from relspec.report.drawings import graphs
from relspec.spelling import spelled_as_in

MODEL = """component a, b, c { unreliability: 0.1 }
fault top = (a and b) or (a and c) or (b and c)
measure zażółć = unreliability(top, 1 h)
"""
DRAWN = """component north, south { life: exponential(rate: 1e-3 /h) }
network ring {
  junctions: [s, t]
  from: s
  to: t
  s -- t via north
  s -- t via south
}
markov pump {
  state running up
  state stopped down
  initial: running
  running -> stopped at 1e-3 /h
  stopped -> running at 0.1 /h
}
measure r = reliability(ring, 100 h)
measure a = availability(pump, 100 h)
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on address space")


def started(folder, *arguments, before="", **environment):
    """A file opened without an encoding is an error in it."""
    code = f"{before}\nfrom relspec.cli import main; main()"
    strict = ["-X", "warn_default_encoding"]
    done = subprocess.run(
        [sys.executable, *strict, "-c", code, *arguments], cwd=folder, env=os.environ | environment, capture_output=True
    )
    package = str(Path(relspec.__file__).parent)
    said = done.stderr.decode()
    assert not [line for line in said.splitlines() if "EncodingWarning" in line and line.startswith(package)]
    return done.returncode, done.stdout.decode(), said


def limited(kilobytes):
    return f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({kilobytes * 1024},) * 2)"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_redirected_output_is_utf_8(tmp_path, encoding):
    (tmp_path / "m.rel").write_text(MODEL, encoding="utf-8")
    (tmp_path / "n.rel").write_text(MODEL.replace("0.1", "0.2"), encoding="utf-8")
    status, printed, _ = started(tmp_path, "diff", "--markdown", "m.rel", "n.rel", PYTHONIOENCODING=encoding)
    assert status == 0 and "m.rel → n.rel" in printed and "zażółć" in printed
    assert started(tmp_path, "check", "łoś.rel", PYTHONIOENCODING=encoding)[2].startswith("łoś.rel")


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_processes_than_it_allows(monkeypatch, platform, expected):
    asked = []

    def pool(count, *_):
        asked.append(count)
        return concurrent.futures.ThreadPoolExecutor(1)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", pool)
    with ExitStack() as endings:
        assert list(workers._local(100, endings)(abs, [-1, -2])) == [1, 2]
    assert asked == [expected]


def write(name, form, text):
    path = Path(unicodedata.normalize(form, name))
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(("stored", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_a_file_is_found_however_its_name_is_stored(run, stored, typed):
    def command(line):
        return run(*unicodedata.normalize(typed, line).split())

    library = 'component pump { life: fit(exponential, data: "żywot.csv", unit: h) }\n'
    write("części/zawór.rel", stored, library)
    data = write("części/żywot.csv", stored, "hours\n100\n200\n600\n")
    model = write("główny.rel", stored, 'use "części/zawór.rel" as parts\nmeasure life  =  mttf(parts.pump)\n')
    write("godło-ś.svg", stored, '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    status, printed, _ = command("eval --json główny.rel")
    assert status == 0 and json.loads(printed)["measures"]["life"]["value"] == pytest.approx(300)

    before = set(Path().iterdir())
    assert command("fmt główny.rel")[0] == 0 and "life = mttf" in model.read_text(encoding="utf-8")
    assert command("init główny.rel")[0] == 2
    assert set(Path().iterdir()) == before

    for step in ("init -q", "add .", "-c user.name=t -c user.email=t@example.org -c commit.gpgsign=false commit -qm t"):
        subprocess.run(["git", *step.split()], check=True)
    assert not checkout_of(Path("główny.rel").absolute(), [Path("części/żywot.csv").absolute()]).dirty
    assert run("report", str(model), "-o", unicodedata.normalize(stored, "ś.html"), "--logo", "godło-ś.svg")[0] == 0
    status, printed, _ = command("verify ś.html główny.rel")
    assert status == 0 and "byte for byte" in printed
    data.write_text("hours\n100\n200\n900\n", encoding="utf-8")
    status, printed, _ = command("diff --rev HEAD główny.rel")
    assert status == 0 and "300" in printed and "400" in printed


def test_of_names_that_read_alike_the_exact_one_is_taken_and_none_is_guessed():
    whole, half, apart = "\u017c\u00f3", "\u017co\u0301", "z\u0307o\u0301"
    assert spelled_as_in([apart, "zo"], whole) == apart
    assert spelled_as_in([apart, whole], whole) == whole
    assert spelled_as_in([apart, half], whole) == whole


@on_linux
def test_a_small_tree_is_reported_in_little_address_space(tmp_path):
    (tmp_path / "m.rel").write_text(MODEL + DRAWN.replace("measure a", "measure up_time"), encoding="utf-8")
    status, _, said = started(tmp_path, "report", "m.rel", "-o", "m.html", before=limited(1_200_000))
    assert status == 0 and "Graphviz" not in said
    assert "0.028" in (tmp_path / "m.html").read_text(encoding="utf-8")


@on_linux
def test_a_diagram_that_does_not_fit_is_refused(tmp_path):
    (tmp_path / "m.rel").write_text(MODEL, encoding="utf-8")
    large = "import relspec.cli, relspec.numerics.bdd.building as b; b._LEAST_BUDGET = b.MOST_NODES\n"
    status, printed, said = started(
        tmp_path, "eval", "m.rel", before=large + limited(800_000), OPENBLAS_NUM_THREADS="1"
    )
    assert (status, printed) == (2, "")
    assert "out of memory: a decision diagram of up to 16,000,000 nodes" in said


@pytest.mark.parametrize(
    ("stand_in", "seconds", "reason"),
    [
        ("raise ImportError('no libgvc')", 20, "Graphviz could not be loaded"),
        ("import time; time.sleep(9)", 0.2, "Graphviz did not finish within 0.2 s"),
        ("import os; os._exit(9)", 20, "Graphviz failed"),
    ],
)
def test_a_broken_graphviz_is_named(run, tmp_path, monkeypatch, stand_in, seconds, reason):
    write("broken/pygraphviz.py", "NFC", stand_in)
    write("m.rel", "NFC", DRAWN)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"))
    monkeypatch.setattr(graphs, "_LAYOUT_SECONDS", seconds)
    status, _, said = run("report", "m.rel", "-o", "m.html")
    page = Path("m.html").read_text(encoding="utf-8")
    assert status == 0 and said.count(f"warning: {reason}, so the report has tables in place of 2 drawings") == 1
    assert page.count(f"is missing, because {reason} on") == 2 and "no legible" not in page
    assert run("verify", "m.html")[0] == 0
