"""Runs every example of the README and the docs, page by page, and follows their links.

A `rel` block with a name is saved as that file, and one without is evaluated. In a `console` block, what follows a
command is its output, where `…` stands for anything.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relspec
from relspec.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOT_RUN = re.compile(r"pip |make |python |export |.*(--watch|HOST)")
"""Installing, testing, benchmarks, and what never ends or needs a cluster."""
PLANT = """
model { mission: 1 yr }
component pump { life: exponential(rate: 30 FPMH), repair: exponential(mean: 1 day) }
system plant = parallel(copies(2, pump))
"""
TREE = """<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
DYNAMIC_TREE = "toplevel T;\nT pand A B;\nA lambda=0.1;\nB lambda=0.2;\n"
GIVEN = {
    "version-control": dict.fromkeys(("old.rel", "new.rel", "pumps.rel"), PLANT),
    "exchange": {"plant.rel": PLANT, "tree.xml": TREE, "tree.dft": DYNAMIC_TREE},
    "field-data": {"field.csv": "km,status\n" + "".join(f"{900 * n},{'FFS'[n % 3]}\n" for n in range(1, 40))},
    "language": {
        "parts/pumps.rel": "component pump { reliability: 0.9 }",
        "parts/valves.rel": "component gate { reliability: 0.9 }",
    },
}
"""The files that a page takes for granted."""


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "specs", "specs")
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "Reader")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "reader@example.org")

    def run(line):
        if not line.startswith("relspec "):
            return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
        monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
        with pytest.raises(SystemExit) as ending:
            main()
        output = "".join(capsys.readouterr())
        assert ending.value.code == ("not met  0." in output), f"{line}\n{output}"
        return output

    return run


def blocks(page):
    return re.findall(r"^```(rel|sh|console|python) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_examples_of_a_page_run(page, shell):
    for name, text in GIVEN.get(page.stem, {}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    if page.stem == "version-control":
        shell("git init -qb main && git add . && git commit -qm start && git tag v1.0")
    for kind, name, text in blocks(page):
        if kind == "python":
            exec(text, {})
        elif name:
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "rel":
            results = relspec.loads(text).evaluate()
            assert results.requirements_met and not results.warnings, text
        elif kind == "sh":
            for line in text.splitlines():
                if not NOT_RUN.match(line):
                    shell(line)
        for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text * (kind == "console"), re.M):
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in expected.split("…"))
            assert re.fullmatch(pattern, " ".join(shell(command).split())), command


def test_the_example_of_studies_finds_its_optimum():
    results = relspec.loads(blocks(ROOT / "docs/studies.md")[0][2]).evaluate()
    assert results.optimizations["cheapest"].choice == {"n": 3, "m": 2}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], path
