"""Reads the spaces, dashes and quotes of word processors and data sheets as the plain signs that they look like."""

import re

# A soft hyphen is not among these: PDF files use it for a minus, and dropping it would turn 1e-4 into 1e4.
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_DASHES = "\u2212\u2013\u2010\u2011\u2012"
_CLOSERS = {"“": "”", "„": "“”", "”": "”", "«": "»", "»": "«"}
_QUOTES = "".join(_CLOSERS)
_SIGN = re.compile(f"[{_DASHES}{_QUOTES}]")

UNCLEAR_DASH = rf"(?<=[0-9])[\u2012\u2013][0-9]|(?<=(?<![\w.])10)[{_DASHES}][0-9]"
"""A range, as in 5–10, or a power of ten that has lost its raised digits. Left for the parser to refuse."""

_PIECE = re.compile(
    "|".join(
        (
            rf'(?P<kept>#.*|"""[\s\S]*?(?:"""|\Z)|"(?:[^"\\\n]|\\.)*+"?|{UNCLEAR_DASH})',
            rf'[{_QUOTES}]{{3}}(?P<lines>[\s\S]*?)(?:[{_QUOTES}"]{{3}}|(?P<unclosed>\Z))',
            *(rf'{opener}(?:[^{opener}{ends}"\\\n]|\\[^{opener}\n])*+[{ends}"]' for opener, ends in _CLOSERS.items()),
            f"[{_DASHES}]",
        )
    )
)


def with_plain_signs(text: str) -> str:
    """Dashes and quotes inside a text or a comment stay as they are."""
    if text.isascii():
        return text
    text = _SPACE.sub(" ", _INVISIBLE.sub("", text))
    return _PIECE.sub(_plain, text) if _SIGN.search(text) else text


def _plain(piece: re.Match[str]) -> str:
    written = piece.group()
    if piece.lastgroup == "lines":
        return f'"""{piece["lines"]}"""'
    if piece.lastgroup:
        return written
    if written in _DASHES:
        return "-"
    return f'"{written[1:-1].strip(" ") if written[0] == "«" else written[1:-1]}"'  # French pads its quotes
