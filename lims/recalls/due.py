"""What is due on a given day. Nothing here writes."""

import datetime
from dataclasses import dataclass

from django.db.models import Case, Exists, F, OuterRef, QuerySet, Value, When

from lims.accounts.models import User
from lims.clients.models import Client
from lims.core.access import Permission, may
from lims.instruments.models import Instrument
from lims.mail.models import MailState
from lims.orders.services import jobs_in_hand
from lims.recalls.mail import reachable_contacts
from lims.recalls.models import Mail, Reminder, Schedule, StandardWarning
from lims.standards.models import Standard, Status


@dataclass(frozen=True)
class Expiry:
    standard: Standard
    valid_until: datetime.date
    lead_days: int


def is_here(instrument: str = "pk") -> Exists:
    return Exists(jobs_in_hand().filter(instrument=OuterRef(instrument)))


def has_address(client: str = "client") -> Exists:
    return Exists(reachable_contacts().filter(client=OuterRef(client)))


def within_notice(schedule: Schedule, today: datetime.date) -> QuerySet[Instrument]:
    """Each with `stage`, the most urgent lead time that it has reached. None is retired."""
    ends = {days: today + datetime.timedelta(days=days) for days in schedule.stages}
    stage = Case(*(When(due_on__lte=end, then=Value(days)) for days, end in ends.items()))
    rows = Instrument.objects.filter(due_on__lte=max(ends.values()), is_retired=False)
    rows = rows.filter(client__is_retired=False)
    return rows.annotate(stage=stage).defer("setup", "notes", "search_text")


def reminders_at_stage() -> QuerySet[Reminder]:
    """For a subquery of `within_notice`. A more urgent reminder stands for the earlier ones."""
    return Reminder.objects.filter(
        instrument=OuterRef("pk"), due_on=OuterRef("due_on"), lead_days__lte=OuterRef("stage")
    )


def newly_due(schedule: Schedule, today: datetime.date) -> QuerySet[Instrument]:
    return within_notice(schedule, today).filter(~is_here(), ~Exists(reminders_at_stage()))


def untold(schedule: Schedule, today: datetime.date) -> QuerySet[Instrument]:
    """Those whose reminder has not gone and is not on its way, whether or not it can go."""
    told = reminders_at_stage().filter(is_in_a_mail())
    return within_notice(schedule, today).filter(~is_here(), ~Exists(told))


def is_in_a_mail() -> Exists:
    mails = Mail.objects.filter(digest=OuterRef("digest"))
    return Exists(mails.exclude(state=MailState.CANCELLED))


def standing_reminders(client: Client) -> QuerySet[Reminder]:
    """Those still worth sending: the same owner and due date, not here, and not overtaken."""
    more_urgent = Reminder.objects.filter(
        instrument=OuterRef("instrument"),
        due_on=OuterRef("due_on"),
        lead_days__lt=OuterRef("lead_days"),
    )
    return Reminder.objects.filter(
        ~is_here("instrument"),
        ~Exists(more_urgent),
        instrument__client=client,
        instrument__is_retired=False,
        instrument__client__is_retired=False,
        instrument__due_on=F("due_on"),
    )


def unreachable_clients(schedule: Schedule, today: datetime.date) -> QuerySet[Client]:
    """They want reminders, and one is due, but no contact of theirs takes mail."""
    waiting = untold(schedule, today).filter(client=OuterRef("pk"))
    silent = Client.objects.filter(~has_address("pk"), wants_reminders=True)
    return silent.filter(Exists(waiting)).order_by("pk")


def expiring_standards(schedule: Schedule, today: datetime.date) -> list[Expiry]:
    """Those of which staff have not been warned at this stage, the earliest first."""
    found = []
    for standard in Standard.objects.prefetch_related("entries", "status_changes").iterator(500):
        until = standard.traceable_until
        if until is None or standard.status_on(today) is Status.RETIRED:
            continue
        stage = next((days for days in schedule.stages if (until - today).days <= days), None)
        warnings = StandardWarning.objects.filter(standard=standard, valid_until=until)
        if stage is not None and not warnings.filter(lead_days__lte=stage).exists():
            found.append(Expiry(standard, until, stage))
    return sorted(found, key=lambda expiry: (expiry.valid_until, expiry.standard.pk))


def keepers_of_standards() -> list[str]:
    """The addresses of the staff who can renew a standard."""
    staff = User.objects.filter(kind=User.Kind.STAFF).exclude(email="")
    return sorted({user.email.lower() for user in staff if may(user, Permission.KEEP_STANDARDS)})
