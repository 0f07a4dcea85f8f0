from typing import Any

from django import forms
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import NewPasswordForm, password_field
from lims.laboratory.models import Laboratory
from lims.laboratory.services import setup_code

PICTURES = ("logo", "seal", "verification_seal", "accreditation_mark")


class FirstRunForm(NewPasswordForm, forms.ModelForm):
    administrator = forms.CharField(label=_("Your name"), max_length=150)
    username = forms.CharField(label=_("Username"), max_length=150)
    code = forms.CharField(
        label=_("Setup code"), help_text=_("Run “flowlims setup_code” on the server to see it.")
    )
    field_order = ["name", "name_en", "address", "address_en", "administrator", "username"]

    class Meta:
        model = Laboratory
        fields = ["name", "name_en", "address", "address_en"]

    def __init__(self, needs_code: bool, **options: Any) -> None:
        super().__init__(**options)
        if not needs_code:
            del self.fields["code"]

    def clean_code(self) -> str:
        if not constant_time_compare(self.cleaned_data["code"], setup_code()):
            raise forms.ValidationError(_("This is not the setup code."))
        return ""


class LaboratoryForm(forms.ModelForm):
    logo_file = forms.FileField(label=_("Logo"), required=False, help_text=_("PNG or JPEG."))
    seal_file = forms.FileField(
        label=_("Seal"), required=False, help_text=_("Best as a PNG with a clear background.")
    )
    verification_seal_file = forms.FileField(
        label=_("Seal for verifications"),
        required=False,
        help_text=_("Without one, verifications take the other seal."),
    )
    accreditation_mark_file = forms.FileField(
        label=_("Accreditation mark"),
        required=False,
        help_text=_("Printed only when every result is inside the scope."),
    )
    remove = forms.MultipleChoiceField(
        label=_("Remove"), required=False, widget=forms.CheckboxSelectMultiple
    )

    class Meta:
        model = Laboratory
        fields = [
            "name",
            "name_en",
            "address",
            "address_en",
            "phone",
            "email",
            "website",
            "accreditation_number",
            "authorisation_number",
            "document_language",
            "certificate_prefix",
            "verifier_may_approve",
            "round_uncertainty_up",
            "signers_need_totp",
        ]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        remove: Any = self.fields["remove"]
        present = [name for name in PICTURES if getattr(self.instance, name)]
        remove.choices = [(name, self.fields[f"{name}_file"].label) for name in present]
        if not present:
            del self.fields["remove"]


class FontForm(forms.Form):
    file = forms.FileField(label=_("Font file"), help_text=_("TTF or OTF."))


class SealKeyForm(forms.Form):
    file = forms.FileField(label=_("Key file"), help_text=_("PKCS#12 (.p12 or .pfx)."))
    password = password_field(_("The file's password"), required=False)
