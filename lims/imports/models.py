from django.db import models
from django.urls import reverse
from django.utils import timezone

from lims.accounts.models import User
from lims.core.models import AppendOnly, StoredFile
from lims.jobs.models import Job


class Upload(models.Model):
    """A file that awaits its preview. It is for a job's readings, or else for a register."""

    class State(models.TextChoices):
        PREVIEW = "preview"
        STARTED = "started"
        DONE = "done"

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    job = models.ForeignKey(Job, models.CASCADE, null=True, blank=True, related_name="+")
    register = models.CharField(max_length=20, blank=True)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    # The fields of lims.imports.options.Options.
    options = models.JSONField(default=dict)
    uploaded_at = models.DateTimeField(default=timezone.now)
    # A register is imported in the background.
    state = models.CharField(max_length=10, choices=State, default=State.PREVIEW)
    percent = models.PositiveSmallIntegerField(default=0)
    language = models.CharField(max_length=10, blank=True)
    # How it ended, in that language.
    outcome = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:preview", args=[self.pk])

    @property
    def subject(self) -> str:
        return self.job.procedure if self.job else self.register


class Rig(models.Model):
    """What the columns mean in the files that one rig or system writes."""

    name = models.CharField(max_length=100)
    # A procedure's key, or a register's name.
    subject = models.CharField(max_length=60)
    columns = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["subject", "name"], name="rig_once")]

    def __str__(self) -> str:
        return self.name


class RegisterImport(AppendOnly):
    """Keeps the file that a register was imported from. A job keeps its own as an attachment."""

    register = models.CharField(max_length=20, db_index=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    imported_at = models.DateTimeField(default=timezone.now)
    created = models.PositiveIntegerField()
    changed = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.file.name
