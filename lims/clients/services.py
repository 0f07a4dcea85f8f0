from collections.abc import Mapping
from typing import Any

from lims.accounts.models import User
from lims.clients.models import Client, Contact
from lims.core.access import Permission, require
from lims.core.saving import save_entry


def save_client(actor: User, client: Client, values: Mapping[str, Any]) -> Client:
    require(actor, Permission.EDIT)
    return save_entry(actor, client, values)


def save_contact(actor: User, contact: Contact, values: Mapping[str, Any]) -> Contact:
    require(actor, Permission.EDIT)
    return save_entry(actor, contact, values)
