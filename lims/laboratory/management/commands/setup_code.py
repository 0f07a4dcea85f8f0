from typing import Any

from django.core.management.base import BaseCommand

from lims.laboratory.services import setup_code


class Command(BaseCommand):
    help = "Print the code that the first run asks of a browser on another machine."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(setup_code())
