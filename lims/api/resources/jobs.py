from typing import Any

from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.api.endpoint import Register
from lims.api.fields import Entry, Id, ProcedureKey, Reason, Reference, References
from lims.api.idempotency import write
from lims.api.models import Scope
from lims.api.paging import ByClient, RegisterFilters
from lims.clients.models import Client
from lims.instruments.models import Instrument
from lims.jobs import services
from lims.jobs.models import Job, JobStandard, Signature, State
from lims.jobs.readings import LONGEST_REASON
from lims.standards.models import Standard

# Programs written before `reason` existed go on working, and the record says that they gave none.
_NO_REASON = "经 API 更改，未说明原因。Changed through the API, with no reason given."


class SignatureSerializer(Entry):
    class Meta:
        model = Signature
        fields = ["role", "name", "signed_at"]


class OtherStandards(References):
    def get_attribute(self, instance: Job) -> list[int]:
        return [use.standard_id for use in instance.uses.all() if not use.path]


class JobSerializer(Entry):
    client = Reference(Client, read_only=True)
    instrument = Reference(Instrument)
    procedure = ProcedureKey(
        required=False, help_text=_("The instrument's own, unless you give another.")
    )
    order = serializers.IntegerField(source="order_item.order_id", read_only=True, allow_null=True)
    other_standards = OtherStandards(
        Standard, required=False, help_text=_("Those used besides the ones that the record names.")
    )
    signatures = serializers.SerializerMethodField()
    certificate = serializers.IntegerField(source="certificate.pk", read_only=True, allow_null=True)
    amends = Reference(Job, read_only=True, allow_null=True)
    reason = serializers.CharField(
        write_only=True,
        required=False,
        allow_blank=True,
        max_length=LONGEST_REASON,
        help_text=_("Why an entered date or place changes. The original record prints it."),
    )

    class Meta:
        model = Job
        fields = [
            *("id", "external_id", "number", "state", "client", "instrument", "order", "procedure"),
            *("edition", "received_on", "due_on", "calibrated_on", "place", "decision_rule"),
            *("agreed_interval_months", "justification", "other_standards", "revision"),
            *("signatures", "certificate", "amends", "reason", "created_at", "updated_at"),
        ]
        read_only_fields = ["state"]
        fixed = ["instrument", "procedure"]

    @extend_schema_field(SignatureSerializer(many=True))
    def get_signatures(self, job: Job) -> Any:
        standing = [each for each in job.signatures.all() if each.round == job.round]
        return SignatureSerializer(standing, many=True).data

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # Ignored like other read-only fields, it would look as if the job had been signed.
        state = getattr(self.instance, "state", State.IN_PROGRESS)
        if self.initial_data.get("state", state) != state:
            raise serializers.ValidationError({"state": _("Only people sign, on the job's page.")})
        return super().validate(attrs)


class JobFilters(RegisterFilters, ByClient):
    number = serializers.CharField(max_length=40)
    state = serializers.ChoiceField(State.values)
    procedure = ProcedureKey()
    instrument = Id()
    order = Id(source="order_item__order")


def job_rows() -> QuerySet[Job]:
    rows = Job.objects.select_related("order_item", "certificate")
    return rows.defer("record", "certificate__snapshot_json").prefetch_related(
        Prefetch("signatures", Signature.objects.order_by("pk")),
        Prefetch("uses", JobStandard.objects.filter(path="").order_by("standard")),
    )


class Jobs(Register):
    reads, writes = Scope.JOBS_READ, Scope.JOBS_WRITE
    queryset = job_rows()
    serializer_class = JobSerializer
    filters = JobFilters

    def save(self, row: Job | None, values: dict[str, Any]) -> Job:
        actor, others = self.token.user, values.pop("other_standards", None)
        reason = values.pop("reason", "") or _NO_REASON
        if row is None:
            row, values = services.open_job(actor, values.pop("instrument"), values), {}
        if others is not None:
            used = set(row.uses.filter(path="").values_list("standard", flat=True))
            others = None if {each.pk for each in others} == used else others
        if not values and others is None:
            return row
        return services.update_job(actor, row, values, others, reason)

    @extend_schema(summary=_("Cancel an unsigned job"), request=Reason)
    @action(detail=True, methods=["post"])
    @write
    def cancel(self, request: Request, pk: int) -> Response:
        job, values = self.row_and_values(Reason)
        return self.show(services.cancel_job(self.token.user, job, values["reason"]))
