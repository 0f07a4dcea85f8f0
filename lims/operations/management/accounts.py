"""Django's own commands save an account without a service, and so without an audit entry."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models.signals import post_save

from lims.accounts.models import User
from lims.accounts.services import PASSWORD_SET
from lims.audit.services import CREATED


@contextmanager
def accounts_audited(command: str) -> Iterator[None]:
    def record(instance: User, created: bool, **_: Any) -> None:
        reason = f"flowlims {command}"
        if created:
            names = ("username", "email", "is_superuser")
            changes = {name: [None, getattr(instance, name)] for name in names}
            CREATED.record(None, instance, changes=changes, reason=reason)
        if instance.has_usable_password():
            PASSWORD_SET.record(None, instance, reason=reason)

    post_save.connect(record, sender=User)
    try:
        yield
    finally:
        post_save.disconnect(record, sender=User)
