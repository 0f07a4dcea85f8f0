import pytest
from django.test import Client
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.core.files import store
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.issued import issuing
from lims.issued.models import Certificate, Reservation, VoidNumber
from lims.issued.services import void_number
from lims.jobs.models import Job, State
from lims.standards.services import set_status
from tests.lims.standards.pages import change_status

pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def numbered(lab, monkeypatch):
    """An approved job whose files could not be stored."""

    def full(*_):
        raise OSError("No space left on device")

    job = lab.job(until=State.APPROVED)
    with monkeypatch.context() as patch:
        patch.setattr(issuing, "store", full)
        run_due_work()
    return Job.objects.get(pk=job.pk)


def post(client, route, job, **values):
    page = client.post(reverse(route, args=[job.pk]), values, follow=True)
    run_due_work()
    return page


def test_a_job_whose_standard_was_suspended_is_not_issued_and_not_stranded(lab, as_user, numbered):
    approver, number = as_user("approver"), numbered.certificate_number
    token = Reservation.objects.get().token
    change_status(approver, numbered.uses.first().standard, "suspended", 0)
    post(approver, "issued:retry", numbered)
    page = approver.get(numbered.get_absolute_url()).text
    assert "was not in service" in page
    assert reverse("issued:void_number", args=[numbered.pk]) in page

    assert (
        post(as_user("calibrator"), "issued:void_number", numbered, reason="x").status_code == 403
    )
    post(approver, "issued:void_number", numbered, reason="Standard found faulty")
    post(approver, "jobs:return", numbered, reason="Standard found faulty")
    page = post(approver, "jobs:cancel", numbered, reason="To be measured again").text
    assert Job.objects.get().state == State.CANCELLED
    assert not Certificate.objects.exists()
    assert number in page
    assert not Work.objects.filter(state=Work.State.FAILED).exists()
    assert not list(find_problems())

    register = reverse("issued:list")
    exported = b"".join(approver.get(register, {"export": "csv"}).streaming_content).decode()
    for text in (approver.get(register).text, exported):
        assert all(each in text for each in (number, "Standard found faulty", "Approver"))
    public = Client().get(reverse("issued:verify", args=[token])).text
    assert "no certificate was issued under it" in public
    assert "faulty" not in public


def test_after_voiding_only_a_person_issues_it_and_under_the_next_number(lab, as_user, numbered):
    approver = as_user("approver")
    post(approver, "issued:void_number", numbered, reason="The prefix was wrong")
    assert "Its number was voided" in approver.get(numbered.get_absolute_url()).text
    post(approver, "issued:retry", numbered)
    assert [each.number[-5:] for each in Certificate.objects.all()] == ["00002"]
    assert "not yet issued" in post(approver, "issued:void_number", numbered, reason="No").text
    assert VoidNumber.objects.get().number.endswith("00001")


@pytest.mark.parametrize("meanwhile", ["suspended", "voided"])
def test_what_happens_while_the_files_are_made_stops_the_issue(lab, monkeypatch, meanwhile):
    job, approver = lab.job(until=State.APPROVED), lab.users["approver"]

    def interrupted(content, name):
        if name.endswith(".xml") and meanwhile == "voided":
            void_number(approver, job, "Stop it")
        elif name.endswith(".xml"):
            set_status(approver, job.uses.first().standard, "suspended", lab.today, "Dropped")
        return store(content, name)

    monkeypatch.setattr(issuing, "store", interrupted)
    with pytest.raises(issuing.GiveUp, match=r"was voided|not in service"):
        issuing.issue_certificate(job.pk)
    assert not Certificate.objects.exists()
