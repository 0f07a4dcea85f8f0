from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.options import ExtraComponent
from lims.accounts.models import User
from lims.core.models import AppendOnly
from lims.core.procedures import procedure_choices
from lims.jobs.models import Job


class VersionQuerySet(models.QuerySet["ComponentVersion"]):
    def in_force(self, procedure: str) -> "ComponentVersion | None":
        return self.filter(procedure=procedure, decision__approved=True).order_by("number").last()

    def awaiting(self, procedure: str) -> "ComponentVersion | None":
        return self.filter(procedure=procedure, decision=None).first()


class ComponentVersion(AppendOnly):
    """All of the laboratory's own components for one procedure. It counts once it is approved."""

    procedure = models.CharField(_("Procedure"), max_length=60, choices=procedure_choices)
    number = models.PositiveIntegerField()
    components_json = models.JSONField(default=list)
    reason = models.TextField()
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField(default=timezone.now)

    objects = VersionQuerySet.as_manager()

    class Meta:
        verbose_name = _("Own components")
        constraints = [
            models.UniqueConstraint(fields=["procedure", "number"], name="component_version_once")
        ]

    def __str__(self) -> str:
        return f"{self.procedure} v{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("budgets:version", args=[self.pk])

    @cached_property
    def components(self) -> list[ExtraComponent]:
        return [ExtraComponent(**each, version=self.number) for each in self.components_json]


class VersionDecision(AppendOnly):
    version = models.OneToOneField(ComponentVersion, models.PROTECT, related_name="decision")
    approved = models.BooleanField()
    reason = models.TextField(blank=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    decided_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.version_id} {self.approved}"


class MonteCarloRun(models.Model):
    """A check of one result of a job. It informs the signers, and is no part of what they sign."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    result_hash = models.CharField(max_length=64)
    trials = models.PositiveIntegerField()
    seed = models.PositiveBigIntegerField()
    # Nobody, where the calibrator's signature started it.
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)
    percent_done = models.PositiveSmallIntegerField(default=0)
    # Each statement's `monte_carlo`, by its path.
    outcome = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.job_id} {self.trials} {self.seed}"
