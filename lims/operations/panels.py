from datetime import timedelta
from typing import Any

from django.utils import timezone

from lims.core.access import Request
from lims.core.models import Work
from lims.core.slots import panel
from lims.operations.backlog import is_stalled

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
