"""What lies within a job: its record, its result and its attachments."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.core.outline import Node
from calibration.entry.drafts import STANDARD
from certificates.snapshot import Doubt
from lims.api.endpoint import Endpoint
from lims.api.fields import Entry, File, JsonObject, Strict
from lims.api.idempotency import write
from lims.api.models import Scope
from lims.api.openapi import file_of
from lims.core.errors import Invalid
from lims.core.files import BYTES, JPEG, PDF, PNG, content_type_of, download, read_upload
from lims.core.models import Work
from lims.jobs.cautions import cautions
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import Attachment, Evaluation, Job, State
from lims.jobs.readings import LONGEST_REASON, Source, replace_record
from lims.jobs.services import attach_file
from lims.jobs.tasks import ensure_calculation
from lims.jobs.workflow import content_obstacles

_BOOLEANS = {"true": True, "false": False}


class RecordSerializer(Strict):
    job = serializers.IntegerField(source="pk", read_only=True)
    revision = serializers.IntegerField(read_only=True)
    record = JsonObject(
        help_text=_("By the procedure's `draft_schema`. Numbers come back as text, as entered.")
    )
    reason = serializers.CharField(
        write_only=True,
        required=False,
        allow_blank=True,
        max_length=LONGEST_REASON,
        help_text=_("Needed when a reading that is already entered changes or goes."),
    )

    def to_representation(self, instance: Job) -> dict[str, Any]:
        record = _typed(instance.declaration.outline, instance.record)
        return super().to_representation(instance) | {"record": record}


class FindingSerializer(serializers.Serializer):
    code = serializers.CharField()
    severity = serializers.ChoiceField(["error", "deviation", "note"])
    path = serializers.CharField()
    clause = serializers.CharField()
    message = serializers.CharField()
    message_zh = serializers.CharField()
    confirm = serializers.BooleanField(required=False, help_text=_("True for a doubt."))


class ConfirmationSerializer(serializers.Serializer):
    by = serializers.CharField()
    at = serializers.DateTimeField()
    reason = serializers.CharField()


class DoubtSerializer(FindingSerializer):
    confirmation = ConfirmationSerializer(allow_null=True)


class JobResultSerializer(serializers.Serializer):
    status = serializers.ChoiceField(["calculating", "failed", "incomplete", "complete"])
    revision = serializers.IntegerField()
    job_state = serializers.ChoiceField(State.values)
    findings = FindingSerializer(many=True)
    doubts = DoubtSerializer(
        many=True, help_text=_("The calibrator mends or confirms each, on the job's page.")
    )
    cautions = serializers.ListField(
        child=serializers.CharField(), help_text=_("What signers are told, but may sign despite.")
    )
    obstacles = serializers.ListField(
        child=serializers.CharField(), help_text=_("Why nobody can sign the job yet.")
    )
    content_hash = serializers.CharField(allow_null=True, help_text=_("What a signature covers."))
    result = JsonObject(allow_null=True)


class AttachmentSerializer(Entry):
    file = File()
    url = serializers.SerializerMethodField()

    class Meta:
        model = Attachment
        fields = ["id", "kind", "caption", "file", "url", "added_at"]

    @extend_schema_field(str)
    def get_url(self, attachment: Attachment) -> str:
        return reverse("api:records-attachment", args=[attachment.job_id, attachment.pk])


class AttachmentListSerializer(serializers.Serializer):
    results = AttachmentSerializer(many=True)


class UploadSerializer(Strict):
    file = serializers.FileField()
    caption = serializers.CharField(max_length=200, allow_blank=True, default="")
    kind = serializers.ChoiceField(
        Attachment.Kind.choices,
        required=False,
        help_text=_("By default a picture is a photograph, and anything else a document."),
    )


class Records(Endpoint):
    reads, writes = Scope.RECORDS_READ, Scope.RECORDS_WRITE
    queryset = Job.objects.all()
    serializer_class = RecordSerializer

    @extend_schema(summary=_("Read the record"))
    @action(detail=True)
    def record(self, request: Request, pk: int) -> Response:
        return self.tagged(RecordSerializer(self.get_object()).data)

    @extend_schema(summary=_("Submit the whole record"))
    @record.mapping.put
    @write
    def submit(self, request: Request, pk: int) -> Response:
        job, values = self.row_and_values(RecordSerializer)
        record, reason = values["record"], values.get("reason", "")
        for name in ("procedure", "edition"):
            if record.get(name) not in (None, getattr(job, name)):
                message = _("The job has %(value)s.") % {"value": getattr(job, name)}
                raise Invalid(message, field=name)
        job = replace_record(self.token.user, job, record, Source.API, reason)
        return self.tagged(RecordSerializer(job).data)

    @extend_schema(
        summary=_("Read the result and the findings"),
        responses={200: JobResultSerializer, 202: JobResultSerializer},
    )
    @action(detail=True)
    def result(self, request: Request, pk: int) -> Response:
        job = self.get_object()
        evaluation = current_evaluation(job)
        if evaluation or job.state != State.IN_PROGRESS:
            return self.tagged(_result(job, evaluation))
        if ensure_calculation(job).state == Work.State.FAILED:
            return self.tagged(_result(job, None) | {"status": "failed"})
        waiting = _result(job, None) | {"status": "calculating"}
        return Response(waiting, status=202, headers={"Retry-After": "1"})

    @extend_schema(summary=_("List the attachments"), responses=AttachmentListSerializer)
    @action(detail=True, parser_classes=[MultiPartParser])
    def attachments(self, request: Request, pk: int) -> Response:
        rows = self.get_object().attachments.select_related("file").order_by("pk")
        return self.tagged(AttachmentListSerializer({"results": rows}).data)

    @extend_schema(
        summary=_("Attach a file"), request=UploadSerializer, responses={201: AttachmentSerializer}
    )
    @attachments.mapping.post
    @write
    def attach(self, request: Request, pk: int) -> Response:
        job, values = self.row_and_values(UploadSerializer)
        upload, kinds = values["file"], Attachment.Kind
        content = read_upload(upload, "file")
        usual = kinds.PHOTOGRAPH if content_type_of(content) in (PNG, JPEG) else kinds.DOCUMENT
        attachment = attach_file(
            self.token.user, job, content, upload.name, values.get("kind", usual), values["caption"]
        )
        data = AttachmentSerializer(attachment).data
        return Response(data, status=201, headers={"Location": data["url"]})

    @extend_schema(summary=_("Download an attachment"), responses=file_of(BYTES, PDF, PNG, JPEG))
    @action(detail=True, url_path="attachments/<int:attachment_id>")
    def attachment(self, request: Request, pk: int, attachment_id: int) -> Any:
        return download(get_object_or_404(self.get_object().attachments, pk=attachment_id).file)


def _result(job: Job, evaluation: Evaluation | None) -> dict[str, Any]:
    content = evaluation.content if evaluation else None
    return {
        "status": "complete" if content else "incomplete",
        "revision": job.revision,
        "job_state": job.state,
        "findings": evaluation.findings_json if evaluation else [],
        "doubts": [_doubt(each) for each in content.doubts] if content else [],
        "cautions": cautions(job, content),
        "obstacles": content_obstacles(job, evaluation) if job.is_open else [],
        "content_hash": evaluation.hash if evaluation and content else None,
        "result": content.result if content else None,
    }


def _doubt(doubt: Doubt) -> dict[str, Any]:
    return doubt.finding.as_json() | doubt.model_dump(mode="json", include={"confirmation"})


def _typed(node: Node | None, value: Any) -> Any:
    """A draft stores only text. Truth values and standards' ids go out as what they are."""
    if node is None or value is None:
        return value
    if isinstance(value, list):
        return [_typed(node.item, each) for each in value]
    if not isinstance(value, dict):
        return _BOOLEANS.get(value, value) if node.kind == "boolean" else value
    fields = {name: _typed(node.step(name), v) for name, v in value.items() if v is not None}
    chosen = (node.declared.standard and fields.get(STANDARD)) or ""
    return fields | {STANDARD: int(chosen)} if chosen.isdecimal() and len(chosen) < 19 else fields
