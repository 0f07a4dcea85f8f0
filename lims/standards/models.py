import datetime
from collections.abc import Iterable, Mapping

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.accuracy import Accuracy
from calibration.core.fields import Measures
from calibration.core.numbers import read_number
from calibration.core.text import Text
from calibration.core.units import canonical
from calibration.core.validation import parse
from lims.accounts.models import User
from lims.core.figures import accuracy_errors, keep_digits, range_in_words, validity_errors
from lims.core.language import bilingual, local
from lims.core.models import AppendOnly, Registered, StoredFile
from lims.instruments.models import Instrument

MEASURES = [
    (Measures.LIQUID_FLOW.value, _("Liquid flow")),
    (Measures.GAS_FLOW.value, _("Gas flow")),
    (Measures.VOLUME.value, _("Volume")),
    (Measures.MASS.value, _("Mass")),
    (Measures.LENGTH.value, _("Length")),
    (Measures.PRESSURE.value, _("Pressure")),
    (Measures.TEMPERATURE.value, _("Temperature")),
    (Measures.TIME.value, _("Time and frequency")),
    (Measures.ELECTRICAL.value, _("Electrical")),
    (Measures.DENSITY.value, _("Density")),
    (Measures.OTHER.value, _("Other")),
]
ZERO_ACCURACY = _("No standard is free of error. Give the figure from its certificate, above zero.")


def is_zero(accuracy: Mapping[str, str]) -> bool:
    return any(read_number(str(figure)) == 0 for figure in accuracy.values())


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

    def status_on(self, day: datetime.date) -> Status:
        from lims.standards.timeline import status_on

        return status_on(self, day)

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
        entry = self.current_entry
        if entry is None:
            return str(_("Not traceable")), "danger"
        if entry.has_zero_accuracy:
            return str(_("Accuracy of zero")), "danger"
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
        errors |= validity_errors(self.valid_from, self.valid_until)
        errors |= accuracy_errors(self.accuracy)
        if "accuracy" not in errors and self.has_zero_accuracy:
            errors["accuracy"] = ZERO_ACCURACY
        if errors:
            raise ValidationError(errors)

    @property
    def has_zero_accuracy(self) -> bool:
        """Release 1.0.0 accepted such certificates."""
        return is_zero(self.accuracy)

    @property
    def range_text(self) -> str:
        return range_in_words(self.range_low, self.range_high, self.unit)

    @property
    def accuracy_text(self) -> Text:
        return parse(Accuracy, self.accuracy).describe(self.unit)


class StatusChange(AppendOnly):
    """One thing that was decided or found. lims.standards.timeline says what they add up to."""

    class Cause(models.TextChoices):
        DECISION = "decision"
        VERIFICATION = "verification"
        CHECK = "check"

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="status_changes")
    status = models.CharField(_("Status"), max_length=12, choices=Status)
    effective_on = models.DateField(_("Effective from"))
    reason = models.TextField(_("Reason"), max_length=1000)
    cause = models.CharField(max_length=12, choices=Cause, default=Cause.DECISION)
    # These three are empty in the rows of release 1.0.0.
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    recorded_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"{self.status} {self.effective_on}"

    def get_absolute_url(self) -> str:
        return reverse("standards:detail", args=[self.standard_id])

    @property
    def recorded_on(self) -> datetime.date | None:
        return self.recorded_at and timezone.localdate(self.recorded_at)


class ProposalQuerySet(models.QuerySet["Proposal"]):
    def waiting(self) -> "ProposalQuerySet":
        return self.filter(answer=None).select_related("standard", "user").order_by("pk")


class Proposal(AppendOnly):
    """A change that reaches back. It has no effect until its Answer confirms it."""

    class Kind(models.TextChoices):
        RETURN = "return", _("Return to service")
        CERTIFICATE = "certificate", _("Back-dated certificate")

    standard = models.ForeignKey(Standard, models.PROTECT, related_name="proposals")
    kind = models.CharField(max_length=12, choices=Kind)
    # The fields of the row that it would become.
    values = models.JSONField()
    scan = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    changes_seen = models.PositiveIntegerField()
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)

    objects = ProposalQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.kind} {self.standard_id}"

    def get_absolute_url(self) -> str:
        return reverse("standards:proposal", args=[self.pk])

    @property
    def row(self) -> StatusChange | Traceability:
        """Unsaved."""
        is_return = self.kind == self.Kind.RETURN
        row = StatusChange() if is_return else Traceability(scan=self.scan)
        row.standard = self.standard
        for name, value in self.values.items():
            setattr(row, name, row._meta.get_field(name).to_python(value))  # type: ignore[union-attr]
        return row

    @property
    def days(self) -> tuple[datetime.date, datetime.date]:
        """The first and the last that it speaks for."""
        row = self.row
        if isinstance(row, StatusChange):
            return row.effective_on, datetime.date.max
        return row.valid_from, row.valid_until

    @property
    def is_overtaken(self) -> bool:
        """A return must not lift a suspension that came after it was asked for."""
        is_return = self.kind == self.Kind.RETURN
        return is_return and self.standard.status_changes.count() != self.changes_seen


class Answer(AppendOnly):
    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="answer")
    is_confirmed = models.BooleanField()
    reason = models.TextField(blank=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    answered_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.proposal)
