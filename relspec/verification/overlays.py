"""Finds what another program has laid over a PDF's pages, or cut from them. relspec itself writes none of it."""

import re
from collections.abc import Iterator
from typing import Any

from pypdf import PageObject, PdfReader

from relspec.report.marks import MARK, ROLES, SIGNATURE_SIZE

_WIDTHS = {842: 595, 792: 612}
"""Of A4 and letter, by their heights in points."""
_FLIP = re.compile(rb"\s*1 0 0 -1 0 ([\d.]+) cm")
_ACTIVE = {
    "/OCProperties": "layers that can be hidden",
    "/OpenAction": "an action",
    "/AA": "an action",
    "/JavaScript": "a script",
    "/XFA": "a form",
}

Box = tuple[float, float, float, float]


def overlays(reader: PdfReader) -> Iterator[str]:
    root = reader.root_object
    keys = [*root, *(key for name in ("/Names", "/AcroForm") if name in root for key in root[name])]  # type: ignore[attr-defined]
    yield from (f"the PDF has been given {_ACTIVE[key]}" for key in keys if key in _ACTIVE)
    places = signature_places(reader).values()
    for number, page in enumerate(reader.pages, 1):
        if _is_cut(page):
            yield f"page {number} has been cropped, scaled or turned"
        if "/AA" in page:
            yield f"page {number} has been given an action"
        for annotation in (each.get_object() for each in page.annotations or ()):
            own = [box for place, box in places if place == number - 1]
            if not (_is_plain_link(annotation) or _is_signature_in_place(annotation, own)):
                kind = str(annotation.get("/Subtype", "/unknown"))[1:40]
                yield f"something has been laid over page {number}: an annotation of the kind `{kind}`"


def signature_places(reader: PdfReader) -> dict[str, tuple[int, Box]]:
    """By role: a page and a box. They follow the cover's fingerprint, so that none can hide a verdict."""
    tops = {
        name: (page, float(place.left or 0), float(place.top or 0))
        for name, place in reader.named_destinations.items()
        if name.startswith("signature-") or ((mark := MARK.fullmatch(name)) and mark[1] == "fingerprint")
        if (page := reader.get_destination_page_number(place)) is not None
    }
    first = min(((page, -top) for name, (page, _, top) in tops.items() if name.startswith("shown-")), default=None)
    (width, height), places = SIGNATURE_SIZE, {}
    for role in (role for role in ROLES if f"signature-{role}" in tops):
        page, left, top = tops[f"signature-{role}"]
        if first and (page, -top) > first:
            places[role] = page, (left + 2, top - height - 1, left + width + 2, top - 1)
    return places


def _is_cut(page: PageObject) -> bool:
    contents, media = page.get_contents(), [float(side) for side in page.mediabox]
    flip = _FLIP.match(contents.get_data()[:60]) if contents is not None else None
    return (
        [float(side) for side in page.cropbox] != media
        or bool(page.rotation or page.user_unit != 1)
        or abs(media[0]) + abs(media[1]) > 0.01
        or bool(flip and abs(float(flip[1]) - media[3]) > 0.01)
        or _WIDTHS.get(round(media[3]), round(media[2])) != round(media[2])
    )


def _is_plain_link(annotation: Any) -> bool:
    border = annotation["/BS"].get("/W", 1) if "/BS" in annotation else annotation.get("/Border", [0, 0, 1])[2]
    return annotation.get("/Subtype") == "/Link" and not border and "/AP" not in annotation


def _is_signature_in_place(annotation: Any, places: list[Box]) -> bool:
    if annotation.get("/Subtype") != "/Widget" or annotation.get("/FT") != "/Sig" or "/V" not in annotation:
        return False
    x0, y0, x1, y1 = map(float, annotation["/Rect"])
    return (x0 == x1 and y0 == y1) or any(
        all(left - 1 <= x <= right + 1 for x in (x0, x1)) and all(bottom - 1 <= y <= top + 1 for y in (y0, y1))
        for left, bottom, right, top in places
    )
