from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import NewPasswordForm, password_field
from lims.accounts.models import User
from lims.security.identity import needs_code


class LoginForm(forms.Form):
    username = UsernameField(
        label=_("Username"), max_length=150, widget=forms.TextInput({"autofocus": True})
    )
    password = password_field(_("Password"), "current-password")


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Authenticator code"),
        max_length=20,
        widget=forms.TextInput({"inputmode": "numeric", "autocomplete": "one-time-code"}),
    )


class IdentityForm(CodeForm):
    """The password again, and a code from those who have an authenticator app."""

    password = password_field(_("Your password"), "off")
    field_order = ["password", "code"]

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        if not needs_code(user):
            del self.fields["code"]


class ChangePasswordForm(NewPasswordForm, IdentityForm):
    field_order = ["new_password", "repeated", "password", "code"]

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(user, **options)
        self.fields["password"].label = _("Present password")


class ForgottenForm(forms.Form):
    email = forms.EmailField(label=_("E-mail"))
