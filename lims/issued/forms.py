from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.forms import ReasonForm


class SkipNumbersForm(ReasonForm):
    field_order = ["last", "reason"]

    last = forms.CharField(label=_("Last number already issued"), max_length=40)
