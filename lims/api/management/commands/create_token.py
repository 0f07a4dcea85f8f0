import datetime
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.api.models import Scope
from lims.api.services import USUAL_LIFE, create_token
from lims.clients.models import Client
from lims.core.commands import ConsoleCommand
from lims.core.errors import Refusal


class Command(ConsoleCommand):
    help = "Create an API token and print its secret, which is not stored."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument(
            "--scope",
            nargs="+",
            action="extend",
            required=True,
            choices=[*Scope.values, "all"],
            metavar="SCOPE",
            help=f"all, or any of: {', '.join(Scope.values)}",
        )
        parser.add_argument("--client", type=int, metavar="ID", help="limit it to this client")
        parser.add_argument(
            "--holder", metavar="USERNAME", help="who holds it, and so cannot verify what it enters"
        )
        parser.add_argument(
            "--until",
            type=datetime.date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="its last day (default: in a year)",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        client = Client.objects.filter(pk=options["client"]).first()
        if client is None and options["client"] is not None:
            raise Refusal(_("No client has the id %(id)d.") % {"id": options["client"]})
        holder = User.objects.filter(username=options["holder"], kind=User.Kind.STAFF).first()
        if holder is None and options["holder"] is not None:
            raise Refusal(_("No member of staff is called %(holder)s.") % options)
        asked = set(options["scope"])
        if "all" in asked:
            asked |= set(Scope.values) - ({Scope.STANDARDS_WRITE} if client else set())
        values = {
            "name": options["name"],
            "scopes": [scope for scope in Scope.values if scope in asked],
            "client": client,
            "holder": holder,
            "expires_on": options["until"] or timezone.localdate() + USUAL_LIFE,
        }
        try:
            self.stdout.write(create_token(None, values)[1])
        except Refusal as refusal:
            raise Refusal(f"{', '.join(refusal.reasons)}: {refusal}") from None
