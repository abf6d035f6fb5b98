"""Compares a report's results with those computed now, as JSON, so that a new kind of result needs no code here."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from relspec.report.leeway import ERRORS_AGREE
from relspec.results.digits import format_error, format_value, stated_error
from relspec.results.figures import Complement, Figure

Path = tuple[str | int, ...]

_WORDING = ("warnings", "method", "notes", "reason", "problem", "solved", "columns", "passed_over")
"""What tells how the work went, which a later release may do or word better."""
_WORDING_OF_REFUSALS = ("file", "line", "column", "message", "hint", "code")
_ROUNDING = 4e-16
_WITHOUT_ERROR = 1e-9
_NOUNS = {"measures": "measure", "requirements": "requirement", "claims": "claim", "cross_checks": "cross-check"}
_NOUNS |= {"sweeps": "sweep", "sweep_details": "sweep", "optimizations": "optimization", "fits": "fit"}
_NOUNS |= {"parts_lists": "parts list"}


def is_figure(part: Any) -> bool:
    return isinstance(part, dict) and {"value", "unit", "error", "error_kind", "method"} <= part.keys()


def named(results: dict[str, Any], path: Path) -> str:
    """Such as: requirement "Trip", comparison 2, limit."""
    words: list[str] = []
    part: Any = results
    for step in path:
        owner, part = part, part[step]
        if isinstance(step, int):
            title = isinstance(part, dict) and (part.get("title") or part.get("expression"))
            if len(words) == 1 and title:
                words[-1] += f' "{title}"'
            elif words[-1] == "comparisons":
                words[-1:] = [f"comparison {step + 1}"] * (len(owner) > 1)
            else:
                words[-1] += f" {step + 1}"
        elif len(words) == 1 and owner is results[str(path[0])]:
            words[-1] += f" `{step}`"
        else:
            words.append(step if words else _NOUNS.get(step, step))
    return ", ".join(words)


def described(part: Any) -> str:
    if not is_figure(part):
        return "nothing" if part is None else str(part)
    figure = Figure.model_validate(part)
    text = f"{format_value(figure, 17)} {figure.unit}".rstrip() + f" ({figure.sil_band})" * bool(figure.sil_band)
    return f"{text} ± {format_error(stated_error(figure))}" if stated_error(figure) else text


def figures_in(part: Any) -> Iterator[Figure]:
    if is_figure(part):
        yield Figure.model_validate(part)
    elif isinstance(part, dict | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from figures_in(inner)


def differences(stored: dict[str, Any], fresh: dict[str, Any]) -> Iterator[str]:
    errors = {figure.value: figure.error for figure in figures_in([stored, fresh])}
    for path, old, new in _unequal(stored, fresh, ()):
        if not _bare_numbers_agree(old, new, errors if path[0] != "claims" else {}):
            texts = f"the attached results have {described(old)}; recomputed, it is {described(new)}"
            yield f"{named(stored, path)}: {texts}"


def rewordings(stored: Any, fresh: Any, path: Path = ()) -> Iterator[str]:
    """What a later release may change, but the same code does not: warnings, notes, methods and the size of errors."""
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for key in stored.keys() | fresh.keys():
            yield from rewordings(stored.get(key), fresh.get(key), (*path, key))
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for place, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from rewordings(pair[0], pair[1], (*path, place))
    elif stored != fresh:
        are_numbers = isinstance(stored, float) and isinstance(fresh, float)
        if not are_numbers or (path[-1] == "error" and max(stored, fresh) > ERRORS_AGREE * min(stored, fresh)):
            yield f"`{'.'.join(map(str, path))}` in the attached results is not what this code gives"


def as_refused(stored: dict[str, Any], fresh: dict[str, Any]) -> dict[str, Any]:
    """Without the answers that another release could not give. Its report claims nothing of them."""
    still = {(each["kind"], each["place"]) for each in fresh["refusals"]}
    answered = [each for each in stored.get("refusals", ()) if (each["kind"], each["place"]) not in still]
    names = {each["name"] for each in answered if each["kind"] == "measure"}
    places = {(each["kind"], each["place"]) for each in answered}
    claims = (place for place in count() if ("claim", place) not in still)
    order = ("measure", "requirement", "claim")
    return fresh | {
        "measures": {name: figure for name, figure in fresh["measures"].items() if name not in names},
        "requirements": [
            each | {"verdict": "undecided"} if ("requirement", place) in places else each
            for place, each in enumerate(fresh["requirements"])
        ],
        "claims": [
            each for each, place in zip(fresh["claims"], claims, strict=False) if ("claim", place) not in places
        ],
        "refusals": sorted(
            [*fresh["refusals"], *answered], key=lambda each: (order.index(each["kind"]), each["place"])
        ),
    }


def _unequal(old: Any, new: Any, path: Path) -> Iterator[tuple[Path, Any, Any]]:
    """Keys that only `new` has are those of a later release."""
    if is_figure(old) and is_figure(new):
        if not _figures_agree(Figure.model_validate(old), Figure.model_validate(new)):
            yield path, old, new
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, part in old.items():
            is_wording = key in _WORDING and not (is_figure(part) or isinstance(part, float))
            is_wording |= path[:1] == ("refusals",) and key in _WORDING_OF_REFUSALS
            if not (is_wording or _is_second_opinion(path, part, new.get(key))):
                yield from _unequal(part, new.get(key), (*path, key))
    elif isinstance(old, list) and isinstance(new, list):
        if path[-1] in ("comparisons", "cross_checks"):  # a later release may be able to answer more of these
            asked = {each["expression"] for each in old}
            new = [each for each in new if each["expression"] in asked]
        if len(old) != len(new):
            yield path, f"{len(old)} of these", len(new)
        else:
            for place, (before, after) in enumerate(zip(old, new, strict=True)):
                yield from _unequal(before, after, (*path, place))
    elif old != new:
        yield path, old, new


def _bare_numbers_agree(old: Any, new: Any, errors: dict[float, float]) -> bool:
    """A sweep's rows and an optimum repeat the values of figures, without their errors."""
    if not (isinstance(old, float) and isinstance(new, float)):
        return False
    return math.isclose(old, new, rel_tol=_WITHOUT_ERROR, abs_tol=errors.get(old, 0) + errors.get(new, 0))


def _is_second_opinion(path: Path, old: Any, new: Any) -> bool:
    """Whether a simulation can check a result at all depends on the release. A disagreement does not."""
    inconclusive = (None, "too rare to check", "cannot be simulated")
    return path[:1] == ("cross_checks",) and (old in inconclusive or new in inconclusive) and new != "disagrees"


def _figures_agree(old: Figure, new: Figure) -> bool:
    if old.complement and new.complement and not _overlap(old.complement, new.complement):
        return False
    return (old.unit, old.sil_band) == (new.unit, new.sil_band) and _overlap(old, new)


def _overlap(a: Figure | Complement, b: Figure | Complement) -> bool:
    rounding = _ROUNDING * min(abs(a.value), abs(b.value))
    return a.value == b.value or abs(a.value - b.value) <= a.error + b.error + rounding
