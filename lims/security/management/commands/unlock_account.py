from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from lims.accounts.models import User
from lims.security.services import remove_authenticator, unlock_account


class Command(BaseCommand):
    help = "Lift an account's lockout, for when no administrator can log in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--remove-authenticator", action="store_true", help="for a lost phone")

    def handle(self, *args: Any, **options: Any) -> None:
        user = User.objects.filter(username=options["username"]).first()
        if user is None:
            raise CommandError(f"No account is called {options['username']}.")
        unlock_account(None, user)
        if options["remove_authenticator"]:
            remove_authenticator(None, user)
