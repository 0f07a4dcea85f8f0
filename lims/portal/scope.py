"""What a customer may see. The portal's pages and services get their rows from `scope_of` alone."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.clients.access import has_access
from lims.clients.models import Client, Contact
from lims.core.errors import NotPermitted
from lims.instruments.models import Instrument
from lims.issued.models import CertificateQuerySet
from lims.orders.entitlement import certificates_of
from lims.orders.models import Order, OrderQuerySet
from lims.portal.models import RecalibrationRequest, RequestQuerySet
from lims.subcontracts.models import ExternalCertificate, ExternalQuerySet


@dataclass(frozen=True)
class Scope:
    contact: Contact

    @property
    def client(self) -> Client:
        return self.contact.client

    @property
    def instruments(self) -> QuerySet[Instrument]:
        """Those that it owns today."""
        return Instrument.objects.filter(client=self.client, merged_into=None).defer(
            "setup", "notes"
        )

    @property
    def certificates(self) -> CertificateQuerySet:
        """Those that were issued to it. They do not follow an instrument to its next owner."""
        return certificates_of(self.client.pk).for_lists()

    @property
    def external_certificates(self) -> ExternalQuerySet:
        return ExternalCertificate.objects.standing().filter(job__client=self.client)

    @property
    def orders(self) -> OrderQuerySet:
        return Order.objects.filter(client=self.client).with_stage().defer("notes")

    @property
    def requests(self) -> RequestQuerySet:
        return RecalibrationRequest.objects.filter(
            client=self.client, instrument__client=self.client
        )


def scope_of(user: User) -> Scope:
    contact = Contact.objects.filter(user=user).select_related("client", "user").first()
    if contact is None or not has_access(contact):
        raise NotPermitted(_("This account has no access to the portal. Ask the laboratory."))
    return Scope(contact)
