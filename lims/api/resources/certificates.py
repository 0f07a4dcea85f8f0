from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from lims.api.endpoint import Readable
from lims.api.fields import Entry, File, Id, Reference
from lims.api.models import Scope
from lims.api.openapi import file_of
from lims.api.paging import ByClient, SearchFilters
from lims.clients.models import Client
from lims.core.files import PDF, download, send_bytes
from lims.instruments.models import Instrument
from lims.issued.models import Certificate, CertificateQuerySet, Status
from lims.jobs.models import Job

_XML = "application/xml"


class Document(File):
    url = serializers.CharField()


class Documents(serializers.Serializer):
    pdf = Document()
    dcc = Document()
    record = Document(help_text=_("The original record. It needs the scope records:read."))


class ThroughJob(Reference):
    def get_attribute(self, instance: Certificate) -> Any:
        return super().get_attribute(instance.job)


class CertificateSerializer(Entry):
    status = serializers.ChoiceField(Status.values)
    job = Reference(Job)
    # A merge moves the job, and can never touch the certificate's own row.
    client = ThroughJob(Client)
    instrument = ThroughJob(Instrument)
    replaces = Reference(Certificate, allow_null=True)
    replaced_by = serializers.IntegerField(source="replacement.pk", allow_null=True)
    revoked_at = serializers.DateTimeField(source="revocation.revoked_at", allow_null=True)
    revocation_reason = serializers.CharField(source="revocation.reason", allow_null=True)
    verification_url = serializers.SerializerMethodField()
    files = serializers.SerializerMethodField()

    class Meta:
        model = Certificate
        fields = [
            *("id", "number", "kind", "status", "job", "client", "instrument", "calibrated_on"),
            *("valid_until", "issued_at", "replaces", "replaced_by", "revoked_at"),
            *("revocation_reason", "verification_url", "files"),
        ]

    def get_verification_url(self, certificate: Certificate) -> str:
        return str(settings.PUBLIC_URL + reverse("issued:verify", args=[certificate.token]))

    @extend_schema_field(Documents)
    def get_files(self, certificate: Certificate) -> dict[str, Any]:
        files = {
            name: {
                **File(certificate.document(name)).data,
                "url": reverse(f"api:certificates-{name}", args=[certificate.pk]),
            }
            for name in ("pdf", "dcc", "record")
        }
        files["dcc"]["content_type"] = _XML
        return files


class CertificateFilters(SearchFilters, ByClient):
    number = serializers.CharField(max_length=40)
    status = serializers.ChoiceField(Status.values)
    kind = serializers.ChoiceField(Certificate.Kind.values)
    client = Id(source="job__client")
    instrument = Id(source="job__instrument")
    job = Id()
    calibrated_from = serializers.DateField(source="calibrated_on__gte")
    calibrated_until = serializers.DateField(source="calibrated_on__lte")

    def narrow_status(self, rows: CertificateQuerySet, status: str) -> QuerySet[Any]:
        return rows.with_status(status)


def certificate_rows() -> QuerySet[Certificate]:
    related = "job", "revocation", "replacement", "pdf", "dcc", "original_record"
    rows = Certificate.objects.select_related(*related)
    return rows.defer("snapshot_json", "job__record", "replacement__snapshot_json")


class Certificates(Readable):
    reads = Scope.CERTIFICATES_READ
    queryset = certificate_rows()
    serializer_class = CertificateSerializer
    filters = CertificateFilters

    @extend_schema(summary=_("Download the sealed PDF"), responses=file_of(PDF))
    @action(detail=True)
    def pdf(self, request: Request, pk: int) -> Any:
        return download(self.get_object().pdf)

    @extend_schema(summary=_("Download the DCC XML"), responses=file_of(_XML))
    @action(detail=True)
    def dcc(self, request: Request, pk: int) -> Any:
        stored = self.get_object().dcc
        return send_bytes(stored.read(), stored.name, _XML)

    @extend_schema(summary=_("Download the original record"), responses=file_of(PDF))
    @action(detail=True, reads=Scope.RECORDS_READ)
    def record(self, request: Request, pk: int) -> Any:
        return download(self.get_object().original_record)
