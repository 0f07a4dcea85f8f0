from collections.abc import Iterable
from typing import Any, ClassVar, TypeVar

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.errors import Refusal
from lims.core.hashing import sha256
from lims.core.search import searchable_form
from lims.core.storage import read_file

M = TypeVar("M", bound=models.Model)


class AppendOnly(models.Model):
    """The database itself refuses to change or delete these rows: see lims.core.triggers."""

    class Meta:
        abstract = True


class Searchable(models.Model):
    """Keeps the words that find it in one column, so that a search needs no joins."""

    search_text = models.TextField(editable=False, blank=True)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive()
        super().save(*args, **kwargs)

    def derive(self) -> None:
        """Fill in the columns that follow from others."""
        self.refresh_search_text()

    def search_words(self) -> Iterable[str]:
        raise NotImplementedError

    def refresh_search_text(self) -> None:
        self.search_text = searchable_form(" ".join(filter(None, self.search_words())))


class Arrival(models.Model):
    """Ids that an import is filling. Nobody sees those rows until this one is deleted."""

    kind = models.CharField(max_length=60, unique=True)
    first = models.BigIntegerField()
    last = models.BigIntegerField()
    owner = models.CharField(max_length=100)
    alive_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.kind} {self.first} to {self.last}"


class Arrived(models.Manager[M]):
    """The default manager of a table that imports fill: see lims.imports.registers.arriving."""

    def get_queryset(self) -> models.QuerySet[M]:
        source = f"FROM core_arrival WHERE kind = '{self.model._meta.label_lower}'"
        # In this form it is worked out once, and does not change which index a query uses.
        hidden = f'%(expressions)s BETWEEN (SELECT "first" {source}) AND (SELECT "last" {source})'
        shown = models.Func(
            "pk", template=f"(({hidden}) IS NOT TRUE)", output_field=models.BooleanField()
        )
        return super().get_queryset().filter(shown)


class Registered(Searchable):
    """An entry of a register, which an ERP can know by an id of its own."""

    external_id = models.CharField(_("ERP id"), max_length=100, blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True
        constraints: ClassVar[list[models.BaseConstraint]] = [
            models.UniqueConstraint(
                fields=["external_id"],
                condition=~models.Q(external_id=""),
                name="%(app_label)s_%(class)s_unique_external_id",
                violation_error_message=_("Another entry already has this ERP id."),
            )
        ]


class Counter(models.Model):
    series = models.CharField(primary_key=True, max_length=60)
    last = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return self.series

    @classmethod
    def take(cls, series: str, count: int = 1) -> int:
        """The first of the next numbers. Call it inside `writing()`: a rollback gives them back."""
        counter = cls.objects.get_or_create(series=series)[0]
        counter.last += count
        counter.save()
        return counter.last - count + 1


class UnreadableFileError(Refusal, OSError):
    """Pages and the API show it as a refusal. To background work it is a fault of storage."""


class AlteredFileError(UnreadableFileError):
    pass


class StoredFile(AppendOnly):
    """Bytes in Django storage, with the hash that they must still have."""

    sha256 = models.CharField(max_length=64, db_index=True)
    path = models.CharField(max_length=200)
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    content_type = models.CharField(max_length=100)
    stored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name

    def read(self) -> bytes:
        try:
            content = read_file(self.path)
        except OSError as error:
            message = _(
                "The file %(name)s is missing from storage, or cannot be read. "
                "The administrator should check the storage, and run flowlims verify_integrity."
            )
            raise UnreadableFileError(message % {"name": self.name}) from error
        if sha256(content) != self.sha256:
            message = _(
                "The file %(name)s has been altered since it was stored, and is withheld. "
                "The administrator should run flowlims verify_integrity, "
                "and put the file back from a backup."
            )
            raise AlteredFileError(message % {"name": self.name})
        return content


class Work(models.Model):
    """Background work is a row first and a message second, so a lost message loses nothing."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    kind = models.CharField(max_length=60)
    arguments = models.JSONField(default=dict)
    key = models.CharField(max_length=200, db_index=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    attempts = models.PositiveIntegerField(default=0)
    # When waiting work may start, or when running work is given up for lost.
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(default=timezone.now)
    error = models.JSONField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"])]

    def __str__(self) -> str:
        return self.key


class RateWindow(models.Model):
    key = models.CharField(primary_key=True, max_length=64)
    count = models.PositiveIntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key
