"""The procedures, and calculating by them with nothing stored."""

import json
from typing import Any

from django.conf import settings
from django.http import Http404
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration import Options, calculate
from calibration.core.procedure import Procedure
from calibration.entry.json_schema import draft_schema, record_schema
from calibration.registry import KEYS, built_in_procedures, current_procedures, get_procedure
from lims.api.authentication import limit_rate
from lims.api.endpoint import Endpoint
from lims.api.fields import JsonObject, Strict
from lims.api.models import Scope
from lims.api.resources.records import FindingSerializer
from lims.core.procedures import procedure_keys
from lims.jobs.models import DECISION_RULES


class ProcedureSummarySerializer(serializers.Serializer):
    key = serializers.CharField()
    name = serializers.CharField(source="name.zh")
    name_en = serializers.CharField(source="name.en")
    kind = serializers.ChoiceField(["calibration", "verification"])
    specification = serializers.CharField(source="specification.code")
    edition = serializers.CharField(source="specification.edition")
    interval_months = serializers.IntegerField(allow_null=True)


class ProcedureListSerializer(serializers.Serializer):
    results = ProcedureSummarySerializer(many=True)


class ProcedureSerializer(ProcedureSummarySerializer):
    record_schema = serializers.SerializerMethodField(
        help_text=_("The JSON Schema of a complete record, as `calculate` takes it.")
    )
    draft_schema = serializers.SerializerMethodField(
        help_text=_("The JSON Schema of a job's record, which names standards and may have blanks.")
    )
    example = JsonObject(help_text=_("An invented, complete record."))

    def get_record_schema(self, procedure: Procedure[Any]) -> dict[str, Any]:
        return record_schema(procedure)

    def get_draft_schema(self, procedure: Procedure[Any]) -> dict[str, Any]:
        return draft_schema(procedure)


class Edition(Strict):
    edition = serializers.CharField(
        max_length=40, required=False, help_text=_("The newest, unless you give another.")
    )


class Procedures(Endpoint):
    reads = None
    queries = {"retrieve": Edition}
    lookup_field, lookup_value_converter = "key", "str"

    @extend_schema(responses=ProcedureListSerializer)
    def list(self, request: Request) -> Response:
        procedures = list(current_procedures().values())
        return Response(ProcedureListSerializer({"results": procedures}).data)

    @extend_schema(
        parameters=[OpenApiParameter("key", location="path")],
        responses=ProcedureSerializer,
    )
    def retrieve(self, request: Request, key: str) -> Response:
        if key not in procedure_keys():
            raise Http404
        edition = self.query.validated_data.get("edition")
        newest = None if edition else built_in_procedures().get(key)
        procedure = newest or get_procedure(key, edition)
        return self.tagged(ProcedureSerializer(procedure).data)


class CalculationOptions(Strict):
    rounding = serializers.ChoiceField(
        ["nearest", "up"], default="nearest", help_text=_("How U is rounded to two digits.")
    )
    decision_rule = serializers.ChoiceField(DECISION_RULES, required=False)


class CalculationSerializer(serializers.Serializer):
    procedure = serializers.CharField()
    edition = serializers.CharField()
    engine_version = serializers.CharField()
    statements = serializers.ListField(
        child=serializers.CharField(allow_blank=True),
        help_text=_("The paths, in this result, of the stated values with their uncertainties."),
    )
    findings = FindingSerializer(many=True)


class Calculate(Endpoint):
    writes = Scope.CALCULATE
    queries = {"calculate": CalculationOptions}

    @extend_schema(
        operation_id="calculate",
        summary=_("Calculate a record, and store nothing"),
        request={"application/json": {"type": "object", "additionalProperties": True}},
        responses=CalculationSerializer,
        examples=[
            OpenApiExample(
                KEYS[0], json.loads(json.dumps(get_procedure(KEYS[0]).example())), request_only=True
            )
        ],
    )
    def calculate(self, request: Request) -> Response:
        limit_rate(f"api calculate {self.token.pk}", settings.API_CALCULATIONS_PER_MINUTE)
        return Response(calculate(request.data, Options(**self.query.validated_data)).result)
