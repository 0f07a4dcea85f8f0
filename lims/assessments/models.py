from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.figures import validity_errors
from lims.standards.models import Standard


class Assessment(models.Model):
    """A wrong one is voided and entered again, never edited."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="assessments")
    number = models.CharField(_("Certificate number"), max_length=100)
    issuer = models.CharField(_("Issuing authority"), max_length=200)
    valid_from = models.DateField(_("Valid from"))
    valid_until = models.DateField(_("Valid until"))
    void_reason = models.TextField(_("Reason for voiding"), blank=True)

    class Meta:
        verbose_name = _("Assessment certificate")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("standards:detail", args=[self.standard_id])

    def clean(self) -> None:
        if errors := validity_errors(self.valid_from, self.valid_until):
            raise ValidationError(errors)
