import sys

import pytest

from relspec.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, request):
    """Runs the command in a new folder, where `m.rel` is the `MODEL` of the test's module."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.rel").write_text(request.module.MODEL)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["relspec", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
