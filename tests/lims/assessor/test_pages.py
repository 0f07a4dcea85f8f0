import hashlib
import io
import json
import zipfile

from django.urls import reverse

from calibration import calculate
from lims.core.files import store
from lims.jobs.models import State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import attach_file
from lims.jobs.signing import return_job
from lims.standards.models import Traceability


def test_the_log_is_searched_by_reason_and_filtered_by_person_and_day(lab, as_user):
    return_job(lab.users["verifier"], lab.job(until=State.CALIBRATED), "差压读数可疑")
    client = as_user("assessor")

    def found(**parameters):
        return [
            entry.action
            for entry, _ in client.get(reverse("assessor:log"), parameters).context["table"]
        ]

    assert found(q="可疑") == found(actor=lab.users["verifier"].pk) == ["job.returned"]
    assert found(action="job.calibrated", since=lab.today, until=lab.today) == ["job.calibrated"]
    assert found(until=lab.months_ago(1)) == found(since="9999-12-31") == found(since="x") == []


def test_one_download_holds_the_evidence_and_can_be_checked_without_us(
    lab, as_user, quick_documents
):
    job, calibrator = lab.job(until=State.CALIBRATED), lab.users["calibrator"]
    return_job(lab.users["verifier"], job, "Check run 1")
    change_readings(
        calibrator, job, [Change("points.0.runs.0.dp_kpa", "7.3762", "7.3760", "Misread")]
    )
    attach_file(calibrator, job, b"1,2", "../rig.csv", "original")
    Traceability.objects.update(scan=store(b"%PDF-scan", "scan.pdf"))
    certificate = lab.advance(job, State.ISSUED).certificate

    response = as_user("assessor").get(reverse("assessor:evidence", args=[certificate.pk]))
    archive = zipfile.ZipFile(io.BytesIO(b"".join(response.streaming_content)))
    sums = dict(line.split("  ")[::-1] for line in archive.read("SHA256SUMS").decode().splitlines())
    assert set(sums) == set(archive.namelist()) - {"README.txt", "SHA256SUMS"}
    assert all(hashlib.sha256(archive.read(name)).hexdigest() == sums[name] for name in sums)
    assert not any(".." in name.split("/") for name in sums)
    assert archive.read(f"{certificate.number}.pdf") == certificate.pdf.read()

    signatures = json.loads(archive.read("signatures.json"))
    assert [each["void"] for each in signatures] == [True, False, False, False]
    for each in signatures:
        assert sums[f"signed/{each['content_sha256']}.json"] == each["content_sha256"]
        assert len(each["authorisations"]) == 1
    assert "7.3762,7.3760,Misread" in archive.read("readings.csv").decode()
    standards = json.loads(archive.read("standards.json"))
    assert [archive.read(each["scan"]) for each in standards] == [b"%PDF-scan"] * 4
    again = calculate(json.loads(archive.read("record.json"))).result
    assert again["points"][0]["printed"] == {
        "value": "0.6520",
        "expanded_uncertainty_percent": "0.36",
    }
    assert "budgets.xlsx" in sums
