"""A model means the same however an editor, a word processor or a data sheet has left its text."""

import re
import unicodedata
from pathlib import Path

import pytest

import relspec
from relspec.model.units import UNITS
from relspec.syntax.layout import formatted
from relspec.syntax.reading import text_source
from relspec.syntax.stores import on_disk

SPECS = sorted(Path(__file__).parents[2].glob("specs/*.rel"))
FILES = {
    "m.rel": '''use "części.rel" as części
assume """Zużycie „typowe” – 5–10 lat,
  # not a comment"""
network sieć {
  junctions: [s, t], from: s, to: t  # an odd " quote
  s -- t via części.pompa
}
measure zawodność "No. #1" = 1 - reliability(sieć, 100 h) + -1e-2
require "Próg": zawodność <= 5e-2
''',
    "części.rel": 'component pompa "Zębata" { life: exponential(rate: 2e-4 /h), source: "Karta" }\n',
}


def in_code(change):
    pieces = re.compile(r'"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|#.*|([^"#]+)')
    return lambda text: pieces.sub(lambda piece: change(piece[1]) if piece[1] else piece[0], text)


def quoted(opener, closer):
    def requoted(piece):
        return piece[0] if piece[1] is None or set(piece[1]) & set("“”„«»") else f"{opener}{piece[1]}{closer}"

    return lambda text: re.sub(r'"""[\s\S]*?"""|#.*|"([^"\\\n]*)"|"(?:[^"\\\n]|\\.)*"', requoted, text)


CHANGES = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "tabs": in_code(lambda code: code.replace(" ", "\t")),
    "no-break": lambda text: text.replace(" ", "\u00a0"),
    "narrow": lambda text: text.replace(" ", "\u202f"),
    "zero-width": "\u200b".join,
    "joined files": lambda text: text.replace("\n", "\n\ufeff"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "long quotes": lambda text: re.sub(r'"""([\s\S]*?)"""', r"“””\1”””", text),
    **{dash: in_code(lambda code, dash=dash: code.replace("-", dash)) for dash in "\u2212\u2013\u2010\u2011"},
    **{"".join(pair): quoted(*pair) for pair in ("“”", "„“", "„”", "«»", "»«", '„"', ("«\u00a0", "\u00a0»"))},
}
FORMS = {name: lambda text, change=change: change(text).encode() for name, change in CHANGES.items()} | {
    encoding: lambda text, encoding=encoding: text.encode(encoding)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
}


def saved(folder, form):
    for name, text in FILES.items():
        (folder / name).write_bytes(form(text))
    model = relspec.load(folder / "m.rel")
    return model.fingerprint, model.evaluate(), formatted(on_disk(folder / "m.rel").model.source, UNITS)


@pytest.mark.parametrize("form", FORMS)
def test_a_model_and_its_library_give_the_same_results_fingerprint_and_layout(tmp_path, form):
    found = saved(tmp_path, FORMS[form])
    assert found == saved(tmp_path, str.encode)
    assert found[1].measures["zawodność"].value == pytest.approx(0.0098013266932447, rel=1e-12)


@pytest.mark.parametrize("spec", SPECS, ids=lambda path: path.name)
def test_an_example_keeps_its_fingerprint_in_every_form(tmp_path, spec):
    text, expected, path = spec.read_text(encoding="utf-8"), relspec.load(spec).fingerprint, tmp_path / spec.name
    for data in spec.parent.glob("*.csv"):
        (tmp_path / data.name).write_bytes(data.read_bytes())
    for name, form in FORMS.items():
        path.write_bytes(form(text))
        assert relspec.load(path).fingerprint == expected, name


def test_spaces_at_the_ends_of_lines_mean_nothing_even_in_a_text():
    text = 'assume """One\n  two\n\n  three"""\n'
    assert relspec.loads(text.replace("\n", " \t\n")).fingerprint == relspec.loads(text).fingerprint


def test_texts_and_comments_keep_their_dashes_and_quotes():
    text = 'assume "„A” – 1e−4 \\" «b»"  # “c” – d\n'
    assert text_source("m.rel", text).text == text


@pytest.mark.parametrize("value", ["3–1", "4 * 10−6", "10‑6", "1e\xad4", "3\u200b–1", "1e—4"])
def test_a_dash_that_may_not_be_a_minus_is_refused(value):
    with pytest.raises(relspec.ModelError, match=r"range or a power|not a minus sign"):
        relspec.loads(f"measure x = {value}")


def test_utf_16_without_a_mark_is_found_under_long_comments_in_another_script(tmp_path):
    text = f"# {'надёжность' * 40}\nparam x = 1\n"
    (tmp_path / "m.rel").write_bytes(text.encode("utf-16-le"))
    assert on_disk(tmp_path / "m.rel").model.source.text == text


@pytest.mark.parametrize(("page", "title"), [("cp1250", "Zębata"), ("cp1251", "Насос"), ("cp1252", "1e–4 für")])
def test_a_library_in_a_legacy_code_page_is_refused_by_name(tmp_path, page, title):
    (tmp_path / "m.rel").write_text('use "parts.rel"')
    (tmp_path / "parts.rel").write_bytes(f'\nassume "{title}"'.encode(page))
    with pytest.raises(relspec.ModelError, match=r"(?s)parts\.rel:2:\d+: .*legacy code page.*save it as UTF-8"):
        relspec.load(tmp_path / "m.rel")
