from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from lims.core.commands import ConsoleCommand
from lims.core.errors import Refusal
from lims.operations.backups.encryption import new_key
from lims.operations.storage import written_whole


class Command(ConsoleCommand):
    help = "Write a new key for encrypted backups to FILE, and print the setting that uses it."
    needs_laboratory = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path, help="on a USB stick, for example")

    def handle(self, file: Path, **options: Any) -> None:
        if file.exists():
            raise Refusal(_("%(path)s exists, and backups may need it.") % {"path": file})
        secret, public = new_key()
        with written_whole(file) as written:
            written.write(secret.encode())
        advice = _(
            "Keep %(path)s away from this machine and from the backups, in two places. Without it, "
            "nobody can restore them. Add this line to %(settings)s, and restart the server:"
        )
        self.stdout.write(advice % {"path": file, "settings": settings.DATA_DIR / "flowlims.env"})
        self.stdout.write(f"FLOWLIMS_BACKUP_PUBLIC_KEY={public}")
