"""Gives each thing a name that is legal in the format being written, and that nothing else has."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

_Key = TypeVar("_Key", bound=Hashable)


class Names:
    def __init__(self, legal_form: Callable[[str], str], reserved: Iterable[str] = ()) -> None:
        self._legal_form = legal_form
        self._taken = dict.fromkeys(reserved, 1)
        """Each name, with the last number that was put after it."""

    def fresh(self, wanted: str) -> str:
        name = stem = self._legal_form(wanted)
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}_{self._taken[stem]}"
        self._taken[name] = 1
        return name

    def assign(self, wanted: Mapping[_Key, str]) -> dict[_Key, str]:
        """Names that can stay as they are go first, so that no mended one takes their place."""
        kept = {
            key: self.fresh(name)
            for key, name in wanted.items()
            if name not in self._taken and self._legal_form(name) == name
        }
        return {key: kept.get(key) or self.fresh(name) for key, name in wanted.items()}
