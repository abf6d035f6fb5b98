"""Names the signers of a PDF, and says what has changed since each signed. Nothing is fetched."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from relspec.diagnostics import ModelError, file_mistake
from relspec.syntax.reading import read_bytes
from relspec.verification.stored import Check, Unsure

_SUBJECT = "signature"


def without_pyhanko(name: str) -> ModelError:
    return file_mistake(name, "signatures need pyHanko, which is not installed", "run `pip install 'relspec[sign]'`")


def quietly() -> None:
    """Before pyHanko is imported, which warns of its own use of `cryptography`."""
    warnings.filterwarnings("ignore", module="pyhanko")
    for name in ("pyhanko", "pyhanko_certvalidator"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


def signature_checks(pdf: bytes | None, count: int, trusted: Sequence[Path]) -> Iterator[Check]:
    if not (pdf and count):
        yield from [Check(_SUBJECT, "", ["`--trust` was given, but the report is not signed"])] * bool(trusted)
        return
    quietly()
    try:
        from pyhanko.pdf_utils.reader import PdfFileReader
    except ImportError:
        if trusted:
            raise without_pyhanko("--trust") from None
        yield Unsure(
            _SUBJECT, f"{count} not checked, since pyHanko is not installed: `pip install 'relspec[sign]'`", []
        )
        return
    roots = [certificate for path in trusted for certificate in _certificates(path)]
    try:
        found = PdfFileReader(io.BytesIO(pdf), strict=False).embedded_regular_signatures
        checks = [_check(signature, roots) for signature in found]
    except Exception:  # pyHanko raises almost anything on a damaged signature
        checks = []
    yield from checks or [Check(_SUBJECT, "", ["the PDF has a signature that cannot be read"])]


def _certificates(path: Path) -> list[Any]:
    from pyhanko.keys import load_certs_from_pemder_data

    content = read_bytes(path, "certificate")
    try:
        if found := [each for each in load_certs_from_pemder_data(content) if each.subject.native]:
            return found
    except (ValueError, TypeError):
        pass
    raise file_mistake(str(path), "this file holds no certificate", "give one in PEM or DER form")


def _check(signature: Any, roots: list[Any]) -> Check:
    from pyhanko.sign.diff_analysis import ModificationLevel
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    context = ValidationContext(trust_roots=roots, allow_fetching=False)
    usage = KeyUsageConstraints(key_usage=set())
    status = validate_pdf_signature(signature, context, context, key_usage_settings=usage)
    certificate, stated = status.signing_cert, status.signer_reported_dt
    who = f"{signature.field_name}: {certificate.subject.human_friendly}"
    if not (status.intact and status.valid):
        return Check(_SUBJECT, "", [f"{who}. What was signed has been changed, or the signature is forged"])
    is_last = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
    is_whole = status.coverage == SignatureCoverageLevel.ENTIRE_REVISION
    level = status.modification_level
    if not (is_last or (is_whole and level is not None and level <= ModificationLevel.FORM_FILLING)):
        return Check(_SUBJECT, "", [f"{who}. The PDF has been changed after this signature"])
    when = f", on {stated:%Y-%m-%d %H:%M %z} by the signer's clock" if stated else ""
    text = f"{who}{when}. " + ("Nothing has changed since" if is_last else "Only signatures have been added since")
    if not roots:
        return Unsure(_SUBJECT, f"{text}. Anyone can claim this name: check it with `--trust CERT`", [])
    if not status.trusted:
        why = "is not vouched for by one given with `--trust`, or is not valid today"
        return Check(_SUBJECT, "", [f"{text}, but the signer is NOT trusted: the certificate {why}"])
    return Check(_SUBJECT, f"{text}. The signer is trusted; revocation is not checked", [])
