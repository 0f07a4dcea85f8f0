import datetime
import tempfile
from typing import Any

from django.apps import apps
from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.assessor.evidence import write_evidence
from lims.audit.display import action_label, actor_label, changed_fields
from lims.audit.log import ACTION_LABELS
from lims.audit.models import AuditEntry
from lims.core.access import Permission, Request, allow
from lims.core.lists import Column, Filter, Listing
from lims.issued.models import Certificate

_NOT_LISTED = ("changes", "held")


def _model_of(entry: AuditEntry) -> Any:
    try:
        return apps.get_model(entry.subject_type)
    except (LookupError, ValueError):
        return None


def _subject_kind(entry: AuditEntry) -> str:
    model = _model_of(entry)
    return str(capfirst(model._meta.verbose_name)) if model else entry.subject_type


def _summary(entry: AuditEntry) -> str:
    details = entry.details
    changes = [] if entry.action == "created" else changed_fields(entry)
    parts = [details.get(key) for key in ("name", "number", "authorisation", "reason")]
    parts += [f"{label}: {old} → {new}" for label, old, new in changes]
    return "; ".join(map(str, filter(None, parts)))[:300]


def _midnight(day: str, days_later: int = 0) -> datetime.datetime:
    date = datetime.date.fromisoformat(day)
    if not 1970 < date.year < 9000:
        raise ValueError(day)
    return timezone.make_aware(
        datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(days_later)
    )


def _since(rows: QuerySet[AuditEntry], day: str) -> QuerySet[AuditEntry]:
    return rows.filter(at__gte=_midnight(day))


def _until(rows: QuerySet[AuditEntry], day: str) -> QuerySet[AuditEntry]:
    return rows.filter(at__lt=_midnight(day, 1))


@allow(Permission.VIEW)
def log(request: Request) -> HttpResponseBase:
    people = User.objects.exclude(kind=User.Kind.CUSTOMER).order_by("name")
    actions = sorted(
        ((name, str(label)) for name, label in ACTION_LABELS.items()), key=lambda a: a[1]
    )
    return Listing(
        title=_("Audit log"),
        rows=AuditEntry.objects.all(),
        columns=[
            Column(
                "#",
                "sequence",
                sort="sequence",
                link=lambda e: reverse("assessor:entry", args=[e.pk]),
            ),
            Column(_("Time"), "at"),
            Column(_("By"), actor_label),
            Column(_("Action"), action_label),
            Column(_("Concerns"), lambda entry: f"{_subject_kind(entry)} {entry.subject_name}"),
            Column(_("Details"), _summary),
        ],
        filters=[
            Filter("action", _("Action"), "action", actions),
            Filter("actor", _("By"), "actor", [(user.pk, user) for user in people]),
            Filter("since", _("From the day"), _since, is_date=True),
            Filter("until", _("To the day"), _until, is_date=True),
        ],
        empty=_("Nothing has been entered yet."),
    ).respond(request)


@allow(Permission.VIEW)
def entry(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(AuditEntry, pk=pk)
    model = _model_of(found)
    subject = model and model._base_manager.filter(pk=found.subject_id).first()
    context = {
        "title": f"{_('Audit log')} #{found.sequence}",
        "entry": found,
        "action": action_label(found),
        "actor": actor_label(found),
        "kind": _subject_kind(found),
        "subject": None if getattr(subject, "kind", "") in ("customer", "integration") else subject,
        "changes": changed_fields(found),
        "details": {key: value for key, value in found.details.items() if key not in _NOT_LISTED},
        "intact": found.hash == found.expected_hash(),
    }
    return render(request, "assessor/entry.html", context)


@allow(Permission.VIEW)
def evidence(request: Request, pk: int) -> FileResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write_evidence(certificate, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{certificate.number}-evidence.zip")
