import datetime
from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.accuracy import Accuracy
from calibration.core.fields import Measures
from calibration.core.text import Text
from calibration.core.units import canonical
from calibration.core.validation import parse
from lims.core.figures import accuracy_errors, keep_digits
from lims.core.language import bilingual, local
from lims.core.models import AppendOnly, Registered, StoredFile
from lims.instruments.models import Instrument

MEASURES = [
    (Measures.LIQUID_FLOW.value, _("Liquid flow")),
    (Measures.GAS_FLOW.value, _("Gas flow")),
    (Measures.VOLUME.value, _("Volume")),
    (Measures.LENGTH.value, _("Length")),
    (Measures.PRESSURE.value, _("Pressure")),
    (Measures.TEMPERATURE.value, _("Temperature")),
    (Measures.TIME.value, _("Time and frequency")),
    (Measures.ELECTRICAL.value, _("Electrical")),
    (Measures.DENSITY.value, _("Density")),
    (Measures.OTHER.value, _("Other")),
]


class Status(models.TextChoices):
    IN_SERVICE = "in-service", _("In service")
    SUSPENDED = "suspended", _("Suspended")
    RETIRED = "retired", _("Retired")


class Standard(Registered):
    """Its methods read `entries` and `status_changes` whole, so prefetch those for a list."""

    name = models.CharField(_("Name"), max_length=200)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    measures = models.CharField(_("Measures"), max_length=20, choices=MEASURES)
    manufacturer = models.CharField(_("Manufacturer"), max_length=200, blank=True)
    model = models.CharField(_("Model"), max_length=100, blank=True)
    serial = models.CharField(_("Serial number"), max_length=100)
    instrument = models.OneToOneField(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="as_standard",
        verbose_name=_("Verified here as"),
        help_text=_("For your own facility: each verification then renews its traceability."),
    )
    notes = models.TextField(_("Notes"), max_length=2000, blank=True)

    class Meta(Registered.Meta):
        verbose_name = _("Standard")
        constraints = [
            *Registered.Meta.constraints,
            models.UniqueConstraint(
                fields=["serial", "name"],
                name="standard_once",
                violation_error_message=_("A standard with this name and serial number exists."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.local_name} {self.serial}"

    def get_absolute_url(self) -> str:
        return reverse("standards:detail", args=[self.pk])

    def search_words(self) -> Iterable[str]:
        return self.name, self.name_en, self.serial, self.model, self.external_id

    @property
    def local_name(self) -> str:
        return local(bilingual(self.name, self.name_en))

    def entry_on(self, day: datetime.date) -> "Traceability | None":
        """The newest certificate that covers `day`; its last day is included."""
        covering = [
            entry
            for entry in self.entries.all()
            if not entry.void_reason and entry.valid_from <= day <= entry.valid_until
        ]
        return max(covering, key=lambda entry: (entry.valid_from, entry.pk), default=None)

    def status_change_on(self, day: datetime.date) -> "StatusChange | None":
        """The last decision that covers `day`: a back-dated one overrides all that it spans."""
        taken = [change for change in self.status_changes.all() if change.effective_on <= day]
        return max(taken, key=lambda change: change.pk, default=None)

    def status_on(self, day: datetime.date) -> Status:
        change = self.status_change_on(day)
        return Status(change.status) if change else Status.IN_SERVICE

    @property
    def current_entry(self) -> "Traceability | None":
        return self.entry_on(timezone.localdate())

    @property
    def traceable_until(self) -> datetime.date | None:
        days = [entry.valid_until for entry in self.entries.all() if not entry.void_reason]
        return max(days, default=None)

    @property
    def condition(self) -> tuple[str, str]:
        """Today's state in a word, and the tone of its badge."""
        status = self.status_on(timezone.localdate())
        if status is not Status.IN_SERVICE:
            return str(status.label), "danger" if status is Status.SUSPENDED else "secondary"
        if self.current_entry is None:
            return str(_("Not traceable")), "danger"
        return str(status.label), "success"


class Traceability(models.Model):
    """One certificate of a standard. A wrong one is voided and entered again, never edited."""

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="entries")
    issuer = models.CharField(_("Issued by"), max_length=200)
    number = models.CharField(_("Certificate number"), max_length=100)
    valid_from = models.DateField(_("Valid from"))
    valid_until = models.DateField(_("Valid until"))
    # Text, so that the certificate's digits are kept.
    range_low = models.CharField(_("Range from"), max_length=40)
    range_high = models.CharField(_("Range to"), max_length=40)
    unit = models.CharField(_("Unit"), max_length=20)
    # The fields of an Accuracy, as text, in `unit`.
    accuracy = models.JSONField(_("Accuracy"))
    scan = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    void_reason = models.TextField(blank=True)

    class Meta:
        verbose_name = _("Traceability certificate")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("standards:detail", args=[self.standard_id])

    def clean(self) -> None:
        self.unit = canonical(self.unit) or self.unit
        ends, errors = keep_digits(self, "range_low", "range_high")
        if len(ends) == 2 and ends["range_low"] > ends["range_high"]:
            errors["range_high"] = _("This must be above the start of the range.")
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            errors["valid_until"] = _("This is before the first day.")
        errors |= accuracy_errors(self.accuracy)
        if errors:
            raise ValidationError(errors)

    @property
    def range_text(self) -> str:
        return f"({self.range_low} ~ {self.range_high}) {self.unit}"

    @property
    def accuracy_text(self) -> Text:
        return parse(Accuracy, self.accuracy).describe(self.unit)


class StatusChange(AppendOnly):
    class Cause(models.TextChoices):
        DECISION = "decision"
        VERIFICATION = "verification"
        CHECK = "check"

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="status_changes")
    status = models.CharField(_("Status"), max_length=12, choices=Status)
    effective_on = models.DateField(_("Effective from"))
    reason = models.TextField(_("Reason"), max_length=1000)
    cause = models.CharField(max_length=12, choices=Cause, default=Cause.DECISION)

    def __str__(self) -> str:
        return f"{self.status} {self.effective_on}"
