"""An actor of None is the system, acting on a verification or a check."""

import datetime
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.core.saving import check_entry, current, save_entry
from lims.standards.models import Standard, Status, StatusChange, Traceability

ENTRY_ADDED = Action("standard.entry_added", _("Traceability certificate added"))
ENTRY_VOIDED = Action("standard.entry_voided", _("Traceability certificate voided"))
STATUS_SET = {
    Status.IN_SERVICE: Action("standard.in_service", _("Returned to service")),
    Status.SUSPENDED: Action("standard.suspended", _("Suspended")),
    Status.RETIRED: Action("standard.retired", _("Retired")),
}


def save_standard(actor: User, standard: Standard, values: Mapping[str, Any]) -> Standard:
    require(actor, Permission.KEEP_STANDARDS)
    return save_entry(actor, standard, values)


def add_traceability(
    actor: User | None, standard: Standard, values: Mapping[str, Any]
) -> Traceability:
    _require_keeper(actor)
    with writing():
        twins = standard.entries.filter(
            number=values.get("number", ""), issuer=values.get("issuer", ""), void_reason=""
        )
        if twins.exists():
            raise Invalid(_("This standard already has that certificate."), field="number")
        entry = save_entry(actor, Traceability(standard=standard), values)
        ENTRY_ADDED.record(actor, standard, number=entry.number)
    return entry


def void_traceability(actor: User | None, entry: Traceability, reason: str) -> None:
    _require_keeper(actor)
    require_reason(reason)
    with writing():
        entry = current(entry)
        if entry.void_reason:
            raise Refusal(_("This certificate is already void."))
        entry.void_reason = reason
        entry.save()
        ENTRY_VOIDED.record(actor, entry.standard, number=entry.number, reason=reason)


def set_status(
    actor: User | None,
    standard: Standard,
    status: str,
    effective_on: datetime.date,
    reason: str,
    cause: str = StatusChange.Cause.DECISION,
) -> None:
    _require_keeper(actor)
    with writing():
        change = StatusChange(
            standard=standard, status=status, effective_on=effective_on, reason=reason, cause=cause
        )
        check_entry(change)
        # Otherwise a back-dated return would be an override of the days out of service.
        last = StatusChange.objects.filter(standard=standard).order_by("pk").last()
        if status == Status.IN_SERVICE and last and effective_on < last.effective_on:
            message = _("It cannot return to service before %(day)s.") % {"day": last.effective_on}
            raise Invalid(message, field="effective_on")
        change.save()
        STATUS_SET[Status(status)].record(actor, standard, effective_on=effective_on, reason=reason)


def _require_keeper(actor: User | None) -> None:
    if actor is not None:
        require(actor, Permission.KEEP_STANDARDS)
