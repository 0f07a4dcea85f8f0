from django.core.management import call_command
from django.utils.translation import gettext_lazy as _

from lims.core.work import background


@background("security.clear_sessions", _("Delete expired sessions"), daily_from_hour=3)
def clear_sessions(day: str) -> None:
    call_command("clearsessions")
