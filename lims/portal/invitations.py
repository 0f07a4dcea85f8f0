"""Giving a contact access to the portal, and taking it away."""

import re
import secrets
from itertools import count

from django.conf import settings
from django.contrib.auth import password_validation
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.accounts.services import PASSWORD_SET, save_account
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.clients.access import has_access, is_own_account
from lims.clients.models import Contact
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.saving import current
from lims.mail.delivery import before_sending
from lims.mail.models import reference_to
from lims.mail.outbox import queue
from lims.portal.models import Invitation
from lims.recalls.mail import mail_to
from lims.recalls.models import Mail

INVITED = Action("client.contact_invited", _("Invited to the portal"))
ACCEPTED = Action("client.invitation_accepted", _("Invitation accepted"))
REVOKED = Action("client.access_revoked", _("Portal access taken away"))

TEMPLATE = "portal/mail/invitation.txt"
_LONGEST_USERNAME = 140


def invite_contact(actor: User, contact: Contact) -> str:
    """Returns the link. An earlier link stops working; a password works until the link is used."""
    require(actor, Permission.EDIT)
    token = secrets.token_urlsafe(32)
    link = str(settings.PUBLIC_URL) + reverse("portal:accept", args=[token])
    with writing():
        contact = current(contact)
        if not contact.is_active:
            raise Refusal(_("A former contact cannot be invited."))
        if not contact.email:
            raise Refusal(_("Give this contact an e-mail address first."))
        if not is_own_account(contact):
            _close_account(actor, contact)
            contact = save_entry(actor, contact, {"user": _new_account(actor, contact)})
        Invitation.objects.filter(contact=contact).delete()
        invitation = Invitation.objects.create(contact=contact, token_hash=sha256(token))
        INVITED.record(actor, contact.client, reason=_named(contact))
        mail = mail_to(contact, TEMPLATE)
        mail.is_confidential = True
        queue(mail, {"link": link, "invitation": invitation}, about=invitation)
    return link


def invitation_with(token: str) -> Invitation | None:
    usable = Invitation.objects.usable().select_related("contact__client", "contact__user")
    return usable.filter(token_hash=sha256(token)).first()


def accept_invitation(token: str, password: str) -> User:
    try:
        password_validation.validate_password(password, _invited(token)[1])
    except ValidationError as error:
        raise Invalid(*error.messages, field="password") from None
    hashed = make_password(password)
    with writing():
        invitation, user = _invited(token)
        user.password, user.is_active = hashed, True
        user.save()
        PASSWORD_SET.record(user, user)
        ACCEPTED.record(user, invitation.contact.client, reason=_named(invitation.contact))
        invitation.delete()
    return user


def revoke_access(actor: User, contact: Contact) -> None:
    require(actor, Permission.EDIT)
    with writing():
        contact = current(contact)
        was_invited = Invitation.objects.filter(contact=contact).delete()[0]
        if not (was_invited or (contact.user and contact.user.is_active)):
            raise Refusal(_("This contact has no access to take away."))
        _close_account(actor, contact)
        REVOKED.record(actor, contact.client, reason=_named(contact))


def access_of(contact: Contact) -> str:
    """One of "active", "invited", "expired" and "none"."""
    if has_access(contact):
        return "active"
    if not (contact.is_active and is_own_account(contact)):
        return "none"
    invitations = Invitation.objects.filter(contact=contact)
    if invitations.usable().exists():
        return "invited"
    return "expired" if invitations.exists() else "none"


@before_sending(TEMPLATE)
def still_stands(mail: Mail) -> bool:
    invitation = Invitation.objects.usable().filter(contact=mail.contact).first()
    return invitation is not None and reference_to(invitation) == mail.reference


def _invited(token: str) -> tuple[Invitation, User]:
    invitation = invitation_with(token)
    if invitation is None or invitation.contact.user is None:
        raise Refusal(_("It has expired, or was used or replaced. Ask the laboratory for another."))
    return invitation, invitation.contact.user


def _new_account(actor: User, contact: Contact) -> User:
    """One for each contact, so that an address shared by two clients never joins their data."""
    base = re.sub(r"[^\w.@+-]", "_", contact.email.lower())[:_LONGEST_USERNAME]
    names = (f"{base}+{number}" if number > 1 else base for number in count(1))
    values = {
        "username": next(n for n in names if not User.objects.filter(username__iexact=n).exists()),
        "name": contact.name,
        "email": contact.email,
        "kind": User.Kind.CUSTOMER,
        "is_active": False,
    }
    return save_account(actor, User(), values)


def _close_account(actor: User, contact: Contact) -> None:
    if contact.user and contact.user.kind == User.Kind.CUSTOMER:
        user = save_entry(actor, contact.user, {"is_active": False})
        # This ends its sessions too, which would otherwise come back with a new invitation.
        user.set_unusable_password()
        user.save(update_fields=["password"])


def _named(contact: Contact) -> str:
    return f"{contact.name} <{contact.email}>"
