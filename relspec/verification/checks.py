"""Runs the checks of `relspec verify`."""

import hashlib
from collections.abc import Iterator, Sequence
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
from relspec.results.figures import Optimum, Results
from relspec.results.manifest import Manifest
from relspec.syntax.stores import on_disk
from relspec.verification.agreement import as_refused, differences
from relspec.verification.contents import Attached, Contents, FromLaterRelease, contents_of
from relspec.verification.pages import cover_differences, page_differences
from relspec.verification.reading import AS_WRITTEN, read_report
from relspec.verification.rebuilding import not_rebuilt, rebuilt_check
from relspec.verification.signatures import signature_checks
from relspec.verification.stored import Check, Stored, Unreadable, Unsure
from relspec.version import __version__
from relspec.words import counted, speaking

_OWN_RELEASE = "try the release that made the report, which its cover names"


@dataclass(frozen=True)
class Verification:
    manifest: Manifest
    checks: list[Check]
    unlisted: list[str]
    """Attachments that were added later."""
    limits: list[str]
    """What was not compared."""
    pdf: bytes | None

    @property
    def agrees(self) -> bool:
        return not any(check.differences for check in self.checks)

    @property
    def is_whole(self) -> bool:
        """Whether it was built again."""
        return not any(isinstance(check, Unsure) for check in self.checks if check.subject == "rebuilt")


def verify_report(report: Path, model: Path | None, workplace: Workplace, trusted: Sequence[Path] = ()) -> Verification:
    try:
        return _verified(report, model, workplace, trusted)
    except Unreadable as problem:
        raise file_mistake(str(report), str(problem), AS_WRITTEN) from None
    except FromLaterRelease as problem:
        message = f"{problem}, which this release does not know"
        raise file_mistake(str(report), message, "upgrade relspec to the release that made the report") from None


def _verified(report: Path, model: Path | None, workplace: Workplace, trusted: Sequence[Path]) -> Verification:
    stored = read_report(report)
    contents = contents_of(dict(stored.attachments))
    given = compile_model(on_disk(model)) if model else None
    signatures = list(signature_checks(stored.pdf, stored.signatures, trusted))
    checks, rebuilt = [files := _files(contents)], not_rebuilt("its attachments do not agree")
    try:
        attached = Model(Attached(contents), contents.manifest.options, workplace)
        fresh = attached.evaluate(cross_check=bool(contents.results.get("cross_checks")), partial=True)
        checks += _recomputed(attached, fresh, contents)
        if not any(check.differences for check in checks):
            rebuilt = rebuilt_check(attached, fresh, stored, contents)
        same = [_same_model(compile_model(Attached(contents)), given)] if given else []
    except ModelError as refusal:
        if not files.differences:
            raise ModelError(
                *file_mistake(str(report), "the attached model cannot be computed", _OWN_RELEASE).diagnostics,
                *refusal.diagnostics,
            ) from None
        first, same = refusal.diagnostics[0], []
        checks.append(Check("results", "", [f"they cannot be recomputed: {first.span!r}: {first.message}"]))
    checks += [_pages(stored, contents), rebuilt, *same, *signatures]
    return Verification(
        contents.manifest, checks, contents.others, list(_limits(stored, contents, rebuilt)), stored.pdf
    )


def _pages(stored: Stored, contents: Contents) -> Check:
    edition = contents.manifest.edition
    with speaking(edition.language if edition else "en"):
        found = [*page_differences(stored.shown, contents), *cover_differences(stored, contents), *stored.alterations]
    found += ["the PDF has lost the digests of its drawings"] * bool(edition and not stored.guards_drawings)
    text = f"the cover's verdict and {len(stored.shown):,} figures, verdicts and hashes are as attached"
    return Check("pages", text + "; nothing is laid over or cut from a page" * bool(stored.pdf), found)


def _limits(stored: Stored, contents: Contents, rebuilt: Check) -> Iterator[str]:
    edition = contents.manifest.edition
    if isinstance(rebuilt, Unsure):
        yield "Only checked against a digest, which whoever edits a report can renew: all other text and figures,"
        yield "the inputs, the source listing" + (", the plots and the drawings." if stored.guards_drawings else ".")
    if not stored.guards_drawings:
        yield "Not checked: what is inside a drawing or a font, which a PDF of this format gives no way to know."
    changes = ", the changes since the baseline" * bool(edition and any(e.role == "changes" for e in edition.extras))
    yield (
        f"Taken as the report states them: the date{changes} and the git commit."
        + " Not compared: the PDF's tags." * bool(stored.pdf)
    )


def _files(contents: Contents) -> Check:
    found = {name: hashlib.sha256(content).hexdigest() for name, content in contents.files.items()}
    changed = [
        f"the attached `{file.name}` has the SHA-256 {found[file.name]}; the manifest has {file.sha256}"
        for file in contents.manifest.files
        if found[file.name] != file.sha256
    ]
    extras = contents.manifest.edition.extras if contents.manifest.edition else ()
    changed += [
        f"the attached `{e.name}` has been changed" for e in extras if contents.digests[e.attachment] != e.sha256
    ]
    return Check(
        "files", f"{counted(len(found) + len(extras), 'attached file')}, each with the SHA-256 that is listed", changed
    )


def _recomputed(model: Model, results: Results, contents: Contents) -> list[Check]:
    stored, stated = contents.results, contents.manifest.fingerprint
    fresh = results.model_dump(mode="json")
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
