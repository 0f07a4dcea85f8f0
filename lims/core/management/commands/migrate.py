from contextlib import suppress
from typing import Any

from django.core.management.commands import migrate
from django.db import Error as DatabaseError

from lims.core.triggers import install_triggers


class Command(migrate.Command):
    """Django has no signal for a migration that failed, and the triggers must come back."""

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            super().handle(*args, **options)
        except BaseException:
            # With the database out of reach, the first error is the one to report.
            with suppress(DatabaseError):
                install_triggers()
            raise
