"""What must hold after every fault, and the moment at which to cause one."""

from lims.assessor.integrity import find_problems
from lims.audit.models import AuditEntry
from lims.core.locking import writing
from lims.core.models import Counter
from lims.issued.models import Certificate, Reservation
from lims.jobs.models import Job, Signature, State
from tests.processes.waiting import wait_for


def certificate_of(job):
    return wait_for(Certificate.objects.filter(job=job).first, f"the certificate of {job}")


def assert_one_certificate_for_each_approval():
    approved = sorted(Signature.objects.filter(role="approver").values_list("job", flat=True))
    assert approved
    assert sorted(Certificate.objects.values_list("job", flat=True)) == approved
    issued = Job.objects.filter(state=State.ISSUED).values_list("pk", flat=True)
    assert sorted(issued) == approved
    numbers = Certificate.objects.values_list("number", flat=True)
    assert sorted(int(number[-5:]) for number in numbers) == list(range(1, len(approved) + 1))
    assert Counter.objects.get(series__startswith="certificate").last == len(approved)
    assert AuditEntry.objects.filter(action="certificate.issued").count() == len(approved)
    assert not Reservation.objects.exists()


def assert_nothing_lost():
    wait_for(lambda: not Job.objects.filter(state=State.APPROVED).exists(), "every certificate")
    assert_one_certificate_for_each_approval()
    assert list(find_problems()) == []


def in_mid_render(lab, approver, fault):
    """Approves a job, and calls `fault(job)` when it has its number but not yet its certificate.

    The write lock is held meanwhile, so the certificate cannot appear between looking and acting.
    """

    def look():
        with writing():
            if Reservation.objects.filter(job=job).exists():
                job.refresh_from_db()
                fault(job)
                return "caught"
            return "missed" if Certificate.objects.filter(job=job).exists() else ""

    # On a busy machine this process can sleep through a whole rendering.
    for _ in range(5):
        job = lab.job(until=State.VERIFIED)
        approver.sign(job)
        if wait_for(look, "a number to be taken") == "caught":
            return job
    raise AssertionError("no job was caught in mid-render")
