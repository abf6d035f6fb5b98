import pytest

from relspec import limits
from relspec.diagnostics import ModelError
from relspec.syntax.reading import text_source
from relspec.syntax.stores import on_disk

TEXT = 'model "Pompa zębata"\nparam λ = 1e-4 /h\n'


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r", "\u2028"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_way_of_saving_reads_alike(tmp_path, encoding, line_break):
    path = tmp_path / "m.rel"
    path.write_bytes(TEXT.replace("\n", line_break).encode(encoding))
    assert on_disk(path).model.source.text == TEXT


def test_accents_are_composed():
    assert text_source("m.rel", "ze\u0328bata").text == "zębata"


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "m.rel"
    path.write_bytes('\nmodel "zębata"'.encode("cp1250"))
    with pytest.raises(ModelError, match=r"(?s)m\.rel:2:9: .*save it as UTF-8"):
        _ = on_disk(path).model.source


@pytest.mark.parametrize(
    ("name", "expected"),
    [("pmup.rel", r"did you mean .*pump\.rel"), (".", "not a regular file"), ("pump.rel/x", "cannot read|no such")],
)
def test_a_wrong_path_is_explained(tmp_path, name, expected):
    (tmp_path / "pump.rel").touch()
    with pytest.raises(ModelError, match=expected):
        _ = on_disk(tmp_path / name).model.source


def test_a_huge_file_is_refused(tmp_path):
    path = tmp_path / "m.rel"
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(ModelError, match="limit of 20 MB"):
        _ = on_disk(path).model.source
