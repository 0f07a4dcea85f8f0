from typing import Any

from django.db.models import Prefetch
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.api.endpoint import Register
from lims.api.fields import Entry, Reference, References
from lims.api.models import Scope
from lims.api.paging import ByClient, RegisterFilters
from lims.clients.models import Client, Contact
from lims.instruments.models import Instrument
from lims.jobs.models import State
from lims.orders import services
from lims.orders.models import Order, OrderItem, Stage

_ITEMS = (
    OrderItem.objects.select_related("job", "amendment")
    .only(*(field.name for field in OrderItem._meta.fields), "job__state", "amendment__state")
    .order_by("pk")
)


class OrderItemSerializer(Entry):
    instrument = Reference(Instrument)
    job = serializers.IntegerField(
        source="current_job.pk", help_text=_("The job, or its newest amendment.")
    )
    job_state = serializers.ChoiceField(State.values, source="current_job.state")

    class Meta:
        model = OrderItem
        fields = [
            *("instrument", "job", "job_state", "condition", "accessories"),
            *("returned_on", "returned_to"),
        ]


class OrderSerializer(Entry):
    client = Reference(Client)
    contact = Reference(Contact, required=False, allow_null=True)
    instruments = References(
        Instrument,
        write_only=True,
        min_length=1,
        help_text=_("Each that is not yet in the order is added, with a new job. None is removed."),
    )
    stage = serializers.ChoiceField(Stage.values, read_only=True)
    items = OrderItemSerializer(many=True, read_only=True)

    class Meta:
        model = Order
        fields = [
            *("id", "external_id", "number", "client", "contact", "received_on", "due_on"),
            *("decision_rule", "agreed_interval_months", "notes", "instruments", "stage"),
            *("items", "created_at", "updated_at"),
        ]
        fixed = ["client"]


class OrderFilters(RegisterFilters, ByClient):
    number = serializers.CharField(max_length=40)
    stage = serializers.ChoiceField(Stage.values, source="stage_code")
    received_from = serializers.DateField(source="received_on__gte")
    received_until = serializers.DateField(source="received_on__lte")


class Orders(Register):
    reads, writes = Scope.ORDERS_READ, Scope.ORDERS_WRITE
    queryset = Order.objects.with_stage().prefetch_related(Prefetch("items", _ITEMS))
    serializer_class = OrderSerializer
    filters = OrderFilters

    def save(self, row: Order | None, values: dict[str, Any]) -> Order:
        actor, instruments = self.token.user, values.pop("instruments", [])
        if row is None:
            return services.receive_order(actor, values.pop("client"), instruments, values)
        held = {item.instrument_id for item in row.items.all()}
        order = services.update_order(actor, row, values)
        if added := [each for each in instruments if each.pk not in held]:
            dated = "received_on" in values or order.items.exclude(job__received_on=None).exists()
            services.add_instruments(actor, order, added, {} if dated else {"received_on": None})
        return order
