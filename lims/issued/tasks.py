from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from certificates.errors import DocumentError
from certificates.timestamps import NoTimestampError
from lims.core.models import Work
from lims.core.work import GiveUp, NotYet, background
from lims.issued.issuing import issue_certificate
from lims.jobs.models import Job, State

_MOST_APPROVED = 1000
_ASK_AGAIN_SECONDS = 120


@background("issued.issue", _("Issue a certificate"))
def issue(job_id: int) -> None:
    try:
        issue_certificate(job_id)
    except NoTimestampError as error:
        raise NotYet(_ASK_AGAIN_SECONDS, error.text) from error
    except DocumentError as error:
        raise GiveUp(error.text) from error


def failed_to_issue(jobs: QuerySet[Job]) -> QuerySet[Job]:
    approved = jobs.filter(state=State.APPROVED)
    ids = approved.order_by("pk").values_list("pk", flat=True)[:_MOST_APPROVED]
    job_of = {issue.key(job_id=pk): pk for pk in ids}
    attempts = Work.objects.filter(key__in=job_of).order_by("pk")
    latest = dict(attempts.values_list("key", "state"))
    failed = [job_of[key] for key, state in latest.items() if state == Work.State.FAILED]
    return approved.filter(pk__in=failed)
