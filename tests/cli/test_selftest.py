import pytest
from typer.testing import CliRunner

from relspec import selftest
from relspec.analysis.structures import lives
from relspec.cli.commands import app
from relspec.numerics.lives.distributions import Weibull


def run():
    result = CliRunner().invoke(app, ["selftest"])
    return result.exit_code, result.stdout


def test_the_record_passes():
    status, record = run()
    assert status == 0
    assert record.count(" pass ") >= 25
    assert "FAIL" not in record


def test_a_slightly_wrong_distribution_fails_it(monkeypatch, tmp_path):
    (tmp_path / "lives.rel").write_bytes((selftest.CASES / "lives.rel").read_bytes())
    monkeypatch.setattr(selftest, "CASES", tmp_path)
    monkeypatch.setitem(lives._FAMILIES, "weibull", lambda shape, scale, location: Weibull(shape, scale * (1 + 1e-8)))
    status, record = run()
    assert (status, record.count(" FAIL ")) == (1, 5)


@pytest.mark.parametrize("text", [None, "", "component ?"])
def test_missing_or_broken_cases_fail_it(monkeypatch, tmp_path, text):
    if text is not None:
        (tmp_path / "case.rel").write_text(text)
    monkeypatch.setattr(selftest, "CASES", tmp_path)
    status, record = run()
    assert (status, record.splitlines()[-1][:6]) == (1, "FAILED")
