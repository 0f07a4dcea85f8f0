import math

import pytest
from django.db import DatabaseError, transaction

from calibration.core.options import ExtraComponent
from calibration.core.text import Text
from lims.audit.log import history_of
from lims.budgets.models import ComponentVersion, VersionDecision
from lims.budgets.services import approve_components, propose_components, reject_components
from lims.budgets.tasks import content_of
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.demo.builder import PASSWORD
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State

PITOT = "averaging-pitot"
PROPOSE = f"/budgets/components/propose/{PITOT}/"


def propose(lab, *percents, by="administrator", procedure=PITOT):
    components = [
        ExtraComponent(label=Text(f"Part {n}", f"分量 {n}"), standard_uncertainty_percent=percent)
        for n, percent in enumerate(percents)
    ]
    return propose_components(lab.users[by], procedure, components, "A study")


def approve(lab, version, by="approver", password=PASSWORD):
    return approve_components(lab.users[by], version, password)


def expanded(lab, job):
    content = content_of(lab.advance(job, State.IN_PROGRESS))
    return content.result["points"][0]["expanded_uncertainty_percent"]


def form_data(*rows, reason="A study"):
    blank = {"distribution": "normal"}
    fields = {
        f"form-{index}-{name}": value
        for index, row in enumerate([*rows, blank])
        for name, value in (blank | row).items()
    }
    return {"form-TOTAL_FORMS": len(rows) + 1, "form-INITIAL_FORMS": 0, "reason": reason, **fields}


def test_a_version_counts_once_approved_and_leaves_signed_jobs_alone(lab):
    signed, unsigned = lab.job(PITOT, State.CALIBRATED), lab.job(PITOT)
    plain = expanded(lab, unsigned)
    version = propose(lab, 0.1, 0.2)
    assert expanded(lab, unsigned) == plain
    approve(lab, version)
    assert current_evaluation(unsigned) is None
    assert expanded(lab, unsigned) == pytest.approx(math.hypot(plain, 0.2, 0.4))
    assert [each.version for each in content_of(unsigned).options.components] == [1, 1]
    assert expanded(lab, signed) == plain
    actions = [entry.action for entry in history_of(version)]
    assert actions == ["components.approved", "components.proposed"]


def test_a_rejected_version_changes_nothing_and_an_empty_one_removes_the_components(lab):
    job = lab.job(PITOT)
    plain = expanded(lab, job)
    approve(lab, propose(lab, 0.1))
    reject_components(lab.users["approver"], propose(lab, 5), "No evidence")
    assert expanded(lab, job) == pytest.approx(math.hypot(plain, 0.2))
    assert approve(lab, propose(lab)).number == 3
    assert expanded(lab, job) == plain


def test_another_procedures_components_stay_out(lab):
    approve(lab, propose(lab, 0.1, procedure="gas-full-range"))
    assert content_of(lab.job(PITOT)).options.components == ()


def test_approval_takes_a_second_person_with_the_role_and_the_password_once(lab):
    version = propose(lab, 0.1)
    with pytest.raises(Refusal, match="someone else"):
        approve(lab, version, by="administrator")
    with pytest.raises(NotPermitted):
        approve(lab, version, by="verifier")
    with pytest.raises(Invalid, match="password"):
        approve(lab, version, password="wrong")
    assert ComponentVersion.objects.in_force(PITOT) is None
    approve(lab, version)
    with pytest.raises(Refusal, match="already been decided"):
        reject_components(lab.users["approver"], version, "Second thoughts")


def test_proposals_that_make_no_sense_are_refused(lab):
    with pytest.raises(NotPermitted):
        propose(lab, 0.1, by="calibrator")
    with pytest.raises(Invalid, match="Nothing differs"):
        propose(lab)
    with pytest.raises(Invalid, match="at most 20"):
        propose(lab, *[0.1] * 21)
    propose(lab, 0.1)
    with pytest.raises(Refusal, match="already waits"):
        propose(lab, 0.2)


def test_the_database_refuses_to_alter_a_version_or_its_decision(lab):
    approve(lab, propose(lab, 0.1))
    for model in (ComponentVersion, VersionDecision):
        with pytest.raises(DatabaseError), transaction.atomic():
            model.objects.update(reason="Rewritten")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"uncertainty": "0.1"}, "Name the component"),
        ({"name": "漂移"}, "above zero"),
        ({"name": "漂移", "uncertainty": "-0.1"}, "above zero"),
        ({"name": "漂移", "uncertainty": "nan"}, "Enter a number"),
        ({"name": "漂移", "uncertainty": "0.1", "distribution": "t"}, "needs its degrees"),
    ],
)
def test_a_bad_row_is_explained_and_what_was_typed_stays(as_user, row, message):
    page = as_user("approver").post(
        PROPOSE, form_data(row, reason="Kept"), HTTP_ACCEPT_LANGUAGE="en"
    )
    assert message in page.text
    assert "Kept" in page.text
    assert not ComponentVersion.objects.exists()


def test_a_form_without_its_rows_is_refused(as_user):
    assert as_user("approver").post(PROPOSE, {"reason": "x"}).status_code == 200
    assert not ComponentVersion.objects.exists()


def test_a_name_stays_text_and_an_assessor_only_reads(lab, as_user):
    row = {"name": "<b>漂移</b>", "uncertainty": "0.1"}
    assert as_user("assessor").post(PROPOSE, form_data(row)).status_code == 403
    as_user("administrator").post(PROPOSE, form_data(row))
    version = approve(lab, ComponentVersion.objects.get())
    for address in ("/budgets/components/", version.get_absolute_url()):
        page = as_user("assessor").get(address).text
        assert "&lt;b&gt;漂移" in page
        assert PROPOSE not in page
