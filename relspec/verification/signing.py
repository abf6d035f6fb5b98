"""Adds a PAdES signature to a report, in the cover's place for its role."""

import io
import re
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from relspec.diagnostics import file_mistake
from relspec.report.fonts import outlines, wrapped
from relspec.report.marks import SIGNATURE_SIZE
from relspec.syntax.reading import read_bytes
from relspec.verification.overlays import signature_places
from relspec.verification.pdf import reading
from relspec.verification.signatures import quietly, without_pyhanko

_SIZE = 8
_PEM = re.compile(rb"-----BEGIN ([A-Z ]+)-----.*?-----END \1-----", re.DOTALL)
_KINDS = "give a PKCS #12 file (.p12, .pfx), or a PEM file that holds the key and its certificate"


def signer_from(key: Path, passphrase: Callable[[], str]) -> Any:
    """The passphrase is asked for only if the key has one."""
    quietly()
    try:
        from asn1crypto import keys, x509
        from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
        from pyhanko.sign.signers import SimpleSigner
        from pyhanko_certvalidator.registry import SimpleCertificateStore
    except ImportError:
        raise without_pyhanko("sign") from None
    content = read_bytes(key, "key")
    is_locked = b"ENCRYPTED" in content or (content.startswith(b"\x30") and not _PEM.search(content))
    if not (opened := _opened(content, None) or (is_locked and _opened(content, passphrase().encode()))):
        problem = (
            "the passphrase is wrong, or this is no key" if is_locked else "this file holds no key with its certificate"
        )
        raise file_mistake(str(key), problem, _KINDS)
    private, certificates = opened
    own = next((each for each in certificates if each.public_key() == private.public_key()), None)
    if own is None:
        raise file_mistake(str(key), "this file holds no certificate for its key", _KINDS)
    if not own.not_valid_before_utc <= datetime.now(UTC) <= own.not_valid_after_utc:
        period = f"{own.not_valid_before_utc:%Y-%m-%d} to {own.not_valid_after_utc:%Y-%m-%d}"
        raise file_mistake(str(key), f"the certificate is valid only from {period}", "get a current one")
    first, *chain = (x509.Certificate.load(each.public_bytes(Encoding.DER)) for each in (own, *certificates))
    secret = keys.PrivateKeyInfo.load(private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    (store := SimpleCertificateStore()).register_multiple(chain)  # type: ignore[no-untyped-call]
    return SimpleSigner(first, secret, store)


def _opened(content: bytes, passphrase: bytes | None) -> tuple[Any, list[Any]] | None:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_pem_private_key, pkcs12
    from cryptography.x509 import load_pem_x509_certificates

    try:
        if _PEM.search(content):
            return load_pem_private_key(content, passphrase), load_pem_x509_certificates(content)
        private, own, others = pkcs12.load_key_and_certificates(content, passphrase)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return None
    return (private, [*filter(None, [own]), *others]) if private else None


def signed(pdf: bytes, name: str, signer: Any, role: str) -> tuple[bytes, bool]:
    """With whether it shows: a cover without a place for it, as an office's may be, gets one that does not."""
    from pyhanko.pdf_utils.content import RawContent
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.layout import AxisAlignment, BoxConstraints, Margins, SimpleBoxLayoutRule
    from pyhanko.sign import fields, signers
    from pyhanko.stamp import StaticStampStyle

    with reading(pdf) as reader:
        page, box = signature_places(reader).get(role, (0, None))
        if role in (reader.get_fields() or {}):
            raise file_mistake(name, f"the {role} has signed this report already", "choose another role with `--as`")
    width, height = SIGNATURE_SIZE
    who = wrapped(signer.subject_name, width - 6, _SIZE, 1) or [""]
    # As outlines, since PDF/A allows no font that is not embedded.
    text = outlines(who[0], 2, 15, _SIZE) + outlines(f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC", 2, 4, _SIZE)
    look = StaticStampStyle(
        border_width=0,
        background=RawContent(text.encode(), box=BoxConstraints(width, height)),
        background_opacity=1,
        background_layout=SimpleBoxLayoutRule(AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MIN, Margins()),
    )
    place = fields.SigFieldSpec(role, on_page=page, box=box and (int(box[0]), int(box[1]), int(box[2]), int(box[3])))
    about = signers.PdfSignatureMetadata(role, reason=f"Signed as {role}", subfilter=fields.SigSeedSubFilter.PADES)
    signing = signers.PdfSigner(about, signer, stamp_style=look, new_field_spec=place)
    signing.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf), strict=False), output=(output := io.BytesIO()))
    return output.getvalue(), box is not None
