from typing import Any

from django.db.models import Prefetch
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.core.accuracy import Accuracy
from calibration.core.outline import outline
from lims.api.endpoint import Register
from lims.api.fields import Entry, Strict, WithNotes
from lims.api.idempotency import write
from lims.api.models import Scope
from lims.api.paging import RegisterFilters
from lims.standards import services
from lims.standards.models import MEASURES, Proposal, Standard, Status, StatusChange, Traceability


class AccuracySerializer(Strict):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            name: serializers.CharField(max_length=40, required=False)
            for name, node in outline(Accuracy).children.items()
            if node.is_scalar
        }


class TraceabilitySerializer(Entry):
    accuracy = AccuracySerializer(
        help_text=_("One of: expanded, k; expanded_percent, k; mpe; mpe_percent; class, span.")
    )
    is_void = serializers.BooleanField(source="void_reason", read_only=True)

    class Meta:
        model = Traceability
        fields = [
            *("id", "issuer", "number", "valid_from", "valid_until", "range_low", "range_high"),
            *("unit", "accuracy", "is_void"),
        ]

    def to_representation(self, instance: Traceability) -> dict[str, Any]:
        # A reason such as "no" is still a reason.
        return super().to_representation(instance) | {"is_void": bool(instance.void_reason)}


class StatusChangeSerializer(Entry):
    class Meta:
        model = StatusChange
        fields = ["status", "effective_on", "reason"]


class StandardSerializer(WithNotes):
    status = serializers.SerializerMethodField(help_text=_("As of today."))
    traceable_until = serializers.DateField(read_only=True, allow_null=True)
    traceability = TraceabilitySerializer(source="entries", many=True, read_only=True)
    awaiting_confirmation = serializers.SerializerMethodField(
        help_text=_("How many changes wait for a second person, and are not in force yet.")
    )

    class Meta:
        model = Standard
        fields = [
            *("id", "external_id", "name", "name_en", "measures", "manufacturer", "model"),
            *("serial", "notes", "status", "traceable_until", "traceability"),
            *("awaiting_confirmation", "created_at", "updated_at"),
        ]

    @extend_schema_field(serializers.ChoiceField(Status.values))
    def get_status(self, standard: Standard) -> str:
        return standard.status_on(timezone.localdate()).value

    def get_awaiting_confirmation(self, standard: Standard) -> int:
        return len(standard.waiting_proposals)  # type: ignore[attr-defined]


class StandardFilters(RegisterFilters):
    serial = serializers.CharField(max_length=100)
    measures = serializers.ChoiceField(MEASURES)


class Standards(Register):
    reads, writes = Scope.STANDARDS_READ, Scope.STANDARDS_WRITE
    queryset = Standard.objects.prefetch_related(
        Prefetch("entries", Traceability.objects.order_by("pk")),
        "status_changes",
        Prefetch("proposals", Proposal.objects.waiting(), to_attr="waiting_proposals"),
    )
    serializer_class = StandardSerializer
    filters = StandardFilters

    def save(self, row: Standard | None, values: dict[str, Any]) -> Standard:
        return services.save_standard(self.token.user, row or Standard(), values)

    @extend_schema(summary=_("Add a traceability certificate"), request=TraceabilitySerializer)
    @action(detail=True, methods=["post"])
    @write
    def traceability(self, request: Request, pk: int) -> Response:
        standard, values = self.row_and_values(TraceabilitySerializer)
        services.add_traceability(self.token.user, standard, values)
        return self.show(standard)

    @extend_schema(
        summary=_("Suspend, retire or return to service"), request=StatusChangeSerializer
    )
    @action(detail=True, methods=["post"])
    @write
    def status(self, request: Request, pk: int) -> Response:
        standard, values = self.row_and_values(StatusChangeSerializer)
        services.set_status(self.token.user, standard, **values)
        return self.show(standard)
