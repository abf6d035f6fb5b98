"""Compares what a report's pages show with its attached results and manifest."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from relspec.report.finding import all_met, finding_of
from relspec.results.figures import Figure, Results
from relspec.verification.agreement import Path, described, is_figure, named
from relspec.verification.contents import Contents
from relspec.verification.printed import shows_error, shows_number, shows_rounded, shows_value
from relspec.verification.stored import Shown, Stored
from relspec.words import term

_BRIEF = ("margin", "difference")
_OLD_STYLE = "own stylesheet and templates, which shape these pages"


def page_differences(shown: Sequence[Shown], contents: Contents) -> Iterator[str]:
    record = contents.results | contents.manifest.model_dump(mode="json", include={"fingerprint", "files"})
    record["attachments"], seen = contents.digests, set()
    for each in shown:
        try:
            path, owner = _followed(record, each.path)
            fits, held = _compared(each.text, owner, path)
        except (LookupError, ValueError, TypeError):
            yield f"{each.where} shows {each.text}, which the attached results do not have"
            continue
        seen.add(path[:-1] if is_figure(owner) and path[-1] == "value" else path)
        if not fits:
            text = each.text or "nothing legible"
            yield f"{_name(record, path)}: {each.where} shows {text}; the attachments have {held}"
    yield from (f"{_name(record, path)}: the pages do not show it" for path in _due(record) if path not in seen)


def cover_differences(stored: Stored, contents: Contents) -> Iterator[str]:
    """A style of the first release was not attached, and was free to reword the cover."""
    results, cover = Results.model_validate(contents.results), _squeezed(stored.cover)
    due, best = finding_of(results).sentence, all_met(len(results.requirements))
    is_missing = _squeezed(due) not in cover and (
        contents.manifest.edition or _squeezed(_OLD_STYLE) not in _squeezed(stored.text())
    )
    if is_missing or (due != best and _squeezed(best) in cover):
        yield f"the cover's verdict is not what the attached results give: “{due}”"


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _followed(record: dict[str, Any], written: str) -> tuple[Path, Any]:
    """The keys to a mark's value, and what holds that value."""
    path, owner, part = list[str | int](), record, record
    for step in written.split("."):
        key = step if not step.isdigit() else list(part)[int(step)] if isinstance(part, dict) else int(step)
        owner, part = part, part[key]
        path.append(key)
    return tuple(path), owner


def _compared(text: str, owner: Any, path: Path) -> tuple[bool, str]:
    held = owner[path[-1]]
    if is_figure(held):
        least_digits = 3 if path[-1] in _BRIEF and path[0] != "measures" else 6
        return shows_value(text, Figure.model_validate(held), least_digits), described(held)
    if is_figure(owner) and path[-1] == "value":
        return math.isfinite(float(held)) and shows_rounded(text, Figure.model_validate(owner)), described(owner)
    if is_figure(owner):
        return shows_error(text, Figure.model_validate(owner)), described(owner)
    if path[-1] in ("stated", "tolerance"):
        return shows_number(text, held, owner["result"]["unit"]), described(held)
    return " ".join(text.lstrip("✓✗?").split()) == term(held), described(held)


def _name(record: dict[str, Any], path: Path) -> str:
    if path[0] == "attachments":
        return f"SHA-256 of `{path[-1]}`"
    return (
        f"SHA-256 of `{record['files'][path[1]]['name']}`" if path[0] == "files" and path[1:] else named(record, path)
    )


def _due(record: dict[str, Any]) -> Iterator[Path]:
    """What every report shows."""
    yield ("fingerprint",)
    yield from (("attachments", name) for name in record["attachments"])
    yield from (("files", place, "sha256") for place in range(len(record["files"])))
    yield from (("measures", name) for name in record["measures"])
    for place, requirement in enumerate(record.get("requirements", ())):
        yield "requirements", place, "verdict"
        for side in range(len(requirement["comparisons"])):
            yield from (("requirements", place, "comparisons", side, key) for key in ("result", "limit"))
    for place in range(len(record.get("claims", ()))):
        yield from (("claims", place, key) for key in ("verdict", "result", "stated"))
