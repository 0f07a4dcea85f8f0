"""Mail to clients. Its templates extend "recalls/mail/base.txt", and get `client` and `contact`."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Model, QuerySet

from lims.clients.models import Client, Contact
from lims.core.locking import writing
from lims.mail.outbox import queue
from lims.mail.outbox import send_mail_later as send_mail_later  # Release 1.0.0 had it here.
from lims.recalls.models import Mail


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
