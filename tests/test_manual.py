"""The examples of the README and of the page on commands run as they stand."""

import re
import shutil
from pathlib import Path

import relspec

ROOT = Path(__file__).parents[1]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_readme_s_model_meets_its_requirement():
    assert [r.verdict for r in relspec.loads(example("README.md", "rel")).evaluate().requirements] == ["met"]


def test_the_python_example_writes_its_report(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    exec(example("docs/commands.md", "python"), {})
    assert "<html" in (tmp_path / "brake.html").read_text(encoding="utf-8")
