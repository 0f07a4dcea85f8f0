from pathlib import Path

from django.core.management.base import CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.assessor.integrity import find_problems
from lims.issued.numbering import next_numbers
from lims.laboratory.models import Laboratory
from lims.operations.backups.encryption import decrypted
from lims.operations.backups.restoring import restore
from lims.operations.management.base import ArchiveCommand


class Command(ArchiveCommand):
    help = "Fill an empty installation from the backup in FILE, and verify its integrity."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--key", metavar="FILE", type=Path, help="for an encrypted backup")

    def run(self, file: Path) -> None:
        with decrypted(file, self.options["key"]) as plain:
            manifest = restore(plain)
        made_at = timezone.localtime(manifest.made_at).isoformat(" ", "seconds")
        facts = {"time": made_at, "release": manifest.release}
        self.stdout.write(_("Restored the backup of %(time)s (flowlims %(release)s).") % facts)
        if Laboratory.objects.exists():
            advice = _(
                "The next certificate is %(number)s. If that number was issued after the backup, "
                "run `flowlims skip_numbers LAST --reason TEXT` before you start the server."
            )
            self.stdout.write(advice % {"number": next_numbers()})
        # It stays restored: a laboratory's only backup must be usable even if it is not perfect.
        self.fail_on(find_problems(), _("The data is restored, but fails the integrity check."))
        self.stdout.write(_("The integrity check found no problems."))
