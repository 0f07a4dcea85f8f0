from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import Error as DatabaseError
from django.utils import translation
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.core.errors import Refusal
from lims.operations.backups.schema import require_laboratory
from lims.operations.console import console_language
from lims.operations.logs import redact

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

    def account_called(self, username: str) -> User:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise Refusal(_("No account is called %(name)s.") % {"name": username})
        return user


class ArchiveCommand(ConsoleCommand):
    needs_laboratory = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="the backup, a .tar.gz")

    def handle(self, file: Path, **options: Any) -> None:
        try:
            self.run(file)
        except (OSError, DatabaseError) as error:
            facts = {"path": file, "cause": redact(str(error))}
            raise Refusal(_("Not finished with %(path)s: %(cause)s") % facts) from error

    def run(self, file: Path) -> None:
        raise NotImplementedError

    def fail_on(self, problems: Iterable[str], conclusion: str) -> None:
        found = False
        for problem in problems:
            self.stderr.write(problem)
            found = True
        if found:
            raise CommandError(conclusion, returncode=DONE_WITH_PROBLEMS)
