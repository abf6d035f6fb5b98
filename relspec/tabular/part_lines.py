"""What a parts list holds. It stands apart from the reader, which only a model with a list needs to load."""

from fractions import Fraction
from typing import NamedTuple


class Mode(NamedTuple):
    name: str
    share: Fraction
    effect: str
    diagnosed: Fraction


class Line(NamedTuple):
    """One reference."""

    reference: str
    description: str
    quantity: Fraction
    rate: Fraction
    source: str
    variables: tuple[tuple[str, Fraction], ...]
    modes: tuple[Mode, ...]
    """One without a name, where the file gives none."""


class Listing(NamedTuple):
    lines: tuple[Line, ...]
    columns: tuple[tuple[str, str], ...]
    """Each role with its heading."""
    passed_over: tuple[str, ...]
    unread_numbers: tuple[str, ...]
    notes: tuple[str, ...]
