from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit.services import save_entry
from lims.clients.models import Client, Contact
from lims.core.access import Permission, require
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.saving import current


def save_client(actor: User, client: Client, values: Mapping[str, Any]) -> Client:
    require(actor, Permission.EDIT)
    return save_entry(actor, client, values)


def save_contact(actor: User, contact: Contact, values: Mapping[str, Any]) -> Contact:
    require(actor, Permission.EDIT)
    with writing():
        contact = save_entry(actor, contact, values)
        if current(contact.client).merged_into_id:
            refuse_if_retired(contact.client)
    return contact


def refuse_if_retired(client: Client) -> None:
    """Inside the lock, before giving it anything new."""
    if current(client).is_retired:
        raise Invalid(_("%(name)s is retired or merged.") % {"name": client}, field="client")
