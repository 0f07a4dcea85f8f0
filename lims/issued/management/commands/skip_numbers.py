from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from lims.core.commands import ConsoleCommand
from lims.issued.numbering import next_numbers, skip_numbers


class Command(ConsoleCommand):
    help = "Continue certificate numbers after one that this installation does not know of."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("last", metavar="LAST", help="the last number already issued")
        parser.add_argument("--reason", required=True, help="for the audit log")

    def handle(self, last: str, reason: str, **options: Any) -> None:
        skip_numbers(None, last, reason)
        self.stdout.write(_("The next certificate is %(number)s.") % {"number": next_numbers()})
