from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.clients.models import Client, Contact
from lims.core.forms import Picker, ReasonForm, RowsField, yes_or_no
from lims.instruments.forms import ModelField, OfModelForm
from lims.instruments.models import IDENTITY, Instrument
from lims.jobs.forms import calibrators
from lims.orders.models import Order, OrderItem
from lims.orders.serials import LONGEST_LIST
from lims.orders.services import ITEM_FIELDS, MOST_INSTRUMENTS, Descriptions, jobs_in_hand

_LONGEST_DESCRIPTION = 300
_TERMS = [
    "contact",
    "received_on",
    "due_on",
    "decision_rule",
    "agreed_interval_months",
    "external_id",
    "notes",
]


def ids(texts: Iterable[Any]) -> list[int]:
    """Those of an address's values that can be ids."""
    return [int(text) for text in map(str, texts) if text.isdecimal() and len(text) < 19]


def active_contacts(client_ids: list[int]) -> QuerySet[Contact]:
    return Contact.objects.filter(client__in=client_ids, is_active=True).order_by("name")


def with_open_job(instruments: QuerySet[Instrument]) -> QuerySet[Instrument]:
    busy = jobs_in_hand().filter(instrument=OuterRef("pk")).values("number")[:1]
    return instruments.defer("setup").annotate(open_job=Subquery(busy))


class AssigneeField(forms.ModelChoiceField):
    def __init__(self) -> None:
        super().__init__(calibrators(), label=_("Assigned to"), required=False)


class TickedField(RowsField):
    default_error_messages = {"required": _("Choose at least one instrument.")}

    def clean(self, value: Any) -> Any:
        """In the order in which they were ticked, which is the receipt's."""
        if len(value or ()) > MOST_INSTRUMENTS:
            message = _("An order holds at most %(most)s instruments.")
            raise forms.ValidationError(message % {"most": MOST_INSTRUMENTS})
        found = {str(each.pk): each for each in super().clean(value)}
        return [found[str(pk)] for pk in value]


class TickingForm(forms.Form):
    """The template draws the instruments itself, each with its condition and accessories."""

    instruments = TickedField(Instrument.objects.defer("setup"))

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["assignee"] = AssigneeField()

    def ticked(self) -> list[tuple[Instrument, dict[str, str]]]:
        chosen = ids(self["instruments"].value() or ())[: 2 * MOST_INSTRUMENTS]
        found = with_open_job(Instrument.objects.all()).in_bulk(chosen)
        return [(found[pk], self._described(pk)) for pk in dict.fromkeys(chosen) if pk in found]

    def descriptions(self) -> Descriptions:
        return {each.pk: self._described(each.pk) for each in self.cleaned_data["instruments"]}

    def clean_instruments(self) -> list[Instrument]:
        text = forms.CharField(required=False, max_length=_LONGEST_DESCRIPTION)
        instruments: list[Instrument] = self.cleaned_data["instruments"]
        for instrument in instruments:
            try:
                for typed in self._described(instrument.pk).values():
                    text.clean(typed)
            except forms.ValidationError as error:
                raise forms.ValidationError(f"{instrument.serial}: {error.messages[0]}") from None
        return instruments

    def _described(self, pk: int) -> dict[str, str]:
        return {
            name: self.data.get(f"{name}-{pk}", "").strip() for name in (*ITEM_FIELDS, "procedure")
        }


class TermsForm(forms.Form):
    client = forms.ModelChoiceField(
        Client.objects.all(), label=_("Client"), widget=Picker("clients:options")
    )

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields |= {"assignee": AssigneeField(), **forms.fields_for_model(Order, _TERMS)}
        self.fields["received_on"].show_hidden_initial = False
        contacts = active_contacts(ids([self["client"].value()]))
        self.fields["contact"].queryset = contacts  # type: ignore[attr-defined]
        self.order_fields([*_TERMS[:3], "assignee", *_TERMS[3:]])


class ReceiveForm(TermsForm, TickingForm):
    pass


class DeliveryForm(TermsForm):
    model = ModelField(required=True, label=_("Instrument model"))
    serials = forms.CharField(
        label=_("Serial numbers"),
        max_length=LONGEST_LIST,
        required=False,
        widget=forms.Textarea,
        help_text=_("A range such as G2400001 ~ G2400030, a pasted column, or several of either."),
    )
    file = forms.FileField(label=_("Or a file with a column of serial numbers"), required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields |= forms.fields_for_model(OrderItem, list(ITEM_FIELDS))

    def clean_serials(self) -> str:
        if not self.cleaned_data["serials"]:
            raise forms.ValidationError(_("Give the serial numbers."))
        return str(self.cleaned_data["serials"])

    def terms(self) -> list[forms.BoundField]:
        return [each for each in self if each.name not in self.declared_fields]


class MoreInstrumentsForm(TickingForm):
    received_on = forms.DateField(label=_("Date received"), initial=timezone.localdate)


class OrderForm(forms.ModelForm):
    class Meta:
        model = Order
        fields = _TERMS

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        order = self.instance
        contacts = active_contacts([order.client_id]) | Contact.objects.filter(pk=order.contact_id)
        self.fields["contact"].queryset = contacts  # type: ignore[attr-defined]


class ClientCorrectionForm(ReasonForm):
    client = forms.ModelChoiceField(
        Client.objects.all(), label=_("The right client"), widget=Picker("clients:options")
    )
    with_instruments = yes_or_no(
        _("Whose are the instruments?"),
        _("That client's too: correct their owner"),
        _("Their owner is right as it is"),
    )
    field_order = ["client", "with_instruments"]


class NewInstrumentForm(OfModelForm):
    class Meta:
        model = Instrument
        fields = ["catalogue_model", "procedure", *IDENTITY]


class ItemForm(forms.ModelForm):
    class Meta:
        model = OrderItem
        fields = ["condition", "accessories"]


class ItemsField(TickedField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, item: OrderItem) -> str:
        job = item.current_job
        return " · ".join(map(str, filter(None, (item.instrument, job, job.get_state_display()))))


class ItemsForm(forms.Form):
    def __init__(self, items: QuerySet[OrderItem], **options: Any) -> None:
        super().__init__(**options)
        self.fields = {"items": ItemsField(items, label=_("Instruments")), **self.fields}


class AssignForm(ItemsForm):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["assignee"] = AssigneeField()


class ReturnForm(ItemsForm):
    returned_on = forms.DateField(label=_("Returned on"), initial=timezone.localdate)
    returned_to = forms.CharField(
        label=_("Returned to"),
        max_length=150,
        help_text=_("The person who collected it, or the carrier and the waybill number."),
    )
