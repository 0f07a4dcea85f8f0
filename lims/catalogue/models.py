from collections.abc import Iterable

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.models import Searchable
from lims.core.procedures import procedure_choices
from lims.standards.models import Standard


class Setup(Searchable):
    """A rig with its companion standards, as one procedure uses them."""

    name = models.CharField(_("Name"), max_length=200)
    procedure = models.CharField(_("Procedure"), max_length=60, choices=procedure_choices)
    place = models.CharField(
        _("Usual place"),
        max_length=300,
        blank=True,
        help_text=_("It is offered to jobs that have no place yet."),
    )
    # What is entered of the rig, by path: {"value": its part of a draft, "unit": its unit then}.
    entered = models.JSONField(default=dict, blank=True, editable=False)
    is_retired = models.BooleanField(
        _("Out of use"), default=False, help_text=_("It is no longer offered.")
    )

    class Meta:
        verbose_name = _("Set-up")
        constraints = [
            models.UniqueConstraint(
                fields=["procedure", "name"],
                name="setup_once",
                violation_error_message=_("This procedure already has a set-up of this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("catalogue:setup", args=[self.pk])

    def search_words(self) -> Iterable[str]:
        return self.name, self.place


class SetupStandard(models.Model):
    """A standard that serves the accuracy at `path`, or, with no path, is used besides those.

    Where each point names its own, `path` has a * and the standard serves from `low` to `high`.
    """

    setup = models.ForeignKey(Setup, models.CASCADE, related_name="uses")
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="setup_uses")
    path = models.CharField(max_length=200, blank=True)
    low = models.FloatField(null=True, blank=True)
    high = models.FloatField(null=True, blank=True)
    unit = models.CharField(max_length=20, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.standard.serial} {self.path} {self.span}".strip()

    @property
    def span(self) -> str:
        if self.low is None:
            return ""
        ends = dict.fromkeys(f"{end:.12g}" for end in (self.low, self.high))
        return f"{' ~ '.join(ends)} {self.unit}"
