from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.forms import ReasonForm
from lims.issued.models import Certificate
from lims.issued.numbering import next_by_kind


class SkipNumbersForm(ReasonForm):
    field_order = ["last", "reason"]

    last = forms.CharField(label=_("Last number already issued"), max_length=40)


class PatternsForm(forms.Form):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        following = next_by_kind()
        for kind, label in Certificate.Kind.choices:
            hint = _("The next certificate is %(number)s.") % {"number": following[kind]}
            self.fields[kind] = forms.CharField(
                label=label, required=False, max_length=60, help_text=hint
            )
