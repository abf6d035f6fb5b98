"""Reads a model file into text, whatever marks its editor left on it."""

import codecs
import stat
import unicodedata
from pathlib import Path

from relspec import limits
from relspec.diagnostics import Source, Span, file_mistake, mistake, suggest
from relspec.spelling import as_stored
from relspec.syntax.plain_signs import with_plain_signs

# Some editors break the line at each of these; unread, one would hide a declaration inside a comment.
_LINE_BREAKS = ("\r\n", "\r", "\v", "\x85", "\u2028", "\u2029")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, suffix: str, may_start: bool = True) -> bytes:
    name, wanted = str(path), f"give the path of a {suffix} file"
    path = as_stored(path)
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise file_mistake(name, "this is not a regular file", wanted)
        with path.open("rb") as file:
            content = file.read(limits.file_bytes(name) + 1)
    except FileNotFoundError:
        hint = "check the path" + ", or start a model with `relspec init`" * (may_start and suffix == ".rel")
        neighbours = [each.name for each in path.parent.glob(f"*{suffix}")]
        if path.name + suffix in neighbours:
            hint = f"did you mean `{path.name}{suffix}`?"
        raise file_mistake(name, "there is no such file", suggest(path.name, neighbours, hint)) from None
    except OSError as error:
        raise file_mistake(name, f"cannot read this file: {error.strerror}", "check its path and permissions") from None
    except ValueError:
        raise file_mistake(name, "this is not a valid path", wanted) from None
    _check_size(name, len(content))
    return content


def text_source(name: str, text: str) -> Source:
    _check_size(name, len(text))
    text = text.removesuffix("\x1a")
    for line_break in _LINE_BREAKS:
        text = text.replace(line_break, "\n")
    return Source(name, unicodedata.normalize("NFC", with_plain_signs(text)))


def _check_size(name: str, size: int) -> None:
    if size > (most := limits.file_bytes(name)):
        how = "`copies(n, unit)`" if most == limits.FILE_BYTES else "a column of counts"
        message = f"the file is larger than the limit of {most // 10**6} MB"
        raise file_mistake(name, message, f"write like units once, with {how}")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 every space, line break and keyword has zero bytes, all on one side, whatever the script of the rest.
    lean = content[0::2].count(0) - content[1::2].count(0)
    if abs(lean) <= min(len(content) // 8, content.count(b" ") + content.count(b"\n")):
        return "utf-8"
    return "utf-16-be" if lean > 0 else "utf-16-le"


def decode(name: str, content: bytes) -> str:
    encoding = _encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        shown = text_source(name, content.decode(encoding, "replace"))
        place = shown.text.find("\ufffd")
        span = Span(shown, place, place + 1)
        if encoding != "utf-8":
            message = f"the file starts as {encoding.upper()} text, but is cut short or changes its encoding here"
            raise mistake(span, message, "mend it in an editor, and save it as UTF-8") from None
        raise mistake(
            span,
            f"the file is not UTF-8 text (byte 0x{content[error.start]:02X}); "
            "it may be in a legacy code page such as Windows-1250, 1251 or 1252",
            "save it as UTF-8: the file does not say which code page it uses, and a guess could garble names",
        ) from None
