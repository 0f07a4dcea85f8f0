"""Background work that is not done, as staff need to see it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.apps import apps
from django.db.models import Model
from django.urls import resolve
from django.utils import timezone

from lims.accounts.models import User
from lims.core.access import may
from lims.core.errors import Message
from lims.core.models import Work
from lims.core.work import HANDLERS, due_work

STALLED_AFTER_MINUTES = 5


@dataclass(frozen=True)
class Item:
    work: Work
    subject: Model | None
    address: str

    @property
    def label(self) -> Message:
        handler = HANDLERS.get(self.work.kind)
        return handler.label if handler else self.work.kind


def describe(works: Sequence[Work], reader: User) -> list[Item]:
    """With one query for each kind of subject."""
    references = [_reference(work) for work in works]
    wanted = defaultdict(set)
    for model, pk in filter(None, references):
        wanted[model].add(pk)
    found = {
        (model, row.pk): row if hasattr(row, "get_absolute_url") else getattr(row, "job", row)
        for model, pks in wanted.items()
        for row in model._base_manager.select_related().filter(pk__in=pks)
    }
    subjects = [found.get(reference) if reference else None for reference in references]
    return [
        Item(work, subject, _page_of(subject, reader))
        for work, subject in zip(works, subjects, strict=True)
    ]


def _page_of(subject: Any, reader: User) -> str:
    """Empty where there is none that the reader may open."""
    if not hasattr(subject, "get_absolute_url"):
        return ""
    address: str = subject.get_absolute_url()
    view: Any = resolve(urlsplit(address).path).func
    return address if may(reader, view.permission) else ""


def _reference(work: Work) -> tuple[type[Model], Any] | None:
    """`job_id` names a Job, and `run_id` the model of the work's own app that ends in "run"."""
    app = work.kind.partition(".")[0]
    for argument, value in work.arguments.items():
        if argument.endswith("_id") and isinstance(value, int):
            word = argument.removesuffix("_id").replace("_", "")
            named = [m for m in apps.get_models() if m.__name__.lower().endswith(word)]
            own = [model for model in named if model._meta.app_label == app]
            exact = [model for model in named if model.__name__.lower() == word]
            if models := own or exact:
                return min(models, key=lambda model: len(model.__name__)), value
    return None


def is_stalled() -> bool:
    """Work is overdue, and no worker has touched any since: a long queue alone is no fault."""
    since = timezone.now() - timedelta(minutes=STALLED_AFTER_MINUTES)
    # Starting work sets `due_at` ahead, and finishing it leaves that as it is.
    touched = Work.objects.filter(state__in=[Work.State.RUNNING, Work.State.DONE], due_at__gt=since)
    return due_work().filter(due_at__lt=since).exists() and not touched.exists()
