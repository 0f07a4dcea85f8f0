from pathlib import Path

from django.utils.translation import gettext as _

from lims.operations.backups.saving import back_up
from lims.operations.management.base import ArchiveCommand


class Command(ArchiveCommand):
    help = "Copy the data, files and keys into FILE. The laboratory can go on working."

    def run(self, file: Path) -> None:
        outcome = back_up(file)
        facts = {"rows": outcome.rows, "files": outcome.files, "path": file}
        self.stdout.write(
            _("Saved %(rows)d rows, %(files)d files and the keys in %(path)s") % facts
        )
        self.fail_on(outcome.problems, _("Keep your earlier backups: they may hold these files."))
