"""What ties a report to its model, its day and its tools."""

import os
import platform
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from importlib.metadata import PackageNotFoundError, version

from relspec.diagnostics import file_mistake, printable
from relspec.git import Checkout, checkout_of
from relspec.model.builder import Compiled
from relspec.model.specification import Specification
from relspec.options import Options
from relspec.report.attachments import listed_files
from relspec.results.figures import Results
from relspec.results.manifest import Manifest
from relspec.syntax.stores import Folder
from relspec.version import __version__

_BEHIND_FIGURES = ("lark", "pydantic", "python-calamine", "numpy", "scipy", "oxidd")
_BEHIND_PAGES = ("jinja2", "pygraphviz", "ziamath", "weasyprint")


@dataclass(frozen=True)
class Provenance:
    manifest: Manifest
    checkout: Checkout | None
    dated: str
    libraries: dict[str, str]

    @property
    def file(self) -> str:
        return self.manifest.files[0].name

    @property
    def day(self) -> date | None:
        """For the metadata. A model may write its date in any words."""
        with suppress(ValueError):
            if (day := date.fromisoformat(self.dated)).year >= 1970:
                return day
        return None

    @property
    def unusual_options(self) -> dict[str, object]:
        """But for the overrides, which the inputs show."""
        usual = asdict(Options(self.manifest.options.overrides))
        return {name: value for name, value in asdict(self.manifest.options).items() if value != usual[name]}


def provenance_of(compiled: Compiled, options: Options) -> Provenance:
    specification = compiled.specification
    manifest = Manifest.model_construct(  # the options are checked already, and may be numbers of any type
        format=1,
        tool=f"relspec {__version__}",
        fingerprint=compiled.fingerprint,
        options=options,
        files=tuple(listed_files(specification.files)),
    )
    return Provenance(
        manifest=manifest,
        checkout=_checkout(compiled),
        dated=specification.header.date or _today().isoformat(),
        libraries=library_versions(),
    )


def library_versions() -> dict[str, str]:
    return {"Python": platform.python_version()} | {name: _version(name) for name in _BEHIND_FIGURES + _BEHIND_PAGES}


def portable_results(specification: Specification, results: Results) -> Results:
    """A copy whose warnings and refusals name each file from the model's folder, and in which no object is shared."""
    names = {file.shown: printable(file.name) for file in specification.files}
    copy = results.model_dump()
    for notice in (*copy["warnings"], *copy["refusals"]):
        notice["file"] = names.get(notice["file"], notice["file"])
        notice["message"] = "`".join(names.get(part, part) for part in notice["message"].split("`"))
    return Results.model_validate(copy)


def _checkout(compiled: Compiled) -> Checkout | None:
    store = compiled.store
    if not isinstance(store, Folder) or store.model.text:
        return None
    model, *others = (store.folder / file.name for file in compiled.specification.files)
    return checkout_of(model, others)


def _today() -> date:
    if not (seconds := os.environ.get("SOURCE_DATE_EPOCH")):
        return date.today()
    try:
        return datetime.fromtimestamp(int(seconds), UTC).date()
    except (ValueError, OverflowError, OSError):
        hint = "give whole seconds since 1970, as `git log -1 --format=%ct` prints them, or unset it"
        raise file_mistake("SOURCE_DATE_EPOCH", f"`{seconds}` is not a time", hint) from None


def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "not installed"
