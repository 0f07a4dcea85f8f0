from collections.abc import Iterable

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.language import bilingual, local
from lims.core.models import Registered


class Client(Registered):
    name = models.CharField(_("Name"), max_length=200, unique=True)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    address = models.CharField(_("Address"), max_length=300, blank=True)
    address_en = models.CharField(_("Address in English"), max_length=300, blank=True)
    language = models.CharField(
        _("Language of e-mails"), max_length=10, choices=settings.LANGUAGES, default="zh-hans"
    )
    wants_reminders = models.BooleanField(_("Send recalibration reminders"), default=True)
    notes = models.TextField(_("Notes"), max_length=2000, blank=True)

    class Meta(Registered.Meta):
        verbose_name = _("Client")

    def __str__(self) -> str:
        return local(bilingual(self.name, self.name_en))

    def get_absolute_url(self) -> str:
        return reverse("clients:detail", args=[self.pk])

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

    class Meta:
        verbose_name = _("Contact")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("clients:detail", args=[self.client_id])
