from typing import Any

from django import forms

from lims.clients.models import Client, Contact


class ClientForm(forms.ModelForm):
    class Meta:
        model = Client
        fields = [
            "name",
            "name_en",
            "address",
            "address_en",
            "language",
            "document_language",
            "external_id",
            "wants_reminders",
            "notes",
            "is_retired",
        ]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.pk is None:
            del self.fields["is_retired"]


class ContactForm(forms.ModelForm):
    class Meta:
        model = Contact
        fields = ["name", "email", "phone", "receives_mail", "is_active"]
