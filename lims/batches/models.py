from collections.abc import Iterable
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.procedure import Procedure
from calibration.registry import get_procedure
from lims.core.models import Searchable
from lims.core.procedures import procedure_choices
from lims.jobs.models import Job


class Batch(Searchable):
    """No certificate relies on it: each of its jobs is a whole record."""

    number = models.CharField(_("Batch"), max_length=40, unique=True, editable=False)
    procedure = models.CharField(_("Procedure"), max_length=60, choices=procedure_choices)
    edition = models.CharField(max_length=40, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        verbose_name = _("Batch")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("batches:detail", args=[self.pk])

    def search_words(self) -> Iterable[str]:
        return [self.number]

    @property
    def declaration(self) -> Procedure[Any]:
        return get_procedure(self.procedure, self.edition)

    @property
    def jobs(self) -> models.QuerySet[Job]:
        """In the order in which they joined."""
        return Job.objects.filter(membership__batch=self).order_by("membership")


class Member(models.Model):
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="members")
    job = models.OneToOneField(Job, models.PROTECT, related_name="membership")

    def __str__(self) -> str:
        return f"{self.batch_id} {self.job_id}"
