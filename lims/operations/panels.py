from datetime import timedelta
from typing import Any

from django.http.request import split_domain_port
from django.utils import timezone

from lims.core.access import Permission, Request, may
from lims.core.models import Work
from lims.core.slots import panel
from lims.operations.backlog import is_stalled
from lims.operations.checkup import Level, examine
from lims.operations.serving.addresses import is_loopback

# Some work can never succeed, and a notice that never leaves is soon not read.
_NOTICED_FOR = timedelta(days=14)
_MOST_COUNTED = 99


@panel("dashboard_notice", "operations/notice.html", order=0)
def troubled_work(request: Request, subject: Any) -> dict[str, Any] | None:
    failed = Work.objects.filter(state=Work.State.FAILED, due_at__gt=timezone.now() - _NOTICED_FOR)
    count, stalled = failed[: _MOST_COUNTED + 1].count(), is_stalled()
    if not (count or stalled):
        return None
    return {
        "failed": f"{_MOST_COUNTED}+" if count > _MOST_COUNTED else count,
        "is_stalled": stalled,
    }


@panel("dashboard_notice", "operations/checkup.html", order=1)
def checkup(request: Request, subject: Any) -> dict[str, Any] | None:
    if not may(request.user, Permission.ADMINISTER):
        return None
    verdicts = list(examine(is_thorough=False))
    return {
        "problems": [each for each in verdicts if each.level is Level.PROBLEM],
        "others": [each for each in verdicts if each.level is not Level.PROBLEM],
        "notes": sum(each.level is Level.NOTE for each in verdicts),
    }


@panel("entry_start", "operations/plain_http.html", order=0)
def plain_http(request: Request, subject: Any) -> dict[str, Any] | None:
    host, _ = split_domain_port(request.get_host())
    return None if request.is_secure() or is_loopback(host) else {"is_plain": True}
