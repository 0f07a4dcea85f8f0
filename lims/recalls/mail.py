"""The outbox. A mail is a row in the caller's transaction, and a worker delivers it after commit.

A template extends "recalls/mail/base.txt" and fills the blocks `subject` and `body`. Besides its
context it gets `laboratory`, `site` (the public address), and for a client `client` and `contact`.
"""

import re
import uuid
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db.models import Model, QuerySet
from django.template.loader import render_to_string
from django.utils import translation

from lims.clients.models import Client, Contact
from lims.core.locking import writing
from lims.laboratory.models import the_laboratory
from lims.recalls.delivery import deliver
from lims.recalls.models import Mail, reference_to

_LONGEST_SUBJECT = 200
_BREAKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


def send_to_client(
    client: Client, template: str, context: Mapping[str, Any], *, about: Model | None = None
) -> list[Mail]:
    """One mail to each contact who takes mail. An empty list means that nobody can be told."""
    with writing():
        return [
            send_to_contact(contact, template, context, about=about)
            for contact in recipients_of(client)
        ]


def send_to_contact(
    contact: Contact, template: str, context: Mapping[str, Any], *, about: Model | None = None
) -> Mail:
    """In the client's language. It does not go if the contact has left by then."""
    return queue(mail_to(contact, template), context, about)


def send_mail_later(
    address: str,
    template: str,
    context: Mapping[str, Any],
    *,
    language: str | None = None,
    about: Model | None = None,
    confidential: bool = False,
) -> Mail:
    """In the active language unless told. Mark a mail `confidential` if it opens an account."""
    language = language or translation.get_language()
    mail = Mail(address=address, template=template, language=language, is_confidential=confidential)
    return queue(mail, context, about)


def reachable_contacts() -> QuerySet[Contact]:
    return Contact.objects.filter(is_active=True, receives_mail=True).exclude(email="")


def recipients_of(client: Client) -> list[Contact]:
    """Contacts who share a mailbox get one mail between them."""
    by_address: dict[str, Contact] = {}
    for contact in reachable_contacts().filter(client=client).select_related("client", "user"):
        by_address.setdefault(contact.email.lower(), contact)
    return sorted(by_address.values(), key=lambda contact: contact.pk)


def mail_to(contact: Contact, template: str) -> Mail:
    """Not yet written or saved."""
    client = contact.client
    return Mail(
        template=template,
        client=client,
        contact=contact,
        address=contact.email,
        language=client.language,
    )


def queue(mail: Mail, context: Mapping[str, Any], about: Model | None = None) -> Mail:
    write(mail, context)
    host = (urlsplit(settings.PUBLIC_URL).hostname or "").encode("idna").decode()
    # The same on every attempt, so that a mailbox can tell a repeat.
    mail.message_id = f"<{uuid.uuid4().hex}@{re.sub(r'[^a-z0-9.-]', '-', host) or 'flowlims'}>"
    mail.reference = reference_to(about) if about else ""
    with writing():
        mail.save()
        deliver.enqueue(mail_id=mail.pk)
    return mail


def write(mail: Mail, context: Mapping[str, Any]) -> None:
    """Fill in the subject and the body."""
    values = {
        "laboratory": the_laboratory(),
        "site": settings.PUBLIC_URL,
        "client": mail.client,
        "contact": mail.contact,
        **context,
    }
    with translation.override(mail.language):
        subject = render_to_string(mail.template, {**values, "is_subject": True})
        body = render_to_string(mail.template, values)
    # Mail programs decode "=?...?=" in a header, whoever wrote it.
    mail.subject = _BREAKS.sub(" ", subject).replace("=?", "= ?").strip()[:_LONGEST_SUBJECT]
    mail.body = re.sub(r"\n{3,}", "\n\n", body.replace("\0", "")).strip() + "\n"
