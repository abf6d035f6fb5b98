"""Reads a model file into text, whatever marks its editor left on it."""

import codecs
import stat
import unicodedata
from pathlib import Path

from relspec import limits
from relspec.diagnostics import Source, Span, file_mistake, mistake, suggest

# Some editors break the line at each of these; unread, one would hide a declaration inside a comment.
_LINE_BREAKS = ("\r\n", "\r", "\v", "\x85", "\u2028", "\u2029")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(path: Path) -> Source:
    return text_source(str(path), decode(str(path), read_bytes(path, ".rel")))


def read_bytes(path: Path, suffix: str, may_start: bool = True) -> bytes:
    name, wanted = str(path), f"give the path of a {suffix} file"
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise file_mistake(name, "this is not a regular file", wanted)
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        neighbours = map(str, path.parent.glob(f"*{suffix}"))
        hint = suggest(
            name,
            neighbours,
            "check the path" + ", or start a model with `relspec init`" * (may_start and suffix == ".rel"),
        )
        raise file_mistake(name, "there is no such file", hint) from None
    except OSError as error:
        raise file_mistake(name, f"cannot read this file: {error.strerror}", "check its path and permissions") from None
    except ValueError:
        raise file_mistake(name, "this is not a valid path", wanted) from None
    _check_size(name, len(content))
    return content


def text_source(name: str, text: str) -> Source:
    _check_size(name, len(text))
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    for line_break in _LINE_BREAKS:
        text = text.replace(line_break, "\n")
    return Source(name, unicodedata.normalize("NFC", text))


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        message = f"the file is larger than the limit of {limits.FILE_BYTES // 10**6} MB"
        raise file_mistake(name, message, "write like units once, with `copies(n, unit)`")


def decode(name: str, content: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None:
        even, odd = content[0::2].count(0), content[1::2].count(0)
        encoding = "utf-8" if max(even, odd) * 8 <= len(content) else "utf-16-be" if even > odd else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        shown = text_source(name, content.decode(encoding, "replace"))
        place = shown.text.find("\ufffd")
        raise mistake(
            Span(shown, place, place + 1),
            f"the file is not {encoding.upper()} text (byte 0x{content[error.start]:02X}); "
            "it may be in a legacy code page such as Windows-1250, 1251 or 1252",
            "save it as UTF-8: the file does not say which code page it uses, and a guess could garble names",
        ) from None
