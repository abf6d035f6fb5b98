"""Reads dates, and refuses those whose day and month could be swapped."""

import re
from collections.abc import Collection
from datetime import UTC, datetime

ORDERS = ("dmy", "mdy")

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:[-./] ?| )(\d\d?|[a-z]{3,9})(?:[-./,] ?| )(\d{1,4})\.?"
    r"(?:(?:,? |t)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?)?",
    re.ASCII,
)
_CENTURY_TURNS = 69
"""As in POSIX: `68` is 2068, and `69` is 1969."""


def read_date(text: str, order: str) -> datetime | None:
    """The order decides only where the text leaves it open. A time with a zone is given in UTC."""
    try:
        if re.match(r"\d{4}-\d\d-\d\d.*(?:Z|[-+]\d\d:?\d\d)$", text):
            return datetime.fromisoformat(text).astimezone(UTC).replace(tzinfo=None)
        if not (found := _DATE.fullmatch(text.lower())):
            return None
        first, second, third, hour, minute, seconds, half = found.groups()
        if len(first) == 4 and first.isdigit():
            year, month, day = first, second, third
        elif first.isalpha() or (order == "mdy" and second.isdigit()):
            month, day, year = first, second, third
        else:
            day, month, year = first, second, third
        if len(year) not in (2, 4):
            return None
        years = int(year) + (0 if len(year) == 4 else 2000 if int(year) < _CENTURY_TURNS else 1900)
        if not 1900 < years < 2999:  # what databases write for no date
            return None
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour or 0)
        whole, micro = divmod(round(float(seconds or 0) * 10**6), 10**6)
        return datetime(years, _MONTHS.get(month) or int(month), int(day), hours, int(minute or 0), whole, micro)
    except (ValueError, OverflowError):
        return None


def is_date(text: str) -> bool:
    return any(read_date(text, order) for order in ORDERS)


def settled_order(texts: Collection[str]) -> tuple[str, str | None]:
    """The order of the first date that has only one; and a date that stays in doubt."""
    doubt = None
    for text in texts:
        if re.match(r"\d\d?[-./ ]+\d\d?[-./ ]+\d\d\b", text):  # the year may come first, too
            return ORDERS[0], text
    for text in texts:
        if re.match(r"\d\d?[-./ ]+\d", text):
            dates = {order: date for order in ORDERS if (date := read_date(text, order))}
            if len(dates) == 1:
                return next(iter(dates)), None
            doubt = doubt or (text if len(set(dates.values())) > 1 else None)
    return ORDERS[0], doubt
