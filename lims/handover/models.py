from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.issued.models import Certificate
from lims.orders.models import Order


class Pack(models.Model):
    """One file of many certificates. It is a convenience and no record, so it is not kept long."""

    class Kind(models.TextChoices):
        PRINT = "print", _("PDF to print")
        SEALED = "sealed", _("ZIP of the sealed files")
        STICKERS = "stickers", _("Stickers for a label printer")

    order = models.ForeignKey(Order, models.PROTECT, related_name="packs")
    kind = models.CharField(max_length=10, choices=Kind)
    certificate_ids = models.JSONField()
    # Of subcontractors' certificates, which are passed on as they are, in a ZIP only.
    external_ids = models.JSONField(default=list)
    done = models.PositiveIntegerField(default=0)
    # In Django storage, once the file is whole.
    path = models.CharField(max_length=200, blank=True)
    requested_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        ending = "zip" if self.kind == self.Kind.SEALED else "pdf"
        return f"{self.order}-{self.kind}-{self.pk}.{ending}"

    @property
    def size(self) -> int:
        return len(self.certificate_ids) + len(self.external_ids)


class Untold(models.Model):
    """A certificate that waits for its order's message to the client."""

    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="+")
    order = models.ForeignKey(Order, models.PROTECT, related_name="untold")

    def __str__(self) -> str:
        return str(self.certificate_id)
