"""Decides which sections a report has, and numbers them."""

from dataclasses import dataclass
from string import ascii_uppercase


@dataclass(frozen=True)
class Section:
    anchor: str
    number: str
    title: str


def number_sections(body: dict[str, str | None], appendices: dict[str, str | None]) -> dict[str, Section]:
    """From titles by anchor. A section with nothing to say has None for a title, and is left out."""
    sections: dict[str, Section] = {}
    for titles, numbers in ((body, map(str, range(1, len(body) + 1))), (appendices, iter(ascii_uppercase))):
        sections |= {anchor: Section(anchor, next(numbers), title) for anchor, title in titles.items() if title}
    return sections
