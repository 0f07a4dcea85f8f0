from typing import Any

from django import forms

from lims.core.forms import Picker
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
