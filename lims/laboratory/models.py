from typing import Any

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from lims.core.language import bilingual, local
from lims.core.models import StoredFile

DOCUMENT_LANGUAGES = [
    ("both", _("Chinese and English")),
    ("zh", _("Chinese")),
    ("en", _("English")),
]


def _file(label: Any) -> Any:
    return models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=label
    )


class Laboratory(models.Model):
    """There is one, from the first run on."""

    name = models.CharField(_("Laboratory's name"), max_length=200)
    name_en = models.CharField(_("Name in English"), max_length=200, blank=True)
    address = models.CharField(_("Address"), max_length=300)
    address_en = models.CharField(_("Address in English"), max_length=300, blank=True)
    phone = models.CharField(_("Telephone"), max_length=60, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    website = models.CharField(_("Website"), max_length=200, blank=True)
    accreditation_number = models.CharField(_("Accreditation number"), max_length=60, blank=True)
    authorisation_number = models.CharField(
        _("Authorisation number"),
        max_length=60,
        blank=True,
        help_text=_("Of the authorisation to verify. Verifications print it."),
    )
    document_language = models.CharField(
        _("Language of documents"),
        max_length=4,
        choices=DOCUMENT_LANGUAGES,
        blank=True,
        help_text=_("Both, unless you choose. A client can have its own."),
    )
    # The first two are by kind of document, and the last by the specification's own code.
    number_patterns = models.JSONField(_("Patterns of numbers"), default=dict, blank=True)
    statements = models.JSONField(_("Statements"), default=dict, blank=True)
    citations = models.JSONField(_("Codes of draft specifications"), default=dict, blank=True)
    certificate_prefix = models.CharField(
        _("Certificate number prefix"),
        max_length=12,
        default="FL",
        validators=[RegexValidator(r"\A[\w-]+\Z", _("Use letters, digits and hyphens."))],
        help_text=_("FL gives FL2026-00001. The count starts again each year."),
    )
    verifier_may_approve = models.BooleanField(
        _("The verifier may also approve"),
        default=False,
        help_text=_("For a small laboratory. The calibrator never can."),
    )
    round_uncertainty_up = models.BooleanField(
        _("Round U up"), default=False, help_text=_("Otherwise to the nearest, by GB/T 8170.")
    )
    signers_need_totp = models.BooleanField(
        _("Signers must use an authenticator app"), default=False
    )
    logo = _file(_("Logo"))
    seal = _file(_("Seal"))
    verification_seal = _file(_("Seal for verifications"))
    accreditation_mark = _file(_("Accreditation mark"))
    seal_key = _file(_("Sealing key"))
    fonts = models.ManyToManyField(StoredFile, blank=True, related_name="+")
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("Laboratory")

    def __str__(self) -> str:
        return local(bilingual(self.name, self.name_en))

    def get_absolute_url(self) -> str:
        return reverse("laboratory:detail")


def the_laboratory() -> Laboratory:
    return Laboratory.objects.get()
