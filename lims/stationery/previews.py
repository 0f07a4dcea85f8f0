"""A real job on a form that may not be approved yet. It is always a draft: unsigned, unsealed."""

from django.utils.translation import gettext as _

from certificates.errors import DocumentError
from certificates.forms.items import margin_faults
from certificates.snapshot import Content, Snapshot
from lims.core.errors import Refusal
from lims.core.language import local
from lims.jobs.models import Evaluation, Job
from lims.jobs.workflow import refuse_if_any
from lims.laboratory.documents import assets_of
from lims.stationery.models import Form

_LOOKED_AT = 30


def sample_content(form: Form, job_number: str = "") -> Content | None:
    """Of that job, or else of a recent one; of the form's kind if there is one."""
    jobs = Job.objects.filter(number=job_number) if job_number else Job.objects.order_by("-pk")
    other = None
    for job in jobs.defer("record")[:_LOOKED_AT]:
        source = job.signed_content or Evaluation.objects.filter(job=job).first()
        content = source.content if source else None
        if content and content.kind == form.kind:
            return content
        other = other or content
    return other


def preview_pdf(form: Form, job_number: str = "") -> bytes:
    from certificates.pdf import render_certificate  # WeasyPrint is slow to import.

    printed, content = form.design.printed, sample_content(form, job_number)
    if content is None:
        raise Refusal(_("A preview needs a job that has its result."))
    refuse_if_any(list(map(local, margin_faults(printed))))
    language = content.language if content.language in form.languages else form.languages[0]
    content = content.model_copy(update={"form": printed, "kind": form.kind, "language": language})
    try:
        return render_certificate(Snapshot(content=content), assets_of(content))
    except DocumentError as error:
        raise Refusal(local(error.text)) from error
