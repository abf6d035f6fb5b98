"""Builds a report again from its attachments, where this is the code that made it."""

import json
from dataclasses import replace

from pydantic import ValidationError

from relspec.api import Model, dossier_of
from relspec.report import leeway
from relspec.report.fonts import is_covered
from relspec.report.house_style import StyleFile, house_style_of
from relspec.report.provenance import Provenance, code_digest, library_versions, portable_results
from relspec.report.rendering import PdfUnavailable, render_html, render_pdf
from relspec.results.changes import Changes
from relspec.results.figures import Results
from relspec.verification.agreement import rewordings
from relspec.verification.contents import Contents
from relspec.verification.stored import Check, Stored, Unreadable, Unsure

_SUBJECT = "rebuilt"


def not_rebuilt(reason: str, differences: tuple[str, ...] = ()) -> Check:
    return Unsure(_SUBJECT, f"not compared, since {reason}", [], differences)


def rebuilt_check(model: Model, fresh: Results, stored: Stored, contents: Contents) -> Check:
    """The attached results agree with the fresh ones, and are the ones printed, so that their last digits stay."""
    if not (edition := contents.manifest.edition) or edition.code != code_digest():
        return not_rebuilt("other code or other templates made this report")
    changes, files = None, []
    for extra in edition.extras:
        content = contents.extras[extra.attachment]
        if extra.role != "changes":
            files.append(StyleFile(extra.role, extra.name, extra.name, content))
            continue
        try:
            changes = Changes.model_validate(json.loads(content))
        except (ValueError, ValidationError, RecursionError):
            raise Unreadable(f"`{extra.attachment}` is damaged") from None
    style = house_style_of(files, edition.paper, edition.language)
    dossier = replace(dossier_of(model, fresh), results=Results.model_validate(contents.results), changes=changes)
    notices: list[object] = []
    with leeway.recording() as allowed:
        html = render_html(
            model._compiled, dossier, model._options, style, notices.append, Provenance(contents.manifest)
        )
    now = library_versions()
    others = [f"{name} {then}" for name, then in edition.libraries.items() if now.get(name) != then]
    others += ["a working Graphviz"] * bool(notices)
    from relspec.verification import likeness

    portable = portable_results(model._compiled.specification, fresh).model_dump(mode="json")
    differences = sorted(rewordings(contents.results, portable))
    if stored.pdf is None:
        differences += list(likeness.html_differences(stored.html, html, allowed))
    else:
        from relspec.verification.pdf import reading, typesetter_of

        try:
            again = render_pdf(html)
        except PdfUnavailable:
            return not_rebuilt("this machine lacks the Pango library")
        with reading(stored.pdf) as old, reading(again) as new:
            differences += list(likeness.pdf_differences(old, new, allowed))
            others += [typesetter_of(old)] * (typesetter_of(old) != typesetter_of(new))
        others += ["the fonts of its machine"] * (not is_covered(html))
    if differences and others:
        return not_rebuilt(f"it comes out otherwise here, and was made with {', '.join(others)}", tuple(differences))
    return Check(_SUBJECT, "its text, figures, plots and drawings are those of the report built again", differences)
