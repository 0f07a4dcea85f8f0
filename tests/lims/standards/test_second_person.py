import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from lims.api.models import Scope
from lims.api.services import create_token
from lims.core.errors import Refusal
from lims.jobs.models import State
from lims.standards.models import Proposal, Traceability
from lims.standards.services import set_status
from tests.lims.jobs.signers import sign
from tests.lims.pages import OpenForm
from tests.lims.standards.pages import add_certificate, change_status, confirm, day, statuses, void


@pytest.fixture
def job(lab):
    return lab.job(calibrated_on=day(-3))


@pytest.fixture
def standard(job):
    return job.uses.get(path="equipment.dp").standard


def test_a_return_that_reaches_back_waits_on_a_second_persons_first_page(
    lab, as_user, job, standard
):
    calibrator, verifier = as_user("calibrator"), as_user("verifier")
    change_status(verifier, standard, "suspended", -5)
    page = change_status(calibrator, standard, "in-service", -5, ".")
    assert list(page.context["form"].errors) == ["reason"]
    assert (
        "Waiting for a second person" in change_status(calibrator, standard, "in-service", -5).text
    )
    assert "another person must confirm" in confirm(calibrator).text
    assert confirm(as_user("assessor")).status_code == 403
    with pytest.raises(Refusal, match="not in service"):
        sign(lab.users["calibrator"], job)

    address, home = Proposal.objects.get().get_absolute_url(), reverse("dashboard:home")
    assert address not in calibrator.get(home).text
    assert address in verifier.get(home).text
    assert job.number in verifier.get(address).text
    confirm(verifier)
    assert address not in verifier.get(home).text
    assert "already been answered" in confirm(as_user("approver")).text
    change = standard.status_changes.latest("pk")
    assert (change.user, change.confirmed_by) == (lab.users["calibrator"], lab.users["verifier"])
    assert sign(lab.users["calibrator"], job).state == State.CALIBRATED


@pytest.mark.parametrize("stop", ["suspended", "retired"])
def test_one_person_cannot_lift_a_stop_on_its_own_day(as_user, standard, stop):
    approver = as_user("approver")
    change_status(approver, standard, stop, 0)
    change_status(approver, standard, "in-service", 0)
    change_status(approver, standard, "in-service", 1)
    assert statuses(standard, -1, 0, 1) == f".{stop[0].upper()}."


def test_a_return_cannot_lift_a_suspension_that_its_author_never_saw(as_user, standard):
    calibrator, verifier = as_user("calibrator"), as_user("verifier")
    change_status(verifier, standard, "suspended", -5)
    change_status(calibrator, standard, "in-service", -4)
    opened = OpenForm(calibrator, reverse("standards:set_status", args=[standard.pk]))
    change_status(verifier, standard, "suspended", -9, "Cracked")

    assert not opened.save(status="in-service", reason="Repaired")
    assert "Cracked" in opened.text
    assert "The status has changed since" in confirm(as_user("approver")).text
    decline = reverse("standards:decline", args=[Proposal.objects.get().pk])
    calibrator.post(decline, {"reason": "Overtaken"})
    assert not Proposal.objects.waiting().exists()
    assert statuses(standard, -9, -4, 0) == "SSS"


def test_the_maker_of_a_token_is_no_second_person_for_it(lab, as_user, standard):
    values = {"name": "ERP", "scopes": [Scope.STANDARDS_WRITE], "expires_on": day(9)}
    token, _secret = create_token(lab.users["administrator"], values)
    set_status(token.user, standard, "suspended", day(-5), "Drifting")
    set_status(token.user, standard, "in-service", day(-5), "Never mind")
    assert "another person must confirm" in confirm(as_user("administrator")).text
    assert statuses(standard, -5) == "S"


def test_a_certificate_that_fills_past_days_waits_and_a_renewal_does_not(
    lab, as_user, job, standard
):
    calibrator = as_user("calibrator")
    assert "Waiting for" not in add_certificate(calibrator, standard, -2, 400, number="R").text
    void(calibrator, standard.entry_on(day(-3)))
    for _twice in range(2):
        add_certificate(calibrator, standard, -30, -3, file=SimpleUploadedFile("c.pdf", b"scan"))
    with pytest.raises(Refusal, match="no valid traceability"):
        sign(lab.users["calibrator"], job)
    verifier = as_user("verifier")
    scan = reverse("standards:proposed_scan", args=[Proposal.objects.get().pk])
    assert verifier.get(scan).content == b"scan"
    confirm(verifier)
    sign(lab.users["calibrator"], job)
    entry = job.uses.get(path="equipment.dp").entry
    assert (entry.number, entry.valid_until, entry.scan.read()) == ("C-NEW", day(-3), b"scan")


def test_an_accuracy_of_zero_from_release_1_0_0_is_explained_and_mended(
    lab, as_user, job, standard
):
    calibrator, entry = as_user("calibrator"), standard.entry_on(day(-3))
    Traceability.objects.filter(pk=entry.pk).update(accuracy={"mpe": "0.00"})
    with pytest.raises(Refusal, match=f"{entry.number} .* accuracy of zero"):
        sign(lab.users["calibrator"], job)
    assert "Accuracy of zero" in calibrator.get(reverse("dashboard:home")).text
    assert "No job can use an accuracy of zero" in calibrator.get(standard.get_absolute_url()).text

    again = f"{reverse('standards:add_entry', args=[standard.pk])}?like={entry.pk}"
    assert again in void(calibrator, entry).text
    form = calibrator.get(again).context["form"]
    filled = {field.name: field.value() or "" for field in form if field.name != "file"}
    assert list(calibrator.post(again, filled).context["form"].errors) == ["figure"]
    calibrator.post(again, filled | {"figure": "0.02"})
    confirm(as_user("verifier"))
    assert lab.advance(job, State.CALIBRATED).state == State.CALIBRATED
