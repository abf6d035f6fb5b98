"""Reads what an office adds to its reports: a logo, a stylesheet, its own templates and its size of paper."""

import base64
import hashlib
import io
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from relspec import limits
from relspec.diagnostics import Diagnostic, Source, Span, file_mistake, mistake, suggest, warning
from relspec.resources import resource_folder
from relspec.spelling import as_stored
from relspec.syntax.reading import decode, read_bytes
from relspec.syntax.stores import note_read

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


@dataclass(frozen=True)
class HouseStyle:
    paper: str = "a4"
    logo: str = ""
    """As a `data:` address."""
    stylesheet: str = ""
    templates: Mapping[str, Source] = field(default_factory=dict)
    """By the name of the template that each replaces."""
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of the stylesheet and of each template, since these can change what a page says."""
    warnings: tuple[Diagnostic, ...] = ()


def read_house_style(logo: Named, css: Named, templates: Named, paper: str) -> HouseStyle:
    if paper.lower() not in _PAPERS:
        raise file_mistake("--paper", f"there is no paper `{paper}`", suggest(paper, _PAPERS))
    address, drawing = ("", None) if logo is None else _logo(Path(logo))
    paths = {} if templates is None else _overriding(as_stored(Path(templates)))
    sheet = {} if css is None else {Path(css).name: Path(css)}
    contents = {path: _read(path, ".css") for path in sheet.values()}
    contents |= {path: _read(path, ".html") for path in paths.values()}
    texts = {path: _text(path, content) for path, content in contents.items()}
    return HouseStyle(
        paper=paper.lower(),
        logo=address,
        stylesheet="" if css is None else texts[Path(css)].text.replace("</", "<\\/"),
        templates={name: texts[path] for name, path in paths.items()},
        files=tuple((name, hashlib.sha256(contents[path]).hexdigest()) for name, path in (sheet | paths).items()),
        warnings=tuple(notice for each in (drawing, *texts.values()) if each for notice in _never_loaded(each)),
    )


def _read(path: Path, kind: str) -> bytes:
    note_read(path := as_stored(path))
    if os.path.isfile(path) and path.stat().st_size > limits.STYLE_BYTES:  # noqa: PTH113, as this one never raises
        message = f"the file is larger than the limit of {limits.STYLE_BYTES // 10**6} MB"
        raise file_mistake(str(path), message, "make it smaller, since every report carries it")
    return read_bytes(path, kind)


def _text(path: Path, content: bytes) -> Source:
    return Source(str(path), re.sub("\r\n?", "\n", decode(str(path), content).removeprefix("\ufeff")))


def _logo(path: Path) -> tuple[str, Source | None]:
    """By what the file holds, whatever its name. With it comes the text of an SVG."""
    content, drawing = _read(path, ".png, .jpg or .svg"), None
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
            if name == _FRAME or path.suffix == ".css":
                raise file_mistake(str(path), f"`{name}` cannot be replaced", "remove it, and add styles with `--css`")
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
