from collections.abc import Iterable

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.models import Client, Contact
from lims.core.models import Searchable
from lims.instruments.models import Instrument
from lims.standards.models import Standard

# The lead time of the overdue notice: it goes on the day after the due date.
OVERDUE = -1


def default_lead_days() -> list[int]:
    return [60, 30, 7]


class Schedule(models.Model):
    """There is at most one. Until an administrator saves it, the defaults hold."""

    is_on = models.BooleanField(_("Send reminders every day"), default=True)
    lead_days = models.JSONField(_("Lead times, days"), default=default_lead_days)
    staff_language = models.CharField(
        _("Language of e-mails to staff"),
        max_length=10,
        choices=settings.LANGUAGES,
        default="zh-hans",
    )

    class Meta:
        verbose_name = _("Reminder settings")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("recalls:list")

    @property
    def stages(self) -> list[int]:
        """The lead times, the most urgent first."""
        return [OVERDUE, *sorted(self.lead_days)]


def the_schedule() -> Schedule:
    return Schedule.objects.first() or Schedule()


class Digest(models.Model):
    """The reminders that go to one client together, in one e-mail to each of its contacts."""

    client = models.ForeignKey(Client, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return str(self.client)


class MailState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("mail", "Waiting to be sent")
    RETRYING = "retrying", pgettext_lazy("mail", "Being retried")
    SENT = "sent", pgettext_lazy("mail", "Sent")
    FILED = "filed", pgettext_lazy("mail", "Saved as a file")
    FAILED = "failed", pgettext_lazy("mail", "Not delivered")
    REFUSED = "refused", pgettext_lazy("mail", "Refused by the server")
    CANCELLED = "cancelled", pgettext_lazy("mail", "No longer needed")
    GIVEN_UP = "given_up", pgettext_lazy("mail", "Given up")


GONE = (MailState.SENT, MailState.FILED)
TROUBLED = (MailState.RETRYING, MailState.FAILED, MailState.REFUSED)
UNSENT = (MailState.WAITING, *TROUBLED)
MAIL_TONES: dict[str, str] = {
    MailState.WAITING: "info",
    MailState.RETRYING: "warning",
    MailState.SENT: "success",
    MailState.FILED: "warning",
    MailState.FAILED: "danger",
    MailState.REFUSED: "danger",
    MailState.CANCELLED: "secondary",
    MailState.GIVEN_UP: "secondary",
}


def reference_to(row: models.Model) -> str:
    return f"{row._meta.label_lower} {row.pk}"


class MailQuerySet(models.QuerySet["Mail"]):
    def about(self, row: models.Model) -> "MailQuerySet":
        return self.filter(reference=reference_to(row))


class Mail(Searchable):
    """One e-mail to one address, so that one refusal holds up nobody else."""

    template = models.CharField(max_length=100)
    reference = models.CharField(max_length=80, blank=True, db_index=True)
    client = models.ForeignKey(Client, models.PROTECT, null=True, blank=True, related_name="+")
    # A mail to a contact goes to their address as it is when the mail leaves.
    contact = models.ForeignKey(Contact, models.PROTECT, null=True, blank=True, related_name="+")
    digest = models.ForeignKey(Digest, models.PROTECT, null=True, blank=True, related_name="mails")
    address = models.EmailField()
    language = models.CharField(max_length=10)
    subject = models.CharField(max_length=200)
    body = models.TextField(blank=True)
    headers = models.JSONField(default=dict, blank=True)
    # It holds a key to an account: no page shows its body, which is erased once it has gone.
    is_confidential = models.BooleanField(default=False)
    message_id = models.CharField(max_length=300)
    state = models.CharField(max_length=10, choices=MailState, default=MailState.WAITING)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    timed_out_at = models.DateTimeField(null=True, blank=True, db_index=True)

    objects = MailQuerySet.as_manager()

    class Meta:
        verbose_name = pgettext_lazy("message", "E-mail")
        indexes = [models.Index(fields=["state", "id"])]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("recalls:mail", args=[self.pk])

    def search_words(self) -> Iterable[str]:
        names = (self.client.name, self.client.name_en) if self.client else ()
        return self.address, self.subject, *names

    @property
    def tone(self) -> str:
        return MAIL_TONES[self.state]

    @property
    def is_troubled(self) -> bool:
        return self.state in TROUBLED


class Reminder(models.Model):
    """An instrument reached a lead time. It has no digest while its client cannot be told."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="reminders")
    due_on = models.DateField()
    lead_days = models.SmallIntegerField()
    noted_on = models.DateField()
    digest = models.ForeignKey(
        Digest, models.PROTECT, null=True, blank=True, related_name="reminders"
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["instrument", "due_on", "lead_days"], name="reminder_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.instrument_id} {self.due_on} {self.lead_days}"


class StandardWarning(models.Model):
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="+")
    valid_until = models.DateField()
    lead_days = models.SmallIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["standard", "valid_until", "lead_days"], name="standard_warning_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.standard_id} {self.valid_until} {self.lead_days}"
