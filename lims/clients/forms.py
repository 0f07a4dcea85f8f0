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
            "external_id",
            "wants_reminders",
            "notes",
        ]


class ContactForm(forms.ModelForm):
    class Meta:
        model = Contact
        fields = ["name", "email", "phone", "receives_mail", "is_active"]
