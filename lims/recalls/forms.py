import re
import unicodedata
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.recalls.models import Schedule


class DaysField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[int]:
        words = re.findall(r"[^\s,;、]+", unicodedata.normalize("NFKC", super().clean(value)))
        if not all(word.isdecimal() for word in words):
            raise forms.ValidationError(_("Give whole numbers of days, such as 60, 30, 7."))
        return [int(word) for word in words]


class ScheduleForm(forms.ModelForm):
    lead_days = DaysField(
        label=_("Lead times, days"),
        max_length=100,
        help_text=_("Before the due date; 0 is the day itself. An overdue notice always follows."),
    )

    class Meta:
        model = Schedule
        fields = ["lead_days", "staff_language", "is_on"]


class AddressForm(forms.Form):
    address = forms.EmailField(label=_("E-mail"), max_length=254)
