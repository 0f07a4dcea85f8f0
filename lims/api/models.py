from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.accounts.models import User
from lims.clients.models import Client
from lims.core.errors import Message
from lims.core.models import Searchable


class Scope(models.TextChoices):
    CLIENTS_READ = "clients:read", _("Read clients and contacts")
    CLIENTS_WRITE = "clients:write", _("Create and change clients and contacts")
    INSTRUMENTS_READ = "instruments:read", _("Read instruments")
    INSTRUMENTS_WRITE = "instruments:write", _("Create and change instruments")
    STANDARDS_READ = "standards:read", _("Read standards")
    STANDARDS_WRITE = "standards:write", _("Create and change standards and their traceability")
    ORDERS_READ = "orders:read", _("Read orders")
    ORDERS_WRITE = "orders:write", _("Create and change orders")
    JOBS_READ = "jobs:read", _("Read the state of jobs")
    JOBS_WRITE = "jobs:write", _("Open, change and cancel jobs")
    RECORDS_READ = "records:read", _("Read readings, results and attachments, unsigned ones too")
    RECORDS_WRITE = "records:write", _("Submit readings and attachments")
    CERTIFICATES_READ = "certificates:read", _("Read and download certificates")
    RECALLS_READ = "recalls:read", _("Read what is due for recalibration")
    CALCULATE = "calculate", _("Calculate records without storing them")


class Token(Searchable):
    """It acts as `user`, an account of its own that can neither log in nor sign."""

    name = models.CharField(
        _("Name"), max_length=100, help_text=_("The audit log names the token's changes by this.")
    )
    user = models.OneToOneField(User, models.PROTECT, related_name="api_token", editable=False)
    # The secret is 256 random bits, so a fast hash is enough.
    secret_hash = models.CharField(max_length=64, unique=True, editable=False)
    prefix = models.CharField(_("Begins with"), max_length=20, editable=False)
    scopes = models.JSONField(pgettext_lazy("token", "Scopes"))
    client = models.ForeignKey(
        Client,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Only for this client"),
        help_text=_("Leave it empty for the whole laboratory."),
    )
    holder = models.ForeignKey(
        User,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind": User.Kind.STAFF},
        verbose_name=_("Held by"),
        help_text=_("Its holder and its maker can neither verify nor approve what it enters."),
    )
    expires_on = models.DateField(_("Valid until"))
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    last_used_at = models.DateTimeField(null=True, blank=True, editable=False)
    revoked_at = models.DateTimeField(null=True, blank=True, editable=False)

    class Meta:
        verbose_name = _("API token")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("api:token", args=[self.pk])

    def clean(self) -> None:
        if unknown := sorted(set(self.scopes or ()) - set(Scope.values)):
            raise ValidationError({"scopes": _("%(name)s is not a scope.") % {"name": unknown[0]}})
        if self.client_id and Scope.STANDARDS_WRITE in (self.scopes or ()):
            message = _("A token for one client cannot change the laboratory's standards.")
            raise ValidationError({"scopes": message})

    def search_words(self) -> Iterable[str]:
        return self.name, self.prefix

    def allows(self, scope: str) -> bool:
        """Whoever may write something may read it."""
        return scope in self.scopes or scope.replace(":read", ":write") in self.scopes

    @property
    def is_usable(self) -> bool:
        in_date = timezone.localdate() <= self.expires_on
        is_merged = self.client is not None and self.client.merged_into_id is not None
        return in_date and self.revoked_at is None and self.user.is_active and not is_merged

    @property
    def condition(self) -> tuple[Message, str]:
        """In a word, and the tone of its badge."""
        if self.is_usable:
            return pgettext_lazy("token", "Active"), "success"
        if self.expires_on < timezone.localdate() and self.revoked_at is None:
            return pgettext_lazy("token", "Expired"), "warning"
        return pgettext_lazy("token", "Revoked"), "secondary"


class StoredReply(models.Model):
    """What a request with an Idempotency-Key was answered, committed together with its effect."""

    token = models.ForeignKey(Token, models.CASCADE, related_name="replies", db_index=False)
    key = models.CharField(max_length=200)
    request_hash = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    headers = models.JSONField()
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["token", "key"], name="reply_once")]

    def __str__(self) -> str:
        return self.key
