"""The references of a parts list that differ between two versions. Each like group of them is an edit of its own."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from relspec.diagnostics import listed
from relspec.model.specification import PartsList
from relspec.tabular.part_lines import Line, Listing, Mode

_TEXTS = ("description", "source")


@dataclass(frozen=True)
class Rows:
    """The lines have no reference."""

    references: tuple[str, ...]
    old: Line | None
    new: Line | None
    unit: str

    @property
    def is_wording(self) -> bool:
        return bool(self.old and self.new) and _facts(self.old, texts=False) == _facts(self.new, texts=False)

    @property
    def amendments(self) -> dict[str, Line | None]:
        return {name: self.new and self.new._replace(reference=name) for name in self.references}

    def __str__(self) -> str:
        names = listed(self.references, "and", most=6)
        if not (self.old and self.new):
            line = self.new or self.old
            assert line
            return f"{names} {'added' if self.new else 'removed'} ({_number(line.quantity * line.rate)} {self.unit})"
        old, new = _facts(self.old), _facts(self.new)
        changed = [label for label in old | new if old.get(label) != new.get(label)]
        return f"{names}: " + ", ".join(
            f"{label} {old.get(label, 'none')} → {new.get(label, 'none')}" + f" {self.unit}" * (label == "rate")
            for label in changed
        )


def changed_rows(old: PartsList, new: PartsList) -> list[Rows]:
    before, after = (dict(_unnamed(side.listing)) for side in (old, new))
    groups = defaultdict(list)
    for name in after | before:
        if before.get(name) != after.get(name):
            groups[before.get(name), after.get(name)].append(name)
    return [Rows(tuple(names), *pair, new.unit.symbol) for pair, names in groups.items()]


def _unnamed(listing: Listing) -> Iterator[tuple[str, Line]]:
    return ((line.reference, line._replace(reference="", modes=tuple(sorted(line.modes)))) for line in listing.lines)


def _facts(line: Line | None, texts: bool = True) -> dict[str, str]:
    assert line
    facts = {
        name: _number(value) for name, value in (("rate", line.rate), ("quantity", line.quantity), *line.variables)
    }
    facts |= {f"mode `{mode.name}`" if mode.name else "effect": _mode(mode) for mode in line.modes}
    return facts | {name: f'"{getattr(line, name)}"' for name in _TEXTS if texts}


def _mode(mode: Mode) -> str:
    share = f"{_number(100 * mode.share)} % " * bool(mode.name)
    return share + mode.effect + f" ({_number(100 * mode.diagnosed)} % diagnosed)" * bool(mode.diagnosed)


def _number(value: Fraction) -> str:
    return f"{float(value):.15g}"
