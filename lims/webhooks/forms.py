from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from lims.api.forms import code_checkboxes
from lims.core.forms import Picker
from lims.webhooks.models import Event, Target


class TargetForm(forms.ModelForm):
    events = code_checkboxes(Event.choices, label=_("Events"))

    class Meta:
        model = Target
        fields = ["name", "url", "client", "events", "is_active"]
        widgets = {"client": Picker("clients:options")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        hosts = ", ".join(settings.WEBHOOK_HOSTS) or "—"
        self.fields["url"].help_text = _("Allowed hosts: %(hosts)s") % {"hosts": hosts}
        if self.instance.pk:
            del self.fields["client"]
