import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.audit.models import AuditEntry
from lims.core.models import Counter
from lims.jobs.models import State

pytestmark = pytest.mark.usefixtures("quick_documents")


def skip(client, last, reason="Issued from Word"):
    return client.post(reverse("issued:skip_numbers"), {"last": last, "reason": reason})


def test_a_laboratory_continues_the_numbers_that_it_issued_elsewhere(lab, as_user):
    series, administrator = f"FL{lab.today.year}", as_user("administrator")
    assert skip(administrator, f" ｆｌ{lab.today.year}－412 ").status_code == 302
    assert f"{series}-00413" in administrator.get(reverse("laboratory:detail")).text
    assert lab.job(until=State.ISSUED).certificate_number == f"{series}-00413"
    assert list(find_problems()) == []
    assert AuditEntry.objects.get(action="laboratory.numbers_skipped").details == {
        "name": f"{series}-00001 – {series}-00412",
        "first": f"{series}-00001",
        "last": f"{series}-00412",
        "reason": "Issued from Word",
    }


def test_a_gap_that_nobody_recorded_is_still_found(lab, as_user):
    series = f"FL{lab.today.year}"
    skip(as_user("administrator"), f"{series}-00005")
    Counter.take(f"certificate {series}")
    lab.job(until=State.ISSUED)
    assert list(find_problems()) == [f"Certificate number {series}-00006 is missing."]


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("FL{year}-00001", "the next one is already FL{year}-00002"),
        ("FL1999-00009", "such as FL{year}-00123"),
        ("FL{year}-1000000", "such as FL{year}-00123"),
        ("9", "such as FL{year}-00123"),
    ],
)
def test_numbers_never_go_back_or_into_another_series(lab, as_user, last, cause):
    lab.job(until=State.ISSUED)
    form = skip(as_user("administrator"), last.format(year=lab.today.year)).context["form"]
    assert cause.format(year=lab.today.year) in form.errors["last"][0]
    assert lab.job(until=State.ISSUED).certificate_number.endswith("-00002")


def test_the_command_says_when_there_is_no_laboratory(db):
    with pytest.raises(CommandError, match="no laboratory"):
        call_command("skip_numbers", "FL2026-00001", reason="None")
