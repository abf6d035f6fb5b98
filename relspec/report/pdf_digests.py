"""Digests all that a PDF's page draws on, whatever the numbers and the compression of its objects."""

import hashlib
from typing import Any

from pypdf.generic import IndirectObject, StreamObject

OF_A_PAGE = ("/MediaBox", "/Resources", "/Group")
_OF_STORAGE = ("/Length", "/Filter", "/DecodeParms")


class Digests:
    """Of one PDF. Stored reports fix their form."""

    def __init__(self) -> None:
        self._known: dict[int, str] = {}

    def of_page(self, page: Any) -> str:
        return self.of({key: part for key, part in page.items() if key in OF_A_PAGE})

    def of(self, part: Any) -> str:
        if isinstance(part, IndirectObject):
            if part.idnum not in self._known:
                self._known[part.idnum] = "loop"
                self._known[part.idnum] = self.of(part.get_object())
            return self._known[part.idnum]
        if isinstance(part, dict):
            is_picture = part.get("/Subtype") == "/Image"
            words = [
                f"{key} {self.of(each)}" for key, each in sorted(part.items()) if is_picture or key not in _OF_STORAGE
            ]
            if isinstance(part, StreamObject):
                words.append(hashlib.sha256(StreamObject.get_data(part) if is_picture else part.get_data()).hexdigest())
        elif isinstance(part, list):
            words = ["[", *map(self.of, part)]
        elif isinstance(part, int | float):
            return f"{float(part):.4f}"
        else:
            words = [ascii(getattr(part, "original_bytes", None) or str(part))]
        return hashlib.sha256("\n".join(words).encode("utf-8", "replace")).hexdigest()
