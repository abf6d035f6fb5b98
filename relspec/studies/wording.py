"""Keeps the lists in a study's notes and labels short."""

from collections.abc import Sequence


def abridged(texts: Sequence[str], most: int, separator: str = ", ") -> str:
    return separator.join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)
