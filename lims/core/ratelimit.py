"""Rate limits, counted in the database so that all hosts share them."""

import math
import threading
from datetime import UTC, datetime

from django.db.models import F
from django.utils import timezone

from lims.core.hashing import sha256
from lims.core.locking import if_free
from lims.core.models import RateWindow

# Uses that the database was too busy or full to take, by window. They count in this process.
_unwritten: dict[tuple[str, float], int] = {}
_guard = threading.Lock()


def seconds_to_wait(name: str, limit: int, window_seconds: int = 60) -> int:
    """Count one use of `name`. 0 if it is within `limit` for this window."""
    now = timezone.now().timestamp()
    end = (now // window_seconds + 1) * window_seconds
    key = sha256(f"{name} {end}")
    window = RateWindow.objects.filter(key=key)
    with if_free() as attempt:
        fresh = RateWindow(key=key, ends_at=datetime.fromtimestamp(end, UTC))
        RateWindow.objects.bulk_create([fresh], ignore_conflicts=True)
        left = limit - _unwritten.get((key, end), 0)
        counted = window.filter(count__lt=left).update(count=F("count") + 1)
    if attempt.outage:
        written = window.values_list("count", flat=True).first() or 0
        with _guard:
            for past in [each for each in _unwritten if each[1] <= now]:
                del _unwritten[past]
            own = _unwritten.get((key, end), 0)
            counted = written + own < limit
            _unwritten[key, end] = own + counted
    return 0 if counted else max(math.ceil(end - now), 1)
