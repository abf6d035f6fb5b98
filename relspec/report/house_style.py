"""Reads what an office adds to its reports: a logo, a stylesheet, its own templates and its size of paper."""

import base64
import io
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from relspec import limits
from relspec.diagnostics import Diagnostic, Source, Span, file_mistake, listed, mistake, suggest, warning
from relspec.resources import resource_folder
from relspec.spelling import as_stored
from relspec.syntax.reading import decode, read_bytes
from relspec.syntax.stores import note_read
from relspec.words import LANGUAGES

Named = str | os.PathLike[str] | None

_PAPERS = ("a4", "letter")
_FRAME = "report.html"
"""It holds the policy that keeps the HTML from loading anything, so it cannot be replaced."""
_ELSEWHERE = re.compile(
    r"""(?:url\(|@import(?=\s*["'])|\bsrc\s*=|<(?:image|use)\b[^<>]{0,2000}?href\s*=)"""
    r"""[\s"']*+(?!data:|#|\{)([^\s"'()<>]+)""",
    re.IGNORECASE,
)
"""Only to warn by. The policy and the PDF's fetcher are what refuse it."""


class StyleFile(NamedTuple):
    role: Literal["logo", "css", "template"]
    name: str
    """For a template, that of the one which it replaces."""
    shown: str
    """In a message."""
    content: bytes


@dataclass(frozen=True)
class HouseStyle:
    paper: str = "a4"
    logo: str = ""
    """As a `data:` address."""
    stylesheet: str = ""
    templates: Mapping[str, Source] = field(default_factory=dict)
    """By the name of the template that each replaces."""
    files: tuple[StyleFile, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    language: str | None = None
    """In place of the model's own."""


def read_house_style(logo: Named, css: Named, templates: Named, paper: str, language: str | None = None) -> HouseStyle:
    paths = {} if templates is None else _overriding(as_stored(Path(templates)))
    files = [StyleFile("template", name, str(path), _read(path, ".html")) for name, path in paths.items()]
    if css is not None:
        files.insert(0, StyleFile("css", Path(css).name, str(css), _read(Path(css), ".css")))
    if logo is not None:
        files.insert(0, StyleFile("logo", Path(logo).name, str(logo), _read(Path(logo), ".png, .jpg or .svg")))
    return house_style_of(files, paper, language)


def house_style_of(files: Sequence[StyleFile], paper: str, language: str | None) -> HouseStyle:
    if paper.lower() not in _PAPERS:
        raise file_mistake("--paper", f"there is no paper `{paper}`", suggest(paper, _PAPERS))
    if language is not None and language.lower() not in LANGUAGES:
        raise file_mistake("--language", f"there is no language `{language}`", f"choose {listed(LANGUAGES)}")
    address, drawing = next((_logo(Path(f.shown), f.content) for f in files if f.role == "logo"), ("", None))
    texts = {file: _text(Path(file.shown), file.content) for file in files if file.role != "logo"}
    templates = {file.name: text for file, text in texts.items() if file.role == "template"}
    if fixed := next((name for name in templates if name == _FRAME or not name.endswith(".html")), None):
        raise file_mistake(
            templates[fixed].name, f"`{fixed}` cannot be replaced", "remove it, and add styles with `--css`"
        )
    return HouseStyle(
        paper=paper.lower(),
        logo=address,
        stylesheet="".join(text.text.replace("</", "<\\/") for file, text in texts.items() if file.role == "css"),
        templates=templates,
        files=tuple(files),
        warnings=tuple(notice for each in (drawing, *texts.values()) if each for notice in _never_loaded(each)),
        language=language and language.lower(),
    )


def _read(path: Path, kind: str) -> bytes:
    note_read(path := as_stored(path))
    if os.path.isfile(path) and path.stat().st_size > limits.STYLE_BYTES:  # noqa: PTH113, as this one never raises
        message = f"the file is larger than the limit of {limits.STYLE_BYTES // 10**6} MB"
        raise file_mistake(str(path), message, "make it smaller, since every report carries it")
    return read_bytes(path, kind)


def _text(path: Path, content: bytes) -> Source:
    return Source(str(path), re.sub("\r\n?", "\n", decode(str(path), content).removeprefix("\ufeff")))


def _logo(path: Path, content: bytes) -> tuple[str, Source | None]:
    """By what the file holds, whatever its name. With it comes the text of an SVG."""
    drawing = None
    if content.startswith((b"\x89PNG", b"\xff\xd8")):
        kind = _picture_kind(path, content)
    elif b"<svg" in content.replace(b"\0", b""):
        kind, (drawing, content) = "svg+xml", _drawing(path, content)
    else:
        raise file_mistake(str(path), "this is not a PNG, JPEG or SVG image", "save the logo as one of these")
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}", drawing


