"""Background work: a row in the database, then a Celery message after commit.

Handlers must be idempotent. The sweep sends again whatever is due and unfinished, so neither a
lost message nor a killed worker loses anything.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from calibration.core.text import Text
from lims.celery import app
from lims.core.errors import Message
from lims.core.hashing import canonical_json
from lims.core.locking import writing
from lims.core.models import RateWindow, Work

logger = logging.getLogger(__name__)

_UNFINISHED = (Work.State.WAITING, Work.State.RUNNING)
_KEEP_DONE = timedelta(days=30)
_MOST_PER_SWEEP = 500
_INTERRUPTED = Text("The work was interrupted each time it ran.", "该任务每次运行都被中断。")


class GiveUp(Exception):
    """Trying again cannot help until a person acts. `text` tells them what to do."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


@dataclass(frozen=True)
class Handler:
    kind: str
    label: Message
    function: Callable[..., None]
    # Seconds to wait before each further attempt.
    retries: tuple[float, ...]
    daily_from_hour: int | None

    def key(self, **arguments: Any) -> str:
        return f"{self.kind} {canonical_json(arguments)}"[:200]

    def latest(self, **arguments: Any) -> Work | None:
        return Work.objects.filter(key=self.key(**arguments)).order_by("pk").last()

    def enqueue(self, **arguments: Any) -> Work:
        """Call it in the transaction that makes the work necessary. Waiting twins are merged."""
        key = self.key(**arguments)
        with writing():
            twin = Work.objects.filter(key=key, arguments=arguments, state=Work.State.WAITING)
            # The update holds the row, so that no worker starts on it before this commits.
            twin.update(due_at=timezone.now())
            work = twin.first() or Work.objects.create(kind=self.kind, key=key, arguments=arguments)
            send_after_commit(work)
        return work


HANDLERS: dict[str, Handler] = {}


def background(
    kind: str,
    label: Message,
    *,
    retries: tuple[float, ...] = (5, 30, 120, 600),
    daily_from_hour: int | None = None,
) -> Callable[[Callable[..., None]], Handler]:
    """Register a function, in an app's `tasks` module, as a kind of work.

    Daily work is enqueued once for each local day on which the system runs, with `day` in ISO form.
    """

    def register(function: Callable[..., None]) -> Handler:
        HANDLERS[kind] = Handler(kind, label, function, retries, daily_from_hour)
        return HANDLERS[kind]

    return register


def send_after_commit(work: Work) -> None:
    transaction.on_commit(lambda: _send(work.pk))


def _send(work_id: int) -> bool:
    try:
        run_work.apply_async([work_id])
    except Exception:
        logger.warning("Work %s could not be sent; the sweep will send it", work_id, exc_info=True)
        return False
    return True


def _due() -> QuerySet[Work]:
    return Work.objects.filter(state__in=_UNFINISHED, due_at__lte=timezone.now())


@app.task(name="flowlims.run_work")
def run_work(work_id: int) -> None:
    lease = timezone.now() + timedelta(seconds=settings.WORK_LEASE_SECONDS)
    claim = {"state": Work.State.RUNNING, "due_at": lease, "attempts": F("attempts") + 1}
    if not _due().filter(pk=work_id).update(**claim):
        return
    work = Work.objects.get(pk=work_id)
    # If the lease ran out and another worker took over, the outcome is that worker's to record.
    Work.objects.filter(pk=work_id, attempts=work.attempts).update(**_attempt(work))


def _attempt(work: Work) -> dict[str, Any]:
    handler = HANDLERS[work.kind]
    try:
        if work.attempts > len(handler.retries) + 2:
            raise GiveUp(_INTERRUPTED)
        handler.function(**work.arguments)
    except GiveUp as refusal:
        return _ended(Work.State.FAILED, refusal.text)
    except Exception as error:
        logger.exception("Work %s (%s) failed", work.pk, work.kind)
        cause = f"{type(error).__name__}: {error}"[:500].replace("\0", "")
        if work.attempts > len(handler.retries):
            return _ended(Work.State.FAILED, Text(cause, cause))
        return {
            "state": Work.State.WAITING,
            "error": Text(cause, cause).as_json(),
            "due_at": timezone.now() + timedelta(seconds=handler.retries[work.attempts - 1]),
        }
    return _ended(Work.State.DONE, None)


def _ended(state: Work.State, error: Text | None) -> dict[str, Any]:
    return {"state": state, "error": error and error.as_json(), "finished_at": timezone.now()}


@app.task(name="flowlims.sweep")
def sweep() -> None:
    """Run by Celery beat, or by the single-machine server's clock."""
    now = timezone.now()
    enqueue_daily_work()
    # Work sent a moment ago is probably still in the queue.
    unsent = _due().filter(sent_at__lt=now - timedelta(seconds=settings.SWEEP_SECONDS))
    for work_id in list(unsent.order_by("sent_at").values_list("pk", flat=True)[:_MOST_PER_SWEEP]):
        if not _send(work_id):
            break
        Work.objects.filter(pk=work_id).update(sent_at=now)
    Work.objects.filter(state=Work.State.DONE, due_at__lt=now - _KEEP_DONE).delete()
    RateWindow.objects.filter(ends_at__lt=now).delete()


def enqueue_daily_work() -> None:
    now = timezone.localtime()
    for handler in HANDLERS.values():
        if handler.daily_from_hour is not None and now.hour >= handler.daily_from_hour:
            with writing():
                if handler.latest(day=now.date().isoformat()) is None:
                    handler.enqueue(day=now.date().isoformat())


def resume_interrupted_work() -> None:
    """For the single-machine server as it starts: nothing else can be running its work."""
    Work.objects.filter(state=Work.State.RUNNING).update(due_at=timezone.now())
    for work_id in list(_due().order_by("pk").values_list("pk", flat=True)):
        _send(work_id)


def run_due_work() -> None:
    """Run everything that is due, here and now, without a worker."""
    while work := _due().order_by("pk").first():
        run_work(work.pk)
