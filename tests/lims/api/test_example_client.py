"""The manual's client, as its own process, against a live server."""

import io
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

from calibration.registry import get_procedure
from certificates.dcc import read_dcc
from lims.demo.builder import PASSWORD
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import Job
from lims.jobs.signing import sign_job
from lims.jobs.workflow import SIGNER_OF
from lims.webhooks.models import Delivery, Event, Target
from lims.webhooks.services import save_target

EXAMPLE = Path(__file__).parents[3] / "docs/integration/erp_client.py"


@pytest.mark.processes
def test_from_a_new_client_to_the_downloaded_certificate(live_server, lab, erp, settings, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings.WEBHOOK_HOSTS = [f"127.0.0.1:{port}"]
    hook = {"name": "ERP", "url": f"http://127.0.0.1:{port}/", "events": [Event.ISSUED.value]}
    target = save_target(lab.users["administrator"], Target(), hook)
    lab.with_standards(get_procedure("averaging-pitot").example())
    environment = {
        "FLOWLIMS_URL": live_server.url,
        "FLOWLIMS_TOKEN": erp.secret,
        "FLOWLIMS_WEBHOOK_SECRET": target.secret,
    }
    command = [sys.executable, "-I", "-S", "-u", EXAMPLE, str(port)]
    with subprocess.Popen(
        command, env=environment, cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as client:
        try:
            assert client.stdout.readline().endswith("is complete, and waits for signatures.\n")
            job = Job.objects.get()
            for step, role in SIGNER_OF.items():
                job = sign_job(lab.users[role], job, step, current_evaluation(job).hash, PASSWORD)
            assert client.wait(60) == 0
        finally:
            client.kill()
    certificate = Job.objects.get().certificate
    pdf, xml = ((tmp_path / f"{certificate.number}.{end}").read_bytes() for end in ("pdf", "xml"))
    assert (pdf, xml) == (certificate.pdf.read(), certificate.dcc.read())
    assert "Example Water Works" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert read_dcc(xml).number == certificate.number
    assert Delivery.objects.get().delivered_at is not None
