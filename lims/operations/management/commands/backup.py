from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

from lims.operations.backups.daily import note_backup
from lims.operations.backups.saving import back_up
from lims.operations.management.base import ArchiveCommand


class Command(ArchiveCommand):
    help = "Copy the data, files and keys into FILE. The laboratory can go on working."

    def run(self, file: Path) -> None:
        outcome = back_up(file)
        note_backup(file, outcome.problems)
        facts = {"rows": outcome.rows, "files": outcome.files, "path": file}
        self.stdout.write(
            _("Saved %(rows)d rows, %(files)d files and the keys in %(path)s") % facts
        )
        if settings.BACKUP_PUBLIC_KEYS:
            self.stdout.write(_("It is encrypted. Restoring it needs the key file."))
        self.fail_on(outcome.problems, _("Keep your earlier backups: they may hold these files."))
