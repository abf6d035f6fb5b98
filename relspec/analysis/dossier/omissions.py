"""Words what a report leaves out."""

from collections.abc import Sequence

from relspec.words import enumerated, phrase

TOO_LONG = phrase("that would take a long computation")


def left_out(parts: Sequence[str], reason: str) -> str:
    return phrase("this report leaves out {parts}: {reason}", parts=enumerated(parts), reason=reason)
