from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from calibration.registry import KEYS
from calibration.tables import LARGEST_FILE_BYTES
from calibration.tables.sheets import MOST_ROWS
from lims.accounts.models import User
from lims.core.errors import Refusal
from lims.core.language import local
from lims.imports import services
from lims.imports.options import Options
from lims.imports.preview import open_file, preview_register
from lims.imports.registers import PLANS


class Command(BaseCommand):
    help = "Preview a register that is too long for the pages, and with --save import it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("register", choices=list(PLANS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--user", required=True, help="the account that the audit log names")
        parser.add_argument("--rig", default="", help="a mapping that the pages have remembered")
        parser.add_argument("--procedure", choices=KEYS, default="", help="where a row names none")
        parser.add_argument("--add-clients", action="store_true", help="with their instruments")
        parser.add_argument("--save", action="store_true", help="nobody else can save meanwhile")

    def handle(self, *args: Any, **given: Any) -> None:
        actor = User.objects.filter(username=given["user"]).first()
        if actor is None:
            raise CommandError(f"There is no account named {given['user']}.")
        try:
            with given["file"].open("rb") as file:
                content = file.read(LARGEST_FILE_BYTES + 1)
            self._import(actor, content, given)
        except (OSError, Refusal) as error:
            raise CommandError(str(error)) from None

    def _import(self, actor: User, content: bytes, given: dict[str, Any]) -> None:
        register = given["register"]
        upload = services.upload_file(actor, register, content, given["file"].name, given["rig"])
        chosen = {"procedure": given["procedure"], "adds_clients": given["add_clients"]}
        options = Options(**upload.options | chosen)
        services.adjust_upload(actor, upload, options)
        preview = preview_register(PLANS[register](open_file(content), options, MOST_ROWS))
        for finding in (*preview.report.notes, *preview.report.errors):
            self.stderr.write(f"{finding.severity}: {local(finding.text)}")
        if preview.report.errors:
            raise CommandError("Nothing was imported.")
        if given["save"]:
            preview = services.import_register(actor, upload, MOST_ROWS)
        outcome = "Imported" if given["save"] else "With --save"
        self.stdout.write(f"{outcome}: {preview.added} new, {preview.changed} changed.")
