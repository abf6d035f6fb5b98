import csv
import io
import random
import zipfile

import pytest
from typer.testing import CliRunner

from relspec.analysis.fmea import fmea_of
from relspec.cli.commands import app
from relspec.model.builder import compile_model
from relspec.syntax.reading import text_source

NAMES = list("abcdefg")


def vote(draw, depth):
    """As text, and as a test of a set of failed units."""
    if not depth:
        name = draw.choice(NAMES)
        return name, lambda failed: name in failed
    members = list(dict(vote(draw, draw.randrange(depth)) for _ in range(4)).items())
    need = draw.randint(1, len(members))
    text = f"k_of_n({need}, {', '.join(text for text, _ in members)})"
    return text, lambda failed: sum(not is_down(failed) for _, is_down in members) < need


@pytest.mark.parametrize("seed", range(25))
def test_effects_match_trying_every_pair(seed):
    text, is_down = vote(random.Random(seed), 3)
    source = text_source("m.rel", f"component {', '.join(NAMES)} {{ unreliability: 0.1 }}\nsystem top = {text}")
    rows = fmea_of(compile_model(source).specification, ("top",)).rows
    assert rows
    for row in rows:
        is_near = any(is_down({row.item, other}) and not is_down({other}) for other in NAMES)
        assert row.effects == ("fails it alone" if is_down({row.item}) else "one failure away" if is_near else "less",)


def test_the_export_holds_every_barrier_and_keeps_text_as_text(tmp_path):
    (model := tmp_path / "m.rel").write_text(
        'component a "=1+1" { life: exponential(rate: 2 FPMH), test_interval: 1 yr }\n'
        "component relief { unreliability: 0.1 }\nsystem trip = parallel(copies(2, a))\n"
        "event_tree e { initiator: 1 / yr, barriers: [trip, relief]\n"
        "outcomes: [x: trip and relief, y: not trip or not relief] }"
    )
    rows = list(csv.reader(io.StringIO(CliRunner().invoke(app, ["export", str(model), "--to", "fmea"]).stdout)))
    assert [row[-2:] for row in rows[1:]] == [["one failure away", "none"], ["none", "fails it alone"]]
    assert rows[1][1] == "'=1+1" and float(rows[1][4]) == 2e-6
    CliRunner().invoke(app, ["export", str(model), "--to", "fmea", "-o", str(tmp_path / "f.xlsx")])
    with zipfile.ZipFile(tmp_path / "f.xlsx") as book:
        parts = b"".join(book.read(name) for name in book.namelist() if "sheet1" in name or "Strings" in name)
    assert b"=1+1" in parts and b"<f>" not in parts
