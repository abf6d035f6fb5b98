"""Runs the checks of `relspec verify`."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from relspec.api import Model
from relspec.comparison.edits import topics_of
from relspec.comparison.wording import described
from relspec.diagnostics import ModelError, file_mistake
from relspec.model.builder import Compiled, compile_model
from relspec.options import Workplace
from relspec.report.typography import counted
from relspec.results.figures import Optimum
from relspec.results.manifest import Manifest
from relspec.syntax.stores import on_disk
from relspec.verification.agreement import as_refused, differences
from relspec.verification.contents import Attached, Contents, FromLaterRelease, contents_of
from relspec.verification.pages import page_differences
from relspec.verification.reading import AS_WRITTEN, read_report
from relspec.verification.stored import Unreadable
from relspec.version import __version__

_OWN_RELEASE = "try the release that made the report, which its cover names"


@dataclass(frozen=True)
class Check:
    subject: str
    finding: str
    """What holds if there are no differences."""
    differences: list[str]


@dataclass(frozen=True)
class Verification:
    manifest: Manifest
    checks: list[Check]
    unlisted: list[str]
    """Attachments that were added later."""

    @property
    def agrees(self) -> bool:
        return not any(check.differences for check in self.checks)


def verify_report(report: Path, model: Path | None, workplace: Workplace) -> Verification:
    try:
        stored = read_report(report)
        contents = contents_of(dict(stored.attachments))
    except Unreadable as problem:
        raise file_mistake(str(report), str(problem), AS_WRITTEN) from None
    except FromLaterRelease as problem:
        message = f"{problem}, which this release does not know"
        raise file_mistake(str(report), message, "upgrade relspec to the release that made the report") from None
    given = compile_model(on_disk(model)) if model else None
    checks = [files := _files(contents)]
    try:
        checks += _recomputed(contents, workplace)
        checks += [_same_model(compile_model(Attached(contents)), given)] if given else []
    except ModelError as refusal:
        if not files.differences:
            raise ModelError(
                *file_mistake(str(report), "the attached model cannot be computed", _OWN_RELEASE).diagnostics,
                *refusal.diagnostics,
            ) from None
        first = refusal.diagnostics[0]
        checks.append(Check("results", "", [f"they cannot be recomputed: {first.span!r}: {first.message}"]))
    marked = f"{len(stored.shown):,} figures, verdicts and hashes are as attached, and the rest is as it was written"
    checks.insert(3, Check("pages", marked, [*page_differences(stored.shown, contents), *stored.alterations]))
    return Verification(contents.manifest, checks, contents.others)


def _files(contents: Contents) -> Check:
    found = {name: hashlib.sha256(content).hexdigest() for name, content in contents.files.items()}
    changed = [
        f"the attached `{file.name}` has the SHA-256 {found[file.name]}; the manifest has {file.sha256}"
        for file in contents.manifest.files
        if found[file.name] != file.sha256
    ]
    return Check("files", f"{counted(len(found), 'attached file')}, each with the SHA-256 that is listed", changed)


def _recomputed(contents: Contents, workplace: Workplace) -> list[Check]:
    stored, stated = contents.results, contents.manifest.fingerprint
    model = Model(Attached(contents), contents.manifest.options, workplace)
    fresh = model.evaluate(cross_check=bool(stored.get("cross_checks")), partial=True).model_dump(mode="json")
    if contents.manifest.tool != f"relspec {__version__}":
        fresh = as_refused(stored, fresh)
    if len(fresh["refusals"]) > len(stored.get("refusals", ())):
        model.evaluate()  # raises them, located
    fresh["optimizations"] |= _as_chosen(model, stored.get("optimizations", {}), fresh["optimizations"])
    # Headline figures are named by their expressions, and which are given depends on the release.
    for expression in (name for name in stored["measures"] if "(" in name and name not in fresh["measures"]):
        fresh["measures"][expression] = model.measure(expression).model_dump(mode="json")
    lost = [name for name in fresh["measures"] if "(" not in name and name not in stored["measures"]]
    found = [
        *differences({"requirements": [], "claims": [], "refusals": []} | stored, fresh),
        *(f"measure `{name}`: the attached results do not have it" for name in lost),
    ]
    other = [f"the manifest has {stated}; the attached model's is {model.fingerprint}"] * (model.fingerprint != stated)
    return [Check("fingerprint", stated, other), Check("results", _recomputed_text(stored), found)]


def _as_chosen(model: Model, stored: dict[str, Any], fresh: dict[str, Any]) -> dict[str, Any]:
    """The searches along ranges, at their stored choices. How many values they tried may differ."""
    found = {}
    for name in (name for name, each in fresh.items() if each["ranges"] and name in stored):
        with suppress(ValidationError):  # the comparison will name what is wrong with it
            old = Optimum.model_validate(stored[name])
            shown = old.best or old.closest
            now = model._studies.optimum_at(name, shown).model_dump(mode="json") if shown else fresh[name]
            found[name] = now | {"choices": old.choices, "invalid": old.invalid}
    return found


def _recomputed_text(results: dict[str, Any]) -> str:
    counts = [counted(len(results.get(f"{noun}s", ())), noun) for noun in ("measure", "requirement", "claim")]
    for key, noun in (("sweeps", "sweep"), ("optimizations", "optimization")):
        counts += [counted(len(results[key]), noun)] if results.get(key) else []
    return f"{', '.join(counts[:-1])} and {counts[-1]} recomputed, and alike within their errors"


def _same_model(attached: Compiled, given: Compiled) -> Check:
    """Both are without overrides, which would hide an edit of the parameter that they replace."""
    name = given.store.model.shown
    old, new = ([file.content for file in each.specification.files] for each in (attached, given))
    if attached.fingerprint == given.fingerprint:
        how = "byte for byte" if old == new else "though its files differ in ways that change no meaning"
        return Check("model", f"this is the report of `{name}`, {how}", [])
    prints = f"its fingerprint begins {given.fingerprint[:16]}, and the attached model's {attached.fingerprint[:16]}"
    edits = (described(edit, 0) for topic in topics_of(attached, given)[0] for edit in topic.edits)
    changed = [f"{edit.text}{f', in {edit.library}' if edit.library else ''}" for edit in edits]
    return Check("model", "", [f"this is not the report of `{name}`: {prints}", *changed])
