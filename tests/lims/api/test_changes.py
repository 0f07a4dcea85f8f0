import pytest

from lims.api.models import Scope
from lims.core.work import run_due_work
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import Job, State
from lims.jobs.readings import Source, replace_record
from lims.jobs.services import cancel_job, update_job
from lims.jobs.signing import return_job
from lims.orders import services as orders
from lims.standards.models import Traceability
from lims.standards.services import void_traceability
from tests.lims.api.calling import Caller

TYPES = ("client", "contact", "instrument", "standard", "order", "job", "certificate")


class Mirror:
    """A copy of everything, kept by the feed alone."""

    def __init__(self, erp):
        self.erp, self.cursor, self.rows = erp, 0, {}

    def assert_catches_up(self):
        more = True
        while more:
            page = self.erp.get(f"changes/?after={self.cursor}&limit=3")
            self.rows |= {(c["type"], c["id"]): self.erp.get(c["url"]) for c in page["results"]}
            self.cursor, more = page["cursor"], page["has_more"]
        lists = {kind: self.erp.get(f"{kind}s/")["results"] for kind in TYPES}
        assert self.rows == {(kind, row["id"]): row for kind in TYPES for row in lists[kind]}


def a_jobs_life(lab):
    """It pauses after every step that staff take."""
    staff, approver = lab.users["calibrator"], lab.users["approver"]
    instrument = lab.instrument()
    yield
    yield lab.customer("buyer", instrument.client)
    order = orders.receive_order(staff, instrument.client, [instrument], {})
    yield
    item = order.items.get()
    yield orders.describe_item(staff, item, {"condition": "Dented"})
    yield orders.update_order(staff, order, {"due_on": lab.today})
    job = update_job(staff, item.job, {"calibrated_on": lab.today, "place": "Here"})
    yield replace_record(staff, job, lab.with_standards(job.declaration.example()), Source.TYPED)
    yield lab.advance(job, State.CALIBRATED)
    yield return_job(approver, job, "Look again")
    yield lab.advance(job, State.APPROVED)
    yield run_due_work()
    yield orders.record_return(staff, order, [item], lab.today, "Carrier")
    certificate = Job.objects.get(pk=job.pk).certificate
    abandoned = amend_certificate(approver, certificate, "Typo")
    yield
    yield cancel_job(staff, abandoned, "No typo")
    yield withdraw_certificate(approver, certificate, "Wrong meter")
    amendment = amend_certificate(approver, certificate, "Right meter")
    yield
    yield lab.advance(amendment, State.ISSUED)
    yield void_traceability(staff, Traceability.objects.first(), "no")


@pytest.mark.usefixtures("quick_documents")
def test_a_copy_kept_by_the_feed_equals_the_lists_after_every_step(lab, erp):
    mirror = Mirror(erp)
    for _ in a_jobs_life(lab):
        mirror.assert_catches_up()
    assert {kind for kind, _ in mirror.rows} == set(TYPES)


def test_the_feed_has_only_the_types_asked_for_and_allowed(lab, erp):
    instrument = lab.instrument()
    assert erp.ids("changes/?type=instrument") == [instrument.pk]
    reader = Caller([Scope.CLIENTS_READ])
    assert [each["type"] for each in reader.get("changes/")["results"]] == ["client"]
    reader.refused(403, "GET", "changes/?type=instrument")


def test_a_long_stretch_of_other_matters_is_crossed_in_empty_pages(lab, erp, monkeypatch):
    monkeypatch.setattr("lims.api.resources.changes._MOST_SCANNED", 10)
    lab.client()
    page = erp.get("changes/")
    assert (page["results"], page["cursor"], page["has_more"]) == ([], 10, True)
    Mirror(erp).assert_catches_up()


def test_a_cursor_from_after_a_restored_backup_is_refused(erp):
    latest = erp.get("changes/")["latest"]
    assert not erp.get(f"changes/?after={latest}")["has_more"]
    assert erp.blamed("GET", f"changes/?after={latest + 1}") == ["after"]
