from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.batches.models import Batch
from lims.catalogue.models import Setup
from lims.core.forms import RowsField
from lims.core.language import local
from lims.jobs.models import Job
from lims.jobs.readings import LONGEST_REASON


class JobsForm(forms.Form):
    jobs = RowsField(
        Job.objects.defer("record").order_by("pk"),
        error_messages={"required": _("Tick at least one job.")},
    )


class SetupForm(forms.Form):
    setup = forms.ModelChoiceField(Setup.objects.none(), label=_("Set-up"), empty_label=None)
    reason = forms.CharField(
        label=_("Reason for replacing standards"),
        max_length=LONGEST_REASON,
        required=False,
        help_text=_("Without one, a job that names other standards is left as it is."),
    )

    def __init__(self, batch: Batch, **options: Any) -> None:
        super().__init__(**options)
        setups = Setup.objects.filter(procedure=batch.procedure, is_retired=False)
        self.fields["setup"].queryset = setups.order_by("name")  # type: ignore[attr-defined]


class OwnReadingsForm(forms.Form):
    own = forms.MultipleChoiceField(
        label=_("Read at each meter"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("The others are entered once, for all. Nothing that is entered changes."),
    )

    def __init__(self, batch: Batch, **options: Any) -> None:
        sharing = batch.sharing
        super().__init__(initial={"own": sharing.own}, **options)
        self.fields["own"].choices = [  # type: ignore[attr-defined]
            (each, local(sharing.root.locate(each)).rpartition(" › ")[2])
            for each in sharing.choosable
        ]
