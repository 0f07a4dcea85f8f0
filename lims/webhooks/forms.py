from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.api.forms import code_checkboxes
from lims.core.forms import Picker
from lims.webhooks.chat import Service
from lims.webhooks.models import Event, Target


class TargetForm(forms.ModelForm):
    events = code_checkboxes(Event.choices, label=_("Events"))

    class Meta:
        model = Target
        fields = ["name", "url", "client", "events", "is_active"]
        widgets = {"client": Picker("clients:options")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["url"].help_text = _allowed_hosts()
        if self.instance.pk:
            del self.fields["client"]


def _secret_field(label: Any, help_text: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(
        label=label, help_text=help_text, max_length=300, required=False, widget=widget
    )


class ChannelForm(forms.ModelForm):
    """For one service, whose fields alone it shows."""

    key = _secret_field(
        _("Key of the service"),
        _("A group robot's key or whole address, or the gateway's token. It is never shown again."),
    )
    signing = _secret_field(_("Signing secret"), _("If the robot checks signatures: SEC…"))

    class Meta:
        model = Target
        fields = ["name", "client", "user", "url", "phone", "key", "signing", "is_active"]
        widgets = {"client": Picker("clients:options")}
        labels = {"client": _("Reminders for this client"), "user": _("Or the queues of")}
        help_texts = {"phone": _("Tests go to this number, and so do a member of staff's queues.")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        service, fields = self.instance.service, self.fields
        staff = User.objects.filter(kind=User.Kind.STAFF, is_active=True)
        fields["user"].queryset = staff.order_by("name")  # type: ignore[attr-defined]
        fields["url"].help_text = _allowed_hosts()
        fields["client"].help_text = ""
        if service == Service.SMS:
            fields["client"].help_text = _("With neither, every client's contacts are reminded.")
        else:
            del fields["url"], fields["phone"]
        if service != Service.DINGTALK:
            del fields["signing"]
        if self.instance.pk:
            del fields["client"], fields["user"]
            fields["key"].help_text = _("Leave it empty to keep it, unless the URL changes.")


def _allowed_hosts() -> str:
    return _("Allowed hosts: %(hosts)s") % {"hosts": ", ".join(settings.WEBHOOK_HOSTS) or "—"}
