"""Reads a PDF's attachments, and the text that stands at each of its marks."""

import hashlib
import io
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from pypdf import PageObject, PdfReader, Transformation
from pypdf.errors import LimitReachedError

from relspec import limits
from relspec.diagnostics import ModelError
from relspec.report.marks import MARK, PAGE_DIGESTS, RESOURCE_DIGESTS, TYPESETTER
from relspec.report.pdf_digests import Digests
from relspec.verification.glyphs import Letters, letters_of, text_of
from relspec.verification.overlays import overlays
from relspec.verification.stored import Shown, Stored, Unreadable

_ASIDE, _BELOW = 0.5, 14
"""How far, in points, the start of a text's baseline may lie from its mark."""


class _Run(NamedTuple):
    x: float
    y: float
    pieces: list[str]


def read_pdf(content: bytes) -> Stored:
    if b"%%EOF" not in content[-1024:]:
        raise Unreadable("the report is cut short")
    with reading(content) as reader:
        fields = (reader.get_fields() or {}).values()
        return Stored(
            list(_attachments(reader)),
            list(_shown(reader)),
            [*_alterations(reader), *overlays(reader)],
            _text(reader.pages[:1]),
            partial(_whole_text, content),
            pdf=content,
            signatures=sum(field.get("/FT") == "/Sig" for field in fields),
            guards_drawings=f"/{RESOURCE_DIGESTS}" in reader.root_object,
        )


def typesetter_of(reader: PdfReader) -> str:
    return str(reader.root_object.get(f"/{TYPESETTER}", "an unknown Pango"))


def _text(pages: Iterable[PageObject]) -> str:
    return "".join(piece for page in pages for run in _runs(page) for piece in run.pieces)


def _whole_text(content: bytes) -> str:
    with reading(content) as reader:
        return _text(reader.pages)


@contextmanager
def reading(content: bytes) -> Iterator[PdfReader]:
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        if (reader := PdfReader(io.BytesIO(content))).is_encrypted:
            raise Unreadable("the PDF is encrypted")
        yield reader
    except (Unreadable, ModelError, MemoryError):
        raise
    except LimitReachedError:
        raise Unreadable("a part of the PDF is too large, or too deeply nested") from None
    except Exception as problem:  # pypdf raises almost anything on a damaged file
        raise Unreadable("the PDF is damaged") from problem


def _attachments(reader: PdfReader) -> Iterator[tuple[str, bytes]]:
    room = limits.REPORT_BYTES
    for each in reader.attachment_list:
        content = each.content
        if (room := room - len(content)) < 0:
            raise Unreadable(f"the attachments are larger than the limit of {limits.REPORT_BYTES // 10**6} MB")
        yield str(each.alternative_name or each.name), content


def _alterations(reader: PdfReader) -> list[str]:
    if not (recorded := reader.root_object.get(f"/{PAGE_DIGESTS}")):
        return ["the PDF has lost the digests of its pages, so another program has rewritten it"]
    digests = list(recorded.get_object())
    if len(digests) != len(reader.pages):
        return [f"the PDF has {len(reader.pages)} pages, and was written with {len(digests)}"]
    frames = list(reader.root_object[f"/{RESOURCE_DIGESTS}"]) if f"/{RESOURCE_DIGESTS}" in reader.root_object else None  # type: ignore[call-overload]
    is_redrawn = frames is not None and frames != list(map(Digests().of_page, reader.pages))
    return ["a drawing, a font or a page's size has been changed since it was written"] * is_redrawn + [
        f"page {number} has been changed since it was written"
        for number, (page, digest) in enumerate(zip(reader.pages, digests, strict=True), 1)
        if hashlib.sha256(_content(page)).hexdigest() != digest
    ]


def _content(page: PageObject) -> bytes:
    contents = page.get_contents()
    return b"" if contents is None else contents.get_data()


def _shown(reader: PdfReader) -> Iterator[Shown]:
    """A mark is a named destination at the top left of its text."""
    marks = defaultdict(list)
    for name, place in reader.named_destinations.items():
        if (mark := MARK.fullmatch(name)) and (page := reader.get_destination_page_number(place)) is not None:
            marks[page].append((float(place.top or 0), float(place.left or 0), mark[1]))
    for page in sorted(marks):
        runs = _runs(reader.pages[page])
        for top, left, path in sorted(marks[page], key=lambda mark: (-mark[0], mark[1])):
            near = [run for run in runs if abs(run.x - left) < _ASIDE and 0 < top - run.y < _BELOW]
            yield Shown(path, "".join(piece for run in near for piece in run.pieces), f"page {page + 1}")


def _runs(page: PageObject) -> list[_Run]:
    contents, fonts = page.get_contents(), letters_of(page["/Resources"])
    runs, states = list[_Run](), list[tuple[Transformation, Letters]]([(Transformation(), {})])
    for operands, operator in [] if contents is None else contents.operations:
        space, letters = states[-1]
        if operator == b"q":
            states.append(states[-1])
        elif operator == b"Q":
            states.pop()
        elif operator == b"cm":
            states[-1] = Transformation(tuple(map(float, operands))).transform(space), letters  # type: ignore[arg-type]
        elif operator == b"Tf":
            states[-1] = space, fonts.get(operands[0], {})
        elif operator == b"Tm":
            runs.append(_Run(*space.apply_on((float(operands[4]), float(operands[5]))), []))
        elif operator in (b"TJ", b"Tj") and runs:
            runs[-1].pieces.append(text_of(operands[0] if operator == b"TJ" else operands, letters))
    return runs
