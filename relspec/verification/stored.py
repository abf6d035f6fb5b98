"""What is read from a stored report, in either format, and what a check of it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple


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
    cover: str
    text: Callable[[], str]
    """Of all its pages."""
    html: str = ""
    pdf: bytes | None = None
    signatures: int = 0
    guards_drawings: bool = True
    """Whether a digest covers them."""


@dataclass(frozen=True)
class Check:
    label: ClassVar[str] = "ok"

    subject: str
    finding: str
    """What holds if there are no differences."""
    differences: list[str]
    hints: tuple[str, ...] = ()


class Unsure(Check):
    """What could not be checked here."""

    label = "unknown"


class Unreadable(Exception):
    """Its text says why a file cannot be verified."""
