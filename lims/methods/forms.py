from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from lims.jobs.forms import IdentityForm


class ImportForm(forms.Form):
    file = forms.FileField(label=_("File"))


class SaveForm(forms.Form):
    """`rows` replace those of `table` in the text, before it is saved."""

    text = forms.CharField(required=False, strip=False)
    revision = forms.IntegerField()
    table = forms.CharField(required=False)
    rows = forms.JSONField(required=False)

    def clean_rows(self) -> Any:
        rows = self.cleaned_data["rows"] or []
        is_table = isinstance(rows, list) and all(isinstance(row, list) for row in rows)
        if not is_table or len(rows) > 3000 or any(type(c) is not str for r in rows for c in r):
            raise ValidationError(_("This is not a table."))
        return rows


class ApprovalForm(IdentityForm):
    seen = forms.CharField(widget=forms.HiddenInput)


class GrantForm(forms.Form):
    who = forms.MultipleChoiceField(label=_("Authorise"), widget=forms.CheckboxSelectMultiple)
    valid_until = forms.DateField(label=_("Valid until"))

    def __init__(self, lacking: list[tuple[str, str]], **options: Any) -> None:
        super().__init__(**options)
        self.fields["who"].choices = lacking  # type: ignore[attr-defined]
