"""The seal's timestamp, from an authority that the test runs on 127.0.0.1."""

import datetime
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from asn1crypto import keys, tsp, x509
from cryptography import x509 as building
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.utils import timezone
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.timestamps import DummyTimeStamper
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from certificates.seal import seal_is_intact
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.jobs.models import State


def stamper():
    key, now = rsa.generate_private_key(65537, 2048), timezone.now()
    name = building.Name.from_rfc4514_string("CN=Test authority")
    usage = building.ExtendedKeyUsage([building.ExtendedKeyUsageOID.TIME_STAMPING])
    certificate = (
        building.CertificateBuilder(name, name, key.public_key(), 1)
        .not_valid_before(now - datetime.timedelta(days=1))
        .not_valid_after(now + datetime.timedelta(days=1))
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    public = x509.Certificate.load(certificate.public_bytes(Encoding.DER))
    return DummyTimeStamper(public, keys.PrivateKeyInfo.load(private))


class Answering(BaseHTTPRequestHandler):
    def do_POST(self):
        request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
        stamp = self.server.stamper.request_tsa_response(request).dump()
        status, body = self.server.fault or (200, stamp)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def authority(settings):
    with HTTPServer(("127.0.0.1", 0), Answering) as server:
        server.stamper, server.fault = stamper(), None
        settings.TIMESTAMP_URL = f"http://laboratory:hush@127.0.0.1:{server.server_port}/tsa"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_the_issue_waits_for_the_authority_and_then_carries_its_timestamp(lab, as_user, authority):
    job = lab.job(until=State.APPROVED)

    def a_while_later():
        Work.objects.filter(state=Work.State.WAITING).update(due_at=timezone.now())
        run_due_work()
        job.refresh_from_db()

    # More failures than ordinary work is tried for.
    for authority.fault in [(200, b"<html>"), (200, b""), (302, b""), (503, b"")] * 2:
        a_while_later()
        assert (job.state, job.certificate_number) == (State.APPROVED, "")
    page = as_user("approver").get(job.get_absolute_url()).text
    assert "127.0.0.1 gives no timestamp (HTTP 503)" in page
    assert "hush" not in page

    authority.fault = None
    a_while_later()
    for stored in (job.certificate.pdf, job.certificate.original_record):
        assert seal_is_intact(stored.read())
        (signature,) = PdfFileReader(io.BytesIO(stored.read())).embedded_signatures
        trusted = ValidationContext(trust_roots=[signature.signer_cert, authority.stamper.tsa_cert])
        stamp = validate_pdf_signature(signature, trusted, trusted).timestamp_validity
        assert (stamp.intact, stamp.valid, stamp.trusted) == (True, True, True)
