"""Finds a file whichever way its name is stored: `ż` may be one character, or `z` and a dot, as macOS leaves it."""

import os
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def spelled_as_in(names: Collection[str], name: str) -> str:
    """The name itself, unless it is missing and just one of the names reads the same."""
    if name in names:
        return name
    wanted = composed(name)
    alike = [each for each in names if composed(each) == wanted]
    return alike[0] if len(alike) == 1 else name


def as_stored(path: Path) -> Path:
    """Each part as the disk spells it. What is not there stays as it is."""
    if str(path).isascii() or os.path.lexists(path):
        return path
    reached = Path()
    for part in path.parts:
        if not os.path.lexists(reached / part):
            with suppress(OSError, ValueError):
                part = spelled_as_in([each.name for each in reached.iterdir()], part)
        reached /= part
    return reached
