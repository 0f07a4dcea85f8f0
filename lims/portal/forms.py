from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import password_field
from lims.instruments.models import Instrument


class PasswordForm(forms.Form):
    password = password_field(_("Choose a password"))
    repeated = password_field(_("Type it again"))

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        advice = password_validation.password_validators_help_text_html()
        self.fields["password"].help_text = advice

    def clean(self) -> None:
        values = self.cleaned_data
        if len(values) == 2 and values["password"] != values["repeated"]:
            self.add_error("repeated", _("The two passwords differ."))


class RequestForm(forms.Form):
    instruments = forms.ModelMultipleChoiceField(
        Instrument.objects.none(), label=_("Instruments"), widget=forms.CheckboxSelectMultiple
    )
    wanted_on = forms.DateField(label=_("Preferred date"), required=False)
    message = forms.CharField(
        label=_("Message to the laboratory"), max_length=1000, required=False, widget=forms.Textarea
    )

    def __init__(self, offered: QuerySet[Instrument], **options: Any) -> None:
        super().__init__(**options)
        field: Any = self.fields["instruments"]
        field.queryset = offered
