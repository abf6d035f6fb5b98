import re
import shutil
import subprocess
import sys

import pytest

from relspec.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, after writing the files given as `m_rel="..."`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **files):
        for name, content in files.items():
            (tmp_path / name.replace("_", ".")).write_bytes(content.encode() if isinstance(content, str) else content)
        monkeypatch.setattr(sys, "argv", ["relspec", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def scram():
    """The probability of a file's one top event, to the six digits that SCRAM prints."""
    if not shutil.which("scram"):
        pytest.skip("SCRAM is not installed")

    def scram(file):
        command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", file]
        report = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=60).stdout
        (probability,) = re.findall(r'<sum-of-products [^>]*probability="([^"]*)"', report)
        return pytest.approx(float(probability), rel=6e-6, abs=1e-15)

    return scram
