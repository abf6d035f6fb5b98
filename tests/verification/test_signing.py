import io
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from pypdf import PdfReader, PdfWriter

from relspec.cli import main

PEM = serialization.Encoding.PEM


def identity(name, days=1):
    """Writes NAME.pem, NAME.p12 with the passphrase "word", and NAME.crt."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    who = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    period = now - timedelta(9), now + timedelta(days)
    certificate = x509.CertificateBuilder(who, who, key.public_key(), 1, *(t.replace(tzinfo=None) for t in period))
    certificate = certificate.sign(key, hashes.SHA256())
    secret = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    Path(f"{name}.crt").write_bytes(certificate.public_bytes(PEM))
    Path(f"{name}.pem").write_bytes(secret + certificate.public_bytes(PEM))
    locked = serialization.BestAvailableEncryption(b"word")
    Path(f"{name}.p12").write_bytes(pkcs12.serialize_key_and_certificates(b"key", key, certificate, None, locked))


@pytest.fixture
def sign(verify, plant, monkeypatch, capsys):
    shutil.copy(plant.with_suffix(".pdf"), "signed.pdf")
    identity("first")
    identity("second")

    def run(key, role):
        monkeypatch.setattr(sys, "argv", ["relspec", "sign", "signed.pdf", "--key", key, "--as", role])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, "".join(capsys.readouterr())

    return run


def test_two_signatures_hold_in_their_places_until_anything_changes(sign, verify, monkeypatch):
    monkeypatch.setenv("RELSPEC_PASSPHRASE", "word")
    assert sign("first.pem", "author") == (0, "signed signed.pdf as author: first\n")
    assert sign("second.p12", "checker")[0] == 0
    assert "has signed this report already" in sign("first.pem", "author")[1]
    pdf = Path("signed.pdf").read_bytes()
    widgets = [each.get_object() for each in PdfReader("signed.pdf").pages[0].annotations]
    author, checker = (each["/Rect"] for each in widgets if each["/Subtype"] == "/Widget")
    assert 250 > author[3] > author[1] >= checker[3] > checker[1] > 0

    status, said = verify(pdf, "--trust", "first.crt", "--trust", "second.crt")
    assert (status, said.count("The signer is trusted")) == (0, 2), said
    assert "author: Common Name: first" in said and "Only signatures have been added" in said
    status, said = verify(pdf, "--trust", "first.crt")
    assert (status, said.count("NOT trusted")) == (1, 1)

    writer = PdfWriter(io.BytesIO(pdf), incremental=True)
    writer.pages[1].rotate(360 + 90)
    writer.write(changed := io.BytesIO())
    status, said = verify(changed.getvalue())
    assert (status, said.count("changed after this signature")) == (1, 2), said

    if shutil.which("verapdf"):
        assert subprocess.run(["verapdf", "--format", "text", "signed.pdf"], capture_output=True).stdout[:4] == b"PASS"


def test_nothing_is_signed_with_a_bad_key_or_a_report_that_does_not_verify(sign, verify, monkeypatch):
    identity("expired", days=-1)
    before = Path("signed.pdf").read_bytes()
    assert "needs a passphrase" in sign("first.p12", "author")[1]
    monkeypatch.setenv("RELSPEC_PASSPHRASE", "other")
    for key, role, words in (
        ("first.p12", "author", "passphrase is wrong"),
        ("first.crt", "author", "holds no key"),
        ("expired.pem", "author", "valid only from"),
        ("first.pem", "autor", "author"),
    ):
        status, said = sign(key, role)
        assert (status, words in said, Path("signed.pdf").read_bytes() == before) == (2, True, True), said
    assert "is not signed" in verify(before, "--trust", "first.crt")[1]
    (writer := PdfWriter(clone_from="signed.pdf")).pages[1].rotate(90)
    writer.write("signed.pdf")
    status, said = sign("first.pem", "author")
    assert (status, "does not verify" in said, b"/ByteRange" in Path("signed.pdf").read_bytes()) == (1, True, False)
