"""Reference cases that ship with the package. Each is a `claim` in an ordinary model."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from relspec import api
from relspec.diagnostics import ModelError
from relspec.model.builder import compile_model
from relspec.results.figures import ClaimResult
from relspec.syntax.stores import on_disk

CASES = Path(__file__).with_name("cases")


@dataclass(frozen=True)
class Trial:
    """One model. It has no claims if it was refused."""

    file: str
    sha256: str
    claims: list[tuple[ClaimResult, str]]
    """Each with the source of its reference."""
    refusal: str = ""


def passes(claim: ClaimResult) -> bool:
    """Stricter than a claim's verdict, which a large enough stated error would always confirm."""
    return abs(claim.difference.value) <= claim.tolerance and claim.result.error <= claim.tolerance


def trials() -> Iterator[Trial]:
    for path in sorted(CASES.glob("*.rel")):
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        try:
            model, written = api.load(path), compile_model(on_disk(path)).specification.claims
            sources = [claim.source or "closed form" for claim in written]
            yield Trial(path.name, digest, list(zip(model.evaluate().claims, sources, strict=True)))
        except ModelError as refusal:
            yield Trial(path.name, digest, [], str(refusal))
