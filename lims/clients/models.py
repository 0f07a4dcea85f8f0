from collections.abc import Iterable

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.clients.names import name_key
from lims.core.language import bilingual, local
from lims.core.mergeable import Mergeable
from lims.core.models import Arrived
from lims.laboratory.models import DOCUMENT_LANGUAGES


class Client(Mergeable):
    name = models.CharField(_("Name"), max_length=200, unique=True)
    # Not unique: twins from before they were refused must stay until someone merges them.
    name_key = models.TextField(editable=False, blank=True, db_index=True)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    address = models.CharField(_("Address"), max_length=300, blank=True)
    address_en = models.CharField(_("Address in English"), max_length=300, blank=True)
    language = models.CharField(
        _("Language of e-mails"), max_length=10, choices=settings.LANGUAGES, default="zh-hans"
    )
    document_language = models.CharField(
        _("Language of documents"),
        max_length=4,
        choices=DOCUMENT_LANGUAGES,
        blank=True,
        help_text=_("The laboratory's, unless you choose."),
    )
    wants_reminders = models.BooleanField(_("Send recalibration reminders"), default=True)
    notes = models.TextField(_("Notes"), max_length=2000, blank=True)
    is_retired = models.BooleanField(
        pgettext_lazy("client", "Retired"),
        default=False,
        help_text=_("It gets no reminders and no new work. Its portal accounts stay open."),
    )

    objects = Arrived["Client"]()

    class Meta(Mergeable.Meta):
        verbose_name = _("Client")

    def __str__(self) -> str:
        return local(bilingual(self.name, self.name_en))

    def derive(self) -> None:
        self.name_key = name_key(self.name)
        super().derive()

    def get_absolute_url(self) -> str:
        return reverse("clients:detail", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        if name_key(self.name) != self.name_key and (twin := self.twins().first()):
            message = _("This client is already registered, as “%(name)s”.")
            raise ValidationError({"name": message % {"name": twin.survivor.name}})

    def twins(self) -> models.QuerySet["Client"]:
        """Others of the same name, but for those that are merged into this one."""
        alike = Client.objects.filter(name_key=name_key(self.name)).order_by("pk")
        return alike.exclude(pk=self.pk).exclude(merged_into=self.pk) if self.pk else alike

    def search_words(self) -> Iterable[str]:
        return self.name, self.name_en, self.external_id


class Contact(models.Model):
    client = models.ForeignKey(Client, models.PROTECT, related_name="contacts")
    name = models.CharField(_("Full name"), max_length=150)
    email = models.EmailField(_("E-mail"), blank=True)
    phone = models.CharField(_("Telephone"), max_length=60, blank=True)
    receives_mail = models.BooleanField(_("Receives reminders and notices"), default=True)
    is_active = models.BooleanField(
        _("Still with this client"),
        default=True,
        help_text=_("A former contact gets no e-mail and cannot use the portal."),
    )
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="contact"
    )

    objects = Arrived["Contact"]()

    class Meta:
        verbose_name = _("Contact")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("clients:detail", args=[self.client_id])
