from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import pgettext_lazy

from lims.core.models import Searchable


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


class MailQuerySet(models.QuerySet[Any]):
    def about(self, row: models.Model) -> "MailQuerySet":
        return self.filter(reference=reference_to(row))


class BaseMail(Searchable):
    """One e-mail to one address, so that one refusal holds up nobody else.

    MAIL_MODEL names the model that completes it, as AUTH_USER_MODEL does for accounts.
    """

    template = models.CharField(max_length=100)
    reference = models.CharField(max_length=80, blank=True, db_index=True)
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
        abstract = True

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    def search_words(self) -> Iterable[str]:
        return self.address, self.subject

    @classmethod
    def is_on_record(cls) -> models.Q:
        """Those that pruning spares: a mail about something shows that its reader was told."""
        return ~models.Q(reference="")

    def recipient_context(self) -> dict[str, Any]:
        """What its template may say of the recipient."""
        return {}

    def follow_recipient(self) -> bool:
        """Just before it goes: bring the address up to date, or say that nobody is there."""
        return True

    @property
    def tone(self) -> str:
        return MAIL_TONES[self.state]

    @property
    def is_troubled(self) -> bool:
        return self.state in TROUBLED


def mail_model() -> type[BaseMail]:
    return apps.get_model(settings.MAIL_MODEL)
