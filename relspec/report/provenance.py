"""What ties a report to its model, its day and its tools."""

import hashlib
import os
import platform
from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import PurePath

from relspec.model.specification import Specification
from relspec.version import __version__

_LIBRARIES = ("lark", "pydantic", "numpy", "scipy", "oxidd", "jinja2", "pygraphviz", "ziamath", "weasyprint")


@dataclass(frozen=True)
class Provenance:
    file: str
    fingerprint: str
    date: str
    tool: str
    libraries: dict[str, str]


def provenance_of(specification: Specification) -> Provenance:
    source = specification.span.source
    return Provenance(
        file=PurePath(source.name).name,
        fingerprint=hashlib.sha256(source.text.encode(errors="surrogatepass")).hexdigest(),
        date=specification.header.date or _today().isoformat(),
        tool=f"relspec {__version__}",
        libraries={"Python": platform.python_version()} | {name: _version(name) for name in _LIBRARIES},
    )


def _today() -> date:
    try:
        return datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC).date()
    except (KeyError, ValueError, OverflowError, OSError):
        return date.today()


def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "not installed"
