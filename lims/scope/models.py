import datetime

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from calibration.core.options import Capability
from calibration.core.units import alternatives, canonical
from calibration.registry import KEYS
from lims.core.figures import keep_digits, range_in_words, validity_errors
from lims.core.procedures import procedure_choices

# No unit of one family converts to a unit of another.
_FLOW_UNITS = [
    (_("Volume flow"), alternatives("m³/h")),
    (_("Volume flow at standard conditions"), alternatives("Nm³/h")),
    (_("Mass flow"), alternatives("t/h")),
]
# A laboratory's own methods calibrate at other points than flows.
RANGE_UNITS = [
    *_FLOW_UNITS,
    (_("Pressure"), alternatives("kPa")),
    (_("Temperature"), alternatives("°C")),
    (_("Volume"), alternatives("L")),
    (_("Mass"), alternatives("kg")),
    (_("Length"), alternatives("mm")),
    (_("Time"), alternatives("s")),
    (_("Frequency"), alternatives("Hz")),
    (_("Electric current"), alternatives("mA")),
    (_("Voltage"), alternatives("mV")),
    (_("Resistance"), alternatives("Ω")),
    (_("Density"), alternatives("kg/m³")),
    (_("Speed"), alternatives("m/s")),
    (_("Percentage"), alternatives("%")),
]
_LARGEST_CMC = 100


class Validity(models.TextChoices):
    IN_FORCE = "in-force", pgettext_lazy("scope", "In force")
    FUTURE = "future", pgettext_lazy("scope", "Not yet in force")
    ENDED = "ended", pgettext_lazy("scope", "Ended")
    VOID = "void", pgettext_lazy("scope", "Void")


class ScopeLineQuerySet(models.QuerySet["ScopeLine"]):
    def on(self, day: datetime.date) -> "ScopeLineQuerySet":
        not_ended = Q(valid_until=None) | Q(valid_until__gte=day)
        return self.filter(not_ended, valid_from__lte=day, void_reason="").order_by("pk")


class ScopeLine(models.Model):
    """The CMC of one procedure over one range, for calibrations within its dates."""

    procedure = models.CharField(_("Procedure"), max_length=60, choices=procedure_choices)
    # Text, so that the digits of the accreditation body's schedule are kept.
    range_low = models.CharField(_("Range from"), max_length=40)
    range_high = models.CharField(_("Range to"), max_length=40)
    unit = models.CharField(_("Unit"), max_length=20)
    cmc_percent = models.CharField(
        _("CMC, %"), max_length=40, help_text=_("The relative expanded uncertainty, with k = 2.")
    )
    cmc_absolute = models.CharField(
        _("Absolute part"),
        max_length=40,
        blank=True,
        default="",
        help_text=_("In the range's unit, and added to the percentage, which may then be 0."),
    )
    valid_from = models.DateField(_("Valid from"))
    valid_until = models.DateField(
        _("Valid until"), null=True, blank=True, help_text=_("That day is included.")
    )
    reference = models.CharField(
        _("Schedule of accreditation"),
        max_length=200,
        blank=True,
        help_text=_("The document and the item that grant this line."),
    )
    void_reason = models.TextField(blank=True, editable=False)

    objects = ScopeLineQuerySet.as_manager()

    class Meta:
        verbose_name = _("Line of the scope")

    def __str__(self) -> str:
        return f"{self.get_procedure_display()} {self.range_text}"

    def get_absolute_url(self) -> str:
        return reverse("scope:detail", args=[self.pk])

    def clean(self) -> None:
        optional = ["cmc_absolute"] if self.cmc_absolute else []
        numbers, errors = keep_digits(self, "range_low", "range_high", "cmc_percent", *optional)
        self.unit = canonical(self.unit) or self.unit
        is_flow = any(self.unit in units for _family, units in _FLOW_UNITS)
        low = numbers.get("range_low", 0.0)
        if low < 0 and is_flow:
            errors["range_low"] = _("A flow cannot be negative.")
        if "range_high" in numbers and numbers["range_high"] <= low:
            errors["range_high"] = _("This must be above the start of the range.")
        if numbers.get("cmc_absolute", 1.0) <= 0:
            errors["cmc_absolute"] = _("Give a figure above 0, or leave this empty.")
        percent = numbers.get("cmc_percent", 1.0)
        if not (0 < percent < _LARGEST_CMC or (optional and percent == 0)):
            errors["cmc_percent"] = _("Give a percentage above 0 and below 100.")
        if self.unit and not is_flow and self.procedure in KEYS:
            errors["unit"] = _("This is not a unit of flow.")
        elif self.unit and not any(self.unit in units for _family, units in RANGE_UNITS):
            errors["unit"] = _("A range cannot be in this unit.")
        errors |= validity_errors(self.valid_from, self.valid_until)
        if errors:
            raise ValidationError(errors)

    @property
    def range_text(self) -> str:
        return range_in_words(self.range_low, self.range_high, self.unit)

    @property
    def capability(self) -> Capability:
        low, high, cmc = map(float, (self.range_low, self.range_high, self.cmc_percent))
        absolute = float(self.cmc_absolute or 0)
        return Capability(
            low=low, high=high, unit=self.unit, cmc_percent=cmc, cmc_absolute=absolute
        )

    @property
    def cmc_text(self) -> str:
        parts = ((self.cmc_percent, "%"), (self.cmc_absolute or "0", self.unit))
        return " + ".join(f"{figure} {unit}" for figure, unit in parts if float(figure))

    @property
    def validity(self) -> Validity:
        today = timezone.localdate()
        if self.void_reason:
            return Validity.VOID
        if self.valid_until and self.valid_until < today:
            return Validity.ENDED
        return Validity.FUTURE if self.valid_from > today else Validity.IN_FORCE

    @property
    def tone(self) -> str:
        return {Validity.IN_FORCE: "success", Validity.FUTURE: "info"}.get(
            self.validity, "secondary"
        )
