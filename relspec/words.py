"""Gives a report's own words and numbers in its language. Outside `speaking`, all is English."""

import gettext
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from relspec.resources import resource_folder

LANGUAGES = ("en", "de", "pl", "ru")
_BLANK = re.compile(r"\{(\w+)\}")
"""`str.format` would let an office's template reach the attributes of a value, past the sandbox."""
_LANGUAGE = ContextVar("language", default="en")


class Phrase(str):
    """An English text that can still be translated, since it remembers how it was made."""

    pattern: str
    values: dict[str, object]


@contextmanager
def speaking(language: str) -> Iterator[None]:
    before = _LANGUAGE.set(language)
    try:
        yield
    finally:
        _LANGUAGE.reset(before)


def is_english() -> bool:
    return _LANGUAGE.get() == "en"


@cache
def _catalogue(language: str) -> gettext.NullTranslations:
    if language == "en":
        return gettext.NullTranslations()
    import polib

    entries = polib.pofile(str(resource_folder("locales") / f"{language}.po"))
    return gettext.GNUTranslations(io.BytesIO(entries.to_binary()))


def pattern_of(one: str, many: str = "", count: int = 1) -> str:
    catalogue = _catalogue(_LANGUAGE.get())
    return catalogue.ngettext(one, many, count) if many else one and catalogue.gettext(one)


def _localised(value: object) -> object:
    """A value, as it stands in a sentence."""
    if isinstance(value, str):
        return said(value)
    return grouped(value) if isinstance(value, int) else decimal(f"{value:.6g}") if isinstance(value, float) else value


def filled(pattern: str, values: dict[str, object], written: Callable[[object], str] = str) -> str:
    return _BLANK.sub(lambda blank: written(_localised(values[blank[1]])), pattern)


def tr(pattern: str, /, **values: object) -> str:
    return filled(pattern_of(pattern), values)


def tr_n(one: str, many: str, n: int, /, **values: object) -> str:
    return filled(pattern_of(one, many, n), values | {"n": n})


def phrase(pattern: str, /, **values: object) -> str:
    """For what is worded before the language is known. `said` translates it."""
    with speaking("en"):
        made = Phrase(filled(pattern, values))
    made.pattern, made.values = pattern, values
    return made


def said(text: str) -> str:
    """Translates a phrase. Any other text may be the user's, and stays as it is."""
    return tr(text.pattern, **text.values) if isinstance(text, Phrase) else text


def term(text: str) -> str:
    """Also translates a fixed word of relspec's own, such as a verdict."""
    return said(text) if isinstance(text, Phrase) else pattern_of(text)


def joined(texts: Sequence[str], separator: str = ", ") -> str:
    """Each keeps its translation."""
    return phrase(
        separator.join(f"{{part{place}}}" for place in range(len(texts))),
        **{f"part{place}": text for place, text in enumerate(texts)},
    )


def enumerated(texts: Sequence[str]) -> str:
    """Such as: a, b and c."""
    return phrase("{some} and {last}", some=joined(texts[:-1]), last=texts[-1]) if texts[1:] else joined(texts)


def counted(count: int, noun: str) -> str:
    return tr_n(f"{{n}} {noun}", f"{{n}} {noun}s", count)


def decimal(number: str) -> str:
    return number if is_english() else number.replace(".", ",")


def grouped(count: int) -> str:
    """By spaces outside English, since a point could be taken for the model's own decimal sign."""
    return f"{count:,}" if is_english() else f"{count:,}".replace(",", "\u00a0")
