"""The DejaVu fonts that matplotlib ships: their measurements, and subsets to embed."""

import base64
import io
import string
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

SANS = "Report Sans"

_FACES = (
    (SANS, "normal", "normal", "DejaVuSans"),
    (SANS, "bold", "normal", "DejaVuSans-Bold"),
    ("Report Mono", "normal", "normal", "DejaVuSansMono"),
    ("Report Math", "normal", "italic", "DejaVuSerif-Italic"),
)
_OPERATORS = {"moveTo": "m", "lineTo": "l", "curveTo": "c", "closePath": "h"}
_JOINED_SCRIPTS = range(0x0590, 0x0F00)


@dataclass(frozen=True)
class Face:
    family: str
    weight: str
    style: str
    truetype: str
    """In base 64. WeasyPrint would stamp a WOFF font with the time of day as it unpacks it."""


def embedded_faces(text: str) -> list[Face]:
    """Each face, cut down to the characters of this text."""
    characters = frozenset(text + string.printable + "•·…")  # the stylesheet adds bullets and running heads
    return [Face(family, weight, style, _subset(file, characters)) for family, weight, style, file in _FACES]


def text_width(text: str, size: float, bold: bool = False) -> float:
    advances = _advances("DejaVuSans-Bold" if bold else "DejaVuSans")
    return size * sum(advances.get(ord(character), 1.0) for character in text)


def wrapped(text: str, width: float, size: float, most_lines: int, bold: bool = False) -> list[str]:
    """Lines broken after a comma, a space or an underscore if they can be. What does not fit ends in an ellipsis."""
    rest, lines = " ".join(text.split()), list[str]()
    while rest and len(lines) < most_lines:
        end = 1
        while end < len(rest) and text_width(rest[: end + 1], size, bold) <= width:
            end += 1
        if end < len(rest) and len(lines) == most_lines - 1:
            return [*lines, rest[: end - 1].rstrip() + "…"]
        if end < len(rest):
            after_comma = rest.rfind(", ", end // 3, end + 1) + 1
            end = after_comma or max(rest.rfind(" ", 0, end + 1), rest.rfind("_", 0, end)) + 1 or end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def is_covered(text: str) -> bool:
    """Whether no font of the machine is needed."""
    return all(ord(character) in _advances("DejaVuSans") for character in set(text) - set("\n\u2060"))


def outlines(text: str, x: float, y: float, size: float) -> str:
    """The operators of a PDF that fill the shapes of its letters."""
    from fontTools.pens.qu2cuPen import Qu2CuPen
    from fontTools.pens.recordingPen import DecomposingRecordingPen, RecordingPen

    font, operators = _open("DejaVuSans"), []
    glyphs, scale = font.getGlyphSet(), size / font["head"].unitsPerEm
    for glyph in (glyphs[font.getBestCmap().get(ord(character), ".notdef")] for character in text):
        glyph.draw(whole := DecomposingRecordingPen(glyphs))
        whole.replay(Qu2CuPen(cubic := RecordingPen(), max_err=1, all_cubic=True))
        for kind, points in cubic.value:
            operators += [*(f"{x + scale * a:.2f} {y + scale * b:.2f}" for a, b in points), _OPERATORS[kind]]
        x += scale * glyph.width
    return " ".join([*operators, "f "]) if operators else ""


def _open(file: str) -> TTFont:
    # Importing matplotlib to ask for this folder would cost a third of a second.
    folder = Path(str(distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")))
    return TTFont(io.BytesIO((folder / f"{file}.ttf").read_bytes()), recalcTimestamp=False, recalcBBoxes=False)


@cache
def _advances(file: str) -> dict[int, float]:
    font = _open(file)
    metrics, em = font["hmtx"].metrics, font["head"].unitsPerEm
    return {code: metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def _subset(file: str, characters: frozenset[str]) -> str:
    codes = [ord(character) for character in characters]
    options = subset.Options(hinting=False, notdef_outline=True, name_IDs=["*"])  # the names hold the licence
    font, subsetter, output = _open(file), subset.Subsetter(options), io.BytesIO()
    shaped = any(code in _JOINED_SCRIPTS for code in codes)
    for table in ("FFTM", "MATH", *(() if shaped else ("GDEF", "GPOS", "GSUB", "kern"))):  # slow to subset
        if table in font:
            del font[table]
    subsetter.populate(unicodes=codes)
    subsetter.subset(font)
    font.save(output)
    return base64.b64encode(output.getvalue()).decode()
