from typing import Any

from django.db.models import Prefetch
from django.utils.translation import gettext as _
from rest_framework import serializers

from lims.api.endpoint import Register, Writable
from lims.api.fields import Entry, Reference, WithNotes
from lims.api.models import Scope
from lims.api.paging import ByClient, RegisterFilters
from lims.clients.models import Client, Contact
from lims.clients.services import save_client, save_contact
from lims.core.errors import NotPermitted


class ContactSerializer(Entry):
    client = Reference(Client)

    class Meta:
        model = Contact
        fields = ["id", "client", "name", "email", "phone", "receives_mail", "is_active"]
        fixed = ["client"]


class ClientSerializer(WithNotes):
    contacts = ContactSerializer(many=True, read_only=True)
    merged_into = Reference(Client, read_only=True, allow_null=True)

    class Meta:
        model = Client
        fields = [
            *("id", "external_id", "name", "name_en", "address", "address_en", "language"),
            "document_language",
            *("wants_reminders", "notes", "contacts", "is_retired", "merged_into"),
            *("created_at", "updated_at"),
        ]


class ClientFilters(RegisterFilters):
    name = serializers.CharField(max_length=200)


class Clients(Register):
    reads, writes = Scope.CLIENTS_READ, Scope.CLIENTS_WRITE
    queryset = Client.objects.prefetch_related(Prefetch("contacts", Contact.objects.order_by("pk")))
    serializer_class = ClientSerializer
    filters = ClientFilters

    def save(self, row: Client | None, values: dict[str, Any]) -> Client:
        # Names are unique, so trying them would tell one client who the others are.
        if self.reach.is_limited and (row is None or values.get("name", row.name) != row.name):
            raise NotPermitted(_("A token for one client can neither add nor rename a client."))
        if (
            self.reach.is_limited
            and row
            and values.get("is_retired", row.is_retired) != row.is_retired
        ):
            message = _("Only the laboratory retires a client or brings one back.")
            raise NotPermitted(message, field="is_retired")
        return save_client(self.token.user, row or Client(), values)


class Contacts(Writable):
    reads, writes = Scope.CLIENTS_READ, Scope.CLIENTS_WRITE
    queryset = Contact.objects.all()
    serializer_class = ContactSerializer
    filters = ByClient

    def save(self, row: Contact | None, values: dict[str, Any]) -> Contact:
        # Whoever controls that address can reset the portal account's password.
        if row and row.user_id and values.get("email", row.email) != row.email:
            message = _("This contact has a portal account, so only staff can change the address.")
            raise NotPermitted(message, field="email")
        return save_contact(self.token.user, row or Contact(), values)
