"""What a model says about its data file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    named: tuple[tuple[str, str], ...] = ()
    """Headings, by role."""
    absent: frozenset[str] = frozenset()
    """The roles that no column has."""
    failed: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    until: str | None = None
    """A date, or the heading of a column of dates."""
    dates: str | None = None
    hours: float | None = 1.0
    """The size of the file's unit, where that is a time."""
    is_fleet: bool = False
    """Whether the rows are events of repaired machines, and not lives."""
