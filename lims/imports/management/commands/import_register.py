import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from calibration.core.validation import unknown_name
from calibration.tables import LARGEST_FILE_BYTES
from calibration.tables.sheets import MOST_ROWS
from lims.core.commands import ConsoleCommand
from lims.core.errors import Refusal
from lims.core.language import local
from lims.core.procedures import procedure_keys
from lims.core.work import NotYet
from lims.imports import services, tasks
from lims.imports.options import Options
from lims.imports.preview import Preview, preview_register
from lims.imports.registers import PLANS


class Command(ConsoleCommand):
    help = "Preview a register, and with --save import it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("register", choices=list(PLANS))
        parser.add_argument("file", type=Path)
        parser.add_argument("--user", required=True, help="the account that the audit log names")
        parser.add_argument("--rig", default="", help="a mapping that the pages have remembered")
        parser.add_argument("--procedure", default="", help="where a row names none")
        parser.add_argument("--add-clients", action="store_true", help="with their instruments")
        parser.add_argument("--save", action="store_true", help="without it, nothing is saved")

    def handle(self, *args: Any, **given: Any) -> None:
        actor = self.account_called(given["user"])
        if given["procedure"] not in ("", *(known := dict.fromkeys(procedure_keys()))):
            raise Refusal(f"--procedure: {local(unknown_name(given['procedure'], known))}")
        with given["file"].open("rb") as file:
            content = file.read(LARGEST_FILE_BYTES + 1)
        register = given["register"]
        upload = services.upload_file(actor, register, content, given["file"].name, given["rig"])
        chosen = {"procedure": given["procedure"], "adds_clients": given["add_clients"]}
        options = Options(**upload.options | chosen)
        services.adjust_upload(actor, upload, options)
        plan = tasks.plan_for(upload, MOST_ROWS)
        preview = preview_register(plan)
        for finding in (*preview.report.notes, *preview.report.errors):
            self.stderr.write(f"{finding.severity}: {local(finding.text)}")
        if preview.report.errors:
            raise Refusal(_("Nothing was imported."))
        if given["save"]:
            preview = _in_turn(lambda: tasks.import_register(actor, upload, MOST_ROWS, plan))
            outcome = _("Imported: %(added)d new, %(changed)d changed.")
        else:
            outcome = _("With --save: %(added)d new, %(changed)d changed.")
        self.stdout.write(outcome % {"added": preview.added, "changed": preview.changed})


def _in_turn(attempt: Callable[[], Preview]) -> Preview:
    """After any other import has ended."""
    while True:
        try:
            return attempt()
        except NotYet as wait:
            time.sleep(wait.seconds)
