from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.api.models import Scope, Token
from lims.api.services import USUAL_LIFE
from lims.core.forms import Picker


def code_checkboxes(choices: Iterable[tuple[str, Any]], **options: Any) -> forms.Field:
    """Each choice shows the code that a developer will ask for, and what it means."""
    choices = list(choices)
    return forms.MultipleChoiceField(
        choices=lambda: [(c, format_html("<code>{}</code> {}", c, label)) for c, label in choices],
        widget=forms.CheckboxSelectMultiple,
        **options,
    )


class TokenForm(forms.ModelForm):
    scopes = code_checkboxes(
        Scope.choices,
        label=pgettext_lazy("token", "Scopes"),
        help_text=_("Whoever may write something may also read it. No token can sign."),
    )
    expires_on = forms.DateField(
        label=_("Valid until"), initial=lambda: timezone.localdate() + USUAL_LIFE
    )

    class Meta:
        model = Token
        fields = ["name", "expires_on", "client", "holder", "scopes"]
        widgets = {"client": Picker("clients:options")}
