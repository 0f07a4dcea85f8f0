from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import SIGNING_ROLES, STAFF_ROLES
from lims.core.procedures import procedure_choices


def password_field(
    label: Any, autocomplete: str = "new-password", **options: Any
) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, max_length=200, widget=widget, **options)


class NewPasswordForm(forms.Form):
    new_password = password_field(_("New password"), help_text=_("At least 10 characters."))
    repeated = password_field(_("Password again"))

    def clean(self) -> dict[str, Any]:
        values = super().clean() or {}
        repeated = values.pop("repeated", None)
        if repeated is not None and repeated != values.get("new_password"):
            self.add_error("repeated", _("The two passwords differ."))
        return values


class StaffForm(forms.ModelForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=[(role.value, role.label) for role in STAFF_ROLES],
        widget=forms.CheckboxSelectMultiple,
    )
    signature = forms.FileField(
        label=_("Signature picture"), required=False, help_text=_("PNG or JPEG.")
    )
    new_password = password_field(
        _("Password"),
        required=False,
        help_text=_("At least 10 characters. Leave it empty to keep the present one."),
    )
    field_order = ["name", "username", "title", "email", "new_password", "signature"]

    class Meta:
        model = User
        fields = ["name", "username", "title", "email", "roles", "is_active"]
        labels = {"is_active": _("May log in"), "email": _("E-mail")}
        help_texts = {"is_active": "", "username": ""}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.pk is None:
            self.fields["new_password"].required = True
            self.fields["new_password"].help_text = _("At least 10 characters.")


class AuthorisationForm(forms.Form):
    roles = forms.MultipleChoiceField(label=_("As"), widget=forms.CheckboxSelectMultiple)
    procedures = forms.MultipleChoiceField(
        label=_("Procedures"), choices=procedure_choices, widget=forms.CheckboxSelectMultiple
    )
    valid_from = forms.DateField(label=_("Valid from"), initial=timezone.localdate)
    valid_until = forms.DateField(label=_("Valid until"), help_text=_("This day is included."))

    def __init__(self, person: User, **options: Any) -> None:
        super().__init__(**options)
        held = [role for role in SIGNING_ROLES if role in person.role_set]
        roles: Any = self.fields["roles"]
        roles.choices = [(role.value, role.label) for role in held]
        roles.initial = [role.value for role in held]
