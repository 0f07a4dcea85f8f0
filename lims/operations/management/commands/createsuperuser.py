from typing import Any

from django.contrib.auth.management.commands import createsuperuser

from lims.operations.management.accounts import accounts_audited


class Command(createsuperuser.Command):
    def handle(self, *args: Any, **options: Any) -> Any:
        with accounts_audited("createsuperuser"):
            return super().handle(*args, **options)
