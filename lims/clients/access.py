"""Which contacts have an account that opens the portal."""

from lims.accounts.models import User
from lims.clients.models import Contact
from lims.core.access import Permission, may


def has_access(contact: Contact) -> bool:
    """Staff who type another address over a contact may mean another person, so that ends it."""
    return contact.is_active and is_own_account(contact) and may(contact.user, Permission.PORTAL)


def is_own_account(contact: Contact) -> bool:
    user = contact.user
    is_customer = user is not None and user.kind == User.Kind.CUSTOMER
    return bool(user and is_customer and user.email.lower() == contact.email.lower())
