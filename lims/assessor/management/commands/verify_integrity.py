from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from lims.assessor.integrity import find_problems
from lims.audit.models import AuditEntry
from lims.core.commands import ConsoleCommand


class Command(ConsoleCommand):
    help = "Check the audit chain, signatures, readings, certificates and stored files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--since",
            metavar="HASH",
            help="a hash that an earlier run printed: the chain must still pass through it",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        noted_hash = options["since"]
        newest = AuditEntry.objects.order_by("sequence").last()
        count = 0
        for problem in find_problems():
            self.stdout.write(problem)
            count += 1
        if noted_hash and not AuditEntry.objects.filter(hash=noted_hash).exists():
            self.stdout.write(_("The audit chain no longer holds the hash that you noted."))
            count += 1
        if count:
            raise CommandError(_("Problems found: %(count)d.") % {"count": count})
        self.stdout.write(_("The integrity check found no problems."))
        if newest:
            facts = {"n": newest.sequence, "hash": newest.hash}
            self.stdout.write(_("The chain ends at entry %(n)d with hash %(hash)s") % facts)
