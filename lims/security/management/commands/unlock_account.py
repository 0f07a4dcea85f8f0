from typing import Any

from django.core.management.base import CommandParser

from lims.core.commands import ConsoleCommand
from lims.security.services import remove_authenticator, unlock_account


class Command(ConsoleCommand):
    help = "Lift an account's lockout, for when no administrator can log in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--remove-authenticator", action="store_true", help="for a lost phone")

    def handle(self, *args: Any, **options: Any) -> None:
        user = self.account_called(options["username"])
        unlock_account(None, user)
        if options["remove_authenticator"]:
            remove_authenticator(None, user)
