"""Gets text in any script into a PDF, or says which font is lacking."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

from fontTools import unicodedata

_DRAWING = re.compile(r'<svg xmlns[^>]* viewBox="0 0 ([\d.]+) [\d.]+" width="([\d.]+)".*?</svg>', re.DOTALL)
_TEXT = re.compile(r"<text ([^>]*)>([^<]*)</text>")
_NEEDS_SHAPING = re.compile("[\u0300-\u036f\u0590-\u10cf\u1780-\u1cff\ua800-\uabff\ufb1d-\ufdff\ufe70-\ufeff]")
_ROOM, _ABOVE_BASELINE = 700, 0.346
"""The width of a label's box, and in ems the middle of a line of DejaVu."""
_ALIGNMENTS = {"start": ("left", 0.0), "middle": ("center", 0.5), "end": ("right", 1.0)}
_CJK = ("Hani", "Hira", "Kana", "Hang", "Bopo")


def with_shaped_labels(html: str) -> str:
    """WeasyPrint sets a drawing's text letter by letter, from the left. Labels that cannot bear that lie over it."""
    return _DRAWING.sub(_overlaid, html) if _NEEDS_SHAPING.search(html) else html


def _overlaid(drawing: re.Match[str]) -> str:
    scale, labels = float(drawing[2]) / float(drawing[1]), []

    def lifted(text: re.Match[str]) -> str:
        if not _NEEDS_SHAPING.search(text[2]):
            return text.group()
        given = dict(re.findall(r'([\w-]+)="([^"]*)"', text[1]))
        x, y, size = (scale * float(given[key]) for key in ("x", "y", "font-size"))
        side, share = _ALIGNMENTS[given.get("text-anchor", "middle")]
        labels.append(
            f'<div style="position: absolute; left: {x - share * _ROOM:.2f}px; '
            f"top: {y - _ABOVE_BASELINE * size:.2f}px; "
            f"width: {_ROOM}px; line-height: 0; white-space: pre; text-align: {side}; font-size: {size:.2f}px; "
            f'font-weight: {given.get("font-weight", "normal")}; color: {given["fill"]}">{text[2]}</div>'
        )
        return ""

    svg = _TEXT.sub(lifted, drawing.group())
    frame = f'<div style="position: relative; margin: 0 auto; width: {drawing[2]}px">'
    return f"{frame}{svg}{''.join(labels)}</div>" if labels else svg


@contextmanager
def missing_characters() -> Iterator[set[str]]:
    """Those that WeasyPrint prints as boxes. All else that it logs is about styles that are meant for browsers."""
    found, logger = set[str](), logging.getLogger("weasyprint")

    def heard(record: logging.LogRecord) -> bool:
        if str(record.msg).startswith(".notdef") and isinstance(record.args, tuple):
            found.add(str(record.args[0]))
        return False

    logger.setLevel(logging.WARNING)
    logger.addFilter(heard)
    try:
        yield found
    finally:
        logger.removeFilter(heard)


def fonts_for(characters: set[str]) -> dict[tuple[str, str], str]:
    """By a font's name and its Debian package, the characters that it would give."""
    fonts: dict[tuple[str, str], str] = {}
    for character in sorted(characters):
        if (script := unicodedata.script(character)) in _CJK or "\u3000" <= character <= "\u303f":
            font = "Noto Sans CJK", "fonts-noto-cjk"
        elif "\U0001f000" <= character <= "\U0001faff":
            font = "Noto Color Emoji", "fonts-noto-color-emoji"
        else:
            name = "Symbols" if script.startswith("Z") else unicodedata.script_name(script)
            font = f"Noto Sans {name}", "fonts-noto-core"
        fonts[font] = fonts.get(font, "") + character
    return fonts
