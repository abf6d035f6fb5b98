"""The command, on repositories made for the test."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from comparison.versions import edited, write

import relspec
from relspec.cli import main
from relspec.git import checkout_of

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")

PARTS = "component pump { life: exponential(rate: 1e-4 /h) }\n"
WORSE = edited(PARTS, ("1e-4", "2e-4"))
MODEL = 'use "../lib/parts.rel"\nmeasure life = mttf(pump)\nrequire "Lasts": life > 8000 h\n'


def git(folder, *arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    done = subprocess.run(["git", *identity, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
    return done.stdout.decode().strip()


def commit(folder, files):
    write(folder, files)
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Save"]):
        git(folder, *arguments)


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    monkeypatch.chdir(tmp_path)
    commit(tmp_path / "r", {"plant/m.rel": MODEL, "lib/parts.rel": PARTS})
    return tmp_path / "r"


@pytest.fixture
def diff(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["relspec", "diff", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, "".join(capsys.readouterr())

    return run


def lives(diff, path="r/plant/m.rel"):
    (life,) = json.loads(diff("--rev", "HEAD", path, "--json")[1])["results"]
    return round(life["before"]["value"]), round(life["after"]["value"])


def test_the_revision_s_own_library_is_read(repository, diff, monkeypatch):
    assert diff("--rev", "HEAD", "r/plant/m.rel")[0] == 0
    write(repository, {"lib/parts.rel": WORSE})
    monkeypatch.chdir(repository / "lib")
    monkeypatch.setenv("GIT_DIR", ".git")  # as in a hook
    status, text = diff("--rev", "HEAD", "../plant/m.rel")
    assert status == 1
    assert "`pump`: life's rate 1e-4 /h → 2e-4 /h (in library `../lib/parts.rel`)" in text
    assert "flipped by edit 1" in text
    found = json.loads(diff("--rev", ":/Save", "../plant/m.rel", "--json")[1])
    assert (found["format"], found["old"]["commit"]) == (1, git(repository, "rev-parse", "HEAD"))


def test_links_lead_where_they_led_then(repository, diff):
    (repository / "lib").rename(repository / "first")
    (repository / "lib").symlink_to("first")
    commit(repository, {"second/parts.rel": WORSE})
    (repository / "lib").unlink()
    (repository / "lib").symlink_to("second")
    (repository.parent / "shortcut.rel").symlink_to("r/plant/m.rel")
    assert lives(diff) == lives(diff, "shortcut.rel") == (10000, 5000)


def test_a_submodule_is_read_at_the_commit_that_was_recorded(repository, diff):
    git(repository, "rm", "-r", "lib")
    commit(repository / "lib", {"parts.rel": PARTS})
    commit(repository, {})
    commit(repository / "lib", {"parts.rel": WORSE})
    assert lives(diff) == (10000, 5000)
    shutil.rmtree(repository / "lib" / ".git")
    assert "of the submodule `lib` is not here" in diff("--rev", "HEAD", "r/plant/m.rel")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rev", "nowhere", "r/plant/m.rel"], "knows no revision `nowhere`"),
        (["--rev=--all", "r/plant/m.rel"], "knows no revision `--all`"),
        (["--rev", "HEAD..HEAD", "r/plant/m.rel"], "knows no revision"),
        (["--rev", "HEAD:lib", "r/plant/m.rel"], "knows no revision"),
        (["--rev", "HEAD", "r/untracked.rel"], "that revision has no such file"),
        (["--rev", "HEAD", "r/reaching.rel"], "outside the repository"),
        (["--rev", "HEAD", "r/large.rel"], "Git LFS"),
        (["--rev", "HEAD", "outside.rel"], "not in a git repository"),
        (["outside.rel"], "two files"),
        (["outside.rel", "outside.rel", "--json", "--markdown"], "exclude each other"),
    ],
)
def test_refusals(repository, diff, arguments, message):
    commit(repository, {"reaching.rel": 'use "../outside.rel"\n', "large.rel": "version https://git-lfs.example\n"})
    write(repository, {"untracked.rel": PARTS, "large.rel": PARTS, "../outside.rel": PARTS})
    status, text = diff(*arguments)
    assert status == 2
    assert message in text


def test_a_checkout_is_dirty_only_by_the_model_s_own_files(repository, monkeypatch):
    model, parts = repository / "plant/m.rel", repository / "lib/parts.rel"
    write(repository, {"other.rel": PARTS, "../outside.rel": PARTS})
    assert checkout_of(model, [parts]) == (git(repository, "rev-parse", "HEAD"), False)
    assert checkout_of(model, [repository / "other.rel"]).dirty
    assert checkout_of(repository.parent / "outside.rel") is None
    parts.write_text(WORSE)
    assert checkout_of(model, [parts]).dirty
    monkeypatch.setenv("PATH", "")
    assert checkout_of(model) is None


def test_users_text_stays_text(repository, diff):
    write(repository, {"plant/m.rel": edited(MODEL, ("Lasts", "<img src=x> | `<b>` [a](b) @all"))})
    text = diff("--rev", "HEAD", "r/plant/m.rel", "--markdown")[1]
    assert r"| \<img src=x\> \| \`\<b\>\` \[a\](b) @&#8288;all | met | met |" in text
    relspec.load("r/plant/m.rel").report("m.html", baseline="HEAD")
    page = (repository.parent / "m.html").read_text(encoding="utf-8")
    assert "Changes since the baseline" in page
    assert "<img src=x" not in page


def test_a_report_s_baseline_may_be_a_file(repository):
    write(repository, {"old.rel": WORSE + "measure life = mttf(pump)\n"})
    relspec.load("r/plant/m.rel").report("m.html", baseline="r/old.rel")
    assert "+5000 h" in (repository.parent / "m.html").read_text(encoding="utf-8")
    with pytest.raises(relspec.ModelError, match="has no revisions"):
        relspec.loads(PARTS).report("m.html", baseline="HEAD")
