import socket
import stat

import pytest

from lims.issued.models import Certificate
from lims.issued.tasks import issue
from tests.processes.installation import Installation, sharing_the_tests_data
from tests.processes.outcomes import assert_nothing_lost, certificate_of, in_mid_render
from tests.processes.people import Person, Typist, give_real_passwords

pytestmark = pytest.mark.processes
PASSWORD = "an invented phrase 93"


def test_an_empty_directory_becomes_a_laboratory(tmp_path):
    with Installation(tmp_path) as installation:
        server = installation.serve()
        visitor = Person(installation)
        assert visitor.get("/healthz").text == "ok\n"
        key = installation.data / "secret_key"
        assert len(key.read_text()) >= 50
        assert stat.S_IMODE(key.stat().st_mode) == 0o600
        assert stat.S_IMODE(installation.data.stat().st_mode) == 0o700

        assert visitor.get("/").url.endswith("/setup/")
        laboratory = {"name": "虚构实验室", "address": "虚构路 1 号", "administrator": "管理员"}
        account = {"username": "administrator", "new_password": PASSWORD, "repeated": PASSWORD}
        assert visitor.post("/setup/", laboratory | account).status_code == 302
        assert "虚构实验室" in visitor.get("/").text
        assert visitor.get("/static/core/flowlims.css").status_code == 200
        # In debug mode this would be Django's own page, with every route on it.
        assert "There is nothing at this address." in visitor.get("/nowhere/").text

        assert server.stop() == 0
        assert server.stderr.read_text() == ""
        installation.serve()
        assert "Log out" in visitor.get("/").text


def test_a_busy_port_is_reported_in_the_consoles_language_and_nothing_is_made(tmp_path):
    installation = Installation(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = installation.run("flowlims", "serve", "--port", port, LC_ALL="zh_CN.UTF-8")
    assert result.returncode == 2
    assert f"无法监听 127.0.0.1 的端口 {port}" in result.stderr
    assert not installation.data.exists()


def test_a_server_killed_in_mid_issue_finishes_when_it_starts_again(
    transactional_db, lab, tmp_path
):
    give_real_passwords()
    # With so long a lease, only the restart itself can take the work up again.
    variables = sharing_the_tests_data() | {"FLOWLIMS_WORK_LEASE_SECONDS": "3600"}
    with Installation(tmp_path / "server", **variables) as installation:
        server = installation.serve()
        approver = Person(installation, "approver")
        with Typist(Person(installation, "calibrator"), lab.job()).typing():
            job = in_mid_render(lab, approver, lambda job: server.kill())
            assert not Certificate.objects.filter(job=job).exists()
            installation.serve()
            certificate = certificate_of(job)
        assert certificate.number == job.certificate_number
        assert issue.latest(job_id=job.pk).attempts == 2
        served = approver.get(f"/certificates/{certificate.pk}/files/pdf/")
        assert served.content == certificate.pdf.read()
        assert_nothing_lost()
