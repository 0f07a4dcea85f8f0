import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import Error as DatabaseError
from django.utils.translation import gettext as _

from lims.core.commands import DONE_WITH_PROBLEMS, ConsoleCommand
from lims.core.errors import Refusal
from lims.logs import redact


class ArchiveCommand(ConsoleCommand):
    needs_laboratory = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="the backup, a .tar.gz")

    def handle(self, file: Path, **options: Any) -> None:
        self.options = options
        try:
            self.run(file)
        except (Refusal, CommandError):
            raise
        # Whatever it is: a traceback would exit with 1, which says that the work was done.
        except Exception as error:
            if not isinstance(error, OSError | DatabaseError):
                logging.getLogger(__name__).exception("The command failed")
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
