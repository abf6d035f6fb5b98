"""The words of a heading or a cell, whatever their case, accents and punctuation."""

import re
import unicodedata


def phrases(text: str) -> frozenset[str]:
    """From a list parted by spaces, in which `_` joins the words of a phrase."""
    return frozenset(each.replace("_", " ") for each in text.split())


def words(text: str) -> list[str]:
    """In lower case and without accents. `TimeToFailure` is three."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return re.findall(r"[^\W_]+", plain.casefold())


def phrase(text: str) -> str:
    return " ".join(words(text))


def name_of(heading: str) -> str:
    """Without what stands in brackets."""
    return phrase(re.sub(r"[(\[].*", "", heading)) or phrase(heading)


def without(name: str, *dropped: frozenset[str]) -> str:
    return " ".join(word for word in name.split() if not any(word in each for each in dropped))
