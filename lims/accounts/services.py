import datetime
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Authorisation, User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, Role, may, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.saving import check_entry, current

AUTHORISED = Action("user.authorised", _("Authorised"))
AUTHORISATION_REVOKED = Action("user.authorisation_revoked", _("Authorisation revoked"))
PASSWORD_SET = Action("user.password_set", _("Password set"))


def save_staff(actor: User, user: User, values: Mapping[str, Any], password: str = "") -> User:
    require(actor, Permission.ADMINISTER)
    roles = values.get("roles", [])
    if Role.ASSESSOR in roles and len(roles) > 1:
        raise Invalid(_("An assessor only reads, and so can have no other role."), field="roles")
    with writing():
        user = save_account(actor, user, values, password)
        if user == actor and not may(user, Permission.ADMINISTER):
            raise Refusal(_("You cannot take away your own administrator's access."))
    return user


def save_account(
    actor: User | None, user: User, values: Mapping[str, Any], password: str = ""
) -> User:
    """Any kind of account. With no password, a new one cannot log in until it is given one."""
    if user._state.adding:
        user.set_unusable_password()
    with writing():
        user = save_entry(actor, user, values)
        if password:
            try:
                password_validation.validate_password(password, user)
            except ValidationError as error:
                raise Invalid(*error.messages, field="new_password") from None
            user.set_password(password)
            user.save(update_fields=["password"])
            PASSWORD_SET.record(actor, user)
    return user


def grant_authorisations(
    actor: User,
    user: User,
    procedures: Iterable[str],
    roles: Iterable[str],
    valid_from: datetime.date,
    valid_until: datetime.date,
) -> None:
    require(actor, Permission.ADMINISTER)
    period = {"valid_from": valid_from, "valid_until": valid_until}
    granted = [
        Authorisation(user=user, procedure=procedure, role=role, **period)
        for procedure, role in product(procedures, roles)
    ]
    for each in granted:
        check_entry(each, exclude=["user"])
    with writing():
        if not {each.role for each in granted} <= current(user).role_set:
            raise Invalid(_("Give this person the role first."), field="roles")
        Authorisation.objects.bulk_create(granted)
        AUTHORISED.record(actor, user, authorisation="; ".join(map(str, granted)))


def revoke_authorisation(actor: User, authorisation: Authorisation, reason: str) -> None:
    require(actor, Permission.ADMINISTER)
    with writing():
        authorisation = current(authorisation)
        if authorisation.revoked_at:
            raise Refusal(_("This authorisation is already revoked."))
        authorisation.revoked_at = timezone.now()
        authorisation.save()
        AUTHORISATION_REVOKED.record(
            actor, authorisation.user, authorisation=str(authorisation), reason=reason
        )
