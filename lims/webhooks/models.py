import json
from typing import Any

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.models import Client
from lims.core.errors import Message
from lims.core.models import Work
from lims.webhooks.chat import Service, mobile_number
from lims.webhooks.transport import NotAllowed, allowed_address


class Event(models.TextChoices):
    JOB_STATE = "job.state_changed", _("A job is opened or changes its state")
    ISSUED = "certificate.issued", _("A certificate is issued")
    REPLACED = "certificate.replaced", _("A certificate is replaced")
    WITHDRAWN = "certificate.withdrawn", _("A certificate is withdrawn")
    RECALL_DUE = "recall.due", _("An instrument is due for recalibration")


# What a channel is told of.
REMINDERS, QUEUES = "reminders", "queues"


class Target(models.Model):
    """A webhook, or with a `service` a channel, whose messages are for people to read."""

    name = models.CharField(_("Name"), max_length=100)
    url = models.CharField("URL", max_length=500)
    events = models.JSONField(_("Events"), default=list, blank=True)
    client = models.ForeignKey(
        Client,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Only for this client"),
        help_text=_("Leave it empty for the whole laboratory."),
    )
    is_active = models.BooleanField(
        _("Switched on"),
        default=True,
        help_text=_("Events that happen while it is switched off are never sent."),
    )
    # Signing needs it in the clear. It is shown once, and never enters the audit log.
    secret = models.CharField(max_length=700, editable=False)
    service = models.CharField(_("Messaging service"), max_length=10, choices=Service, blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Member of staff"),
    )
    phone = models.CharField(_("Mobile number"), max_length=20, blank=True)
    # The id of the last reminder that a channel has been given.
    reminded_up_to = models.PositiveBigIntegerField(default=0, editable=False)

    class Meta:
        verbose_name = _("Webhook")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("webhooks:detail", args=[self.pk])

    @property
    def audience(self) -> Message:
        """Of a channel."""
        if self.user:
            return _("Queues of %(name)s") % {"name": self.user}
        return _("Reminders for %(name)s") % {"name": self.client or _("every client")}

    def clean(self) -> None:
        if self.service:
            self._clean_channel()
        elif not self.events:
            raise ValidationError({"events": _("This field is required.")})
        if not set(self.events or ()) <= set(Event.values):
            raise ValidationError({"events": _("There is no such event.")})
        # One whose host has left the allow-list can still be switched off.
        if self.url and (self.is_active or self._state.adding):
            try:
                allowed_address(self.url)
            except NotAllowed as refusal:
                field = "url" if self.service in ("", Service.SMS) else NON_FIELD_ERRORS
                raise ValidationError({field: refusal.local_text}) from None

    def _clean_channel(self) -> None:
        is_sms = self.service == Service.SMS
        if (self.client and self.user) or not (self.client or self.user or is_sms):
            raise ValidationError({"client": _("Choose either a client or a member of staff.")})
        self.phone = mobile_number(self.phone) if is_sms else ""
        if is_sms and not self.phone:
            raise ValidationError({"phone": _("Give a mobile number.")})
        if "?" in self.url:
            raise ValidationError({"url": _("Leave out the query. A key goes in its own field.")})


class Delivery(models.Model):
    """The outbox: one event for one target, written in the transaction that caused it."""

    target = models.ForeignKey(Target, models.PROTECT, related_name="deliveries", db_index=False)
    # The same for every target, attempt and replay of one event.
    event_id = models.UUIDField(db_index=True)
    event = models.CharField(max_length=40)
    subject = models.CharField(max_length=300, blank=True)
    body = models.TextField()
    # A person asked for this one, so it does not wait for a resting target.
    is_manual = models.BooleanField(default=False)
    work = models.ForeignKey(Work, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    delivered_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "deliveries"
        indexes = [models.Index(fields=["target", "id"])]

    def __str__(self) -> str:
        return f"{self.event} {self.subject}".strip()

    def get_absolute_url(self) -> str:
        return reverse("webhooks:delivery", args=[self.pk])

    @property
    def payload(self) -> Any:
        return json.loads(self.body)

    @property
    def is_pending(self) -> bool:
        under_way = self.work is not None and self.work.state != Work.State.FAILED
        return under_way and self.delivered_at is None

    @property
    def condition(self) -> tuple[Message, str]:
        """In a word, and the tone of its badge."""
        if self.delivered_at:
            return pgettext_lazy("webhook", "Delivered"), "success"
        if self.is_pending:
            return pgettext_lazy("webhook", "Pending"), "warning"
        return pgettext_lazy("webhook", "Failed"), "danger"


class Attempt(models.Model):
    class Outcome(models.TextChoices):
        ACCEPTED = "accepted", pgettext_lazy("webhook", "Accepted")
        REJECTED = "rejected", _("Answered, but not accepted")
        UNREACHABLE = "unreachable", _("The connection failed")
        TIMED_OUT = "timed-out", _("No answer in time")
        POSTPONED = "postponed", _("Postponed: the target has just timed out")
        REFUSED = "refused", _("Not sent")

    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempts")
    at = models.DateTimeField(default=timezone.now, db_index=True)
    url = models.CharField(max_length=500)
    outcome = models.CharField(max_length=12, choices=Outcome)
    status = models.PositiveSmallIntegerField(null=True, blank=True)
    milliseconds = models.PositiveIntegerField(default=0)
    # The start of the answer, or the system's word for the failure.
    excerpt = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.outcome
