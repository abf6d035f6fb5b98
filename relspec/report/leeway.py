"""Records what else each figure of a report could have been printed as, within its error."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

NUMBER = re.compile(r"(\d{1,40}(?:[.,]\d{1,40})?(?:×10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})?)")
ERRORS_AGREE = 3
"""Within this factor, since another processor rounds otherwise."""
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹,", "-0123456789.")

Leeway = dict[tuple[bool, Decimal], tuple[Decimal, Decimal]]
"""By a printed number, and whether it follows a ±: the least and the most that may stand in its place."""
_RECORD = ContextVar[Leeway | None]("leeway", default=None)


@contextmanager
def recording() -> Iterator[Leeway]:
    before = _RECORD.set(record := Leeway())
    try:
        yield record
    finally:
        _RECORD.reset(before)


def is_recording() -> bool:
    return _RECORD.get() is not None


def note(printed: str, *others: str) -> None:
    """Of the last number in each text. Where two figures print alike, the narrower leeway holds."""
    numbers = [size_of(found[-1]) for text in (printed, *others) if (found := NUMBER.findall(text))]
    if (record := _RECORD.get()) is not None and len(numbers) == 1 + len(others):
        key = printed.startswith("±"), numbers[0]
        low, high = record.get(key, (min(numbers), max(numbers)))
        record[key] = max(low, min(numbers)), min(high, max(numbers))


def size_of(number: str) -> Decimal:
    return Decimal(number.replace("×10", "e").translate(_PLAIN))


def reads_alike(stored: str, rebuilt: str, leeway: Leeway) -> bool:
    old, new = NUMBER.split(stored), NUMBER.split(rebuilt)
    return old[::2] == new[::2] and all(
        a == b
        or ((ends := leeway.get((before.endswith("±"), size_of(b)))) is not None and ends[0] <= size_of(a) <= ends[1])
        for before, a, b in zip(new[::2], old[1::2], new[1::2], strict=False)
    )
