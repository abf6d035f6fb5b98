"""Reads XML into elements that know their place. It expands no entity and fetches nothing."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from relspec.diagnostics import ModelError, Source, Span, file_mistake, mistake
from relspec.syntax.reading import decode, read_bytes

_DEEPEST = 200
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]+)["']""")


@dataclass(slots=True, eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    source: Source
    line: int
    column: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    @property
    def span(self) -> Span:
        return _span(self.source, self.line, self.column, len(self.tag) + 1)

    def mistake(self, message: str, hint: str) -> ModelError:
        return mistake(self.span, message, hint)

    def attribute(self, name: str) -> str:
        if value := self.attributes.get(name, "").strip():
            return value
        raise self.mistake(f"`{self.tag}` has no `{name}`", f'add `{name}="..."`')

    def whole_number(self, name: str) -> int:
        if re.fullmatch(r"\+?[0-9]{1,9}", value := self.attribute(name)):
            return int(value)
        raise self.mistake(f"`{name}` is `{value}`, which is no count", "give a whole number of 0 or more")

    def truth(self) -> bool:
        if (value := self.attribute("value")) in ("true", "1", "false", "0"):
            return value in ("true", "1")
        raise self.mistake(f"`{value}` is not a truth value", "write `true` or `false`")

    def arguments(self, least: int, most: int | None) -> list["Element"]:
        count = len(self.children)
        if count < least or (most is not None and count > most):
            wanted = f"at least {least}" if most is None else str(most) if least == most else f"at most {most}"
            message = f"`{self.tag}` holds {count} element{'s' * (count != 1)}, but takes {wanted}"
            raise self.mistake(message, "compare it with the Open-PSA Model Exchange Format")
        return self.children

    def walk(self) -> Iterator["Element"]:
        pending = [self]
        while pending:
            yield (element := pending.pop())
            pending.extend(reversed(element.children))


def read_xml(path: Path) -> Element:
    text = _text(str(path), read_bytes(path, ".xml"))
    source = Source(str(path), text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    open_elements = [Element("", {}, source, 1, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, source, parser.CurrentLineNumber, parser.CurrentColumnNumber)
        if len(open_elements) > _DEEPEST:
            raise element.mistake(f"elements are nested more than {_DEEPEST} deep", "name some parts as gates")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def characters(data: str) -> None:
        if open_elements[-1].text or not data.isspace():
            open_elements[-1].text += data

    def doctype(_name: str, system: str | None, _public: str | None, has_subset: int) -> None:
        if has_subset or system is not None:
            end = _span(source, parser.CurrentLineNumber, parser.CurrentColumnNumber, 0).end
            place = source.text.rfind("<!DOCTYPE", 0, end)
            message = "a `DOCTYPE` with a DTD is not supported: no entity is expanded and no file is fetched"
            raise mistake(Span(source, place, place + 9), message, "remove it, and write out any entities")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(source.text.encode(errors="surrogatepass"), True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise mistake(_span(source, error.lineno, error.offset, 1), message, "give an Open-PSA file") from None
    return open_elements[0].children[0]


def _span(source: Source, line: int, column: int, length: int) -> Span:
    start = source.line_starts[line - 1] + column
    return Span(source, start, start + length)


def _text(name: str, content: bytes) -> str:
    """A byte-order mark or wide characters outrank the declaration, which editors leave as it was."""
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared.group(1).decode() if declared else "utf-8"
    try:
        if codecs.lookup(encoding).name.startswith(("utf-8", "utf-16", "utf-32")):
            return decode(name, content)
        return content.decode(encoding)
    except (LookupError, ValueError):
        message = f"the file cannot be read as `{encoding}`, the encoding that it declares"
        raise file_mistake(name, message, "save it as UTF-8, and declare that") from None
