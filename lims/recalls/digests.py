"""One client's reminders as an e-mail."""

import datetime
from typing import Any

from django.conf import settings
from django.core import signing
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone

from lims.clients.access import has_access
from lims.clients.models import Client, Contact
from lims.core.locking import writing
from lims.core.saving import current
from lims.mail.delivery import before_sending
from lims.mail.models import GONE
from lims.mail.outbox import queue, write
from lims.recalls import due
from lims.recalls.mail import mail_to, recipients_of
from lims.recalls.models import Digest, Mail, Reminder, Schedule

TEMPLATE = "recalls/mail/digest.txt"
MOST_LISTED = 200
_SALT = "recalls.opt-out"


def queue_digest(client: Client, schedule: Schedule, today: datetime.date) -> None:
    with writing():
        client = current(client)
        contacts = recipients_of(client) if client.wants_reminders else []
        in_notice = due.within_notice(schedule, today).filter(pk=OuterRef("instrument"))
        waiting = due.standing_reminders(client).filter(~due.is_in_a_mail(), Exists(in_notice))
        if not contacts or not waiting.exists():
            return
        digest = Digest.objects.create(client=client)
        waiting.update(digest=digest)
        lines = _lines(digest.reminders.all(), today)
        for contact in contacts:
            mail = mail_to(contact, TEMPLATE)
            mail.digest = digest
            queue(mail, lines | _address_to(mail, contact))


@before_sending(TEMPLATE)
def bring_up_to_date(mail: Mail) -> bool:
    """Days may pass before a mail can go. It then says what holds on the day that it does."""
    digest, contact = mail.digest, mail.contact
    if not (digest and contact and contact.receives_mail and digest.client.wants_reminders):
        return False
    standing = due.standing_reminders(digest.client)
    lapsed = digest.reminders.filter(~Exists(standing.filter(pk=OuterRef("pk"))))
    if lapsed.exists():
        with writing():
            # Nobody was told of these, so they can still go if, say, the job is cancelled.
            if not digest.mails.filter(state__in=GONE).exists():
                lapsed.update(digest=None)
    lines = _lines(standing.filter(digest=digest), timezone.localdate())
    if lines["total"]:
        write(mail, lines | _address_to(mail, contact))
    return bool(lines["total"])


def opt_out_address(contact: Contact) -> str:
    token = _signer(contact).sign(str(contact.pk))
    return str(settings.PUBLIC_URL) + reverse("recalls:opt_out", args=[token])


def contact_with(token: str) -> Contact | None:
    """A link works for as long as its contact stays with the client at the same address."""
    pk = token.partition(":")[0]
    if not (pk.isascii() and pk.isdecimal() and len(pk) < 19):
        return None
    contact = Contact.objects.filter(pk=pk, is_active=True).select_related("client").first()
    try:
        return contact if contact and _signer(contact).unsign(token) else None
    except signing.BadSignature:
        return None


def _signer(contact: Contact) -> signing.Signer:
    return signing.Signer(salt=f"{_SALT} {contact.email.lower()}")


def _lines(reminders: QuerySet[Reminder], today: datetime.date) -> dict[str, Any]:
    rows = reminders.select_related("instrument").defer("instrument__setup")
    listed = [each.instrument for each in rows.order_by("due_on", "instrument")[:MOST_LISTED]]
    total = reminders.count() if len(listed) == MOST_LISTED else len(listed)
    return {
        "overdue": [each for each in listed if each.due_on and each.due_on < today],
        "coming": [each for each in listed if each.due_on and each.due_on >= today],
        "total": total,
        "unlisted": total - len(listed),
    }


def _address_to(mail: Mail, contact: Contact) -> dict[str, Any]:
    """Sets the headers, and returns the context, that are this contact's own."""
    link = opt_out_address(contact)
    mail.headers = {
        "List-Unsubscribe": f"<{link}>",
        "List-Unsubscribe-Post": "List-Unsubscribe=One-Click",
    }
    return {"opt_out": link, "has_portal": has_access(contact)}
