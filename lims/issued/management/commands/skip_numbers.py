from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import translation
from django.utils.translation import gettext as _

from lims.core.errors import Refusal
from lims.issued.numbering import next_number, skip_numbers
from lims.operations.backups.schema import is_in_use
from lims.operations.console import console_language


class Command(BaseCommand):
    help = "Continue certificate numbers after one that this installation does not know of."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("last", metavar="LAST", help="the last number already issued")
        parser.add_argument("--reason", required=True, help="for the audit log")

    def handle(self, last: str, reason: str, **options: Any) -> None:
        with translation.override(console_language()):
            if not is_in_use():
                raise CommandError(_("There is no laboratory here. Is FLOWLIMS_DATA_DIR right?"))
            try:
                skip_numbers(None, last, reason)
            except Refusal as refusal:
                raise CommandError(str(refusal)) from None
            self.stdout.write(_("The next certificate is %(number)s.") % {"number": next_number()})
