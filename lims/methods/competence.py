"""Who may not yet sign by a method."""

import datetime
from collections.abc import Iterable

from django.utils import timezone

from lims.accounts.models import Authorisation, User
from lims.accounts.services import grant_authorisations
from lims.core.access import SIGNING_ROLES, Role
from lims.core.locking import writing


def unauthorised(key: str) -> list[tuple[User, Role]]:
    held = Authorisation.objects.on(timezone.localdate()).filter(procedure=key)
    pairs = set(held.values_list("user", "role"))
    staff = list(User.objects.filter(is_active=True, kind=User.Kind.STAFF).order_by("pk"))
    return [
        (user, role)
        for role in SIGNING_ROLES
        for user in staff
        if role in user.role_set and (user.pk, role.value) not in pairs
    ]


def authorise(
    actor: User, key: str, people: Iterable[tuple[User, Role]], until: datetime.date
) -> None:
    with writing():
        for user, role in people:
            grant_authorisations(actor, user, [key], [role.value], timezone.localdate(), until)
