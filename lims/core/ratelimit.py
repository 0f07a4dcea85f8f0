"""Rate limits, counted in the database so that all hosts share them."""

import math
from datetime import UTC, datetime

from django.db.models import F
from django.utils import timezone

from lims.core.hashing import sha256
from lims.core.models import RateWindow


def seconds_to_wait(name: str, limit: int, window_seconds: int = 60) -> int:
    """Count one use of `name`. 0 if it is within `limit` for this window."""
    now = timezone.now().timestamp()
    end = (now // window_seconds + 1) * window_seconds
    key = sha256(f"{name} {end}")
    fresh = RateWindow(key=key, ends_at=datetime.fromtimestamp(end, UTC))
    RateWindow.objects.bulk_create([fresh], ignore_conflicts=True)
    counted = RateWindow.objects.filter(key=key, count__lt=limit).update(count=F("count") + 1)
    return 0 if counted else max(math.ceil(end - now), 1)
