"""What is read from a stored report, in either format."""

from dataclasses import dataclass
from typing import NamedTuple


class Shown(NamedTuple):
    path: str
    """Into the results or the manifest."""
    text: str
    where: str


@dataclass(frozen=True)
class Stored:
    attachments: list[tuple[str, bytes]]
    shown: list[Shown]
    alterations: list[str]
    """Of its pages, since it was written."""


class Unreadable(Exception):
    """Its text says why a file cannot be verified."""
