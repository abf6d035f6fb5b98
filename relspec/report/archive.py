"""Writes a report as tagged PDF/A-3a, with its attachments, in the same bytes each time."""

import hashlib
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from types import ModuleType
from typing import Any

from pypdf.generic import read_object

from relspec.report.attachments import LINK, attachments_in
from relspec.report.marks import PAGE_DIGESTS, RESOURCE_DIGESTS, TYPESETTER
from relspec.report.pdf_digests import Digests
from relspec.report.scripts import with_shaped_labels
from relspec.results.manifest import MANIFEST, RESULTS

_ROLES = {MANIFEST: ("Supplement", "How `relspec verify` computes this report again"), RESULTS: ("Data", "The results")}
_EXTRA = ("Supplement", "What shapes these pages, beside the model")
_SOURCE = ("Source", "A file of the model")


def archival_pdf(weasyprint: ModuleType, html: str) -> bytes:
    embedded_only = weasyprint.URLFetcher(allowed_protocols={"data"})
    document = weasyprint.HTML(string=with_shaped_labels(LINK.sub("", html)), url_fetcher=embedded_only).render()
    day = datetime.fromisoformat(document.metadata.created or "1970-01-01").replace(tzinfo=None)
    attachments = []
    for each in sorted(attachments_in(html), key=lambda each: each.name):  # a PDF's name tree is in order
        role, description = _ROLES.get(each.name, _EXTRA if each.name.startswith("relspec-") else _SOURCE)
        about = {"name": each.name, "description": description, "relationship": role, "created": day, "modified": day}
        attachments.append(weasyprint.Attachment(url=each.url, url_fetcher=embedded_only, **about))
    finish = partial(_finish, len(attachments))
    with _clock_stopped():
        return bytes(document.write_pdf(pdf_variant="pdf/a-3a", attachments=attachments, finisher=finish))


def _finish(attachments: int, document: Any, pdf: Any) -> None:
    if associated := pdf.catalog.get("AF"):
        associated[:] = dict.fromkeys(associated)  # WeasyPrint lists each file twice
    if len(associated or ()) != attachments:  # it only logs one that it could not attach
        raise RuntimeError("WeasyPrint left out some of the report's attachments")
    pages = (_object(pdf, reference) for reference in pdf.page_references)
    pdf.catalog[PAGE_DIGESTS] = f"[{' '.join(_digest(_object(pdf, page['Contents'])) for page in pages)}]"
    reader, digests = _Unwritten(pdf), Digests()
    frames = (digests.of_page(reader.parsed(reference)) for reference in pdf.page_references)
    pdf.catalog[RESOURCE_DIGESTS] = f"[{' '.join(f'({each})' for each in frames)}]"
    pdf.catalog[TYPESETTER] = f"({_typesetter()})"


class _Unwritten:
    """Lets pypdf read the objects of a PDF that is not yet a file."""

    strict = True

    def __init__(self, pdf: Any) -> None:
        self._pdf = pdf

    def parsed(self, reference: bytes) -> Any:
        return read_object(io.BytesIO(_object(self._pdf, reference).data + b"\nendobj\n"), self)  # type: ignore[arg-type]

    def get_object(self, reference: Any) -> Any:
        return self.parsed(b"%d" % reference.idnum)


def _typesetter() -> str:
    from weasyprint.text.ffi import harfbuzz, harfbuzz_subset, pango

    subsetter = "fontTools" if harfbuzz_subset is None or not harfbuzz.hb_version_atleast(4, 1, 0) else "HarfBuzz"
    major = max(number for number in range(100) if harfbuzz.hb_version_atleast(number, 0, 0))
    return f"Pango {pango.pango_version()} and HarfBuzz {major}, with fonts cut by {subsetter}"


def _object(pdf: Any, reference: bytes) -> Any:
    return pdf.objects[int(reference.split()[0])]


def _digest(stream: Any) -> str:
    content = zlib.decompressobj().decompress(stream.data.partition(b"stream\n")[2])
    return f"({hashlib.sha256(content).hexdigest()})"


@contextmanager
def _clock_stopped() -> Iterator[None]:
    """Where HarfBuzz cannot subset a font, fontTools does, and stamps it with the time."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = "0"
    try:
        yield
    finally:
        del os.environ["SOURCE_DATE_EPOCH"]
        os.environ.update({} if before is None else {"SOURCE_DATE_EPOCH": before})
