"""Marks a report's pages so that `verify` can check them. Stored reports fix these forms."""

import hashlib
import re
from collections.abc import Iterator
from itertools import count

from markupsafe import Markup
from pydantic import BaseModel

MARK = re.compile(r"shown-\d+-([\w.]+)")
"""The id of a figure, verdict or hash on a page. It ends in a path into the results, or to a hash."""
PAGE_DIGESTS = "RelspecPages"
"""In a PDF's catalogue, the SHA-256 of each page's content stream."""
RESOURCE_DIGESTS, TYPESETTER = "RelspecResources", "RelspecTypesetter"
"""Likewise of all that each page draws on, and the versions of Pango and HarfBuzz. The first release wrote neither."""
ROLES, SIGNATURE_SIZE = ("author", "checker", "approver"), (156, 26)
"""A signature's box, in points, hangs from the id `signature-ROLE`."""
DIGEST = re.compile(r'(?<=<meta name="relspec-digest" content=")[0-9a-f]*(?=">)')


class Marker:
    def __init__(self, results: BaseModel) -> None:
        """No object may be in them twice, since it is known by its identity."""
        self._paths = {id(part): path for part, path in _parts(results, ())}
        self._numbers = count(1)

    def __call__(self, text: str, owner: object, *field: str) -> Markup:
        """What is not among the results, such as a chapter's headline figure, gets no mark."""
        if (path := self._paths.get(id(owner))) is None:
            return Markup.escape(text)
        return self.at(text, *path, *field)

    def at(self, text: str, *path: str | int) -> Markup:
        name = f"shown-{next(self._numbers)}-{'.'.join(map(str, path))}"
        return Markup('<span id="{}">{}</span>').format(name, text)


def _parts(part: object, path: tuple[str, ...]) -> Iterator[tuple[BaseModel, tuple[str, ...]]]:
    """A member of a mapping goes by its place, as its name may be any text."""
    if isinstance(part, BaseModel):
        yield part, path
        for name, inner in part:
            yield from _parts(inner, (*path, name))
    elif isinstance(part, dict | tuple | list):
        for place, inner in enumerate(part.values() if isinstance(part, dict) else part):
            yield from _parts(inner, (*path, str(place)))


def html_digest(html: str) -> str:
    """Of all but the digest itself, and the line ends, trailing spaces and blank lines that git and its hooks alter."""
    lines = (line.rstrip(b" \t") for line in DIGEST.sub("", html, count=1).encode().splitlines())
    return hashlib.sha256(b"\n".join(filter(None, lines))).hexdigest()


def with_digest(html: str) -> str:
    return DIGEST.sub(html_digest(html), html, count=1)
