import asyncio
import datetime
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from calibration.core.text import Text
from certificates.errors import DocumentError
from certificates.pdf import render_report
from certificates.seal import SealKey, generate_self_signed, seal, seal_is_intact
from tests.certificates.documents import text_of

FAR_OFF = datetime.datetime(2099, 1, 1, tzinfo=datetime.UTC)


def issued_key(key, until=FAR_OFF, password=b"secret"):
    """As a certification authority would deliver it."""
    authority, holder = (x509.Name.from_rfc4514_string(f"CN={n}") for n in ("Test CA", "Test Lab"))
    certificate = x509.CertificateBuilder(
        authority, holder, key.public_key(), 1, until.replace(year=2000), until
    ).sign(ec.generate_private_key(ec.SECP256R1()), hashes.SHA256())
    protection = serialization.BestAvailableEncryption(password)
    return pkcs12.serialize_key_and_certificates(b"", key, certificate, None, protection)


@pytest.fixture(scope="module")
def key():
    return SealKey.from_pkcs12(generate_self_signed("示例实验室"))


@pytest.fixture(scope="module")
def unsealed():
    return render_report(Text("Report", "报告"), None, "R-1", [])


@pytest.fixture(scope="module")
def sealed(unsealed, key):
    return seal(unsealed, key)


def test_a_generated_key_is_marked_as_self_signed(key):
    assert (key.subject, key.self_signed) == ("示例实验室", True)


@pytest.mark.parametrize(("name", "subject"), [("计" * 80, "计" * 21), (" ", "Laboratory")])
def test_any_laboratory_name_makes_a_key(name, subject):
    assert SealKey.from_pkcs12(generate_self_signed(name)).subject == subject


def test_a_sealed_file_is_intact_pades_and_reads_as_before(unsealed, sealed):
    assert seal_is_intact(sealed)
    assert b"/ETSI.CAdES.detached" in sealed
    assert text_of(sealed) == text_of(unsealed)


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="pdfsig (poppler-utils) is the second judge")
def test_poppler_agrees_that_the_seal_is_valid_and_covers_the_file(sealed, tmp_path):
    (tmp_path / "sealed.pdf").write_bytes(sealed)
    command = ["pdfsig", "-nocert", "-no-ocsp", tmp_path / "sealed.pdf"]
    report = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "Signature is Valid" in report
    assert "Total document signed" in report


def test_a_changed_byte_breaks_the_seal(unsealed, sealed):
    for at in (len(unsealed) // 4, len(unsealed) // 2):
        assert not seal_is_intact(sealed[:at] + bytes([sealed[at] ^ 1]) + sealed[at + 1 :])


@pytest.mark.parametrize("appended", [b"\n", b"% a note\n", b"\n%%EOF\n"])
def test_appended_bytes_break_the_seal(sealed, appended):
    assert not seal_is_intact(sealed + appended)


def test_what_was_never_sealed_is_not_intact(unsealed, sealed):
    assert not any(map(seal_is_intact, [unsealed, b"", b"%PDF-1.7", sealed[:-200]]))


def test_a_laboratorys_own_rsa_key_seals(unsealed):
    key = SealKey.from_pkcs12(issued_key(rsa.generate_private_key(65537, 2048)), "secret")
    assert (key.subject, key.self_signed, key.valid_until) == ("Test Lab", False, FAR_OFF)
    assert seal_is_intact(seal(unsealed, key))


def test_an_unusable_key_file_is_refused_with_the_cause():
    private = ec.generate_private_key(ec.SECP256R1())
    bare = pkcs12.serialize_key_and_certificates(
        b"", private, None, None, serialization.NoEncryption()
    )
    for content, password, cause in [
        (issued_key(private), "wrong", "password is wrong"),
        (b"not a key", "", "not a PKCS#12"),
        (bare, "", "both a private key and its certificate"),
        (issued_key(rsa.generate_private_key(65537, 1024)), "secret", "at least 2048"),
        (bytes(2**20 + 1), "", "1 MB at most"),
    ]:
        with pytest.raises(DocumentError, match=cause):
            SealKey.from_pkcs12(content, password)


def test_an_expired_key_does_not_seal(unsealed):
    content = issued_key(ec.generate_private_key(ec.SECP256R1()), FAR_OFF.replace(year=2020))
    with pytest.raises(DocumentError, match="expired on 2020-01-01"):
        seal(unsealed, SealKey.from_pkcs12(content, "secret"))


def test_what_is_no_pdf_is_not_sealed(key):
    with pytest.raises(DocumentError, match="could not be sealed"):
        seal(b"plain text", key)


def test_sealing_works_inside_a_running_event_loop(unsealed, key):
    async def seal_and_check():
        return seal_is_intact(seal(unsealed, key))

    # In a thread of its own, since the browser tests leave a loop running in the main one.
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(asyncio.run, seal_and_check()).result()
