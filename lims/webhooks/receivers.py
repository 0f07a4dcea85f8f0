from functools import partial
from importlib import import_module
from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext

from lims.api.models import Token
from lims.clients.models import Client
from lims.core import events
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.jobs.models import Job
from lims.merges.services import Merge
from lims.webhooks import notices
from lims.webhooks.models import Event, Target
from lims.webhooks.outbox import publish, targets_of


@receiver(events.jobs_opened)
def announce_new_jobs(jobs: list[Job], **_: Any) -> None:
    _announce_jobs(jobs, None)


@receiver(events.job_state_changed)
def announce_state(job: Job, previous: str | None, **_: Any) -> None:
    _announce_jobs([job], previous)


@receiver(events.reminders_noted)
def remind_channels(**_: Any) -> None:
    notices.pass_on_reminders()


@receiver(events.certificate_issued)
def announce_certificate(certificate: Certificate, **_: Any) -> None:
    _announce(Event.ISSUED, certificate)


@receiver(events.certificate_revoked)
def announce_revocation(certificate: Certificate, **_: Any) -> None:
    # One that was withdrawn first stays withdrawn, and is announced again when it is replaced.
    is_replaced = Certificate.objects.filter(replaces=certificate).exists()
    _announce(Event.REPLACED if is_replaced else Event.WITHDRAWN, certificate)


@receiver(events.recall_due)
def announce_recall(instrument: Instrument, lead_days: int, **_: Any) -> None:
    publish(
        Event.RECALL_DUE,
        instrument,
        targets_of(instrument.client_id),
        lambda target: _payloads().of_recall(target, instrument) | {"lead_days": lead_days},
    )


@receiver(events.merge_planned, sender=Client)
def leave_credentials_behind(merge: Merge, **_: Any) -> None:
    """What was granted for the duplicate was not granted for the survivor."""
    names = [str(row) for model in (Token, Target) for row in merge.rows(model)]
    for model in (Token, Target):
        merge.moving.pop(model, None)
    if names and not merge.is_undoing:
        text = gettext("The duplicate's API tokens and webhooks stop working: %(names)s")
        merge.notes.append(text % {"names": ", ".join(names)})
    tokens = Token.objects.filter(client=merge.survivor).order_by("pk")
    if not merge.is_undoing and (names := [str(each) for each in tokens if each.is_usable]):
        text = gettext("These API tokens will also read the duplicate's data: %(names)s")
        merge.notes.append(text % {"names": ", ".join(names)})


def _announce_jobs(jobs: list[Job], previous: str | None) -> None:
    def describe(job: Job, target: Target) -> dict[str, Any]:
        return _payloads().of_job(target, job.pk) | {"previous_state": previous}

    targets = targets_of(jobs[0].client_id)
    for job in jobs:
        publish(Event.JOB_STATE, job, targets, partial(describe, job))
    notices.tell_staff(targets)


def _announce(event: Event, certificate: Certificate) -> None:
    publish(
        event,
        certificate,
        targets_of(certificate.job.client_id),
        lambda target: _payloads().of_certificate(target, certificate.pk),
    )


def _payloads() -> Any:
    """Late, because it brings in the REST framework, which most commands never need."""
    return import_module("lims.webhooks.payloads")
