import datetime

from django.db import models
from django.db.models import F
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.models import Client, Contact
from lims.instruments.models import Instrument
from lims.jobs.models import Job

INVITATION_DAYS = 7


def _end_of_invitation() -> datetime.datetime:
    return timezone.now() + datetime.timedelta(days=INVITATION_DAYS)


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def usable(self) -> "InvitationQuerySet":
        """Not expired, and for a contact who is still there, at the address that was invited."""
        return self.filter(
            expires_at__gt=timezone.now(),
            contact__is_active=True,
            contact__email__iexact=F("contact__user__email"),
        )


class Invitation(models.Model):
    """Deleted when it is used, replaced or taken back. The audit log keeps its story."""

    contact = models.OneToOneField(Contact, models.PROTECT, related_name="invitation")
    token_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField(default=_end_of_invitation)

    objects = InvitationQuerySet.as_manager()

    def __str__(self) -> str:
        return str(self.contact)


class RequestState(models.TextChoices):
    OPEN = "open", pgettext_lazy("recalibration", "Requested")
    RECEIVED = "received", pgettext_lazy("recalibration", "Received by the laboratory")
    DECLINED = "declined", pgettext_lazy("recalibration", "Declined")
    CANCELLED = "cancelled", pgettext_lazy("recalibration", "Taken back")


class RequestQuerySet(models.QuerySet["RecalibrationRequest"]):
    def open(self) -> "RequestQuerySet":
        """One lapses when its instrument is retired or changes hands."""
        return self.filter(
            state=RequestState.OPEN, instrument__client=F("client"), instrument__is_retired=False
        )


class RecalibrationRequest(models.Model):
    client = models.ForeignKey(Client, models.PROTECT, related_name="+")
    contact = models.ForeignKey(Contact, models.PROTECT, related_name="+")
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="requests", verbose_name=_("Instrument")
    )
    wanted_on = models.DateField(_("Preferred date"), null=True, blank=True)
    message = models.TextField(_("Message to the laboratory"), max_length=1000, blank=True)
    state = models.CharField(
        _("State"), max_length=10, choices=RequestState, default=RequestState.OPEN
    )
    answer = models.TextField(_("Reason"), max_length=1000, blank=True)
    job = models.ForeignKey(
        Job, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Job")
    )
    created_at = models.DateTimeField(default=timezone.now)

    objects = RequestQuerySet.as_manager()

    class Meta:
        verbose_name = _("Recalibration request")
        indexes = [models.Index(fields=["state", "id"])]
        constraints = [
            models.UniqueConstraint(
                fields=["instrument", "client"],
                condition=models.Q(state="open"),
                name="one_open_request",
            )
        ]

    def __str__(self) -> str:
        return str(self.instrument)

    def get_absolute_url(self) -> str:
        return f"{reverse('portal:requests')}?client={self.client_id}"

    @property
    def tone(self) -> str:
        return {"open": "warning", "received": "success"}.get(self.state, "secondary")
