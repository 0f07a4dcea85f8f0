from typing import Any

from django.contrib.auth.management.commands import changepassword

from lims.operations.management.accounts import accounts_audited


class Command(changepassword.Command):
    def handle(self, *args: Any, **options: Any) -> Any:
        with accounts_audited("changepassword"):
            return super().handle(*args, **options)
