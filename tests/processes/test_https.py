"""`serve --https`, reached on loopback only, under the names that a tablet would use."""

import hashlib
import os
import re
import socket
import ssl
from urllib.parse import urlsplit

import pytest
import requests

from certificates.seal import seal_is_intact
from lims.jobs.models import State
from lims.laboratory.models import Laboratory
from tests.processes.installation import Installation, sharing_the_tests_data
from tests.processes.outcomes import certificate_of
from tests.processes.people import Person, give_real_passwords
from tools import bundle

pytestmark = pytest.mark.processes


def serve(installation, *options):
    server = installation.start("flowlims", "serve", "--port", "0", *options)
    server.wait_for(lambda: "Ctrl+C" in server.stdout.read_text(), "the server")
    port = re.search(r"https://[\w.-]+:(\d+)/", server.stdout.read_text())[1]
    installation.url = f"https://127.0.0.1:{port}"
    return server, port


def issues_over_https(lab, installation):
    give_real_passwords()
    Laboratory.objects.update(is_demo=False)
    job = lab.job(until=State.VERIFIED)
    server, port = serve(installation, "--https", "--host", "0.0.0.0")
    printed, plain = server.stdout.read_text(), requests.Session()
    plain.trust_env = False
    own = urlsplit(re.search(r"https://\S+", printed)[0]).netloc

    def get(path, host=own):
        options = {"headers": {"Host": host}, "allow_redirects": False}
        return plain.get(f"http://127.0.0.1:{port}{path}", **options)

    content = get("/operations/tablet/flowlims.crt").content
    fingerprint = hashlib.sha256(content).digest().hex(" ").upper()
    assert fingerprint in printed
    assert fingerprint in get("/operations/tablet/").text
    assert get("/verify/old/").headers["Location"] == f"https://{own}/verify/old/"
    installation.authority = installation.directory / "authority.pem"
    installation.authority.write_text(ssl.DER_cert_to_PEM_cert(content))

    # One that connects and says nothing holds up nobody.
    with socket.create_connection(("127.0.0.1", port)):
        approver = Person(installation, "approver")
        approver.sign(job)
    certificate = certificate_of(job)
    assert seal_is_intact(approver.get(f"/certificates/{certificate.pk}/files/pdf/").content)
    assert certificate.snapshot.verification_url.startswith(f"https://{own}/verify/")
    assert approver.get("/healthz", headers={"Host": own}).status_code == 200
    assert "No problem was found" in installation.flowlims("doctor")
    assert list((installation.data / "backups").glob("flowlims-*.tar.gz"))
    assert server.stop() == 0
    assert server.stderr.read_text() == ""


@pytest.fixture
def installation(transactional_db, lab, tmp_path):
    variables = sharing_the_tests_data() | {"FLOWLIMS_LOG_LEVEL": "WARNING"}
    with Installation(tmp_path / "server", **variables) as installation:
        yield installation


def test_a_tablet_installs_the_authority_and_a_certificate_is_issued(lab, installation):
    issues_over_https(lab, installation)

    given = installation.directory / "given.pem"
    (installation.data / "https" / "server.pem").rename(given)
    server, _ = serve(installation, "--certificate", given)
    visitor = Person(installation)
    token = visitor.get("/account/login/").cookies["csrftoken"]
    # A body of unstated length arrives too.
    body = iter([f"csrfmiddlewaretoken={token}&language=en".encode()])
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert "django_language" in visitor.post("/language/", body, form).cookies
    assert "fingerprint" not in server.stdout.read_text()


@pytest.mark.skipif(
    not os.environ.get("FLOWLIMS_TEST_BUNDLE"), reason="set FLOWLIMS_TEST_BUNDLE=1: it downloads"
)
def test_so_does_an_installation_from_the_bundle(lab, installation, tmp_path):
    bundle.build(bundle.Target("linux", "3.11"), tmp_path / "bundle")
    installation.environment.pop("PYTHONPATH", None)
    program = tmp_path / "program"
    installer = installation.start("python", tmp_path / "bundle/install.py", program)
    assert installer.popen.wait() == 0, installer.stderr.read_text()
    installation.environment["PATH"] = os.pathsep.join([str(program / "bin"), os.defpath])
    assert str(program) in installation.run("python", "-c", "import lims; print(lims)").stdout
    issues_over_https(lab, installation)
