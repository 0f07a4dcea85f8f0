from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.clients.models import Client
from lims.core.forms import Picker, ReasonForm, yes_or_no
from lims.instruments.models import Instrument


class InstrumentForm(forms.ModelForm):
    class Meta:
        model = Instrument
        fields = [
            "client",
            "procedure",
            "name",
            "name_en",
            "manufacturer",
            "model",
            "serial",
            "location",
            "interval_months",
            "earlier_calibration_on",
            "external_id",
            "notes",
            "is_retired",
        ]
        widgets = {"client": Picker("clients:options")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.pk is None:
            self.fields.pop("is_retired", None)
        else:
            del self.fields["client"]


class OwnerForm(ReasonForm):
    is_correction = yes_or_no(
        _("What happened?"),
        _("A mistake: it was registered under the wrong client"),
        _("A transfer: it was sold or handed over"),
    )
    client = forms.ModelChoiceField(
        Client.objects.all(), label=_("It belongs to"), widget=Picker("clients:options")
    )
    location = forms.CharField(
        label=_("Now installed at"),
        max_length=200,
        required=False,
        help_text=_("A transfer erases the former owner's site."),
    )
    field_order = ["is_correction", "client", "location"]
