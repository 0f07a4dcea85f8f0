from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.models import StoredFile
from lims.jobs.models import Job


class ExternalQuerySet(models.QuerySet["ExternalCertificate"]):
    def standing(self) -> "ExternalQuerySet":
        return self.filter(void_reason="")


class ExternalCertificate(models.Model):
    """It has no number or seal of ours. A wrong one is voided and entered again, never edited."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="external_certificates")
    issuer = models.CharField(_("Subcontractor"), max_length=200)
    number = models.CharField(_("Their certificate's number"), max_length=100)
    calibrated_on = models.DateField(_("Date of calibration"))
    due_on = models.DateField(
        _("Due"),
        null=True,
        blank=True,
        help_text=_(
            "As their certificate states it. Without one, the instrument's interval holds."
        ),
    )
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    void_reason = models.TextField(blank=True)

    objects = ExternalQuerySet.as_manager()

    class Meta:
        verbose_name = _("Subcontractor's certificate")
        constraints = [
            models.UniqueConstraint(
                fields=["job"], condition=models.Q(void_reason=""), name="external_once_per_job"
            )
        ]

    def __str__(self) -> str:
        return f"{self.issuer} {self.number}"

    def clean(self) -> None:
        day, received = self.calibrated_on, self.job.received_on
        if day and day > timezone.localdate():
            raise ValidationError({"calibrated_on": _("This is in the future.")})
        if day and received and day < received:
            message = _("This is before the instrument was received.")
            raise ValidationError({"calibrated_on": message})
        if day and self.due_on and self.due_on <= day:
            raise ValidationError({"due_on": _("This must be after the date of calibration.")})

    @property
    def file_name(self) -> str:
        return f"{self}.pdf"
