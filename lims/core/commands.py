"""The base class of the commands."""

from typing import TYPE_CHECKING, Any

from django.contrib.auth import get_user_model
from django.core.management.base import BaseCommand, CommandError
from django.db import Error as DatabaseError
from django.utils import translation
from django.utils.translation import gettext as _

from lims.console import console_language
from lims.core.errors import Refusal
from lims.core.installation import require_laboratory
from lims.logs import redact

if TYPE_CHECKING:
    from lims.core.access import User

DONE_WITH_PROBLEMS, NOT_DONE = 1, 2


class ConsoleCommand(BaseCommand):
    """Speaks the console's language, and ends without a traceback."""

    requires_system_checks = ()
    needs_laboratory = True

    def execute(self, *args: Any, **options: Any) -> Any:
        with translation.override(console_language()):
            try:
                if self.needs_laboratory:
                    require_laboratory()
                return super().execute(*args, **options)
            except (Refusal, OSError) as refusal:
                raise CommandError(str(refusal), returncode=NOT_DONE) from None
            except DatabaseError as error:
                message = _("Cannot use the database: %(cause)s") % {"cause": redact(str(error))}
                raise CommandError(message, returncode=NOT_DONE) from error

    def account_called(self, username: str) -> "User":
        user = get_user_model().objects.filter(username=username).first()
        if user is None:
            raise Refusal(_("No account is called %(name)s.") % {"name": username})
        return user
