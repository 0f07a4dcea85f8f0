from django.utils.translation import gettext_lazy as _

from certificates.errors import DocumentError
from lims.core.work import GiveUp, background
from lims.issued.issuing import issue_certificate


@background("issued.issue", _("Issue a certificate"))
def issue(job_id: int) -> None:
    try:
        issue_certificate(job_id)
    except DocumentError as error:
        raise GiveUp(error.text) from error
