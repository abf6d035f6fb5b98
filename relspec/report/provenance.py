"""What ties a report to its model, its day and its tools."""

import hashlib
import os
import platform
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from relspec.diagnostics import file_mistake, printable
from relspec.git import Checkout, checkout_of
from relspec.model.builder import Compiled
from relspec.model.specification import Specification
from relspec.options import Options
from relspec.report.attachments import listed_files
from relspec.report.house_style import HouseStyle
from relspec.resources import resource_folder
from relspec.results.figures import Results
from relspec.results.manifest import Edition, Extra, Manifest
from relspec.syntax.stores import Folder
from relspec.version import __version__

_BEHIND_FIGURES = ("lark", "pydantic", "python-calamine", "numpy", "scipy", "oxidd")
_BEHIND_PAGES = ("jinja2", "pygraphviz", "ziamath", "fonttools", "matplotlib", "weasyprint")
_RESOURCES = (("grammar", ["*.lark"]), ("templates", ["*.html", "*.css"]), ("locales", ["*.po"]))


@dataclass(frozen=True)
class Provenance:
    manifest: Manifest

    @property
    def edition(self) -> Edition:
        assert self.manifest.edition
        return self.manifest.edition

    @property
    def checkout(self) -> Checkout | None:
        return Checkout(self.edition.commit, self.edition.dirty) if self.edition.commit else None

    @property
    def dated(self) -> str:
        return self.edition.dated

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


def provenance_of(compiled: Compiled, options: Options, style: HouseStyle, extras: Iterable[Extra]) -> Provenance:
    specification, checkout = compiled.specification, _checkout(compiled)
    edition = Edition(
        code=code_digest(),
        language=style.language or specification.header.language,
        paper=style.paper,
        dated=specification.header.date or _today().isoformat(),
        commit=checkout.commit if checkout else None,
        dirty=bool(checkout and checkout.dirty),
        libraries=library_versions(),
        extras=tuple(extras),
    )
    manifest = Manifest.model_construct(  # the options are checked already, and may be numbers of any type
        format=1,
        tool=f"relspec {__version__}",
        fingerprint=compiled.fingerprint,
        options=options,
        files=tuple(listed_files(specification.files)),
        edition=edition,
    )
    return Provenance(manifest)


@cache
def code_digest() -> str:
    """The same for a checkout and for its wheel, with any line ends."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for folder, patterns in ((package, ["*.py"]), *((resource_folder(name), kinds) for name, kinds in _RESOURCES)):
        paths = {path.relative_to(folder).as_posix(): path for pattern in patterns for path in folder.rglob(pattern)}
        for name in sorted(paths):
            digest.update(name.encode() + hashlib.sha256(paths[name].read_bytes().replace(b"\r", b"")).digest())
    return digest.hexdigest()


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