def _picture_kind(path: Path, content: bytes) -> str:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(content)) as picture:
            picture.verify()
        fits, whole = picture.width * picture.height <= limits.LOGO_PIXELS, _is_whole(content)
    except Image.DecompressionBombError:
        fits, whole = False, True
    except (OSError, SyntaxError, ValueError, IndexError):
        fits, whole = True, False
    if not whole:
        raise file_mistake(str(path), "the image is damaged or cut short", "save it again")
    if not fits:
        raise file_mistake(str(path), f"the image has more than {limits.LOGO_PIXELS:,} pixels", "scale it down")
    if picture.mode == "CMYK":
        raise file_mistake(str(path), "the image is in CMYK, which this PDF/A cannot hold", "save it in RGB")
    return "png" if picture.format == "PNG" else "jpeg"


def _is_whole(picture: bytes) -> bool:
    """Pillow verifies only a PNG. A JPEG has an end mark after its last scan."""
    return picture.startswith(b"\x89PNG") or picture.rfind(b"\xff\xd9") > picture.rfind(b"\xff\xda")


def _drawing(path: Path, content: bytes) -> tuple[Source, bytes]:
    source = Source(str(path), content.decode(errors="replace").replace("\0", ""))
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError) as problem:
        line, column = getattr(problem, "position", (1, 0))
        start = min(source.line_starts[:line][-1] + column, len(source.text))
        message = f"the SVG is not well formed: {str(problem).partition(': line')[0]}"
        raise mistake(Span(source, start, start + 1), message, "save it again as plain SVG") from None
    if root.tag != "{http://www.w3.org/2000/svg}svg":
        hint = 'its outermost element must be `<svg xmlns="http://www.w3.org/2000/svg">`'
        raise file_mistake(str(path), "a browser would not show this as an SVG image", hint)
    return source, content


def _overriding(folder: Path) -> dict[str, Path]:
    """An unchanged copy of a template is passed over, so that an office can start from a copy of them all."""
    ours = _templates_in(resource_folder("templates"))
    for name in ours:
        note_read(folder / name)
    if not os.path.isdir(folder):  # noqa: PTH112
        raise file_mistake(str(folder), "there is no such folder", "name the folder that holds your templates")
    if not (theirs := _templates_in(folder)):
        raise file_mistake(str(folder), "this folder holds no template", "start with `sections/letterhead.html`")
    changed = {}
    for name, path in theirs.items():
        text = _text(path, _read(path, path.suffix)).text
        if name not in ours:
            moved = [f"move it to `{each}`" for each in ours if each.endswith(f"/{path.name}")]
            hint = moved[0] if moved else suggest(name, ours, "keep only templates in this folder")
            raise file_mistake(str(path), f"there is no template `{name}` to replace", hint)
        if text != ours[name].read_text(encoding="utf-8"):
            changed[name] = path
    return changed


def _templates_in(folder: Path) -> dict[str, Path]:
    found = (path for pattern in ("*.html", "*.css", "*/*.html") for path in folder.glob(pattern))
    names = {path.relative_to(folder).as_posix(): path for path in found}
    return {name: names[name] for name in sorted(names) if not name.startswith(".") and "/." not in name}


def _never_loaded(source: Source) -> Iterator[Diagnostic]:
    for found, _ in zip(_ELSEWHERE.finditer(source.text), range(limits.REPORTED_ERRORS), strict=False):
        hint = "put its content here, or write it as a `data:` address"
        yield warning(Span(source, *found.span(1)), "this is left out, since a report loads nothing", hint)
