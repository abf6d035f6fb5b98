"""Reads a stored report, as HTML or PDF, into its attachments and what its pages show."""

import html
import re
from pathlib import Path

from relspec import limits
from relspec.diagnostics import ModelError, file_mistake, suggest
from relspec.report.attachments import attachments_in
from relspec.report.marks import DIGEST, MARK, html_digest
from relspec.spelling import as_stored
from relspec.syntax.reading import decode
from relspec.verification.stored import Shown, Stored, Unreadable

_MARKED = re.compile(f'<span id="{MARK.pattern}">([^<]*)')
_RESAVED = re.compile(r'(?<=<meta charset=")utf-16(?:[lb]e)?(?=">)', re.IGNORECASE)
"""An editor that saves a page as UTF-16 may say so in it, which no browser heeds."""
_ODD_NAME = re.compile(r"^\.|^$|[/\\:\x00-\x1f]|.{256}")
AS_WRITTEN = "get the file as `relspec report` wrote it; printing or converting a report drops its attachments"


def read_report(path: Path) -> Stored:
    content = _read(as_stored(path))
    if b"%PDF-" in content[:1024]:
        from relspec.verification.pdf import read_pdf

        stored = read_pdf(content)
    else:
        stored = _read_html(content)
    seen = set()
    for name, _ in stored.attachments:
        if _ODD_NAME.search(name):
            raise Unreadable(f"an attachment has the odd name `{name}`")
        if name in seen:
            raise Unreadable(f"two attachments are named `{name}`")
        seen.add(name)
    return stored


def _read(path: Path) -> bytes:
    name, wanted = str(path), "give the path of a .html or .pdf report"
    try:
        if not path.exists():
            neighbours = (str(each) for ending in ("*.pdf", "*.html") for each in path.parent.glob(ending))
            raise file_mistake(name, "there is no such file", suggest(name, neighbours, wanted))
        if not path.is_file():
            raise file_mistake(name, "this is not a regular file", wanted)
        if path.stat().st_size > limits.REPORT_BYTES:
            raise file_mistake(name, f"the file is larger than the limit of {limits.REPORT_BYTES // 10**6} MB", wanted)
        if path.suffix.lower() == ".rel":
            raise file_mistake(name, "this is a model, not a report", "write `relspec verify REPORT MODEL`")
        return path.read_bytes()
    except OSError as error:
        raise file_mistake(name, f"cannot read this file: {error.strerror}", "check its path and permissions") from None


def _read_html(content: bytes) -> Stored:
    if b"<html" not in content[:2048].replace(b"\0", b"").lower():
        raise Unreadable("this is not a report: it is neither HTML nor PDF")
    if b"</html>" not in content[-65536:].replace(b"\0", b"").lower():
        raise Unreadable("the report is cut short")
    try:
        text = decode("", content).removeprefix("\ufeff")
    except ModelError:
        raise Unreadable("the report is no longer UTF-8 text") from None
    text = _RESAVED.sub("utf-8", text, count=1)
    try:
        attachments = [(html.unescape(each.name), each.content) for each in attachments_in(text)]
    except ValueError:
        raise Unreadable("an attachment is damaged") from None
    shown, line, counted = [], 1, 0
    for found in _MARKED.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        shown.append(Shown(found[1], html.unescape(found[2]), f"line {line} of the HTML"))
    is_intact = (recorded := DIGEST.search(text)) and recorded.group() == html_digest(text)
    alterations = [] if is_intact else ["the HTML has been changed since it was written"]
    cover = text.partition("<body")[2].partition("<nav")[0]
    return Stored(attachments, shown, alterations, _words(cover), lambda: _words(text), html=text)


def _words(markup: str) -> str:
    return html.unescape(re.sub("<[^<>]*>", "", markup))
