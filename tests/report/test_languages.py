import re

import polib
import pytest
from report.conftest import words
from report.messages import ROOT, messages

import relspec
from relspec.options import Workplace
from relspec.report.finding import all_met
from relspec.verification.checks import verify_report
from relspec.words import LANGUAGES, counted, speaking, term

MODEL = """model { mission: 1000 h, language: pl }
component network, limit { life: exponential(mean: 2500 h), repair: exponential(mean: 90 s) }
system pair = parallel(network, limit) { crews: 1 }
measure outage = mean_down_time(pair)
require "R1": outage <= 100.5 s
claim "C1": reliability(pair) == 0.5
"""
STORED = {
    "de": "erfüllt|nicht erfüllt|unentschieden|bestätigt|nicht bestätigt|exakt|einseitig|"
    "Der Entwurf erfüllt seine Anforderung.",
    "pl": "spełnione|niespełnione|nierozstrzygnięte|potwierdzona|niepotwierdzona|dokładnie|jednostronnie|"
    "Projekt spełnia wymaganie.",
    "ru": "выполнено|не выполнено|нет вывода|подтверждено|не подтверждено|точно|односторонняя|"
    "Проект отвечает требованию.",
}
"""`verify` looks for these in stored reports, so they never change."""


def skeleton(text):
    return sorted(re.findall(r"\{\w+\}|</?[a-z]+>|`", text))


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_holds_every_message_with_its_blanks_and_markup(language):
    catalogue = polib.pofile(str(ROOT / f"locales/{language}.po"))
    assert {entry.msgid: entry.msgid_plural for entry in catalogue} == messages()
    for entry in catalogue:
        texts = list(entry.msgstr_plural.values()) or [entry.msgstr]
        assert len(texts) == (1 if not entry.msgid_plural else 2 if language == "de" else 3), entry.msgid
        assert all(text and skeleton(text) == skeleton(entry.msgid) for text in texts), entry.msgid
    with speaking(language):
        fixed = ("met", "not met", "undecided", "confirmed", "not confirmed", "exact", "one-sided")
        assert "|".join([*map(term, fixed), all_met(1)]) == STORED[language]


def test_plurals_and_groups_follow_the_language():
    with speaking("pl"):
        assert [counted(n, "state") for n in (1, 3, 12, 1022)] == ["1 stan", "3 stany", "12 stanów", "1\u00a0022 stany"]


@pytest.mark.parametrize(("language", "ending"), [(None, "html"), ("de", "html"), ("ru", "pdf")])
def test_a_report_in_each_language_verifies_and_has_the_same_results(tmp_path, language, ending):
    results = relspec.loads(MODEL).report(page := tmp_path / f"m.{ending}", language=language)
    assert results == relspec.loads(MODEL).evaluate()
    found = verify_report(page, None, Workplace())
    assert found.agrees and found.is_whole, found.checks
    if language is None:
        text = words(page.read_text(encoding="utf-8").partition("<body")[2])
        assert "Projekt spełnia wymaganie." in text and "90 s ≤ 100,5 s" in text
        assert "przetłumaczył z angielskiego model językowy" in text
        assert "sieć" not in text and "network" in text  # a name is no word of the report


def test_an_unknown_language_is_refused(tmp_path):
    with pytest.raises(relspec.ModelError, match="there is no language `fr`"):
        relspec.loads(MODEL).report(tmp_path / "m.html", language="fr")
    with pytest.raises(relspec.ModelError, match="`language` cannot be `fr`"):
        relspec.loads(MODEL.replace("language: pl", "language: fr"))
