"""Verdicts as a JUnit file, which CI servers show as tests."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from relspec.diagnostics import ModelError, file_mistake, printable
from relspec.files import check_writable, replace_file

if TYPE_CHECKING:
    from relspec.results.figures import Results


class _Case(NamedTuple):
    name: str
    outcome: str
    """The element that holds the details: `system-out` for a pass."""
    verdict: str
    details: str


def _mark_unfinished(path: Path | None) -> Path | None:
    """Comes before all else, so that however the run ends, no earlier pass is left standing."""
    if path is not None:
        if path.suffix.lower() != ".xml":
            raise file_mistake(str(path), "a JUnit file's name must end in `.xml`", "write `--junit results.xml`")
        check_writable(path)
        _write(path, "relspec", [_Case("Evaluation", "error", "unfinished", "the run did not finish; see its log")])
    return path


JunitFile = Annotated[
    Path | None,
    typer.Option(
        "--junit", metavar="OUT", readable=False, is_eager=True, callback=_mark_unfinished, help="Also write JUnit XML."
    ),
]


@contextmanager
def errors_recorded(path: Path | None, model: Path) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        if path is not None:
            _write(path, model.as_posix(), [_Case("Evaluation", "error", "refused", str(error))])
        raise


def record(path: Path | None, model: Path, results: "Results") -> None:
    if path is not None:
        _write(path, model.as_posix(), _cases(results))


def _cases(results: "Results") -> Iterator[_Case]:
    from relspec.cli.tables import claim_text, comparison_text, disagreement_text

    for requirement in results.requirements:
        verdict, name = requirement.verdict, requirement.label
        details = "\n".join(map(comparison_text, requirement.comparisons)) or requirement.expression
        yield _Case(name, "system-out" if verdict == "met" else "failure", verdict, f"{verdict}: {details}")
    for claim in results.claims:
        outcome = "system-out" if claim.verdict == "confirmed" else "skipped"
        details = f"{claim.verdict}: {claim_text(claim)}"
        yield _Case(f"Claim: {claim.label}", outcome, claim.verdict, details)
    for refusal in results.refusals:
        details = f"{refusal.file}:{refusal.line}:{refusal.column}: {refusal.message}\n  help: {refusal.hint}"
        yield _Case(f"Refused {refusal.kind}: {refusal.name}", "error", "refused", details)
    for check in results.disagreements:
        yield _Case(f"Cross-check: {check.expression}", "failure", check.verdict, disagreement_text(check))


def _write(path: Path, model: str, cases: Iterable[_Case]) -> None:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    model, root = printable(model), Element("testsuites")
    suite = SubElement(root, "testsuite", name=model)
    names: Counter[str] = Counter()
    for case in cases:
        name = printable(" ".join(case.name.split()))
        names[name] += 1  # a server shows only one of two tests of the same name
        name += f" #{names[name]}" * (names[name] > 1)
        outcome = SubElement(SubElement(suite, "testcase", classname=model, name=name, file=model), case.outcome)
        outcome.text = printable(case.details)
        if case.outcome != "system-out":
            outcome.set("message", outcome.text.partition("\n")[0])
        if case.outcome in ("failure", "error"):
            outcome.set("type", case.verdict)
    suite.set("tests", str(len(suite)))
    for total, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(total, str(len(suite.findall(f"*/{tag}"))))
    indent(root)
    replace_file(path, tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")
