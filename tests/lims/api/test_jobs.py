import hashlib
import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from jsonschema import Draft202012Validator
from pypdf import PdfReader

from calibration.core.paths import leaves, value_at
from calibration.registry import KEYS, get_procedure
from lims.api.models import Scope
from lims.audit.models import AuditEntry
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.issued.services import amend_certificate
from lims.jobs.models import ReadingChange, State
from tests.calibration.agreement import RECORDS
from tests.lims.api.calling import Caller, problem

RUN = '{"record": {"points": [{"runs": [{"dp_kpa": %s}]}]}, "reason": "%s"}'
DP = "points.0.runs.0.dp_kpa"


@pytest.fixture
def job(lab, erp):
    return f"jobs/{erp.ok('POST', 'jobs/', {'instrument': lab.instrument().pk})['id']}/"


def test_readings_keep_their_digits_and_a_correction_needs_its_reason(erp, job):
    assert value_at(erp.ok("PUT", f"{job}record/", RUN % ("7.30", ""))["record"], DP) == "7.30"
    assert erp.blamed("PUT", f"{job}record/", RUN % ("7.3", "")) == ["reason"]
    erp.ok("PUT", f"{job}record/", RUN % ('"7.310"', "Misread"))
    assert value_at(erp.get(f"{job}record/")["record"], DP) == "7.310"
    changes = ReadingChange.objects.filter(path=DP).order_by("pk")
    assert list(changes.values_list("old", "new", "reason", "source", "user")) == [
        ("", "7.30", "", "api", erp.token.user_id),
        ("7.30", "7.310", "Misread", "api", erp.token.user_id),
    ]


def test_a_record_is_not_written_over_one_that_the_sender_has_not_seen(erp, job):
    seen = {"If-Match": erp.send("GET", f"{job}record/")["ETag"]}
    erp.ok("PUT", f"{job}record/", RUN % (1, ""), seen)
    erp.refused(412, "PUT", f"{job}record/", RUN % (2, "Again"), headers=seen)


@pytest.mark.parametrize(
    ("record", "field"),
    [
        ({"points": [{"runs": [{"dp_kap": 1}]}]}, "points.0.runs.0.dp_kap"),
        ({"points": {}}, "points"),
        ({"remarks": "a\0b"}, "remarks"),
        ({"procedure": "gas-full-range"}, "procedure"),
        ([], "record"),
    ],
)
def test_a_misshapen_record_is_refused_by_its_path(erp, job, record, field):
    assert erp.blamed("PUT", f"{job}record/", {"record": record}) == [field]


def test_the_result_says_what_is_wrong_once_it_is_calculated(erp, job):
    record = {"equipment": {"dp": {"standard": 10**30}}, "points": [{"runs": [{"dp_kpa": "7,3"}]}]}
    erp.ok("PUT", f"{job}record/", {"record": record})
    waiting = erp.send("GET", f"{job}result/")
    assert (waiting.status_code, waiting.json()["status"]) == (202, "calculating")
    Work.objects.update(state=Work.State.FAILED)
    assert erp.get(f"{job}result/")["status"] == "failed"
    Work.objects.update(state=Work.State.WAITING)
    run_due_work()
    answer = erp.get(f"{job}result/")
    assert (answer["status"], answer["result"]) == ("incomplete", None)
    found = {(each["code"], each["path"]) for each in answer["findings"]}
    assert {("invalid", DP), ("standard-unsuitable", "equipment.dp")} <= found
    assert "Enter the date and the place of calibration." in answer["obstacles"]


@pytest.mark.parametrize("key", KEYS)
def test_each_procedures_record_reads_back_by_its_schema_and_can_be_sent_again(lab, erp, key):
    path = f"jobs/{lab.job(key).pk}/"
    read = erp.get(f"{path}record/")
    Draft202012Validator(erp.get(f"procedures/{key}/")["draft_schema"]).validate(read["record"])
    assert erp.ok("PUT", f"{path}record/", read) == read
    assert erp.get(f"{path}result/")["status"] == "complete"


def test_a_signed_job_refuses_what_its_page_would(lab, erp):
    path = f"jobs/{lab.job(until=State.CALIBRATED).pk}/"
    assert "signed" in erp.refused(409, "PUT", f"{path}record/", RUN % (1, "Why not"))["detail"]
    erp.refused(409, "PATCH", path, {"place": "Elsewhere"})
    erp.refused(409, "POST", f"{path}cancel/", {"reason": "No"})
    job = erp.ok("PATCH", path, erp.get(path) | {"external_id": "J-1"})
    assert [each["role"] for each in job["signatures"]] == ["calibrator"]
    assert erp.get("jobs/external/J-1/") == job


