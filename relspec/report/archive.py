"""Writes a report as PDF/A-3b, with its attachments, in the same bytes each time."""

import hashlib
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from types import ModuleType
from typing import Any

from relspec.report.attachments import LINK, attachments_in
from relspec.report.marks import PAGE_DIGESTS
from relspec.results.manifest import MANIFEST, RESULTS

_ROLES = {MANIFEST: ("Supplement", "How `relspec verify` computes this report again"), RESULTS: ("Data", "The results")}
_SOURCE = ("Source", "A file of the model")


def archival_pdf(weasyprint: ModuleType, html: str) -> bytes:
    embedded_only = weasyprint.URLFetcher(allowed_protocols={"data"})
    document = weasyprint.HTML(string=LINK.sub("", html), url_fetcher=embedded_only).render()
    day = datetime.fromisoformat(document.metadata.created or "1970-01-01").replace(tzinfo=None)
    attachments = []
    for each in sorted(attachments_in(html), key=lambda each: each.name):  # a PDF's name tree is in order
        role, description = _ROLES.get(each.name, _SOURCE)
        about = {"name": each.name, "description": description, "relationship": role, "created": day, "modified": day}
        attachments.append(weasyprint.Attachment(url=each.url, url_fetcher=embedded_only, **about))
    finish = partial(_finish, len(attachments))
    with _clock_stopped():
        return bytes(document.write_pdf(pdf_variant="pdf/a-3b", attachments=attachments, finisher=finish))


def _finish(attachments: int, document: Any, pdf: Any) -> None:
    if associated := pdf.catalog.get("AF"):
        associated[:] = dict.fromkeys(associated)  # WeasyPrint lists each file twice
    if len(associated or ()) != attachments:  # it only logs one that it could not attach
        raise RuntimeError("WeasyPrint left out some of the report's attachments")
    pages = (_object(pdf, reference) for reference in pdf.page_references)
    pdf.catalog[PAGE_DIGESTS] = f"[{' '.join(_digest(_object(pdf, page['Contents'])) for page in pages)}]"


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
