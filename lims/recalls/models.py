from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.models import Client, Contact
from lims.instruments.models import Instrument
from lims.mail.models import BaseMail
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


class Mail(BaseMail):
    """The outbox's row, with the client whom it concerns, if any."""

    client = models.ForeignKey(Client, models.PROTECT, null=True, blank=True, related_name="+")
    # A mail to a contact goes to their address as it is when the mail leaves.
    contact = models.ForeignKey(Contact, models.PROTECT, null=True, blank=True, related_name="+")
    digest = models.ForeignKey(Digest, models.PROTECT, null=True, blank=True, related_name="mails")

    class Meta:
        verbose_name = pgettext_lazy("message", "E-mail")
        indexes = [models.Index(fields=["state", "id"])]

    def get_absolute_url(self) -> str:
        return reverse("recalls:mail", args=[self.pk])

    def search_words(self) -> Iterable[str]:
        names = (self.client.name, self.client.name_en) if self.client else ()
        return *super().search_words(), *names

    @classmethod
    def is_on_record(cls) -> models.Q:
        """Without its mail, a reminder for a due date that still holds would go again."""
        standing = Reminder.objects.filter(
            digest=models.OuterRef("digest"), due_on=models.F("instrument__due_on")
        )
        return super().is_on_record() | models.Q(models.Exists(standing))

    def recipient_context(self) -> dict[str, Any]:
        return {"client": self.client, "contact": self.contact}

    def follow_recipient(self) -> bool:
        if contact := self.contact:
            if not (contact.is_active and contact.email):
                return False
            # An undone merge has taken the contact back to another client.
            if self.client_id not in (None, contact.client_id):
                return False
            self.address = contact.email
        return True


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
