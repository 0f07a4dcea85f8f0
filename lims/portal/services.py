"""Requests for recalibration. See also `invitations`."""

import datetime
from collections.abc import Iterable
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.instruments.models import Instrument
from lims.orders.services import MOST_LINKED
from lims.portal.invitations import accept_invitation, invite_contact, revoke_access
from lims.portal.models import RecalibrationRequest, RequestQuerySet, RequestState
from lims.portal.scope import Scope, scope_of
from lims.recalls.due import is_here
from lims.recalls.mail import send_to_contact
from lims.recalls.services import choose_reminders

__all__ = [
    "accept_invitation",
    "cancel_request",
    "decline_request",
    "invite_contact",
    "request_recalibration",
    "revoke_access",
    "set_reminders",
]


def instruments_with_state(scope: Scope) -> QuerySet[Instrument]:
    """Each with `is_here` and `is_requested`."""
    requested = scope.requests.open().filter(instrument=OuterRef("pk"))
    return scope.instruments.annotate(is_here=is_here(), is_requested=Exists(requested))


def may_be_requested(instrument: Any) -> bool:
    """Of a row of `instruments_with_state`."""
    return not (instrument.is_retired or instrument.is_here or instrument.is_requested)


def request_recalibration(
    actor: User,
    instruments: Iterable[Instrument],
    wanted_on: datetime.date | None = None,
    message: str = "",
) -> list[RecalibrationRequest]:
    """Of all of them, or of none."""
    ids = {each.pk for each in instruments}
    if not 0 < len(ids) <= MOST_LINKED:
        limit = _("Choose 1 to %(most)d instruments.") % {"most": MOST_LINKED}
        raise Invalid(limit, field="instruments")
    if wanted_on and wanted_on < timezone.localdate():
        raise Invalid(_("This day has passed."), field="wanted_on")
    with writing():
        scope = scope_of(actor)
        own = list(instruments_with_state(scope).filter(pk__in=ids).order_by("pk"))
        if len(own) < len(ids) or not all(map(may_be_requested, own)):
            refusal = _("An instrument is already requested, in the laboratory, or out of use.")
            raise Invalid(refusal, field="instruments")
        return [
            save_entry(
                actor,
                RecalibrationRequest(client=scope.client, contact=scope.contact),
                {"instrument": each, "wanted_on": wanted_on, "message": message},
            )
            for each in own
        ]


def cancel_request(actor: User, request: RecalibrationRequest) -> None:
    with writing():
        request = _open_among(scope_of(actor).requests, request)
        save_entry(actor, request, {"state": RequestState.CANCELLED})


def decline_request(actor: User, request: RecalibrationRequest, reason: str) -> None:
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        request = _open_among(RecalibrationRequest.objects.all(), request)
        request = save_entry(actor, request, {"state": RequestState.DECLINED, "answer": reason})
        if request.contact.is_active and request.contact.email:
            template = "portal/mail/declined.txt"
            send_to_contact(request.contact, template, {"asked": request}, about=request)


def set_reminders(actor: User, wanted: bool) -> None:
    with writing():
        choose_reminders(actor, scope_of(actor).contact, wanted)


def _open_among(requests: RequestQuerySet, request: RecalibrationRequest) -> RecalibrationRequest:
    found = requests.open().filter(pk=request.pk).first()
    if found is None:
        raise Refusal(_("This request is no longer open."))
    return found
