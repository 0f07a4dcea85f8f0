import pytest
from django.urls import reverse

from lims.accounts.models import User
from lims.accounts.services import grant_authorisations, save_staff
from lims.audit.models import AuditEntry
from lims.core.access import Role
from lims.core.errors import Invalid, NotPermitted, Refusal


def test_an_administrator_adds_and_authorises_a_person(lab, as_user):
    client = as_user("administrator")
    person = {
        "name": "Second calibrator",
        "username": "second",
        "roles": "calibrator",
        "is_active": "on",
    }
    client.post(reverse("accounts:add"), {**person, "new_password": "a long pass phrase"})
    added = User.objects.get(username="second")
    assert added.check_password("a long pass phrase")
    assert not AuditEntry.objects.filter(details_json__contains="pass phrase").exists()

    grant = {"roles": "calibrator", "procedures": "gas-full-range", "valid_from": lab.today}
    client.post(reverse("accounts:authorise", args=[added.pk]), {**grant, "valid_until": lab.today})
    assert added.is_authorised("gas-full-range", Role.CALIBRATOR, lab.today)
    assert not added.is_authorised("averaging-pitot", Role.CALIBRATOR, lab.today)

    client.post(reverse("accounts:edit", args=[added.pk]), {**person, "roles": "reception"})
    added = User.objects.get(username="second")
    assert added.check_password("a long pass phrase")
    assert not added.is_authorised("gas-full-range", Role.CALIBRATOR, lab.today)


def test_nobody_else_grants_authorisations(lab):
    approver = lab.users["approver"]
    with pytest.raises(NotPermitted):
        grant_authorisations(
            approver, approver, ["gas-full-range"], ["approver"], lab.today, lab.today
        )


@pytest.mark.parametrize("change", [{"roles": ["reception"]}, {"is_active": False}])
def test_an_administrator_cannot_lock_themselves_out(lab, change):
    administrator = lab.users["administrator"]
    with pytest.raises(Refusal, match="your own administrator"):
        save_staff(administrator, administrator, change)
    assert User.objects.get(pk=administrator.pk, is_active=True).roles == ["administrator"]


def test_an_assessor_has_no_other_role(lab):
    with pytest.raises(Invalid, match="only reads"):
        save_staff(
            lab.users["administrator"], lab.users["assessor"], {"roles": ["assessor", "verifier"]}
        )
