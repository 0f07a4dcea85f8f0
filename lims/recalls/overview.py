"""Where each due instrument's reminder stands, as staff see it."""

import datetime
from typing import Any

from django.db.models import Case, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from lims.core.errors import Message
from lims.instruments.models import Instrument
from lims.mail.models import GONE, MAIL_TONES, TROUBLED, MailState
from lims.recalls import due
from lims.recalls.models import OVERDUE, Mail, Schedule, the_schedule

_MOST_COUNTED = 100
_MOST_NAMED = 5
_WITHOUT_MAIL: dict[str, tuple[Message, str]] = {
    "next": (_("Goes with the next run"), "info"),
    "no_address": (_("No e-mail address"), "danger"),
    "opted_out": (_("Opted out"), "secondary"),
    "here": (_("In the laboratory"), "secondary"),
}
OUTCOMES = _WITHOUT_MAIL | {
    state.value: (state.label, MAIL_TONES[state])
    for state in MailState
    if state is not MailState.CANCELLED
}


def with_outcome(schedule: Schedule, today: datetime.date) -> QuerySet[Instrument]:
    """With `outcome`, a key of OUTCOMES, and `mail_id` and `mailed_at` if there is a mail."""
    mails = Mail.objects.filter(
        digest__reminders__instrument=OuterRef("pk"),
        digest__reminders__due_on=OuterRef("due_on"),
        digest__reminders__lead_days__lte=OuterRef("stage"),
    ).exclude(state=MailState.CANCELLED)
    # The client has been told if any one of its contacts has.
    best = mails.order_by(Case(When(state__in=GONE, then=0), default=1), "-pk")[:1]
    rows = due.within_notice(schedule, today).annotate(
        mail_id=Subquery(best.values("pk")), mailed_at=Subquery(best.values("sent_at"))
    )
    outcome = Case(
        When(due.is_here(), Value("here")),
        When(Q(client__wants_reminders=False, mailed_at=None), Value("opted_out")),
        When(Q(mail_id__isnull=False), Subquery(best.values("state"))),
        When(~due.has_address(), Value("no_address")),
        default=Value("next"),
    )
    return rows.annotate(outcome=outcome).select_related("client")


def stage_label(lead_days: int) -> str:
    if lead_days == OVERDUE:
        return str(_("Overdue notice"))
    if lead_days == 0:
        return str(_("On the due date"))
    return ngettext("%(days)d day before", "%(days)d days before", lead_days) % {"days": lead_days}


def troubles() -> dict[str, Any]:
    """What keeps mail from clients until a person acts."""
    silent = list(due.unreachable_clients(the_schedule(), timezone.localdate())[: _MOST_NAMED + 1])
    undelivered = Mail.objects.filter(state__in=TROUBLED)[:_MOST_COUNTED].count()
    return {
        "unreachable": silent[:_MOST_NAMED],
        "more_unreachable": len(silent) > _MOST_NAMED,
        "undelivered": undelivered,
        "more_undelivered": undelivered == _MOST_COUNTED,
    }