def test_a_job_takes_other_standards_and_is_cancelled_with_a_reason(erp, job):
    clock = erp.ok("POST", "standards/", {"name": "Clock", "measures": "time", "serial": "1"})["id"]
    assert erp.ok("PATCH", job, {"other_standards": [clock, clock]})["other_standards"] == [clock]
    assert erp.blamed("PATCH", job, {"procedure": "gas-full-range"}) == ["procedure"]
    assert erp.blamed("POST", f"{job}cancel/", {"reason": " "}) == ["reason"]
    assert erp.ok("POST", f"{job}cancel/", {"reason": "Not sent"})["state"] == "cancelled"
    assert erp.get(f"{job}result/")["status"] == "incomplete"


def test_attachments_go_up_once_and_come_down_as_downloads(erp, job, settings):
    def upload(content, **headers):
        file = SimpleUploadedFile("日志.html", content, "text/html")
        return erp.http.post(f"/api/v1/{job}attachments/", {"file": file}, headers=headers)

    first = upload(b"<script>", idempotency_key="a").json()
    assert "Idempotent-Replayed" in upload(b"<script>", idempotency_key="a")
    problem(upload(b"other", idempotency_key="a"), 422)
    assert erp.get(f"{job}attachments/")["results"] == [first]
    back = erp.send("GET", first["url"])
    assert (back.content, back["Content-Type"]) == (b"<script>", "application/octet-stream")
    assert back["Content-Disposition"].startswith("attachment")
    problem(upload(b""), 400)
    erp.refused(415, "POST", f"{job}attachments/", {})
    erp.refused(400, "POST", f"{job}attachments/", "x", content_type="multipart/form-data")
    settings.LARGEST_UPLOAD_BYTES = 1000
    problem(upload(b"x" * 100_000), 413)


def test_a_certificate_comes_with_its_files_and_names_its_replacement(lab, erp):
    job = lab.job(until=State.ISSUED)
    (certificate,) = erp.get(f"certificates/?job={job.pk}&status=valid")["results"]
    files = {}
    for name, file in certificate["files"].items():
        response = erp.send("GET", file["url"], headers={"Accept": file["content_type"]})
        assert response["Content-Type"] == file["content_type"]
        assert hashlib.sha256(response.content).hexdigest() == file["sha256"]
        files[name] = response.content
    assert list(PdfReader(io.BytesIO(files["pdf"])).attachments.values()) == [[files["dcc"]]]
    Caller([Scope.CERTIFICATES_READ]).refused(403, "GET", certificate["files"]["record"]["url"])
    amendment = amend_certificate(lab.users["approver"], job.certificate, "Wrong address")
    new = lab.advance(amendment, State.ISSUED).certificate
    old = erp.get(f"certificates/{certificate['id']}/")
    assert (old["status"], old["replaced_by"]) == ("superseded", new.pk)
    assert erp.get(f"certificates/{new.pk}/")["replaces"] == old["id"]
    assert erp.ids("certificates/?status=valid") == [new.pk]


def test_calculate_gives_the_reference_result_and_stores_nothing(erp):
    entries = AuditEntry.objects.count()
    result = erp.ok("POST", "calculate/", (RECORDS / "pitot-five-points.json").read_bytes())
    expected = json.loads((RECORDS / "pitot-five-points.expected.json").read_text())
    for path, value in leaves(expected):
        assert value_at(result, path) == pytest.approx(value, rel=0.005), path
    assert AuditEntry.objects.count() == entries


def test_calculate_takes_options_and_names_what_is_wrong(erp):
    record = erp.get("procedures/gas-full-range/")["example"]
    result = erp.ok("POST", "calculate/?decision_rule=guard-band&rounding=up", record)
    assert result["points"][0]["conformity"]["rule"] == "guard-band"
    del record["points"]
    (error,) = erp.refused(400, "POST", "calculate/", record)["errors"]
    assert (error["field"], error["code"]) == ("points", "missing")


def test_the_procedures_are_listed(erp):
    listed = {each["key"]: each["name_en"] for each in erp.get("procedures/")["results"]}
    assert listed == {key: get_procedure(key).name.en for key in KEYS}
