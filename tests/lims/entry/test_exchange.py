import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from calibration.core.paths import leaves
from lims.core.access import Role
from lims.jobs.models import Job, State
from lims.jobs.services import open_job

DP, DAY, PLACE = "points.0.runs.0.dp_kpa", "identity.calibrated_on", "identity.place"


class Typist:
    """Makes the requests that the page's script makes."""

    def __init__(self, client, user, job):
        self.client, self.job, self.headers = client, job, {"X-Typist": str(user.pk)}

    def state(self, seen=""):
        address = f"/entry/{self.job.pk}/state/"
        return self.client.get(address, {"seen": seen}, headers=self.headers).json()

    def post(self, name, data=None, **options):
        address = f"/entry/{self.job.pk}/{name}/"
        return self.client.post(address, data, headers=self.headers, **options)

    def save(self, *changes, **more):
        body = [{"path": path, "old": old, "new": new, **more} for path, old, new in changes]
        return self.post("save", body, content_type="application/json")

    def values(self):
        return dict(leaves(Job.objects.get(pk=self.job.pk).record))


@pytest.fixture
def typist_of(lab, as_user):
    return lambda job, name="calibrator": Typist(as_user(name), lab.users[name], job)


@pytest.fixture
def typist(lab, typist_of):
    return typist_of(open_job(lab.users["reception"], lab.instrument()))


def test_a_poll_says_little_until_the_job_changes(typist):
    stamp = typist.state()["stamp"]
    assert set(typist.state(stamp)) == {"stamp", "token"}
    typist.save((DP, "", "7.30"))
    assert typist.state(stamp)["record"]["values"][DP] == "7.30"


def test_a_conflict_names_the_other_person_and_the_rest_is_saved(lab, typist, typist_of):
    lab.staff("second", Role.CALIBRATOR, name="Second calibrator")
    typist_of(typist.job, "second").save((DP, "", "7.30"), (PLACE, "", "Bench 1"))

    answer = typist.save((DP, "", "7.31"), (PLACE, "", "Bench 2"), ("remarks", "", "x")).json()

    authors = {path: each["by"] for path, each in answer["conflicts"].items()}
    assert set(authors) == {DP, PLACE}
    assert all("Second calibrator" in name for name in authors.values())
    values = answer["record"]["values"]
    assert (values[DP], values[PLACE], values["remarks"]) == ("7.30", "Bench 1", "x")


def test_the_date_and_place_can_be_sent_twice_and_blanked(lab, typist):
    day = lab.today.isoformat()
    for _ in range(2):
        assert typist.save((DAY, "", day), (PLACE, "", "Bench 1")).json()["conflicts"] == {}
    assert Job.objects.get().calibrated_on == lab.today
    typist.save((DAY, day, ""), (PLACE, "Bench 1", ""), reason="Wrong job")
    assert Job.objects.values_list("calibrated_on", "place").get() == (None, "")


@pytest.mark.parametrize(
    ("path", "value"),
    [(DAY, "2999-01-01"), (DAY, "soon"), (PLACE, "x" * 301), (PLACE, "a\0"), ("points.50.x", "1")],
)
def test_a_refusal_names_its_cell_and_saves_nothing(typist, path, value):
    response = typist.save((DP, "", "7.30"), (path, "", value))
    assert (response.status_code, response.json()["field"]) == (400, path)
    assert DP not in typist.values()


@pytest.mark.parametrize("body", ["", "{}", "[1]", '[{"path": "remarks"}]', "[" * 5000])
def test_a_malformed_request_is_refused(typist, body):
    assert typist.post("save", body, content_type="application/json").status_code == 400


def test_the_time_of_entry_is_the_time_of_arrival_less_the_age(typist):
    Job.objects.update(created_at=timezone.now() - datetime.timedelta(days=1))
    typist.save((DP, "", "7.30"), age_ms=3_600_000)
    change = typist.job.changes.get()
    assert round((change.received_at - change.entered_at).total_seconds() / 60) == 60


def test_one_persons_readings_are_never_saved_under_anothers_login(lab, as_user, typist):
    lab.staff("second", Role.CALIBRATOR)
    response = Typist(as_user("second"), lab.users["calibrator"], typist.job).save((DP, "", "7"))
    assert (response.status_code, response.json()) == (409, {"stranger": True})
    assert DP not in typist.values()


def test_a_signed_job_is_locked(lab, typist_of):
    typist = typist_of(lab.job(until=State.CALIBRATED))
    assert "signed" in typist.state()["record"]["locked"]
    assert typist.save((PLACE, typist.job.place, "Elsewhere")).status_code == 409


def test_proposing_leaves_rows_with_readings_and_clears_its_own_stale_points(typist):
    assert typist.post("propose").json()["needs"][0]["path"] == "meter.q_max_m3h"
    typist.save(("meter.q_max_m3h", "", "200"), ("meter.q_min_m3h", "", "20"))
    assert typist.post("propose").json()["filled"] == 5
    typist.save((DP, "", "7.30"), ("meter.q_max_m3h", "200", "60"), reason="Misread")

    assert typist.post("propose").json()["kept"] == 1

    flows = [value for path, value in typist.values().items() if "nominal_flow" in path]
    assert flows == ["200", "45", "30", "20"]


def test_standards_are_offered_as_they_stood_on_the_day_of_calibration(lab, typist_of):
    typist = typist_of(lab.job(received_on=None))
    assert {each["fault"] for each in typist.state()["standards"]} == {""}
    typist.save((DAY, lab.today.isoformat(), lab.months_ago(120).isoformat()), reason="Slip")
    state = typist.state()
    assert {each["fault"] for each in state["standards"]} == {"Not traceable"}
    about_dp = [f["code"] for f in state["review"]["findings"] if f["path"] == "equipment.dp"]
    assert about_dp == ["standard-not-traceable"]


def test_a_photograph_sent_twice_is_attached_once_and_must_be_a_picture(typist):
    def send(content):
        return typist.post("photograph", {"file": SimpleUploadedFile("a.jpg", content)})

    assert [send(b"\xff\xd8\xff picture").status_code for _ in range(2)] == [200, 200]
    assert send(b"<html>").status_code == 400
    assert typist.post("photograph").status_code == 400
    assert typist.job.attachments.count() == 1


def test_what_only_the_signature_needs_is_listed_until_it_is_entered(typist):
    def needed():
        findings = typist.state()["review"]["findings"]
        return {each["path"] for each in findings if "before signing" in each["text"]}

    assert needed() == {DAY, PLACE, "environment.temperature_c", "environment.humidity_percent"}
    typist.save((PLACE, "", "Bench 2"), ("environment.temperature_c", "", "20.4"))
    assert needed() == {DAY, "environment.humidity_percent"}
