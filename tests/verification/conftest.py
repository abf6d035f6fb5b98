import sys
from pathlib import Path

import pytest

import relspec
from relspec.cli import main

FILES = {
    "plant.rel": """use "lib/parts.rel" as parts
model "Feed water" { mission: 1000 h, date: "2026-03-14" }
param idle = 3
component valve { reliability: 0.75 }
measure life = mttf(parts.pump)
require "Mission": reliability(parts.pump) >= 0.8
require "Own valve": reliability(valve, 1 h) > 0.5
claim "Study": life == 6000 h
""",
    "lib/parts.rel": """assume "Pumps run within their rated flow"
param rate = 2e-4 /h { source: "Field data" }
component pump { life: exponential(rate: rate) }
component valve { reliability: 0.875 }
component motor { reliability: 0.5 }
require "Library's valve": reliability(valve, 1 h) > 0.5
""",
}


@pytest.fixture(scope="session")
def write_model():
    def write(folder, files=FILES):
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode())
        return folder / next(iter(files))

    return write


@pytest.fixture(scope="session")
def plant(tmp_path_factory, write_model):
    """A model with a library, beside its reports."""
    model = write_model(tmp_path_factory.mktemp("plant"))
    relspec.load(model).report(model.with_suffix(".html"), model.with_suffix(".pdf"))
    return model


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    """Of a report's bytes, alone in a folder. Gives the status and all the output."""
    monkeypatch.chdir(tmp_path)

    def run(report, *arguments):
        Path("report").write_bytes(report.encode() if isinstance(report, str) else report)
        monkeypatch.setattr(sys, "argv", ["relspec", "verify", "report", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        said = "".join(capsys.readouterr())
        assert "internal error" not in said
        return stop.value.code, said

    return run
